"""Finite mixtures, with statsmodels-style results."""

from mixest import datasets, ecf
from mixest.distributions.normal_mixture import NormalMixtureDistribution
from mixest.normal.model import NormalMixture

__version__ = "0.1.0"

__all__ = ["NormalMixture", "NormalMixtureDistribution", "datasets", "ecf"]
