"""A fitted symmetric mixture, as plain arrays."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from mixest._typing import Floats
from mixest.base.parameters import Parameters, for_each
from mixest.distributions.normal_mixture import NormalMixtureDistribution


@cache
def parameters(k: int) -> Parameters:
    return Parameters.with_weights(k, *for_each(k, "location"))


@dataclass(frozen=True)
class SymmetricFit:
    """Weights and locations, and the common law as a normal mixture about zero.

    `common` has rows of weights, means and standard deviations.
    """

    weights: Floats
    locations: Floats
    common: Floats

    @property
    def params(self) -> Floats:
        return parameters(self.weights.size).reduce(
            np.append(self.weights, self.locations)
        )

    @property
    def normals(self) -> Floats:
        """The whole mixture, in the form of `common`."""
        masses, offsets, sds = self.common
        return np.array(
            [
                np.outer(self.weights, masses).ravel(),
                np.add.outer(self.locations, offsets).ravel(),
                np.tile(sds, self.weights.size),
            ]
        )

    @property
    def sd(self) -> float:
        """The standard deviation of the common law."""
        masses, offsets, sds = self.common
        return float(np.sqrt(masses @ (offsets**2 + sds**2)))

    def ordered(self) -> "SymmetricFit":
        order = np.argsort(self.locations, kind="stable")
        return replace(
            self, weights=self.weights[order], locations=self.locations[order]
        )

    def rescaled(self, scale: float, shift: float) -> "SymmetricFit":
        """The fit to shift + scale * x."""
        common = self.common * [[1], [scale], [scale]]
        return SymmetricFit(self.weights, shift + scale * self.locations, common)

    def law(self) -> NormalMixtureDistribution:
        weights, means, sds = self.normals
        return NormalMixtureDistribution(weights, means, sds**2)

    def component(self, i: int) -> NormalMixtureDistribution:
        return SymmetricFit(np.ones(1), self.locations[[i]], self.common).law()
