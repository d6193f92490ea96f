"""Find the best maximum, by the ranking of `degeneracy`, the same way every time.

Each model is grown from the best fits with one component fewer, and then searched from
seeded starts for as long as they keep finding maxima near the best. Large data are
searched on a subsample, and the leaders followed through larger ones. Where that has
not settled the matter, the next subsample is searched too.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain, count, islice, permutations
from threading import get_ident
from typing import Protocol

import numpy as np

from mixest._threads import in_threads
from mixest._typing import Floats
from mixest.parametric.degeneracy import Diagnosis
from mixest.parametric.design import Design
from mixest.parametric.families import Families
from mixest.parametric.problem import Maximum, Problem
from mixest.parametric.starts import Fit, Growth, Start, partition, scatter
from mixest.parametric.ties import Ties

_SEARCH_TOL, _SEARCH_STEPS = 1e-6, 200
# Log-likelihoods this close are taken for the same maximum.
_SAME = 1e-3
# A maximum this close to the best is a rival; one further than the second is beaten.
CLOSE, DECISIVE = 10.0, 30.0
# The search ends after this many fruitless starts for each rival, up to so many rivals.
_PATIENCE, _MOST_RIVALS = 40, 8
# Patience falls as the square root of rows times parameters, once they are this many.
_CHEAP = 7_000
# A gain that renews the patience.
_PROGRESS = 0.1
_PARENTS, _LEADERS, _RELABELLINGS = 3, 8, 120


class Samples(Protocol):
    """Ever larger stand-ins for the data, with their units in a canonical order."""

    @property
    def ties(self) -> Ties: ...

    def __iter__(self) -> Iterator[Design]: ...

    def largest(self, in_order: bool) -> Design | None:
        """Any that follows those, and is dear to put in order."""

    def whole(self) -> Design:
        """One whose likelihood is as good as the data's own."""


@dataclass(frozen=True)
class Found:
    """The distinct maxima, best first.

    `fewer` has the best of each model with one component fewer, unless a subsample has
    left them far behind.
    """

    maxima: list[Maximum]
    fewer: Mapping[Families, Maximum]
    ties: Ties


def search(
    problem: Problem,
    samples: Callable[[], Samples],
    tol: float,
    maxiter: int,
    *,
    restricted: bool = False,
    arrange: Callable[[Floats], Floats] = np.asarray,
) -> Found:
    """`restricted` says that the space is smaller than its structure alone makes it.

    `arrange` puts the components in order before the last climb, so that its Hessian
    can serve for the errors too.
    """
    if len(problem.families) == 1:
        return climb_from(
            problem, samples, problem.structure.start(problem.families), tol, maxiter
        )

    subsamples = samples()
    stage, guide, ties, fewer = None, None, subsamples.ties, {}
    merged = replace(ties, repeats=1.0)
    for sample in subsamples:
        stage = _Stage(problem.on(sample), merged, maxiter, restricted, stage)
    # Only seeded starts depend on the order of the units.
    if stage and (largest := subsamples.largest(in_order=not stage.is_decided)):
        stage = _Stage(problem.on(largest), merged, maxiter, restricted, stage)
    if stage is None or not stage.is_decided:
        stage = _Stage(problem.on(subsamples.whole()), ties, maxiter, restricted, stage)
        leaders = stage.pool.maxima[:1]
        others = stage.pool.maxima[1:]
        fewer = stage.fewer
    else:
        leaders, others, guide = stage.pool.leaders(), [], stage.pool.problem
    del subsamples

    final = _Pool(problem, ties, maxiter, tol)
    final.follow([replace(each, theta=arrange(each.theta)) for each in leaders], guide)
    _check_finite(final.maxima)
    best, *others = final.maxima + others
    others = [
        m for m in others if m.converged and abs(m.loglike - best.loglike) > _SAME
    ]
    return Found([best, *others], fewer, ties)


def climb_from(
    problem: Problem,
    samples: Callable[[], Samples],
    theta: Floats,
    tol: float,
    maxiter: int,
) -> Found:
    """With no search."""
    ties = Ties()
    if len(problem.families) > 1:
        ties = samples().ties
    pool = _Pool(problem, ties, maxiter, tol)
    pool.climb([Start(theta)])
    _check_finite(pool.maxima)
    return Found(pool.maxima, {}, ties)


