"""The continuous empirical characteristic function estimator of Xu and Knight.

    minimise  D = integral of |ecf(t) - cf(t)|^2 exp(-decay t^2) dt

The iterated form alternates that fit with the choice of the decay that minimises the
determinant or the trace of the estimator's asymptotic covariance.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from mixest._kernels.ascent import Climber
from mixest._kernels.closeness import Closeness
from mixest._kernels.gauss import GaussTransform
from mixest._kernels.starts import offspring
from mixest._typing import Flags, Floats
from mixest.base.sample import Sample
from mixest.normal.cecf_covariance import best_decay
from mixest.normal.fixed import adapted
from mixest.normal.layout import Layout, unfixed_layout
from mixest.normal.mle import Survey, distinct

# All three in units of the sample's spread.
FIRST_DECAY = 0.25
DECAY_BOUNDS = (0.05, 4.0)
VARIANCE_FLOOR = 1e-6

_DECAY_TOLERANCE = 1e-4
_MAX_ROUNDS = 100
_PARENTS = 3
# The steps in each heat of the search, and how many starts go on from it.
_HEATS = ((15, 16), (60, 6), (250, 4))


@dataclass(frozen=True)
class DistanceFit:
    """The least distance found and the other minima, in standard units.

    `decay_status` is "given", "settled", "lower", "upper" (a bound binds),
    "unsettled", or "undefined" (the covariance does not exist).
    """

    mixture: Floats
    decay: float
    trace: Floats
    converged: bool
    on_floor: Flags
    rivals: Floats
    decay_status: str = "given"


def blurred(mixtures: Floats, decay: float) -> Floats:
    """Mixtures as the distance kernel takes them: `decay` added to each variance."""
    mixtures = np.array(mixtures, order="C")
    mixtures[..., 2, :] = np.sqrt(mixtures[..., 2, :] ** 2 + decay)
    return mixtures


def sharpened(mixtures: Floats, decay: float, least_variance: float) -> Floats:
    """The inverse of `blurred`."""
    mixtures = np.array(mixtures, order="C")
    variances = np.maximum(mixtures[..., 2, :] ** 2 - decay, least_variance)
    mixtures[..., 2, :] = np.sqrt(variances)
    return mixtures


@dataclass(frozen=True)
class DistanceProblem:
    """Everything that fits at different decays have in common.

    `start`, if given, replaces the search.
    """

    sample: Sample
    layout: Layout
    survey: Survey
    start: Floats | None
    tol: float
    maxiter: int

    @cached_property
    def spread(self) -> float:
        """The variance, 1 in standard units, unless outliers make it far too big."""
        low, high = self.survey.views[0].quantiles(np.array([0.05, 0.95]))
        return min(1.0, (high - low) ** 2) or 1.0

    def fit(self, decay: float, condensed: GaussTransform | None = None) -> DistanceFit:
        """The best fit at one decay."""
        condensed = condensed or self._condensed(decay)
        if self.start is None:
            starts, values = self._search(condensed, decay)
            start, rivals = starts[0], distinct(values, -1e-4 * values[0])[1:]
        else:
            start, rivals = blurred(self.start, decay), np.empty(0)
        surface = Closeness(condensed, decay, self.layout.k)
        slots, floor = self.layout.slots, self._floor(decay)
        climber = Climber(surface, slots, floor, self.tol, self.maxiter)
        end, trace, converged = climber.follow(start)

        end = self.layout.ordered(end)
        on_floor = (end[2] <= floor) & (slots[2] >= 0)
        mixture = sharpened(end, decay, VARIANCE_FLOOR * self.spread)
        return DistanceFit(mixture, decay, -trace, converged, on_floor, -rivals)

    def _condensed(self, decay: float) -> GaussTransform:
        return GaussTransform(self.sample.tally.points, self.sample.tally.counts, decay)

    def _floor(self, decay: float) -> float:
        return math.sqrt(VARIANCE_FLOOR * self.spread + decay)

    def _search(self, condensed: GaussTransform, decay: float) -> tuple[Floats, Floats]:
        """Add one component at a time, trying the likelihood's maxima on the way."""
        view, constraint = self.survey.views[0], self.layout.constraint
        ends = values = np.empty(0)
        for size, maxima in enumerate(self.survey.orders, start=1):
            starts = maxima.mixtures[:_PARENTS]
            if size == 1:
                robust = [[1.0], [0.0], [math.sqrt(self.spread)]]
                starts = np.array([starts[0], robust])
            else:
                parents = sharpened(ends[:_PARENTS], decay, 0.01 * decay)
                new, _ = offspring(
                    parents, values, view.points, view.counts, constraint
                )
                starts = np.concatenate([starts, new])
            layout = unfixed_layout(size, constraint)
            if size == self.layout.k:
                layout = self.layout
                starts = adapted(starts, layout, self.sample)
            ends, values = self._race(
                Closeness(condensed, decay, size), layout, blurred(starts, decay), decay
            )
        return ends, values

    def _race(
        self, surface: Closeness, layout: Layout, mixtures: Floats, decay: float
    ) -> tuple[Floats, Floats]:
        """Climb in heats of growing length, and keep the distinct leaders of each."""
        for steps, places in _HEATS:
            limit = min(steps, self.maxiter)
            climber = Climber(surface, layout.slots, self._floor(decay), 1e-8, limit)
            mixtures, values, _ = climber.climb(mixtures)
            order = np.argsort(-values, kind="stable")
            apart = np.diff(values[order], prepend=np.inf) < 1e-6 * values[order]
            order = order[apart][:places]
            mixtures, values = mixtures[order], values[order]
        return mixtures, values

    def iterate(self, criterion: str, units: Floats) -> DistanceFit:
        """The fit whose own best decay is the one it was fitted with."""
        bounds = (DECAY_BOUNDS[0] * self.spread, DECAY_BOUNDS[1] * self.spread)
        low, high = map(math.log, bounds)
        first = math.log(FIRST_DECAY * self.spread)
        condensed = self._condensed(0.999 * bounds[0])

        @cache
        def fit_at(log_decay: float) -> DistanceFit:
            return self.fit(math.exp(log_decay), condensed)

        @cache
        def move(log_decay: float) -> float:
            fit = fit_at(log_decay)
            near = None if log_decay == first else fit.decay
            best = best_decay(
                fit.mixture, criterion, self.layout.directions, units, bounds, near=near
            )
            return math.log(best) - log_decay

        last = _settle(move, first, low, high) if self.layout.df else first
        if not self.layout.df or math.isnan(move(last)):
            status = "undefined"
        elif abs(move(last)) > 10 * _DECAY_TOLERANCE:
            status = "unsettled"
        elif min(last - low, high - last) < _DECAY_TOLERANCE:
            status = "lower" if last < first else "upper"
        else:
            status = "settled"
        return replace(fit_at(last), decay_status=status)


def _settle(move: Callable[[float], float], x: float, low: float, high: float) -> float:
    """Iterate x += move(x) until it stops, with secant steps to hasten a crawl."""
    from scipy.optimize import brentq

    stride = 1.0
    for _ in range(_MAX_ROUNDS):
        step = move(x)
        if not abs(step) >= _DECAY_TOLERANCE:
            break
        following = min(max(x + stride * step, low), high)
        if move(following) * math.copysign(1, step) < -_DECAY_TOLERANCE:
            # It has overshot, and left to itself could cycle for ever.
            return brentq(lambda y: np.nan_to_num(move(y)), x, following, xtol=2e-5)
        slope = (step - move(following)) / (following - x)
        stride = 1 / min(max(slope, 0.25), 1) if slope > 0 else 1.0
        x = following
    return x
