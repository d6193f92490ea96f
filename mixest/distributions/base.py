"""The interface of every fitted law."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from mixest._typing import Floats, Seed


class Distribution(ABC):
    """A continuous law, with the methods of a frozen ``scipy.stats`` law.

    Methods are vectorised: a number gives a number, and an array an array of the
    same shape.
    """

    @abstractmethod
    def logpdf(self, x: ArrayLike) -> Floats:
        """The log of the density."""

    @abstractmethod
    def logcdf(self, x: ArrayLike) -> Floats:
        """The log of the distribution function."""

    @abstractmethod
    def logsf(self, x: ArrayLike) -> Floats:
        """The log of the survival function."""

    @abstractmethod
    def rvs(
        self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None
    ) -> Floats:
        """Random draws. `rng` is a seed or a ``numpy.random.Generator``."""

    @abstractmethod
    def mean(self) -> float:
        """The mean."""

    @abstractmethod
    def var(self) -> float:
        """The variance."""

    @abstractmethod
    def _bracket(self, tail: Floats, upper: bool) -> tuple[Floats, Floats]:
        """Points strictly either side of the one with probability `tail` beyond it."""

    def pdf(self, x: ArrayLike) -> Floats:
        """The density."""
        return np.exp(self.logpdf(x))

    def cdf(self, x: ArrayLike) -> Floats:
        """The distribution function."""
        return np.exp(self.logcdf(x))

    def sf(self, x: ArrayLike) -> Floats:
        """The survival function, 1 - cdf, accurate in the upper tail."""
        return np.exp(self.logsf(x))

    def std(self) -> float:
        """The standard deviation."""
        return self.var() ** 0.5

    def ppf(self, q: ArrayLike) -> Floats:
        """The quantile function. As in scipy, it is NaN outside [0, 1]."""
        return self._invert(q, upper=False)

    def isf(self, q: ArrayLike) -> Floats:
        """The inverse of `sf`, for upper tails too small to write as 1 - q."""
        return self._invert(q, upper=True)

    def _moments(self) -> tuple[float, ...]:
        """The mean and variance, then the skewness and excess kurtosis if known."""
        return self.mean(), self.var()

    def _sorted_samples(self, rows: int, size: int, rng: np.random.Generator) -> Floats:
        return np.sort(self.rvs((rows, size), rng=rng))

    def _extent(self, tail: float) -> tuple[float, float]:
        """Points that have at most `tail` beyond them, found without a search."""
        tails = np.array([tail])
        return self._bracket(tails, False)[0][0], self._bracket(tails, True)[1][0]

    def _invert(self, q: ArrayLike, upper: bool) -> Floats:
        q = np.asarray(q, dtype=float)
        x = np.full(q.shape, np.nan)
        x[q == 0], x[q == 1] = (np.inf, -np.inf) if upper else (-np.inf, np.inf)
        # Each half is solved in its own tail, where the logarithm keeps its digits.
        near, far = (q > 0) & (q <= 0.5), (q > 0.5) & (q < 1)
        x[near] = self._solve_tail(q[near], upper)
        x[far] = self._solve_tail(1 - q[far], not upper)
        return x[()]

    def _solve_tail(self, tail: Floats, upper: bool) -> Floats:
        from scipy.optimize.elementwise import find_root

        if tail.size == 0:
            return tail
        log_tail = self.logsf if upper else self.logcdf
        return find_root(
            lambda x, target: log_tail(x) - target,
            self._bracket(tail, upper),
            args=(np.log(tail),),
        ).x
