"""From the command's arguments to a model."""

import warnings
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mixest
from mixest._checks import plural
from mixest.base.model import MixtureModel
from mixest.cli.arguments import BUNDLED
from mixest.io.options import Options
from mixest.io.table import TypedTable, open_table


@dataclass(frozen=True)
class Input:
    """`rows` has the columns used, and `keys` each row's label in the posterior."""

    model: MixtureModel
    rows: pd.DataFrame
    keys: pd.Index
    lines: list[int] | None


def read_input(arguments: Namespace) -> Input:
    table, default = _open(arguments)
    roles = {
        role: table.find(name)
        for role in ("id", "time", "weights")
        if (name := getattr(arguments, role)) is not None
    }
    places = [table.find(name) for name in arguments.column or default]
    places = places or _only_choice(table, set(roles.values()), arguments)
    outcomes = pd.concat(
        [table.numbers(j) for j in places], axis="columns"
    ).reset_index(drop=True)
    readers = {"id": table.labels, "time": table.column, "weights": table.numbers}
    others = {
        role: readers[role](j).reset_index(drop=True) for role, j in roles.items()
    }
    rows = pd.concat([*others.values(), outcomes], axis="columns")

    k = getattr(arguments, "components", 1)
    if arguments.model == "panel":
        if gaps := int(outcomes.isna().to_numpy().sum()):
            warnings.warn(
                f"Left out {plural(gaps, 'missing measurement')}.", stacklevel=1
            )
        endog, keys = _panel(
            outcomes, others.get("id"), others.get("time"), arguments.demean
        )
        return Input(mixest.PanelMixture(endog, k), rows, keys, table.lines)

    if incomplete := int(rows.isna().any(axis="columns").sum()):
        warnings.warn(
            f"Left out {plural(incomplete, 'row')} with a missing value.", stacklevel=1
        )
    y = outcomes.iloc[:, 0]
    shared: dict[str, Any] = {
        "freq_weights": others.get("weights"),
        "missing": "drop",
        "resolution": arguments.resolution,
    }
    model: MixtureModel
    if arguments.model == "pareto":
        model = mixest.ParetoMixture(y, threshold=arguments.threshold, **shared)
    elif arguments.model == "symmetric":
        model = mixest.SymmetricMixture(y, k, **shared)
    else:
        model = mixest.NormalMixture(y, k, constraint=arguments.constraint, **shared)
    return Input(model, rows, rows.index, table.lines)


def _open(arguments: Namespace) -> tuple[TypedTable, list[str]]:
    """The table, and its default column if it is bundled."""
    name, path = arguments.file, Path(arguments.file)
    options = Options(
        arguments.sep,
        arguments.decimal,
        arguments.encoding,
        arguments.sheet,
        arguments.header,
        arguments.skip,
        arguments.na,
        as_flags=True,
    )
    if name in BUNDLED and not path.is_file():
        if options != Options(skip=[], na_values=arguments.na, as_flags=True):
            raise ValueError(
                "Of the flags for reading, only --na applies to bundled data."
            )
        return TypedTable(getattr(mixest.datasets, name)(), options), [BUNDLED[name]]
    if not path.exists():
        raise ValueError(
            f"There is no file {name}. The bundled data are {', '.join(BUNDLED)}."
        )
    named = [*(arguments.column or ()), arguments.id, arguments.time, arguments.weights]
    return open_table(path, options, [each for each in named if each]), []


def _only_choice(table: TypedTable, taken: set[int], arguments: Namespace) -> list[int]:
    """The one column of numbers; or for a panel with no ids, all of them."""
    free = [j for j in range(len(table.names)) if j not in taken]
    places = free if len(free) == 1 else [j for j in free if table.is_numeric(j)]
    if len(places) == 1 or (
        places and arguments.model == "panel" and arguments.time is None
    ):
        if len(places) > 1:
            names = ", ".join(table.names[j] for j in places)
            warnings.warn(
                f"Took each row as a unit, measured in: {names}. A long panel needs "
                "--id and --time.",
                stacklevel=1,
            )
        return places
    names = ", ".join(repr(table.names[j]) for j in places or free)
    raise ValueError(f"Say which column to fit with --column; the file has {names}.")


def _panel(
    outcomes: pd.DataFrame, ids: pd.Series | None, times: pd.Series | None, demean: bool
) -> tuple[pd.DataFrame | pd.Series, pd.Index]:
    if outcomes.shape[1] > 1:
        if ids is not None and ids.duplicated().any():
            raise ValueError(
                f"{ids.name!r} repeats, so the panel is long; give --time and one "
                "--column."
            )
        return outcomes - outcomes.mean() * bool(demean), outcomes.index
    if ids is None:
        raise ValueError(
            "A long panel needs --id and --time; for a wide one, repeat --column for "
            "each period."
        )
    if times is None:
        times = ids.groupby(ids).cumcount()
    elif times.dtype.kind == "O" and not times.str.match(r"\d{4}").all():
        # Text such as "Jan" or "wave 10" does not sort by time.
        times = times.astype(
            pd.CategoricalDtype(pd.Index(times.dropna().unique()), ordered=True)
        )
    y = outcomes.iloc[:, 0]
    if demean:
        y = y - y.groupby(np.asarray(times)).transform("mean")
    return y.set_axis(pd.MultiIndex.from_arrays([ids, times])), pd.Index(ids)
