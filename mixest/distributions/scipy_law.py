"""A scipy family at given parameters, with the interface of every fitted law."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from mixest._typing import Floats
from mixest.distributions.base import Distribution, Size
from mixest.distributions.quadrature import (
    Function,
    Piece,
    Tail,
    integrate,
    ranges,
)

# Nodes of the trapezoid rule in normal scores, which reach far into both tails.
_SCORES = np.linspace(-5.5, 5.5, 177)
# Distances from the median, in interquartile ranges, at which the tails are examined.
_REACHES = 2.0 ** np.arange(128)
# A density below this has begun to lose its digits.
_LEAST_DENSITY = 1e-300


@dataclass(frozen=True, repr=False)
class ScipyLaw(Distribution):
    """``family(*shapes, loc, scale)``. Freezing one in scipy would take far longer."""

    family: Any
    shapes: tuple[float, ...]
    loc: float
    scale: float

    def __repr__(self) -> str:
        shapes = "".join(f"{shape:.6g}, " for shape in self.shapes)
        return f"{self.family.name}({shapes}loc={self.loc:.6g}, scale={self.scale:.6g})"

    def _call(self, method: str, *x: Any, **options: Any) -> Any:
        with np.errstate(divide="ignore", over="ignore"):
            return getattr(self.family, method)(
                *x, *self.shapes, loc=self.loc, scale=self.scale, **options
            )

    def logpdf(self, x: ArrayLike) -> Floats:
        return self._call("logpdf", x)

    def logcdf(self, x: ArrayLike) -> Floats:
        return self._call("logcdf", x)

    def logsf(self, x: ArrayLike) -> Floats:
        return self._call("logsf", x)

    def ppf(self, q: ArrayLike) -> Floats:
        return self._call("ppf", q)

    def isf(self, q: ArrayLike) -> Floats:
        return self._call("isf", q)

    def support(self) -> tuple[float, float]:
        low, high = self._call("support")
        return float(low), float(high)

    def _draw(self, size: Size, rng: np.random.Generator) -> Floats:
        return self._call("rvs", size=size, random_state=rng)

    def mean(self) -> float:
        """The mean, which may be infinite or NaN."""
        return float(self._call("mean"))

    def var(self) -> float:
        """The variance, which may be infinite or NaN."""
        return float(self._call("var"))

    def _shape(self) -> tuple[float, float]:
        skew, kurtosis = self._call("stats", moments="sk")
        return float(skew), float(kurtosis)

    def _moment(self, order: int) -> float:
        # For a moment that does not exist, scipy may give any number.
        infinite = self._standard._divergence(lambda z: z**order, -math.inf, math.inf)
        if infinite:
            return infinite
        moment = self._call("moment", order)
        return moment if math.isfinite(moment) else self.expect(lambda x: x**order)

    def _integral(self, func: Function, low: float, high: float) -> float:
        """In standard form, where the law keeps its digits whatever the units."""
        standard = self._standard
        ends = (low - self.loc) / self.scale, (high - self.loc) / self.scale

        def moved(z: float) -> float:
            return func(self.loc + self.scale * z)

        infinite = standard._divergence(moved, *ends)
        return infinite or integrate(standard._pieces(moved, *ends))

    @cached_property
    def _standard(self) -> "ScipyLaw":
        return replace(self, loc=0.0, scale=1.0)

    @cached_property
    def _body(self) -> tuple[float, float]:
        """The median and the interquartile range."""
        first, median, third = self.ppf([0.25, 0.5, 0.75])
        return float(median), float(third - first)

    @cached_property
    def _tails(self) -> list[Tail]:
        """Below, then above: rough probabilities, out to the density's end."""
        (median, spread), tails = self._body, []
        for steps in -spread * _REACHES, spread * _REACHES:
            with np.errstate(all="ignore"):
                densities = self.pdf(median + steps)
            kept = np.logical_and.accumulate(densities > _LEAST_DENSITY)
            tails.append(Tail(median + steps[kept], densities[kept] * abs(steps[kept])))
        return tails

    def _divergence(self, func: Function, low: float, high: float) -> float:
        """The integral if it is infinite or NaN on account of a tail; otherwise 0."""
        ends = np.clip([low, high], *self.support())
        return sum(
            tail.times(func, low, high).divergence
            for end, tail in zip(ends, self._tails, strict=True)
            if math.isinf(end)
        )

    def _pieces(self, func: Function, low: float, high: float) -> Iterator[Piece]:
        """They widen away from the median, since quadrature can miss a narrow body."""

        def integrand(origin: float, unit: float, t: float) -> float:
            x = origin + unit * t
            with np.errstate(all="ignore"):
                density = float(self.pdf(x))
            return func(x) * density if 0 < density < math.inf else 0.0

        (median, spread), (first, last) = self._body, self.support()
        below, above = (tail.times(func, low, high).edges for tail in self._tails)
        edges = np.concatenate([[first, median, last], below, above])
        for a, b in ranges(edges, max(low, first), min(high, last)):
            origin = b if math.isinf(a) else a
            unit = abs(origin - median) + spread if math.isinf(b - a) else b - a
            ends = (a - origin) / unit, (b - origin) / unit
            yield Piece(partial(integrand, origin, unit), *ends, unit)

    def _bracket(self, tail: Floats, upper: bool) -> tuple[Floats, Floats]:
        x = np.clip(self.isf(tail) if upper else self.ppf(tail), -1e200, 1e200)
        slack = 1e-3 * self.scale + 1e-9 * np.abs(x)
        return x - slack, x + slack

    def _atoms(self) -> tuple[Floats, Floats]:
        """Masses and points that integrate smooth functions as this law does."""
        masses = np.exp(-0.5 * _SCORES**2)
        return masses / masses.sum(), self.ppf(ndtr(_SCORES))
