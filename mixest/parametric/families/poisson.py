"""The Poisson law."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from mixest._typing import Floats
from mixest.parametric.families.base import Count, Law


class PoissonLaw(Law):
    def __init__(self, mean: Floats) -> None:
        super().__init__("poisson", mean)

    def __call__(self, method: str, *values: Any, **options: Any) -> Floats:
        found = super().__call__(method, *values, **options)
        if method not in ("ppf", "isf") or not np.isnan(found).any():
            return found
        # scipy's search fails for vast means, where Cornish and Fisher's series holds.
        (mean,), z = self._arguments, ndtri(*values) * (1 if method == "ppf" else -1)
        with np.errstate(invalid="ignore"):
            series = np.ceil(mean + z * np.sqrt(mean) + (z * z - 1) / 6 - 0.5)
        return np.where(np.isnan(found), series, found)


class Poisson(Count):
    name = "poisson"

    def law(self, eta: Floats, own: Sequence[float], trials: Any) -> Law:
        return PoissonLaw(np.exp(eta))
