"""What the command prints and writes."""

import json
import os
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from mixest._files import atomically
from mixest.base.escaping import for_spreadsheet
from mixest.base.hypothesis import HypothesisTest
from mixest.base.results import MixtureResults
from mixest.base.selection import ComponentSelection
from mixest.base.storage import plain
from mixest.cli.data import Input

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Outcome = MixtureResults | ComponentSelection | HypothesisTest

_MEMBERS = (
    *("method", "k_components", "nobs", "weights", "means", "variances", "cov_type"),
    *("llf", "aic", "bic", "df_model", "objective", "converged", "notes"),
)
_FIGURE_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")


def check_destinations(arguments: Namespace) -> None:
    """Before the work, so that none is lost to a mistyped path."""
    taken = {Path(arguments.file).resolve(): "the data"} if "file" in arguments else {}
    for flag in ("plot", "save", "posterior"):
        if (path := getattr(arguments, flag, None)) is None:
            continue
        target = path.resolve()
        if target in taken:
            raise ValueError(f"--{flag} {path} would overwrite {taken[target]}.")
        if path.is_dir() or not (path.exists() or os.access(target.parent, os.W_OK)):
            raise ValueError(
                f"--{flag} {path} must name a file in a folder that you can write to."
            )
        if flag == "plot" and path.suffix[1:].lower() not in _FIGURE_FORMATS:
            raise ValueError(
                f"--plot {path} must end in one of .{', .'.join(_FIGURE_FORMATS)}."
            )
        if flag == "posterior" and path.suffix.lower() in (".xlsx", ".xls", ".dta"):
            raise ValueError(
                f"--posterior writes CSV; end its name in .csv, not {path.suffix}."
            )
        taken[target] = f"the file of --{flag}"


def report(outcome: Outcome, arguments: Namespace) -> str:
    if arguments.json:
        return json.dumps(plain(_facts(outcome)), allow_nan=False, indent=2)
    summary = outcome.summary()
    return summary.as_latex() if arguments.latex else summary.as_text()


def _facts(outcome: Outcome) -> dict[str, Any]:
    if isinstance(outcome, HypothesisTest):
        return {
            "null": outcome._null,
            **{
                name: getattr(outcome, name)
                for name in ("statistic", "pvalue", "df", "n_failed", "notes")
            },
            "critical_values": {
                str(a): outcome.critical_value(a) for a in (0.1, 0.05, 0.01)
            },
        }
    if isinstance(outcome, ComponentSelection):
        return {
            "k_components": outcome.k_components,
            "criterion": outcome.criterion,
            "table": outcome.table.reset_index().to_dict("records"),
            "notes": outcome.notes,
            "best": _facts(outcome.best),
        }
    return {
        "model": type(outcome.model).__name__,
        "column": outcome.model.endog_names,
        **{
            name: getattr(outcome, name).to_dict()
            for name in ("params", "bse", "tvalues", "pvalues")
        },
        "conf_int": {
            name: row.to_numpy() for name, row in outcome.conf_int().iterrows()
        },
        **{name: getattr(outcome, name) for name in _MEMBERS},
    }


def write_figure(figure: "Figure", path: Path) -> None:
    with atomically(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=120)


def write_posterior(results: MixtureResults, given: Input, path: Path) -> None:
    """A line for each row of the input, with blanks where it was left out."""
    posterior = results.posterior().add_prefix("probability_")
    posterior["component"] = results.predict().astype("Int64")
    posterior = posterior.reindex(given.keys).set_axis(given.rows.index)
    rows = given.rows.map(_as_text).rename(columns=_as_text)
    if given.lines:
        rows.insert(0, "line", given.lines, allow_duplicates=True)
    table = pd.concat([rows, posterior], axis="columns")
    with atomically(path) as file:
        file.write(table.set_axis(table.index + 1).to_csv(index_label="row").encode())


def _as_text(value: Any) -> Any:
    return for_spreadsheet(value) if isinstance(value, str) else value
