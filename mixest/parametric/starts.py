"""Starts for the search: each is a theta, and labels to fit before the climb.

All are made from scores, posteriors and the places of the units in their canonical
order, so that none depends on the basis of the regressors.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from mixest._typing import Flags, Floats
from mixest.parametric.design import Design
from mixest.parametric.membership import Membership
from mixest.parametric.problem import Problem
from mixest.parametric.space import OWN

# What a split leaves of a unit to the side that it does not choose.
_DOUBT = 0.02
_SLOPE_DIRECTIONS = 3


@dataclass(frozen=True)
class Start:
    theta: Floats
    labels: Floats | None = None


class Fit(Membership):
    """A maximum, as a source of starts."""

    @cached_property
    def fitted(self) -> list[int]:
        """The components that have coefficients."""
        return [c for c, f in enumerate(self.problem.families) if f.has_predictor]

    @cached_property
    def scores(self) -> Floats:
        """Of each component's coefficients, were the units known to be from it."""
        scores = self.problem.likelihood.scores(self.theta, slice(None))
        scores = scores.reshape(*self.theta.shape, -1)[:, : self.problem.structure.p]
        return scores / (self.posterior[:, None] + 1e-12)

    @cached_property
    def misfits(self) -> Floats:
        """The size of each unit's residuals from each component."""
        leverage = self.design.by_unit((self.design.regressors**2).sum(axis=0))
        return (self.scores**2).sum(axis=1) / (leverage + 1e-300)

    def any_component(self, rng: Generator) -> int:
        return self.fitted[rng.integers(len(self.fitted))]

    def is_above(self, c: int, values: Floats, share: float) -> Flags:
        """Whether each unit is past the value that `share` of component c exceeds."""
        order = values.argsort()
        mass = np.cumsum((self.posterior[c] * self.design.weights)[order])
        cut = values[
            order[min(mass.searchsorted((1 - share) * mass[-1]), order.size - 2)]
        ]
        return values > cut + 1e-9 * abs(cut)

    # Starts near it

    def redrawn(self, rng: Generator) -> Start:
        """Units are drawn from a flattened posterior, so that some change sides."""
        odds = self.posterior ** rng.uniform(0.3, 1) / rng.exponential(
            size=self.posterior.shape
        )
        return Start(self.theta, 1.0 * (odds == odds.max(axis=0)))

    def narrowed(self, rng: Generator) -> Start:
        """One component keeps only the units that it fits best."""
        c, labels = self.any_component(rng), self.posterior + 1e-9
        labels[c] *= ~self.is_above(c, self.misfits[c], rng.uniform(0.3, 0.9))
        return Start(self.theta, labels)

    def crossed(self, rng: Generator) -> Start:
        """Two components exchange their units, over a part of the regressors' range."""
        pair, labels = rng.permutation(len(self.theta))[:2], self.posterior.copy()
        places = self.design.places
        toward = places[:, rng.integers(self.design.n_units)] @ places
        part = self.is_above(pair[0], toward, rng.uniform(0.05, 0.5))
        labels[pair] = np.where(part, labels[pair[::-1]], labels[pair])
        return Start(self.theta, labels)


