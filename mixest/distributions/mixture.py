"""A finite mixture of any laws."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from mixest._typing import Floats
from mixest.distributions.base import Distribution, Size
from mixest.distributions.quadrature import Function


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

    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(law.support() for _, law in self._present), strict=True)
        return min(lows), max(highs)

    def _draw(self, size: Size, rng: np.random.Generator) -> Floats:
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

    def _shape(self) -> tuple[float, float]:
        if not math.isfinite(self.var()):
            return math.nan, math.nan
        weights = np.array([weight for weight, _ in self._present])
        moments = np.array([law.stats("mvsk") for _, law in self._present])
        means, variances, skews, kurtoses = moments.T
        shift, spread = (means - self.mean()) / self.std(), variances / self.var()
        with np.errstate(invalid="ignore"):
            third, fourth = skews * spread**1.5, (kurtoses + 3) * spread**2
            skew = weights @ (shift**3 + 3 * shift * spread + third)
            rest = weights @ (shift**4 + 6 * shift**2 * spread + 4 * shift * third)
        # An infinite fourth moment prevails over a third that does not exist.
        kurtosis = math.inf if np.isinf(fourth).any() else weights @ fourth + rest - 3
        return float(skew), float(kurtosis)

    def _moment(self, order: int) -> float:
        return sum(weight * law.moment(order) for weight, law in self._present)

    def _integral(self, func: Function, low: float, high: float) -> float:
        return sum(w * law._integral(func, low, high) for w, law in self._present)

    def _probability(self, low: float, high: float) -> float:
        return sum(w * law._probability(low, high) for w, law in self._present)

    def _partial_mean(self, low: float, high: float) -> float:
        return sum(w * law._partial_mean(low, high) for w, law in self._present)

    def _bracket(self, tail: Floats, upper: bool) -> tuple[Floats, Floats]:
        brackets = np.array([law._bracket(tail, upper) for _, law in self._present])
        return brackets[:, 0].min(axis=0), brackets[:, 1].max(axis=0)
