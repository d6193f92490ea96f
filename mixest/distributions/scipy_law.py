"""A scipy family at given parameters, with the interface of every fitted law."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from mixest._typing import Floats, Seed
from mixest.distributions.base import Distribution

# Nodes of the trapezoid rule in normal scores, which reach far into both tails.
_SCORES = np.linspace(-5.5, 5.5, 177)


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

    def rvs(
        self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None
    ) -> Floats:
        return self._call("rvs", size=size, random_state=np.random.default_rng(rng))

    def mean(self) -> float:
        """The mean, which may be infinite or NaN."""
        return float(self._call("mean"))

    def var(self) -> float:
        """The variance, which may be infinite or NaN."""
        return float(self._call("var"))

    def _bracket(self, tail: Floats, upper: bool) -> tuple[Floats, Floats]:
        x = np.clip(self.isf(tail) if upper else self.ppf(tail), -1e200, 1e200)
        slack = 1e-3 * self.scale + 1e-9 * np.abs(x)
        return x - slack, x + slack

    def _atoms(self) -> tuple[Floats, Floats]:
        """Masses and points that integrate smooth functions as this law does."""
        masses = np.exp(-0.5 * _SCORES**2)
        return masses / masses.sum(), self.ppf(ndtr(_SCORES))
