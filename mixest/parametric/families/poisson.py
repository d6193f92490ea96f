"""The Poisson law."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from mixest._typing import Floats
from mixest.parametric.families.base import Count, Law

# Beyond this mean scipy's quantiles stray or fail, and Cornish and Fisher's are exact.
_VAST = 1e8


class PoissonLaw(Law):
    def __init__(self, mean: Floats) -> None:
        super().__init__("poisson", mean)

    def __call__(self, method: str, *values: Any, **options: Any) -> Floats:
        found, (mean,) = super().__call__(method, *values, **options), self._arguments
        if method not in ("ppf", "isf"):
            return found
        z = ndtri(*values) * (1 if method == "ppf" else -1)
        with np.errstate(invalid="ignore"):
            series = np.ceil(mean + z * np.sqrt(mean) + (z * z - 1) / 6 - 0.5)
        return np.where((mean > _VAST) & np.isfinite(series), series, found)


class Poisson(Count):
    name = "poisson"

    def law(self, eta: Floats, own: Sequence[float], trials: Any) -> Law:
        return PoissonLaw(np.exp(eta))
