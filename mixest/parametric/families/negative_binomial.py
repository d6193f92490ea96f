"""The negative binomial laws of Cameron and Trivedi (1986)."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from mixest._typing import Floats
from mixest.parametric.families.base import Count, Law
from mixest.parametric.families.coordinates import Excess
from mixest.parametric.families.poisson import PoissonLaw

# scipy takes 1 / (1 + excess), which below this is further from it than Poisson's law.
_NEGLIGIBLE = 1e-8


class NegativeBinomial(Count):
    own = (Excess("alpha"),)

    @abstractmethod
    def excess(self, mean: Any, alpha: Any) -> Any:
        """The variance is mean (1 + excess)."""

    def law(self, eta: Floats, own: Sequence[float], trials: Any) -> Law:
        mean = np.exp(eta)
        if not own[0]:
            return PoissonLaw(mean)
        excess = np.maximum(self.excess(mean, own[0]), _NEGLIGIBLE)
        size = np.maximum(mean / excess, np.finfo(float).tiny)
        return Law("nbinom", size, 1 / (1 + excess))


class NB1(NegativeBinomial):
    name = "nb1"

    def excess(self, mean: Any, alpha: Any) -> Any:
        return alpha


class NB2(NegativeBinomial):
    name = "nb2"

    def excess(self, mean: Any, alpha: Any) -> Any:
        return alpha * mean

    def unit(self, size: float, typical: float) -> float:
        return math.exp(-typical)
