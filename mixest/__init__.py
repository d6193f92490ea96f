"""Finite mixtures, with statsmodels-style results."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mixest import datasets, ecf
    from mixest.base.hypothesis import HypothesisTest
    from mixest.base.monte_carlo import monte_carlo
    from mixest.base.rank import kleibergen_paap
    from mixest.contaminated.model import ContaminatedMixture, ParetoMixture
    from mixest.distributions.normal_mixture import NormalMixtureDistribution
    from mixest.io.stored import load
    from mixest.io.table import read_table
    from mixest.normal.model import NormalMixture
    from mixest.panel.model import PanelMixture
    from mixest.parametric.regression.model import RegressionMixture
    from mixest.parametric.variable.model import ParametricMixture
    from mixest.symmetric.model import SymmetricMixture

__version__ = "0.2.0"

__all__ = [
    "ContaminatedMixture",
    "HypothesisTest",
    "NormalMixture",
    "NormalMixtureDistribution",
    "PanelMixture",
    "ParametricMixture",
    "ParetoMixture",
    "RegressionMixture",
    "SymmetricMixture",
    "datasets",
    "ecf",
    "kleibergen_paap",
    "load",
    "monte_carlo",
    "read_table",
]

# Each name is imported on first use, so that `mixest --help` need not wait for pandas.
_HOMES = {
    "ContaminatedMixture": "contaminated.model",
    "HypothesisTest": "base.hypothesis",
    "NormalMixture": "normal.model",
    "NormalMixtureDistribution": "distributions.normal_mixture",
    "PanelMixture": "panel.model",
    "ParametricMixture": "parametric.variable.model",
    "ParetoMixture": "contaminated.model",
    "RegressionMixture": "parametric.regression.model",
    "SymmetricMixture": "symmetric.model",
    "kleibergen_paap": "base.rank",
    "load": "io.stored",
    "monte_carlo": "base.monte_carlo",
    "read_table": "io.table",
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'mixest' has no attribute {name!r}")
        module = import_module(f"mixest.{_HOMES.get(name, name)}")
        globals()[name] = value = getattr(module, name) if name in _HOMES else module
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