class Growth:
    """Starts that add component `new` of `problem` to a `parent` fit without it."""

    def __init__(self, problem: Problem, new: int, parent: Fit) -> None:
        self._problem, self._new, self._parent = problem, new, parent
        self._family, self._design = problem.families[new], problem.design

    def splits(self) -> Iterator[Start]:
        """Of each component: evenly, by its residuals, and by its slopes."""
        parent = self._parent
        for host in parent.fitted:
            if (
                host == parent.fitted[0]
                or parent.problem.families[host] == self._family
            ):
                yield self._split(host, np.full(self._design.n_units, 0.5))
            if not self._family.has_predictor:
                continue
            level, *slopes = self._main_scores(host)
            for values in (level, np.abs(level), *slopes):
                yield self._split_at(host, values, 0.5)
            for values in (level, -level, np.abs(level)):
                yield self._split_at(host, values, 0.1)

    def by_scores(self, rng: Generator) -> Start:
        """A split by residual times regressor, in a random direction."""
        host = self._parent.any_component(rng)
        return self._split_anyhow(host, self._parent.scores[host], rng)

    def by_regressors(self, rng: Generator) -> Start:
        return self._split_anyhow(
            self._parent.any_component(rng), self._design.places, rng
        )

    def through_few(self, rng: Generator) -> Start:
        host = self._parent.any_component(rng)
        return self._through(host, self._parent.posterior[host], rng)

    def through_outliers(self, rng: Generator) -> Start:
        parent = self._parent
        host = parent.any_component(rng)
        influence = (parent.scores[host] ** 2).sum(axis=0)
        return self._through(host, parent.posterior[host] * influence, rng)

    def _through(self, host: int, chances: Floats, rng: Generator) -> Start:
        """The new component has only a few units, drawn with these chances."""
        design = self._design
        size = _units_for((self._problem.structure.p + 1) * 3 ** rng.random(), design)
        waits = rng.exponential(size=design.n_units) / (
            chances * design.weights + 1e-100
        )
        few = waits <= np.partition(waits, size - 1)[size - 1]
        return self._start(host, self._parent.posterior * ~few, 1.0 * few)

    def _main_scores(self, host: int) -> Floats:
        """That of its level, then those of the slopes in which units differ most."""
        design, scores = self._design, self._parent.scores[host]
        mass = self._parent.posterior[host] * design.weights
        level = design.by_unit(design.regressors) @ design.weights
        level /= np.linalg.norm(level) or 1.0
        slopes = scores - np.outer(level, level @ scores)
        axes = np.linalg.eigh((slopes * mass) @ slopes.T)[1].T[:0:-1]
        slopes = axes[:_SLOPE_DIRECTIONS] @ slopes
        slopes *= np.where(slopes**3 @ mass < 0, -1, 1)[:, None]
        return np.vstack([level @ scores, slopes])

    def _split_anyhow(self, host: int, features: Floats, rng: Generator) -> Start:
        direction = features @ rng.standard_normal(self._design.n_units)
        return self._split_at(host, direction @ features, 0.5 * 0.1 ** rng.random())

    def _split_at(self, host: int, values: Floats, share: float) -> Start:
        is_taken = self._parent.is_above(host, values, share)
        return self._split(host, np.where(is_taken, 1 - _DOUBT, _DOUBT * share))

    def _split(self, host: int, shares: Floats) -> Start:
        labels = self._parent.posterior.copy()
        taken = labels[host] * shares
        labels[host] -= taken
        return self._start(host, labels, taken)

    def _start(self, host: int, labels: Floats, taken: Floats) -> Start:
        """The new component is a copy of the host, as far as its family allows."""
        structure, theta, new = self._problem.structure, self._parent.theta, self._new
        row = theta[host].copy()
        if self._family != self._parent.problem.families[host]:
            own = slice(structure.p, structure.p + OWN)
            row[own] = structure.start((self._family,))[0, own]
        return Start(
            np.concatenate([theta[:new], [row], theta[new:]]),
            np.concatenate([labels[:new], [taken], labels[new:]]),
        )


def partition(problem: Problem, rng: Generator) -> Start:
    """Each unit goes to a component at random."""
    k, n = len(problem.families), problem.design.n_units
    labels = (np.arange(k)[:, None] == rng.integers(k, size=n)) + _DOUBT
    return Start(problem.structure.start(problem.families), labels)


def scatter(problem: Problem, rng: Generator) -> Start:
    """Each component passes through a few units of its own."""
    design, k = problem.design, len(problem.families)
    size = _units_for((problem.structure.p + 1) * 2 ** rng.uniform(0.5, 2), design)
    labels = np.zeros((k, design.n_units))
    labels[np.arange(k)[:, None], rng.integers(design.n_units, size=(k, size))] = 1
    return Start(problem.structure.start(problem.families), labels)


def _units_for(rows: float, design: Design) -> int:
    """How many units have that many rows; but not all of them."""
    units = int(np.ceil(rows * design.n_units / design.n_rows))
    return max(min(units, design.n_units - 1), 1)