def _check_finite(maxima: list[Maximum]) -> None:
    if not maxima:
        raise ValueError(
            "The likelihood is zero, or overflows, at every start of the search. Check "
            "the units of start_params and of any constraints, and look for extreme "
            "values in the data."
        )


class _Pool:
    """The distinct maxima of one problem, best first."""

    def __init__(
        self, problem: Problem, ties: Ties, maxiter: int, tol: float = _SEARCH_TOL
    ) -> None:
        self.problem, self._ties = problem, ties
        self._tol, self._maxiter = tol, maxiter
        self.maxima: list[Maximum] = []
        self._seen = np.empty(0)
        self._copies = {get_ident(): problem}

    @property
    def best(self) -> float:
        return self.maxima[0].penalized if self.maxima else -math.inf

    def climb(self, starts: Iterable[Start]) -> None:
        for end in in_threads(self._end, starts):
            self._add(end)

    def _end(self, start: Start) -> Maximum:
        # A problem's kernels serve one thread at a time.
        if (thread := get_ident()) not in self._copies:
            self._copies[thread] = self.problem.on(self.problem.design)
        problem, theta = self._copies[thread], start.theta
        if start.labels is not None:
            theta = problem.fit_labels(theta, start.labels)
        return problem.climb(theta, self._tol, self._maxiter)

    def _add(self, end: Maximum) -> None:
        if (
            not math.isfinite(end.loglike)
            or (abs(self._seen - end.loglike) < _SAME).any()
        ):
            return
        self._seen = np.append(self._seen, end.loglike)
        if end.loglike > self.best - DECISIVE:  # or no penalty can matter
            end = Diagnosis(self.problem, end, self._ties).ranked()
        self.maxima.append(end)
        self.maxima.sort(key=lambda each: -each.penalized)

    def follow(self, maxima: Iterable[Maximum], guide: Problem | None = None) -> None:
        for each in maxima:
            self._add(
                self.problem.climb(each.theta, self._tol, self._maxiter, True, guide)
            )

    def leaders(self) -> list[Maximum]:
        """Those that more data may put first. A penalty does not grow with the data."""
        hopeful = [each for each in self.maxima if each.loglike >= self.best - DECISIVE]
        return hopeful[:_LEADERS]

    def explore(self, turns: Iterator[Iterator[Start]], patience: float) -> None:
        fruitless, turn = 0, next(turns)
        while (wanted := math.ceil(patience * self._n_rivals() - fruitless)) > 0:
            if not (ends := in_threads(self._end, islice(turn, wanted))):
                turn = next(turns)
            for end in ends:
                before = self.best
                self._add(end)
                fruitless = 0 if self.best > before + _PROGRESS else fruitless + 1

    def _n_rivals(self) -> int:
        """The best included."""
        leading = self.maxima[:_MOST_RIVALS]
        return sum(each.penalized > self.best - CLOSE for each in leading)


