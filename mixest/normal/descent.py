"""The search that the minimum-distance estimators share.

Their objectives take *blurred* mixtures, with a constant added to each variance. A
variance can then reach its floor in a step or two, and not by endless halving.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from mixest._kernels.ascent import Climber
from mixest._kernels.likelihood import log_density
from mixest._kernels.objective import Objective
from mixest._kernels.starts import offspring
from mixest._typing import Flags, Floats
from mixest.normal.fixed import adapted
from mixest.normal.layout import Layout, unfixed_layout
from mixest.normal.mle import CoarseSearch, distinct
from mixest.univariate.sample import Sample
from mixest.univariate.starts import climb_all

# In units of the sample's spread.
VARIANCE_FLOOR = 1e-6

_PARENTS = 3
# Blurred components this close, in standard deviations, are one.
_SAME = 1e-3
# The steps in each heat of the search, and how many starts go on from it.
_HEATS = ((15, 16), (60, 6), (250, 4))


@dataclass(frozen=True)
class Minimum:
    """The least distance found and the other minima, in standard units."""

    mixture: Floats
    trace: Floats
    converged: bool
    on_floor: Flags
    rivals: Floats


def blurred(mixtures: Floats, blur: float) -> Floats:
    mixtures = np.array(mixtures, order="C")
    mixtures[..., 2, :] = np.sqrt(mixtures[..., 2, :] ** 2 + blur)
    return mixtures


def sharpened(mixtures: Floats, blur: float, least_variance: float) -> Floats:
    mixtures = np.array(mixtures, order="C")
    variances = np.maximum(mixtures[..., 2, :] ** 2 - blur, least_variance)
    mixtures[..., 2, :] = np.sqrt(variances)
    return mixtures


def evenly_split(mixture: Floats) -> Floats:
    """The same law, with any spare components as equal parts of the heaviest.

    Otherwise rounding error would choose among the many ways to write it.
    """
    weights, means, sds = mixture
    gaps = np.hypot(means - means[:, None], sds - sds[:, None]) / sds
    # Each joins the heaviest that is like it.
    hosts = np.argmax((gaps < _SAME) * weights, axis=1)
    merged = np.bincount(hosts, weights, weights.size)
    if merged.all():
        return mixture
    sharing = (merged == 0) | (np.arange(merged.size) == merged.argmax())
    even = np.array([merged, means, sds])
    even[:, sharing] = even[:, [merged.argmax()]] / [[sharing.sum()], [1], [1]]
    return even


@dataclass(frozen=True)
class Descent:
    """A sample and a layout to fit. `start`, if given, replaces the search.

    A distance under `solved` is a root of the estimating equations.
    """

    sample: Sample
    layout: Layout
    start: Floats | None
    tol: float
    maxiter: int
    solved: float = 0.0

    @cached_property
    def coarse(self) -> CoarseSearch:
        """The likelihood's maxima, which make good starts."""
        return CoarseSearch.of(self.sample, self.layout, self.maxiter)

    @cached_property
    def spread(self) -> float:
        """The variance, 1 in standard units, unless outliers make it far too big."""
        view = self.coarse.views[0] if self.start is None else self.sample.tally
        low, high = view.quantiles(np.array([0.05, 0.95]))
        return min(1.0, (high - low) ** 2) or 1.0

    def minimize(
        self,
        objective: Callable[[int], Objective],
        blur: float,
        also: Floats | None = None,
    ) -> Minimum:
        """Minimise the distance, minus `objective(k)`. `also` is one more start."""
        if self.start is None:
            starts, values = self._search(objective, blur, also)
            start, rivals = starts[0], distinct(values, -1e-4 * values[0])[1:]
        else:
            start = blurred(self.start if also is None else also, blur)
            rivals = np.empty(0)
        slots, floor = self.layout.slots, self._floor(blur)
        climber = Climber(
            objective(self.layout.k), slots, floor, self.tol, self.maxiter
        )
        end, trace, converged = climber.follow(start)

        end = self.layout.ordered(end if self.layout.fixed else evenly_split(end))
        on_floor = (end[2] <= floor) & (slots[2] >= 0)
        mixture = sharpened(end, blur, VARIANCE_FLOOR * self.spread)
        return Minimum(mixture, -trace, converged, on_floor, -rivals)

    def _floor(self, blur: float) -> float:
        return math.sqrt(VARIANCE_FLOOR * self.spread + blur)

    def _search(
        self, objective: Callable[[int], Objective], blur: float, also: Floats | None
    ) -> tuple[Floats, Floats]:
        """Add one component at a time, trying the likelihood's maxima on the way."""
        view, constraint = self.coarse.views[0], self.layout.constraint
        ends = values = np.empty(0)
        for size, maxima in enumerate(self.coarse.orders, start=1):
            starts = maxima.mixtures[:_PARENTS]
            if size == 1:
                starts = np.array([starts[0], [[1.0], [0.0], [math.sqrt(self.spread)]]])
            else:
                parents = sharpened(ends[:_PARENTS], blur, 0.01 * blur)
                new, _ = offspring(
                    parents, values, view.points, view.counts, constraint
                )
                starts = np.concatenate([starts, new])
            layout = unfixed_layout(size, constraint)
            if size == self.layout.k:
                layout = self.layout
                starts = adapted(starts, layout, self.sample)
                starts = starts if also is None else np.concatenate([[also], starts])
            ends, values = self._race(objective, layout, blurred(starts, blur), blur)
        return ends, values

    def _race(
        self,
        objective: Callable[[int], Objective],
        layout: Layout,
        mixtures: Floats,
        blur: float,
    ) -> tuple[Floats, Floats]:
        """Climb in heats of growing length, and keep the distinct leaders of each."""
        floor = self._floor(blur)

        def climber(steps: int) -> Climber:
            limit = min(steps, self.maxiter)
            return Climber(objective(layout.k), layout.slots, floor, 1e-8, limit)

        for steps, places in _HEATS:
            mixtures, values = climb_all(partial(climber, steps), mixtures)
            merits = self._merits(mixtures, values)
            order = np.argsort(-merits, kind="stable")
            with np.errstate(invalid="ignore"):  # a start may overflow
                apart = np.diff(merits[order]) < -1e-6 * np.abs(merits[order[1:]])
            order = order[np.append(True, apart)][:places]
            mixtures, values = mixtures[order], values[order]
        return mixtures, values

    def _merits(self, mixtures: Floats, values: Floats) -> Floats:
        """The values, but roots rank by likelihood, or rounding error would choose."""
        view, merits = self.coarse.views[0], values.copy()
        for i in np.flatnonzero(np.abs(values) < self.solved):
            logs = log_density(view.points, mixtures[i])
            merits[i] = math.exp(view.counts @ logs / view.nobs)
        return merits
