"""The continuous empirical characteristic function estimator of Xu and Knight.

    minimise  D = integral of |ecf(t) - cf(t)|^2 exp(-decay t^2) dt

The iterated form alternates that fit with the choice of the decay that minimises the
determinant or the trace of the estimator's asymptotic covariance. There may be no
fixed point: the best decay can jump from above the current one to below it. Of the two
fits beside that jump, the one with the smaller criterion at its own decay is taken.
"""

import math
from collections.abc import Callable
from functools import cache
from itertools import count

import numpy as np

from mixest._kernels.cecf import CECFObjective
from mixest._kernels.gauss import GaussTransform
from mixest._typing import Floats
from mixest.normal.cecf_covariance import best_decay, log_criterion
from mixest.normal.descent import Descent, Minimum

# In units of the sample's spread.
FIRST_DECAY = 0.25
DECAY_BOUNDS = (0.05, 4.0)

_DECAY_TOLERANCE = 1e-4
# After so many rounds in one direction, each stride is twice the last.
_PATIENCE = 100


def fit(
    descent: Descent, decay: float, condensed: GaussTransform | None = None
) -> Minimum:
    """The best fit at one decay."""
    sample = condensed or _condensed(descent, decay)
    return descent.minimize(lambda k: CECFObjective(sample, decay, k), decay)


def _condensed(descent: Descent, decay: float) -> GaussTransform:
    tally = descent.sample.tally
    return GaussTransform(tally.points, tally.counts, decay)


def iterate(
    descent: Descent, criterion: str, units: Floats
) -> tuple[Minimum, float, str]:
    """The fit whose own best decay is the one it was fitted with, and that decay.

    Last comes how the iteration ended: "settled", beside a "jump", at the "lower" or
    "upper" bound, or "undefined" because the covariance does not exist.
    """
    bounds = (DECAY_BOUNDS[0] * descent.spread, DECAY_BOUNDS[1] * descent.spread)
    low, high = map(math.log, bounds)
    first = math.log(FIRST_DECAY * descent.spread)
    condensed, layout = _condensed(descent, 0.999 * bounds[0]), descent.layout

    @cache
    def fit_at(log_decay: float) -> Minimum:
        return fit(descent, math.exp(log_decay), condensed)

    @cache
    def move(log_decay: float) -> float:
        if not layout.df:
            return 0.0
        mixture = fit_at(log_decay).mixture
        near = None if log_decay == first else math.exp(log_decay)
        best = best_decay(
            mixture, criterion, layout.directions, units, bounds, near=near
        )
        return math.log(best) - log_decay

    def own_criterion(log_decay: float) -> float:
        mixture, decay = fit_at(log_decay).mixture, math.exp(log_decay)
        return log_criterion(mixture, decay, criterion, layout.directions, units)

    last = _settle(move, first, low, high)
    if math.isnan(move(last)):
        status = "undefined"
    elif abs(move(last)) > 10 * _DECAY_TOLERANCE:
        sides = max(last - _DECAY_TOLERANCE, low), min(last + _DECAY_TOLERANCE, high)
        last, status = min(sides, key=own_criterion), "jump"
    elif min(last - low, high - last) < _DECAY_TOLERANCE:
        status = "lower" if last < first else "upper"
    else:
        status = "settled"
    return fit_at(last), math.exp(last), status


def _settle(move: Callable[[float], float], x: float, low: float, high: float) -> float:
    """Iterate x += move(x) to where the move is zero, or jumps across zero.

    Secant steps hasten a crawl. The end is sure to come, since x goes one way until
    it overshoots, and no move points beyond a bound.
    """
    from scipy.optimize import brentq

    stride, rounds = 1.0, count(1)
    while abs(step := move(x)) >= _DECAY_TOLERANCE:
        following = min(max(x + stride * step, low), high)
        if move(following) * math.copysign(1, step) < -_DECAY_TOLERANCE:
            # It has overshot, and left to itself could cycle for ever.
            return brentq(lambda y: np.nan_to_num(move(y)), x, following, xtol=2e-5)
        if next(rounds) > _PATIENCE:
            stride *= 2
        else:
            slope = (step - move(following)) / (following - x)
            stride = 1 / min(max(slope, 0.25), 1) if slope > 0 else 1.0
        x = following
    return x
