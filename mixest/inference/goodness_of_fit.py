"""Goodness-of-fit statistics, and their null distribution by parametric bootstrap.

The characteristic function statistic of Klar and Meintanis is

    n * integral of |ecf(t) - cf(t)|^2 exp(-decay t^2) dt

for the data divided by a scale. The others compare the distribution functions.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mixest._checks import check_choice, check_positive
from mixest._kernels.cecf import distances
from mixest._kernels.edf import edf_statistics
from mixest._typing import Floats
from mixest.inference.draws import Draws, DrawSettings, draw_until_done
from mixest.inference.refits import Refit, Refits, Source, refit_and_measure
from mixest.inference.samples import SampleBatch

STATISTICS = ("ecf", "cvm", "ad", "ks", "watson")
SCALES = ("sd", "component", None)
# In units of the sample's variance. Beyond these the distance has no digits left.
DECAY_LIMITS = (1e-30, 1e4)


@dataclass(frozen=True)
class Battery:
    """Statistics to compute on each sample: a name, and for "ecf" a decay.

    `unit` is the length of 1 in the data's units, in those of the samples.
    `limit_order` is the first moment that the estimator does not match, if it works
    by matching moments.
    """

    entries: tuple[tuple[str, float], ...]
    scale: str | None
    unit: float
    limit_order: int | None

    @classmethod
    def checked(
        cls,
        statistic: Any,
        decay: Any,
        scale: Any,
        unit: float,
        limit_order: int | None,
    ) -> "Battery":
        entries: list[tuple[str, float]] = []
        for name in _listed(statistic, "statistic"):
            if check_choice(name, "statistic", STATISTICS) != "ecf":
                entries.append((name, math.nan))
                continue
            for value in _listed(decay, "decay"):
                if value == math.inf and limit_order is None:
                    raise ValueError(
                        "The limit statistic, decay=inf, needs a fit by "
                        'method="moments"; refit, or give a finite decay.'
                    )
                value = value if value == math.inf else check_positive(value, "decay")
                entries.append((name, value))
        scale = check_choice(scale, "scale", SCALES)
        return cls(tuple(dict.fromkeys(entries)), scale, unit, limit_order)

    @property
    def decays(self) -> Floats:
        """The decay of each entry; NaN for those that have none."""
        return np.array([decay for _, decay in self.entries])

    def __call__(self, samples: SampleBatch, refits: Refits) -> Floats:
        """A row for each sample, and a column for each entry."""
        decays = self.decays
        values = np.empty((len(samples), decays.size))
        if len(samples) and not np.isnan(decays).all():
            scales = self.scales(samples, refits)[:, None]
            finite = np.isfinite(decays)
            if finite.any():
                found = distances(
                    samples.points,
                    samples.counts,
                    refits.normals,
                    decays[finite] * scales**2,
                )
                values[:, finite] = samples.nobs * scales * found
            if np.isinf(decays).any():
                values[:, np.isinf(decays)] = self._limit(samples, refits, scales)

        if columns := np.flatnonzero(np.isnan(decays)).tolist():
            tails = refits.log_tails(samples.points)
            edf = edf_statistics(samples.counts, samples.nobs, *tails)
            for j in columns:
                values[:, j] = edf[self.entries[j][0]]
        return values

    def scales(self, samples: SampleBatch, refits: Refits) -> Floats:
        """What each sample is divided by."""
        if self.scale == "sd":
            return np.sqrt(samples.moments()[:, 2])
        if self.scale == "component":
            return refits.component_scales
        return np.full(len(samples), self.unit)

    def _limit(self, samples: SampleBatch, refits: Refits, scales: Floats) -> Floats:
        """n times the squared error in the first moment that was not matched."""
        assert self.limit_order is not None
        moments = samples.moments()
        weights, means, sds = refits.normals.transpose(1, 0, 2)
        offsets = means - moments[:, [1]]
        before, powers = np.ones_like(offsets), offsets
        for order in range(1, self.limit_order):
            before, powers = powers, offsets * powers + order * sds**2 * before
        error = moments[:, self.limit_order] - np.sum(weights * powers, axis=1)
        return samples.nobs * (error[:, None] / scales**self.limit_order) ** 2


def _listed(value: Any, argument: str) -> Sequence[Any]:
    values = [value] if np.ndim(value) == 0 else list(value)
    if not values:
        raise ValueError(f"{argument} is empty; give at least one.")
    return values


def null_draws(
    source: Source, refit: Refit, battery: Battery, plan: DrawSettings
) -> Draws:
    """The statistics of samples from the fitted law, each against its own refit."""
    task = partial(refit_and_measure, source, refit, battery)
    return draw_until_done(task, plan, source.width, "Goodness of fit")
