"""Refit blocks of samples, by climbing from the fit and from its close rivals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mixest._typing import Floats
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
class Refitter:
    """`problem` holds the original fit's bandwidth, and `starts` its maxima."""

    sample: Sample
    law: Contaminant
    problem: Problem
    starts: list[Start]

    def __call__(self, samples: SampleBatch) -> LawRefits[Fit]:
        return self.collect(list(map(self._refit, samples.points, samples.counts)))

    def collect(self, attempts: Sequence[Fit | None]) -> LawRefits[Fit]:
        law, fits = self.law, [fit for fit in attempts if fit]
        parameters = law.parameters(self.problem.is_smoothed)
        rows = [rows_of(self.sample, law, fit) for fit in fits]
        return LawRefits(
            np.array([fit is not None for fit in attempts]),
            parameters.reduce(np.reshape(rows, (-1, len(parameters.rows)))),
            fits,
            law_of=lambda fit: whole_law(law, fit, background_of(fit)),
            least_sd_of=lambda fit: np.fmin(law.dist(fit.law).std(), fit.sd),
        )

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