class _Stage:
    """The search of one sample, which begins from the leaders on the last."""

    def __init__(
        self,
        problem: Problem,
        ties: Ties,
        maxiter: int,
        restricted: bool,
        last: "_Stage | None",
    ) -> None:
        self._problem, self._ties = problem, ties
        self._maxiter = min(maxiter, _SEARCH_STEPS)
        self._earlier = last._free if last else {}
        self._free: dict[Families, _Pool] = {}
        self.fewer: dict[Families, Maximum] = {}
        if last and last.is_decided:
            self.pool = self._pool(problem)
            self.pool.follow(last.pool.leaders(), last.pool.problem)
            self.is_decided: bool = True
            return

        free = self.pool = self._search(problem.families)
        if restricted:
            self.pool = self._search_restricted(free, last)
        self.fewer = self._best_with_fewer(problem.families)
        self.is_decided = self._is_settled(free) and len(self.pool.leaders()) == 1

    def _best_with_fewer(self, families: Families) -> dict[Families, Maximum]:
        pools = {fewer: self._free[fewer] for _, fewer in self._parents(families)}
        return {fewer: pool.maxima[0] for fewer, pool in pools.items() if pool.maxima}

    def _is_settled(self, pool: _Pool) -> bool:
        """Whether its best has beaten all others, and those with a component fewer."""
        fewer = self._best_with_fewer(pool.problem.families).values()
        is_needed = all(pool.best > each.penalized + DECISIVE for each in fewer)
        return is_needed and len(pool.leaders()) == 1

    def _pool(self, problem: Problem) -> _Pool:
        return _Pool(problem, self._ties, self._maxiter)

    def _search(self, families: Families) -> _Pool:
        if families in self._free:
            return self._free[families]
        problem = Problem(self._problem.design, self._problem.structure, families)
        pool = self._free[families] = self._pool(problem)
        if families in self._earlier:
            pool.follow(self._earlier[families].leaders())
        growths = self._growths(problem)
        if not growths:
            k, n = len(families), problem.design.n_units
            pool.climb([Start(problem.structure.start(families), np.ones((k, n)))])
        for first, *_ in growths:
            pool.climb(first.splits())
        is_settled = self._earlier and self._is_settled(pool)
        if len(families) > 1 and pool.maxima and not is_settled:
            is_goal = families == self._problem.families
            turns = _seeded_starts(pool, list(chain(*growths)))
            pool.explore(turns, _patience(problem) / (1 if is_goal else 4))
        return pool

    def _growths(self, problem: Problem) -> list[list[Growth]]:
        """For each family that can be left out, from the best few fits without it."""
        parents = [
            (new, self._search(fewer)) for new, fewer in self._parents(problem.families)
        ]
        return [
            [
                Growth(problem, new, Fit(pool.problem, each.theta))
                for each in pool.leaders()[:_PARENTS]
            ]
            for new, pool in parents
            if pool.maxima
        ]

    def _parents(self, families: Families) -> Iterator[tuple[int, Families]]:
        design = self._problem.design
        for new in {family: c for c, family in enumerate(families)}.values():
            fewer = families[:new] + families[new + 1 :]
            if any(family.has_predictor for family in fewer) and design.is_covered_by(
                fewer
            ):
                yield new, fewer

    def _search_restricted(self, free: _Pool, last: "_Stage | None") -> _Pool:
        """Labels matter here, so begin from the free maxima in every order."""
        problem, pool = self._problem, self._pool(self._problem)
        pool.follow(last.pool.leaders() if last else ())
        for each in free.leaders()[:_PARENTS]:
            posterior = free.problem.posterior(each.theta)
            orders = islice(_relabellings(problem.families), _RELABELLINGS)
            pool.climb(Start(each.theta[order], posterior[order]) for order in orders)
        if pool.maxima:
            pool.explore(_seeded_starts(pool, []), _patience(problem))
        return pool


def _seeded_starts(pool: _Pool, growths: list[Growth]) -> Iterator[Iterator[Start]]:
    """In turns, each of which begins from the best fit so far."""
    problem, rng = pool.problem, np.random.default_rng(0)

    def starts(turn: int, best: Fit) -> Iterator[Start]:
        yield from (best.narrowed(rng), scatter(problem, rng), best.crossed(rng))
        yield partition(problem, rng) if turn % 2 else best.redrawn(rng)
        if growths:
            growth = growths[turn % len(growths)]
            yield from (growth.through_outliers(rng), growth.through_few(rng))
            yield from (growth.by_scores(rng), growth.through_outliers(rng))
            yield best.narrowed(rng) if turn % 2 else growth.by_regressors(rng)

    best = Fit(problem, pool.maxima[0].theta)
    for turn in count():
        if best.theta is not pool.maxima[0].theta:
            best = Fit(problem, pool.maxima[0].theta)
        yield starts(turn, best)


def _patience(problem: Problem) -> float:
    work = problem.design.n_rows * problem.space.basis.shape[1]
    # With no regressors, the splits leave less to chance.
    has_slopes = problem.structure.p > 1 or problem.structure.q > 1
    return _PATIENCE / (1 if has_slopes else 3) * math.sqrt(_CHEAP / max(work, _CHEAP))


def _relabellings(families: Families) -> Iterator[list[int]]:
    """The orders of the components that keep each family in its places."""
    if not families:
        yield []
        return
    places = [c for c, family in enumerate(families) if family == families[0]]
    others = [c for c in range(len(families)) if c not in places]
    for rest in _relabellings(tuple(families[c] for c in others)):
        for shuffled in permutations(places):
            moved = dict(
                zip(
                    places + others,
                    [*shuffled, *(others[c] for c in rest)],
                    strict=True,
                )
            )
            yield [moved[c] for c in range(len(families))]
