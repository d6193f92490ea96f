"""Where a sample has more values than a law allows.

The scan statistic is the largest binomial log-likelihood ratio of a window that holds a
share s of the sample and has a smaller probability p under the law:

    n [s log(s / p) + (1 - s) log((1 - s) / (1 - p))]

Windows of every width are tried, so it needs no bandwidth.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mixest._typing import Floats, Indices
from mixest.distributions.scipy_law import ScipyLaw
from mixest.univariate.sample import Tally

# Windows end on at most this many points from each half of the sample.
_KNOTS = 400
# Windows of one width start this many times within that width.
_OVERLAPS = 4
# A difference of two values of a cdf is lost in rounding below this.
_LEAST_PROBABILITY = 1e-15
_LEVEL = 0.01


@dataclass(frozen=True)
class Excess:
    """The window from `low` to `high`, and the share of the sample that is surplus."""

    low: float
    high: float
    median: float
    surplus: float


def densest_window(tally: Tally, law: ScipyLaw) -> Excess | None:
    """The window with the most evidence, unless chance could explain it."""
    knots = _knots(tally.points.size)
    points, ranks = tally.points[knots], _mid_ranks(tally)[knots]
    levels = law.cdf(points)
    first, last = _windows(knots.size)
    shares = ranks[last] - ranks[first]
    expected = np.maximum(levels[last] - levels[first], _LEAST_PROBABILITY)

    (crowded,) = np.nonzero(shares > expected)
    s, p = shares[crowded], expected[crowded]
    ratios = tally.nobs * (s * np.log(s / p) + (1 - s) * np.log((1 - s) / (1 - p)))
    # By Chernoff's bound, a window passes a ratio r with probability under exp(-r).
    if ratios.max(initial=0) < math.log(first.size / _LEVEL):
        return None
    best = int(ratios.argmax())
    ends = [first[crowded[best]], last[crowded[best]]]
    median = float(np.interp(ranks[ends].mean(), ranks, points))
    low, high = points[ends]
    return Excess(low, high, median, (s[best] - p[best]) / (1 - p[best]))


def kolmogorov_p_value(view: Tally, law: ScipyLaw) -> float:
    """Massart's bound. Each point is given its kindest rank, as it may be a bin's."""
    gaps = np.abs(law.cdf(view.points) - _mid_ranks(view))
    distance = np.max(gaps - 0.5 * view.counts / view.nobs, initial=0)
    return min(2 * math.exp(-2 * view.nobs * distance**2), 1)


def _mid_ranks(tally: Tally) -> Floats:
    return (np.cumsum(tally.counts) - 0.5 * tally.counts) / tally.nobs


@lru_cache(maxsize=8)
def _knots(size: int) -> Indices:
    """Places in the sorted sample, which crowd towards its ends."""
    ranks = np.sin(np.linspace(0, 0.25 * np.pi, _KNOTS)) ** 2
    from_end = np.rint((size - 1) * ranks).astype(np.intp)
    return np.union1d(from_end, size - 1 - from_end)


@lru_cache(maxsize=8)
def _windows(size: int) -> tuple[Indices, Indices]:
    """The first and last knots of windows that widen by root 2, from both ends."""
    firsts, lasts = [], []
    steps = range(2 * (size - 1).bit_length())
    for width in sorted({min(round(2 ** (step / 2)), size - 1) for step in steps}):
        first = np.arange(0, size - width, max(width // _OVERLAPS, 1))
        if width > _OVERLAPS:
            first = np.append(first, size - 1 - width - first)
        firsts.append(first)
        lasts.append(first + width)
    return np.concatenate(firsts), np.concatenate(lasts)
