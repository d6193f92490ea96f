"""Find the local maxima of the likelihood, adding one component at a time."""

import math
from dataclasses import dataclass

import numpy as np

from mixest._kernels.ascent import Climber
from mixest._kernels.likelihood import Likelihood
from mixest._kernels.ranking import Ranker
from mixest._kernels.starts import offspring
from mixest._threads import has_threads
from mixest._typing import Floats
from mixest.normal.layout import Layout, unfixed_layout
from mixest.univariate.sample import Sample, Tally
from mixest.univariate.starts import climb_all

# The search has only to tell maxima apart; the last climb makes them exact.
_TOLERANCE = 1e-6
_MAX_ITERATIONS = 200
# The best fit need not grow from the best smaller one, so up to this many are tried.
_PARENTS = 5
# Keeps the fourth power of a standard score finite.
_LEAST_SD = 1e-60


@dataclass(frozen=True)
class Floor:
    """The sample's finest detail, against which components are judged.

    `sd` is the least standard deviation anywhere, `repeats` how often an ordinary row
    is duplicated, and `spike_sd` about a tenth of a typical component's standard
    deviation.
    """

    sample: Sample
    sd: float
    repeats: float
    spike_sd: float

    @classmethod
    def of(cls, sample: Sample) -> "Floor":
        tally, rounding = sample.tally, sample.rounding
        stride = -(-tally.points.size // 4096)
        points = tally.points[::stride]
        # A tenth of a normal sample typically spans 0.3 standard deviations.
        tenth = max(points.size // 10, 1)
        spans = np.sort(points[tenth:] - points[:-tenth])
        repeats = 1.0
        if tally.has_ties and not rounding:
            # Resampling favours no row, so its luckiest ones show what chance can do.
            level = 0.9 if sample.is_tied_by_resampling else 0.5
            repeats = np.sort(tally.counts[::stride])[int(level * (points.size - 1))]
        # Without rounding: too small for two values to share, so no real sd reaches it.
        sd = 0.5 * rounding.steps.min() or 0.1 * tally.smallest_gap
        return cls(sample, max(sd, _LEAST_SD), repeats, spans[spans.size // 2] / 3)

    @property
    def local(self) -> tuple[Floats, Floats] | None:
        """Half a step in each part of an uneven grid."""
        rounding = self.sample.rounding
        return (
            None if rounding.is_even else (rounding.borders, rounding.least_steps / 2)
        )

    def ranker(self, climber: Climber, view: Tally) -> Ranker:
        sample, tally = self.sample, self.sample.tally
        may_differ = self.repeats > 1 and not sample.is_tied_by_resampling
        return Ranker(
            climber,
            view.nobs,
            self.repeats,
            self.spike_sd,
            nodes=view.points if view.is_binned else None,
            rounded=bool(sample.rounding),
            tally=(tally.points, tally.counts) if may_differ else None,
        )


@dataclass(frozen=True)
class Maxima:
    """Distinct local maxima, best first once the degenerate ones are penalized.

    An optimistic value is the penalized one, or more where a bin may hide what a
    component has found.
    """

    mixtures: Floats
    loglikes: Floats
    penalized_loglikes: Floats
    optimistic_loglikes: Floats

    def leaders(self, count: int) -> list[int]:
        """The best as they stand, and then the most promising."""
        if self.penalized_loglikes.size <= count:
            return list(range(self.penalized_loglikes.size))
        promising = np.argsort(-self.optimistic_loglikes, kind="stable")
        return list(dict.fromkeys([*range(count), *promising[: -(-count // 2)]]))


class LikelihoodProblem:
    """The likelihood of one view of the sample, under one layout."""

    def __init__(self, view: Tally, layout: Layout, floor: Floor) -> None:
        self.view, self.layout, self._detail = view, layout, floor
        # Bins have no detail finer than their nodes.
        self.floor = max(floor.sd, 0.1 * view.smallest_gap * view.is_binned)
        self.likelihood = Likelihood(view.points, view.counts, layout.k)

    def tools(self, tol: float, maxiter: int) -> tuple[Climber, Ranker]:
        slots, local = self.layout.slots, self._detail.local
        climber = Climber(self.likelihood, slots, self.floor, tol, maxiter, local)
        return climber, self._detail.ranker(climber, self.view)

    def explore(
        self, starts: Floats, maxiter: int, optimistic: Floats | None = None
    ) -> Maxima:
        steps, known = min(maxiter, _MAX_ITERATIONS), None
        if has_threads() and self.layout.k > 2:  # two are too quick to share out
            starts, known = self._climb_ahead(starts, optimistic, steps)
        _, ranker = self.tools(_TOLERANCE, steps)
        return Maxima(*ranker.explore(starts, optimistic, known))

    def _climb_ahead(
        self, starts: Floats, optimistic: Floats | None, steps: int
    ) -> tuple[Floats, Floats]:
        """In threads, make the climbs that the ranker is likely to ask for."""
        optimistic = np.full(len(starts), np.inf) if optimistic is None else optimistic
        ends, known = starts.copy(), np.full(len(starts), np.nan)

        def climber() -> Climber:
            problem = LikelihoodProblem(self.view, self.layout, self._detail)
            return problem.tools(_TOLERANCE, steps)[0]

        level = optimistic.max()
        for _ in range(2):  # the most promising, and then all that those leave a chance
            if (rows := np.isnan(known) & (optimistic >= level)).any():
                ends[rows], known[rows] = climb_all(climber, starts[rows])
            level = np.fmax.reduce(known)
        return ends, known


def grow(
    view: Tally, k: int, constraint: str | None, floor: Floor, maxiter: int
) -> tuple[list[Maxima], Floats]:
    """The maxima with 1, 2, ... k components, and the starts tried for the last."""
    mean, variance, _, _ = view.moments()
    sd = max(math.sqrt(variance), floor.sd)
    loglike = -0.5 * view.nobs * (math.log(2 * math.pi * sd**2) + variance / sd**2)
    starts, loglikes = np.array([[[1.0], [mean], [sd]]]), np.array([loglike])
    found = [Maxima(starts, loglikes, loglikes, loglikes)]

    for size in range(2, k + 1):
        rows = found[-1].leaders(max(1, min(_PARENTS, 150 // size**2)))
        parents = found[-1].mixtures[rows]
        penalized = found[-1].penalized_loglikes[rows]
        starts, optimistic = offspring(
            parents, penalized, view.points, view.counts, constraint
        )
        problem = LikelihoodProblem(view, unfixed_layout(size, constraint), floor)
        found.append(problem.explore(starts, maxiter, optimistic))
    return found, starts
