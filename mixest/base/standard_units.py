"""Estimators work on (x - center) / scale, and so give the same answer in any units."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixest._kernels.tally import power_sums
from mixest._typing import Floats

# The variance of an estimated variance goes with the fourth power of the range.
RANGE_LIMITS = (1e-70, 1e70)


@dataclass(frozen=True, eq=False)
class Standardized:
    """The scale is the standard deviation.

    The centre is the median, so that a far outlier costs the other points no digits.
    """

    center: float
    scale: float

    def in_data_units(self, points: Any) -> Any:
        return self.center + self.scale * points

    def in_standard_units(self, values: Any) -> Any:
        return (values - self.center) / self.scale


def center_and_scale(points: Floats, counts: Floats | None) -> tuple[float, float]:
    """Of sorted points."""
    if points.size == 0:
        raise ValueError("endog has no observations; a mixture needs several.")
    span = float(points[-1]) - float(points[0])
    if span == 0:
        raise ValueError(
            f"Every value of endog is {points[0]:g}; a mixture needs at least two "
            "distinct values."
        )
    if not RANGE_LIMITS[0] < span < RANGE_LIMITS[1]:
        raise ValueError(
            f"The range of endog is {span:.1e}, too large or too small to compute its "
            "fourth power; change the units, or remove extreme values."
        )

    if counts is None:
        low, high = (points.size - 1) // 2, points.size // 2
        counts = np.broadcast_to(1.0, points.size)
    else:
        ranks = np.cumsum(counts)
        low = int(ranks.searchsorted(ranks[-1] / 2, "left"))
        high = int(ranks.searchsorted(ranks[-1] / 2, "right"))
    center = 0.5 * (points[low] + points[high])
    nobs, first, second, *_ = power_sums(points, counts, center, span)
    return float(center), span * math.sqrt(second / nobs - (first / nobs) ** 2)
