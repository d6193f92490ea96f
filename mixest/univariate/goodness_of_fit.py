"""Goodness-of-fit statistics.

The characteristic function statistic of Klar and Meintanis is

    n * integral of |ecf(t) - cf(t)|^2 exp(-decay t^2) dt

for the data divided by a scale. The others compare the distribution functions.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mixest._checks import check_choice, check_positive
from mixest._kernels.edf import edf_statistics
from mixest._typing import Floats
from mixest.base.estimate import Note
from mixest.base.hypothesis import HypothesisTest
from mixest.inference.draws import Draws
from mixest.univariate.batches import SampleBatch
from mixest.univariate.refits import FittedLaws

STATISTICS = ("ecf", "cvm", "ad", "ks", "watson")
SCALES = ("sd", "component", None)
# In units of the sample's variance. Beyond these the distance has no digits left.
DECAY_LIMITS = (1e-30, 1e4)

# Of samples, their fits, and a column of their scales.
Limit: TypeAlias = Callable[[SampleBatch, Any, Floats], Floats]


@dataclass(frozen=True)
class Battery:
    """Statistics to compute on each sample: a name, and for "ecf" a decay.

    `unit` is the length of 1 in the data's units, in those of the samples.
    `limit` is the statistic at an infinite decay, for an estimator that has one.
    """

    entries: tuple[tuple[str, float], ...]
    scale: str | None
    unit: float
    limit: Limit | None

    @classmethod
    def checked(
        cls, statistic: Any, decay: Any, scale: Any, unit: float, limit: Limit | None
    ) -> "Battery":
        entries: list[tuple[str, float]] = []
        for name in _listed(statistic, "statistic"):
            if check_choice(name, "statistic", STATISTICS) != "ecf":
                entries.append((name, math.nan))
                continue
            for value in _listed(decay, "decay"):
                if value == math.inf and limit is None:
                    raise ValueError(
                        "The limit statistic, decay=inf, needs a fit by "
                        'method="moments"; refit, or give a finite decay.'
                    )
                value = value if value == math.inf else check_positive(value, "decay")
                entries.append((name, value))
        scale = check_choice(scale, "scale", SCALES)
        return cls(tuple(dict.fromkeys(entries)), scale, unit, limit)

    @property
    def decays(self) -> Floats:
        """The decay of each entry; NaN for those that have none."""
        return np.array([decay for _, decay in self.entries])

    def __call__(
        self, samples: SampleBatch, refits: FittedLaws, pieces: Floats | None = None
    ) -> Floats:
        """A row for each sample that was fitted, and a column for each entry.

        `pieces` are the counts that go with the refits' tails, if those split ties.
        """
        samples, decays = samples[refits.succeeded], self.decays
        values = np.empty((len(samples), decays.size))
        if len(samples) and not np.isnan(decays).all():
            scales = self.scales(samples, refits)[:, None]
            finite = np.isfinite(decays)
            if finite.any():
                found = refits.ecf_distances(samples, decays[finite] * scales**2)
                values[:, finite] = samples.nobs * scales * found
            if self.limit and np.isinf(decays).any():
                values[:, np.isinf(decays)] = self.limit(samples, refits, scales)

        if columns := np.flatnonzero(np.isnan(decays)).tolist():
            tails = refits.log_tails(samples.points)
            counts = samples.counts if pieces is None else pieces
            edf = edf_statistics(counts, samples.nobs, *tails)
            for j in columns:
                values[:, j] = edf[self.entries[j][0]]
        return values

    def test(
        self,
        null: str,
        observed: Floats,
        draws: Draws,
        statistic: Any,
        decay: Any,
        notes: Sequence[Note],
    ) -> HypothesisTest:
        """`statistic` and `decay` are as the user gave them."""
        return HypothesisTest(
            "Goodness-of-Fit Test",
            null,
            [name if math.isnan(a) else f"{name}({a:g})" for name, a in self.entries],
            observed,
            draws,
            several=np.ndim(statistic) > 0
            or (statistic == "ecf" and np.ndim(decay) > 0),
            decays=self.decays,
            notes=[note.text for note in notes],
        )

    def scales(self, samples: SampleBatch, refits: FittedLaws) -> Floats:
        """What each sample is divided by."""
        if self.scale == "sd":
            return np.sqrt(samples.moments()[:, 2])
        if self.scale == "component":
            return refits.component_scales
        return np.full(len(samples), self.unit)


def _listed(value: Any, argument: str) -> Sequence[Any]:
    values = [value] if np.ndim(value) == 0 else list(value)
    if not values:
        raise ValueError(f"{argument} is empty; give at least one.")
    return values
