"""The fitted laws, and what they imply for values as they are observed."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from mixest._kernels.cecf import distances
from mixest._typing import Flags, Floats, Indices
from mixest.distributions.base import Distribution
from mixest.distributions.counts import CountMixture, Discrete
from mixest.distributions.mixture import MixtureDistribution
from mixest.parametric.means import Means
from mixest.parametric.observation import below, stand_ins
from mixest.parametric.outcomes import Outcomes
from mixest.parametric.scheme import Scheme
from mixest.parametric.variable.merging import repeated
from mixest.univariate.batches import SampleBatch
from mixest.univariate.rounding import split

_LEVELS = ndtr(np.linspace(-5.5, 5.5, 161))
_MOST_CELLS = 1000
# Pieces of 1 / (this * root n) of a sample add at most 1e-4 to Cramér and von Mises'.
_FINENESS = 30


def component_laws(means: Means) -> tuple[Distribution, ...]:
    """Of the one row that `means` has."""
    return tuple(law.distribution() for law in Outcomes(means).laws)


def mixture_law(
    weights: Floats, components: tuple[Distribution, ...]
) -> MixtureDistribution:
    is_discrete = all(isinstance(law, Discrete) for law in components)
    return (CountMixture if is_discrete else MixtureDistribution)(weights, components)


def observed_masses(
    outcomes: Outcomes, law: MixtureDistribution, scheme: Scheme
) -> tuple[Floats, Floats]:
    """The values that stand for observations, and their probabilities.

    Those of bins and counts are exact. A density is cut into thin slices.
    """
    rows = scheme.rows
    cuts = np.concatenate([each.ppf(_LEVELS) for each in law.components])
    if rows.window:  # the fit's own quantiles may all lie outside it
        least, most, span = rows.endog.min(), rows.endog.max(), np.ptp(rows.endog)
        inside = np.linspace(least - span, most + span, 3 * _LEVELS.size)
        cuts = np.append(cuts, inside).clip(*(ends[0] for ends in rows.window))
    step = rows.step or float(isinstance(law, Discrete))
    if step and np.ptp(cuts) < _MOST_CELLS * step:
        cuts = np.arange(cuts.min() - step, cuts.max() + 2 * step, step)
    if rows.step:
        cuts = scheme.observe(cuts, repeated(rows, cuts.size)).endog + step / 2
    limits = [
        ends[:1] for bounds in (rows.limits, rows.window) if bounds for ends in bounds
    ]
    edges = np.concatenate(
        [
            cuts,
            [-np.inf, below(0.0), 0, np.inf],
            *limits,
            *map(below, limits),
            *(scheme.cells or ()),
        ]
    )
    edges = np.unique(
        edges.clip(*(ends[0] for ends in rows.window)) if rows.window else edges
    )
    masses = outcomes.share_between(edges[:-1], edges[1:])
    values = stand_ins(edges[:-1], edges[1:])
    values = (
        np.floor(np.where(np.isinf(edges[1:]), values + 1, edges[1:]))
        if isinstance(law, Discrete)
        else np.maximum(values, np.nextafter(edges[:-1], np.inf))
    )
    values, masses = values[masses > 0], masses[masses > 0]
    values, places = np.unique(
        scheme.observe(values, repeated(rows, values.size)).endog, return_inverse=True
    )
    return values, np.bincount(places, masses) / masses.sum()


@dataclass(frozen=True, eq=False)
class ObservedFit:
    """`FittedLaws` for one sample of merged rows, measured from `center` in `unit`s."""

    means: Means
    law: MixtureDistribution
    scheme: Scheme
    center: float
    unit: float

    @cached_property
    def _order(self) -> Indices:
        return self.means.rows.endog.argsort(kind="stable")

    @property
    def batch(self) -> SampleBatch:
        rows = self.means.rows
        points = (rows.endog[self._order] - self.center) / self.unit
        return SampleBatch(
            points[None], rows.distinct_counts[self._order][None], rows.nobs
        )

    @property
    def succeeded(self) -> Flags:
        return np.ones(1, bool)

    @property
    def params(self) -> Floats:
        return self.means.table.reshape(1, -1)

    @property
    def component_scales(self) -> Floats:
        return np.array(
            [
                min(filter(None, (each.std() for each in self.law.components)))
                / self.unit
            ]
        )

    @cached_property
    def _splits(self) -> Indices:
        """Into how many pieces each run of ties is cut."""
        rows = self.means.rows
        share = min(_FINENESS / math.sqrt(rows.nobs), 1)
        return np.ceil(share * rows.distinct_counts[self._order]).astype(np.intp)

    @property
    def pieces(self) -> Floats:
        counts = self.means.rows.distinct_counts[self._order]
        return (counts / self._splits).repeat(self._splits)[None]

    def log_tails(self, points: Floats) -> tuple[Floats, Floats]:
        """Of `pieces`, spread evenly over the probability of a count or an interval.

        Left in one heap, its values would add a large term that says nothing of fit.
        """
        cells, places = split(self._splits)
        shares = places / self._splits[cells]
        tails = Outcomes(self.means).tails(shares, self._order[cells])
        lower, upper = np.log(tails.clip(np.finfo(float).tiny))[:, None]
        return np.ascontiguousarray(lower), np.ascontiguousarray(upper)

    def ecf_distances(self, samples: SampleBatch, decays: Floats) -> Floats:
        one_row = Outcomes(replace(self.means, rows=self.means.rows[:1]))
        values, masses = observed_masses(one_row, self.law, self.scheme)
        atoms = np.array([[masses, (values - self.center) / self.unit, 0 * masses]])
        return distances(samples.points, samples.counts, atoms, decays)
