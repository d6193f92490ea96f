"""Refit blocks of samples, by climbing from the fit and from its close rivals."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mixest._typing import Flags, Floats
from mixest.contaminated.contaminant import Contaminant
from mixest.contaminated.em import Problem
from mixest.contaminated.fit import Fit, Start
from mixest.contaminated.report import background_of, rows_of
from mixest.contaminated.search import climb_from
from mixest.distributions.kernel_estimate import law_of
from mixest.distributions.mixture import MixtureDistribution
from mixest.univariate.batches import SampleBatch
from mixest.univariate.refits import LawRefits
from mixest.univariate.sample import Sample


def whole_law(
    law: Contaminant, fit: Fit | Start, background: Floats
) -> MixtureDistribution:
    """In standard units."""
    weights = np.array([fit.weight, 1 - fit.weight])
    return MixtureDistribution(weights, [law.dist(fit.law), law_of(background)])


@dataclass(frozen=True)
class ContaminatedRefits(LawRefits):
    """`FittedLaws` that are built only if a test of fit asks for them."""

    succeeded: Flags
    params: Floats
    law: Contaminant
    fits: list[Fit]

    @cached_property
    def laws(self) -> list[MixtureDistribution]:
        return [whole_law(self.law, fit, background_of(fit)) for fit in self.fits]

    @property
    def component_scales(self) -> Floats:
        return np.fmin(
            [self.law.dist(fit.law).std() for fit in self.fits],
            [fit.sd for fit in self.fits],
        )


@dataclass(frozen=True)
class Refitter:
    """`problem` holds the original fit's bandwidth, and `starts` its maxima."""

    sample: Sample
    law: Contaminant
    problem: Problem
    starts: list[Start]

    def __call__(self, samples: SampleBatch) -> ContaminatedRefits:
        attempts = [
            self._refit(points, counts)
            for points, counts in zip(samples.points, samples.counts, strict=True)
        ]
        fits = [fit for fit in attempts if fit]
        parameters = self.law.parameters(self.problem.is_smoothed)
        rows = [rows_of(self.sample, self.law, fit) for fit in fits]
        params = parameters.reduce(np.reshape(rows, (-1, len(parameters.rows))))
        succeeded = np.array([fit is not None for fit in attempts])
        return ContaminatedRefits(succeeded, params, self.law, fits)

    def _refit(self, points: Floats, counts: Floats) -> Fit | None:
        # A very heavy tail can draw values whose squares overflow.
        if not np.abs(points[[0, -1]]).max() < 1e60:
            return None
        tally = self.law.tally_of(self.sample.like(points, counts))
        starts = [start for start in self.starts if self.law.can_fit(tally, start.law)]
        if not starts or tally.points.size < 3:
            return None
        fit = climb_from(replace(self.problem, tally=tally), self.law, starts)[0]
        return fit if fit.converged else None
