"""Laws on the whole numbers. Their `pdf` is their `pmf`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mixest._typing import Floats
from mixest.distributions.base import Distribution, Size
from mixest.distributions.mixture import MixtureDistribution
from mixest.distributions.quadrature import Function

# The probability beyond the counts that an expectation sums over, on each side.
_NEGLIGIBLE = 1e-16


class Discrete(Distribution):
    def logpmf(self, k: ArrayLike) -> Floats:
        """The log of the probability of each count."""
        return self.logpdf(k)

    def pmf(self, k: ArrayLike) -> Floats:
        """The probability of each count."""
        return self.pdf(k)

    def _solve_tail(self, tail: Floats, upper: bool) -> Floats:
        """The least count with `tail` at or below it, or with at most that above."""
        low, high = self._bracket(tail, upper)
        while (high - low > np.maximum(1, np.spacing(high))).any():
            middle = np.ceil((low + high) / 2)
            is_enough = self.sf(middle) <= tail if upper else self.cdf(middle) >= tail
            low = np.where(is_enough, low, middle)
            high = np.where(is_enough, middle, high)
        return high


@dataclass(frozen=True, repr=False)
class CountLaw(Discrete):
    """A discrete family of scipy's, at these `arguments`."""

    family: Any
    arguments: tuple[float, ...]

    def __repr__(self) -> str:
        return (
            f"{self.family.name}({', '.join(f'{each:.6g}' for each in self.arguments)})"
        )

    def _call(self, method: str, *x: Any, **options: Any) -> Any:
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return getattr(self.family, method)(*x, *self.arguments, **options)

    def logpdf(self, x: ArrayLike) -> Floats:
        return self._call("logpmf", x)

    def logcdf(self, x: ArrayLike) -> Floats:
        return self._call("logcdf", x)

    def logsf(self, x: ArrayLike) -> Floats:
        return self._call("logsf", x)

    def mean(self) -> float:
        """The mean."""
        return float(self._call("mean"))

    def var(self) -> float:
        """The variance."""
        return float(self._call("var"))

    def support(self) -> tuple[float, float]:
        low, high = self._call("support") if self.var() else (self.mean(),) * 2
        return float(low), float(high)

    def _draw(self, size: Size, rng: np.random.Generator) -> Floats:
        return 1.0 * self.family.rvs(
            *_whole(self.arguments), size=size, random_state=rng
        )

    def _shape(self) -> tuple[float, float]:
        """0 for a point mass, where they are multiplied by a variance of 0."""
        skew, kurtosis = self._call("stats", moments="sk") if self.var() else (0, 0)
        return float(skew), float(kurtosis)

    def _moment(self, order: int) -> float:
        return float(self._call("moment", order))

    def _integral(self, func: Function, low: float, high: float) -> float:
        first, last = self._extent(_NEGLIGIBLE)
        # Far in a tail, the range asked for may hold all that matters.
        reach, low, high = last - first, np.ceil(low), np.floor(high)
        counts = np.arange(
            max(low, min(first, high - reach)), min(high, max(last, low + reach)) + 1
        )
        masses = self.pdf(counts)
        return math.fsum(func(k) * p for k, p in zip(counts, masses, strict=True) if p)

    def _bracket(self, tail: Floats, upper: bool) -> tuple[Floats, Floats]:
        """By doubling, since scipy's quantiles fail far out, and for vast means."""
        (least, most), middle = self.support(), float(np.floor(self.mean()))
        reach, logs = np.ones(np.shape(tail)), np.log(np.minimum(tail, 1 - tail))
        while (
            is_short := (self.logsf(middle + reach) >= logs)
            | (self.logcdf(middle - reach) >= logs)
        ).any():
            reach[is_short] *= 2
        return np.maximum(middle - reach, least - 1), np.minimum(
            middle + reach, most + 1
        )


def _whole(arguments: tuple[float, ...]) -> list[float]:
    """NumPy's binomial takes only an integer."""
    return [int(each) if float(each).is_integer() else each for each in arguments]


class CountMixture(Discrete, MixtureDistribution):
    """A mixture of `Discrete` distributions."""
