"""Maximum likelihood.

    maximise  sum_i count_i log sum_c weight_c phi(x_i; mean_c, sd_c),  sd_c >= floor

The starts run on a binned view of the sample. The best maxima are followed through
finer views, so that the full sample is passed over only a few times.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from mixest._typing import Flags, Floats
from mixest.normal.fixed import adapted
from mixest.normal.layout import Layout, unfixed_layout
from mixest.normal.search import Floor, LikelihoodProblem, Maxima, grow
from mixest.univariate.binning import resolutions
from mixest.univariate.sample import Sample, Tally

# In the coarsest view, for two components and for more. Fewer hide narrow ones.
_NODES = 256, 512
# Bins can misrank the maxima, so this many go on to the next view.
_FINALISTS = 10
# Binning moves a log-likelihood by far less than _BINNING_ERROR n / nodes^2, except
# that the coarsest bins can hide part of a narrow component, worth up to _HIDDEN.
_BINNING_ERROR, _HIDDEN = 10, 3
# A restriction that costs less log-likelihood than this is close to the free fit.
_NEARBY = 5
# Of two maxima this close, the first stays, whatever the rounding error.
_TIE = 1e-7
# Log-likelihoods this close are reported as one maximum.
_SAME = 1e-3


@dataclass(frozen=True)
class CoarseSearch:
    """Views of the sample, and the maxima of each order on the coarsest."""

    views: list[Tally]
    floor: Floor
    orders: list[Maxima]
    tried: Floats

    @classmethod
    def of(cls, sample: Sample, layout: Layout, maxiter: int) -> "CoarseSearch":
        views = resolutions(sample.tally, _NODES[layout.k > 2])
        floor = Floor.of(sample)
        orders, tried = grow(views[0], layout.k, layout.constraint, floor, maxiter)
        return cls(views, floor, orders, tried)

    @property
    def lead(self) -> float:
        """How far the best maximum is above the next, once both are penalized."""
        penalized = self.orders[-1].penalized_loglikes
        return penalized[0] - penalized[1] if penalized.size > 1 else math.inf

    def one_fewer(self) -> "CoarseSearch":
        """That for one component fewer, which this one passed through."""
        return replace(self, orders=self.orders[:-1], tried=self.orders[-2].mixtures)


@dataclass(frozen=True)
class LikelihoodFit:
    """The chosen maximum, and the plain and penalized log-likelihoods of all found."""

    mixture: Floats
    trace: Floats
    converged: bool
    on_floor: Flags
    penalized_loglike: float
    others: list[tuple[float, float]]
    problem: LikelihoodProblem
    unrestricted: float = math.inf

    @property
    def lead(self) -> float:
        """How far this maximum is above the next, once both are penalized."""
        own = self.penalized_loglike
        behind = [other for _, other in self.others if other < own - _SAME]
        return own - max(behind, default=-math.inf)

    def rivals(self, degenerate: bool = False) -> Floats:
        """The log-likelihoods of the other regular, or degenerate, maxima."""
        values = [
            loglike
            for loglike, penalized in self.others
            if (penalized < loglike) == degenerate
            and _SAME < abs(loglike - self.trace[-1]) < math.inf
        ]
        return distinct(values, _SAME)


def maximize(
    sample: Sample, layout: Layout, search: CoarseSearch, tol: float, maxiter: int
) -> LikelihoodFit:
    """The best maximum that the coarse search leads to."""
    free_layout = unfixed_layout(layout.k, layout.constraint)
    free = _follow(search.orders[-1], free_layout, search, tol, maxiter)
    if not layout.fixed:
        return free

    pool = np.concatenate([search.orders[-1].mixtures, search.tried])
    problem = LikelihoodProblem(search.views[0], layout, search.floor)
    maxima = problem.explore(adapted(pool, layout, sample), maxiter)
    fit = _follow(maxima, layout, search, tol, maxiter)
    start = adapted(free.mixture[None], layout, sample, relabel=False)
    nearby = finish(fit.problem, start, np.zeros(1), tol, maxiter)
    # A fixed value can halt a climb on its way to a degenerate maximum. Such a point is
    # above the free fit, and must not displace one that is a restriction of it.
    ceiling = free.trace[-1] + _SAME
    is_nested = ceiling - _NEARBY < nearby.trace[-1] <= ceiling
    is_between = nearby.trace[-1] < fit.trace[-1] <= ceiling
    is_as_good = nearby.penalized_loglike > fit.penalized_loglike - _TIE
    if is_as_good or (is_nested and not is_between):
        fit = replace(nearby, others=[*nearby.others, *fit.others])
    return replace(fit, unrestricted=ceiling)


def _follow(
    maxima: Maxima, layout: Layout, search: CoarseSearch, tol: float, maxiter: int
) -> LikelihoodFit:
    """Take the leading maxima through each finer view."""
    view, *finer = search.views
    passed: list[tuple[Maxima, Floats]] = []
    for next_view in finer or [view]:
        # Even without bins, a climb that ran out of steps has a little left to gain.
        margin = 0.1 + view.is_binned * _BINNING_ERROR * view.nobs / view.points.size**2
        margin += _HIDDEN * (view.is_binned and not passed)
        passed.append((maxima, maxima.optimistic_loglikes + margin))
        rows = maxima.leaders(_FINALISTS)
        if len(passed) > 1:  # a large sample: one climb along a flat ridge is enough
            optimistic = maxima.optimistic_loglikes
            behind = np.round(optimistic[0] - optimistic[rows], 2)
            _, apart = np.unique(behind, return_index=True)
            rows = [rows[i] for i in sorted(apart)]
        starts, optimistic, view = maxima.mixtures[rows], passed[-1][1][rows], next_view
        problem = LikelihoodProblem(view, layout, search.floor)
        if view.is_binned:
            maxima = problem.explore(starts, maxiter, optimistic)
    fit = finish(problem, starts, optimistic, tol, maxiter)

    # Maxima too low to be followed are reported as they were last seen.
    others = list(fit.others)
    for maxima, optimistic in passed:
        low = optimistic < fit.penalized_loglike
        others += zip(maxima.loglikes[low], maxima.penalized_loglikes[low], strict=True)
    return replace(fit, others=others)


def best_loglike(
    sample: Sample, layout: Layout, search: CoarseSearch, tol: float, maxiter: int
) -> float:
    """The log-likelihood of `maximize`, which an unbinned search has found."""
    if search.views[0].is_binned:
        return float(maximize(sample, layout, search, tol, maxiter).trace[-1])
    return float(search.orders[-1].loglikes[0])


def finish(
    problem: LikelihoodProblem,
    starts: Floats,
    optimistic: Floats,
    tol: float,
    maxiter: int,
) -> LikelihoodFit:
    """Climb to full precision from each start that may yet be best, and choose."""
    ordered = problem.layout.ordered
    climber, ranker = problem.tools(tol, maxiter)
    ends: list[tuple[float, float]] = []
    best = -math.inf
    for start, bound in zip(starts, optimistic, strict=True):
        if bound >= best:
            end, trace, converged = climber.follow(ordered(start))
            penalized = ranker.penalized_loglike(end, trace[-1])
            ends.append((trace[-1], penalized))
            if penalized > best + _TIE:
                best, winner = penalized, (ordered(end), trace, converged)
    mixture, is_free = winner[0], problem.layout.slots[2] >= 0
    on_floor = is_free & (mixture[2] <= climber.floors_at(mixture))
    return LikelihoodFit(*winner, on_floor, best, ends, problem)


def distinct(values: Iterable[float], tolerance: float) -> Floats:
    """The highest of each cluster of nearly equal values, highest first."""
    kept: list[float] = []
    for value in sorted(values, reverse=True):
        if not kept or kept[-1] - value > tolerance:
            kept.append(value)
    return np.array(kept)
