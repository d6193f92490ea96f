"""A finite mixture of any laws."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from mixest._typing import Floats, Seed
from mixest.distributions.base import Distribution


class MixtureDistribution(Distribution):
    """Each of `components` with its probability in `weights`."""

    def __init__(self, weights: Floats, components: Sequence[Distribution]) -> None:
        self.weights, self.components = weights, tuple(components)
        self._present = [
            (float(weight), law)
            for weight, law in zip(weights, components, strict=True)
            if weight > 0
        ]

    def __repr__(self) -> str:
        names = ", ".join(type(law).__name__ for law in self.components)
        return f"<Mixture of {names}, with weights {np.round(self.weights, 4)}>"

    def _mix(self, logs: Iterable[Floats]) -> Floats:
        terms = [
            math.log(w) + log for (w, _), log in zip(self._present, logs, strict=True)
        ]
        with np.errstate(invalid="ignore"):  # NaN gives NaN
            return np.logaddexp.reduce(terms)

    def logpdf(self, x: ArrayLike) -> Floats:
        return self._mix(law.logpdf(x) for _, law in self._present)

    def logcdf(self, x: ArrayLike) -> Floats:
        return np.minimum(self._mix(law.logcdf(x) for _, law in self._present), 0)

    def logsf(self, x: ArrayLike) -> Floats:
        return np.minimum(self._mix(law.logsf(x) for _, law in self._present), 0)

    def rvs(
        self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None
    ) -> Floats:
        rng = np.random.default_rng(rng)
        uniform = np.asarray(rng.random(size))
        labels = np.cumsum(self.weights[:-1]).searchsorted(uniform, "right")
        draws = np.empty(uniform.shape)
        for i, law in enumerate(self.components):
            draws[labels == i] = law.rvs(int(np.sum(labels == i)), rng=rng)
        return draws[()]

    def mean(self) -> float:
        """The mean; infinite or NaN if a component's is."""
        return sum(weight * law.mean() for weight, law in self._present)

    def var(self) -> float:
        """The variance; infinite or NaN if a component's is."""
        mean = self.mean()
        within = sum(weight * law.var() for weight, law in self._present)
        if not math.isfinite(within):
            return within
        return within + sum(w * (law.mean() - mean) ** 2 for w, law in self._present)

    def _bracket(self, tail: Floats, upper: bool) -> tuple[Floats, Floats]:
        brackets = np.array([law._bracket(tail, upper) for _, law in self._present])
        return brackets[:, 0].min(axis=0), brackets[:, 1].max(axis=0)
