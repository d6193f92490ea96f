"""Describe the public interface: every name, argument and command-line flag."""

import argparse
import inspect
import warnings
from functools import cache
from unittest.mock import patch

import numpy as np
from scipy import stats

import mixest
import r_bridge
import r_bridge.__main__
from mixest.cli import main
from tests.helpers import WAITING

# The classes on the API page, other than those that a package exports.
CLASS_PATHS = [
    "mixest.base.monte_carlo.MonteCarloResults",
    "mixest.base.results.MixtureResults",
    "mixest.base.selection.ComponentSelection",
    "mixest.contaminated.results.ContaminatedMixtureResults",
    "mixest.normal.results.NormalMixtureResults",
    "mixest.panel.gmm_results.GMMResults",
    "mixest.panel.results.PanelMixtureResults",
    "mixest.parametric.regression.margins.MarginalEffects",
    "mixest.parametric.regression.prediction.Prediction",
    "mixest.parametric.regression.results.RegressionMixtureResults",
    "mixest.parametric.variable.results.ParametricMixtureResults",
    "mixest.symmetric.results.SymmetricMixtureResults",
    "r_bridge._report.CrossCheck",
]
# Their classes have more, which the manual does not name.
LAW_MEMBERS = {
    *("pdf", "cdf", "sf", "logpdf", "logcdf", "logsf", "ppf", "isf", "rvs"),
    *("mean", "var", "std", "stats", "pmf", "mode"),
}
SUMMARY_MEMBERS = {"as_text", "as_latex", "as_html", "as_csv", "tables"}


def arguments(function):
    """The name, kind and default of each."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(owner, only=None):
    """The arguments of each method, and None for each attribute."""
    found = {}
    for name in dir(owner):
        if not name.startswith("_") and (only is None or name in only):
            static = inspect.getattr_static(owner, name)
            is_method = inspect.isfunction(static) or isinstance(static, classmethod)
            found[name] = arguments(getattr(owner, name)) if is_method else None
    return found


def exports(module):
    named = {name: getattr(module, name) for name in module.__all__}
    # A user never builds these, so their constructors may change.
    returned = (mixest.HypothesisTest, r_bridge.RError)
    return {
        name: arguments(value) if callable(value) and value not in returned else None
        for name, value in named.items()
    }


def fits():
    rng = np.random.default_rng(0)
    y = rng.normal(size=(300, 4)) + 3 * (rng.random((300, 1)) < 0.4)
    models = {
        "normal": mixest.NormalMixture(WAITING),
        "symmetric": mixest.SymmetricMixture(WAITING),
        "pareto": mixest.ParetoMixture(WAITING),
        "contaminated": mixest.ContaminatedMixture(WAITING, stats.norm(80, 6)),
        "panel": mixest.PanelMixture(y),
        "discrete panel": mixest.PanelMixture(y.round().clip(0, 3)),
        "parametric": mixest.ParametricMixture(WAITING, family="gamma"),
        "counts": mixest.ParametricMixture(WAITING, family="poisson"),
        "regression": mixest.RegressionMixture(y[:, 0], np.c_[np.ones(300), y[:, 1]]),
    }
    return {name: model.fit() for name, model in models.items()}


@cache
def names():
    """The members of each module, and of each kind of object that a user is given."""
    modules = (mixest, mixest.ecf, mixest.datasets, r_bridge)
    found = {module.__name__: exports(module) for module in modules}
    with warnings.catch_warnings(action="ignore"):
        results = fits()
        normal, panel = results["normal"], results["panel"]
        others = {
            "bootstrap test": normal.test_goodness_of_fit(reps=2, rng=0),
            "rank test": panel.test_components(),
            "selection": normal.model.select_components(2),
            "gmm": panel.gmm(lambda y, p: y - p[0], [0.0], 0),
            "study": mixest.monte_carlo(lambda rng: rng.random(1), list, [0.5], reps=2),
            "prediction": results["regression"].get_prediction(),
            "marginal effects": results["regression"].get_margeff(),
            "normal law": normal.dist,
            "cross-check": r_bridge._report.CrossCheck("", None, None, [], "", {}),
        }
    for name, fit in results.items():
        found[f"{name} model"] = members(fit.model)
        found[f"{name} results"] = members(fit)
        if name == "regression":  # each row has a distribution of its own
            continue
        found[f"{name} dist"] = members(fit.dist, LAW_MEMBERS)
        for i, law in enumerate(fit.components):
            found[f"{name} component {i}"] = members(law, LAW_MEMBERS)
    found["summary"] = dict.fromkeys(members(normal.summary(), SUMMARY_MEMBERS))
    return found | {name: members(value) for name, value in others.items()}


class _Parsing(BaseException):
    """Stops a command, and hands over its parser."""


def parser_of(command):
    def stop(parser, *args):
        raise _Parsing(parser)

    with patch.object(argparse.ArgumentParser, "parse_args", stop):
        try:
            command([])
        except _Parsing as parsing:
            return parsing.args[0]


def flags_of(parser):
    found = {}
    for action in parser._actions:
        for flag in action.option_strings or [action.dest]:
            found[flag] = {
                "takes a value": action.nargs != 0,
                "required": action.required,
                "default": str(action.default),
                "choices": None if action.choices is None else list(action.choices),
            }
    return found


@cache
def flags():
    parser = parser_of(main)
    (commands,) = parser._subparsers._group_actions
    return {
        "mixest": flags_of(parser),
        **{f"mixest {name}": flags_of(each) for name, each in commands.choices.items()},
        "python -m r_bridge": flags_of(parser_of(r_bridge.__main__.main)),
    }
