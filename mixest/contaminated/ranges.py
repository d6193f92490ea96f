"""What a scipy family allows, found by asking it, so that a user's own works too."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
from scipy.special import expit

from mixest._threads import quietened
from mixest._typing import Floats
from mixest.distributions.scipy_law import ScipyLaw

# Values for the free shapes, of which some combination suits each of scipy's families.
_TRIALS = (2.0, 3.0, 0.5, -0.5)
_NEAR_ZERO = (-1e-6, 0.0, 1e-6)

# scipy blames some of its warnings on the caller.
_MODULES = "scipy|mixest"

_STEP = 0.125
_NODES = np.arange(-32, 32, _STEP) + _STEP / 2
_MASS_TOLERANCE = 0.01
# No error of a coarse sum is as large as this.
_ENDLESS_MASS = 1e6


def shape_names(family: Any) -> list[str]:
    return (family.shapes or "").replace(",", " ").split()


def allows(family: Any, shapes: tuple[float, ...]) -> bool:
    with quietened(_MODULES), np.errstate(all="ignore"):
        return not math.isnan(family.support(*shapes)[0])


def can_cross_zero(family: Any, fixed: Mapping[str, float], name: str) -> bool:
    """Whether zero is inside this shape's range, at some values of the free ones."""
    place = shape_names(family).index(name)
    return any(
        all(
            allows(family, (*shapes[:place], x, *shapes[place + 1 :]))
            for x in _NEAR_ZERO
        )
        for shapes in _trial_shapes(family, {**fixed, name: 0})
    )


def has_unit_mass(family: Any, fixed: Mapping[str, float]) -> bool:
    """Whether the density integrates to one over its support, at some allowed shapes.

    A coarse sum settles most cases at once. It can miss a narrow peak or a pole, so
    quadrature has the last word.
    """
    shapes = next((s for s in _trial_shapes(family, fixed) if allows(family, s)), None)
    if shapes is None:
        return True
    law = ScipyLaw(family, shapes, 0, 1)
    with quietened(_MODULES), np.errstate(all="ignore"):
        points, widths = _grid(*law.support())
        masses = family.pdf(points, *shapes) * widths
        mass = masses[np.isfinite(masses)].sum()
        if _MASS_TOLERANCE < abs(mass - 1) < _ENDLESS_MASS:
            mass = _careful_mass(law, points[[0, -1]])
    return bool(abs(mass - 1) <= _MASS_TOLERANCE)


def _careful_mass(law: ScipyLaw, extremes: Floats) -> float:
    """By quadrature, unless the law's own cdf already puts too much in between."""
    try:
        between = np.ptp(law.family.cdf(extremes, *law.shapes))
        return between if between > _ENDLESS_MASS else law.expect(lambda x: 1.0)
    except (ArithmeticError, RuntimeError, ValueError):  # it has no quartiles
        return math.nan


def _trial_shapes(
    family: Any, fixed: Mapping[str, float]
) -> Iterator[tuple[float, ...]]:
    return product(
        *([fixed[n]] if n in fixed else _TRIALS for n in shape_names(family))
    )


def _grid(low: float, high: float) -> tuple[Floats, Floats]:
    """Points and their widths, which change geometrically towards each end."""
    if math.isinf(low) and math.isinf(high):
        return np.sinh(_NODES), _STEP * np.cosh(_NODES)
    if math.isinf(high - low):
        reach = np.exp(_NODES)
        return (high - reach if math.isinf(low) else low + reach), _STEP * reach
    reach = (high - low) * expit(_NODES)
    return low + reach, _STEP * reach * expit(-_NODES)
