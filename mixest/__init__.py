"""Finite mixtures, with statsmodels-style results."""

from mixest import datasets, ecf
from mixest.base.hypothesis import HypothesisTest
from mixest.base.monte_carlo import monte_carlo
from mixest.base.rank import kleibergen_paap
from mixest.contaminated.model import ContaminatedMixture, ParetoMixture
from mixest.distributions.normal_mixture import NormalMixtureDistribution
from mixest.normal.model import NormalMixture
from mixest.panel.model import PanelMixture
from mixest.symmetric.model import SymmetricMixture

__version__ = "0.1.0"

__all__ = [
    "ContaminatedMixture",
    "HypothesisTest",
    "NormalMixture",
    "NormalMixtureDistribution",
    "PanelMixture",
    "ParetoMixture",
    "SymmetricMixture",
    "datasets",
    "ecf",
    "kleibergen_paap",
    "monte_carlo",
]
