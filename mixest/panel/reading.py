"""Wide, long and regression input, checked and put in one order."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixest._checks import as_column, plural
from mixest._typing import Floats, Indices

_SHAPES = (
    "give a row for each unit and a column for each measurement, or a Series with an "
    "(entity, time) index."
)


@dataclass(frozen=True)
class Measurements:
    """The values that are not missing, unit by unit and in time order.

    `periods` numbers the times from 0, and `lengths` counts each unit's values.
    """

    values: Floats
    periods: Indices
    lengths: Indices
    units: pd.Index
    name: Hashable

    def with_at_least(self, least: int) -> "Measurements":
        kept = self.lengths >= least
        if kept.all():
            return self
        cells = kept.repeat(self.lengths)
        return Measurements(
            self.values[cells],
            self.periods[cells],
            self.lengths[kept],
            self.units[kept],
            self.name,
        )


def read_panel(endog: Any) -> Measurements:
    if isinstance(endog, Measurements):
        return endog
    is_pandas = isinstance(endog, pd.Series | pd.DataFrame)
    if is_pandas and endog.index.nlevels > 1:
        if endog.shape[1:] not in ((), (1,)):
            raise ValueError(
                "endog has an (entity, time) index and several columns; select one. If "
                "the columns are the measurements, pass endog.to_numpy()."
            )
        measurements = _from_long(endog)
    else:
        measurements = _from_wide(endog)
    if infinite := np.count_nonzero(np.isinf(measurements.values)):
        raise ValueError(
            f"endog has {plural(infinite, 'infinite value')}; make them NaN to leave "
            "them out, or look for a division by zero or the log of zero."
        )
    return measurements


def _from_wide(endog: Any) -> Measurements:
    if isinstance(endog, pd.DataFrame):
        columns = [
            as_column(column, f"Column {label!r} of endog").values
            for label, column in endog.items()
        ]
        table = np.column_stack(columns) if columns else np.empty(endog.shape)
        units = endog.index
    else:
        try:
            array = np.asanyarray(endog)
        except ValueError as error:
            raise ValueError(
                "endog has rows of different lengths; pad the short ones with NaN."
            ) from error
        if array.ndim != 2:
            raise ValueError(f"endog has shape {array.shape}; {_SHAPES}")
        table = as_column(array.reshape(-1), "endog").values.reshape(array.shape)
        units = pd.RangeIndex(len(table))
    present = ~np.isnan(table)
    periods = np.broadcast_to(np.arange(table.shape[1]), table.shape)[present]
    return Measurements(table[present], periods, present.sum(axis=1), units, None)


def _from_long(endog: pd.Series | pd.DataFrame) -> Measurements:
    index, column = endog.index, as_column(endog, "endog")
    if index.nlevels > 2:
        raise ValueError(f"The index of endog has {index.nlevels} levels; {_SHAPES}")
    entities, units = pd.factorize(index.get_level_values(0), sort=True)
    periods, times = pd.factorize(index.get_level_values(1), sort=True)
    if unlabelled := np.count_nonzero((entities < 0) | (periods < 0)):
        raise ValueError(
            f"The entity or the time is missing in {plural(unlabelled, 'row')}; fill "
            "them in, or drop those rows."
        )
    keys = entities * len(times) + periods
    order = keys.argsort(kind="stable")
    repeats = order[1:][np.diff(keys[order]) == 0]
    if repeats.size:
        entity, time = index[repeats[0]]
        raise ValueError(
            f"The data have {plural(repeats.size, 'duplicate (entity, time) row')}, "
            f"the first for {entity} at {time}; keep one measurement of each."
        )
    order = order[~np.isnan(column.values[order])]
    return Measurements(
        column.values[order],
        periods[order],
        np.bincount(entities[order], minlength=len(units)),
        pd.Index(units, name=index.names[0]),
        column.name,
    )


def pooled_residuals(
    formula: str, data: Any, groups: Any, time: Any, environment: Any
) -> pd.Series:
    """Least-squares residuals with an (entity, time) index; NaN in incomplete rows."""
    import patsy

    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"data must be a DataFrame, not {type(data).__name__}.")
    named = [name for name in data.index.names if name and name not in data.columns]
    frame = (data.reset_index(named) if named else data).reset_index(drop=True)
    entities = _labels(frame, data.index, groups, "groups")
    if time is not None:
        times = _labels(frame, data.index, time, "time")
    elif data.index.nlevels == 2 and entities.name == data.index.names[0]:
        times = pd.Series(data.index.get_level_values(1))
    else:
        times = entities.groupby(entities, observed=True).cumcount()

    try:
        outcome, design = patsy.dmatrices(
            formula, frame.apply(_plain), eval_env=environment, return_type="dataframe"
        )
    except patsy.PatsyError as error:
        raise ValueError(f"Cannot use the formula {formula!r}. {error}") from None
    if outcome.shape[1] != 1:
        raise ValueError(f"The left of {formula!r} must be one numeric variable.")
    y, x = outcome.to_numpy()[:, 0], design.to_numpy()
    if not (np.isfinite(y).all() and np.isfinite(x).all()):
        raise ValueError(
            f"{formula!r} gives infinite values; look for a division by zero or the "
            "log of zero."
        )
    # On a common scale, so that no regressor is taken for collinear by its size alone.
    x = x / np.maximum(np.abs(x).max(axis=0, initial=0), np.finfo(float).tiny)
    residuals = np.full(len(frame), np.nan)
    residuals[outcome.index] = y - x @ np.linalg.lstsq(x, y)[0]
    index = pd.MultiIndex.from_arrays([entities, times])
    return pd.Series(residuals, index, name=f"{outcome.columns[0]} (residual)")


def _plain(column: pd.Series) -> pd.Series:
    """In a NumPy type, since patsy cannot read pandas' nullable ones."""
    if not hasattr(column.dtype, "numpy_dtype") and column.dtype != "string":
        return column
    if column.dtype.kind in "iufb":
        return column.astype(float if column.hasnans else column.to_numpy().dtype)
    return column.astype(object).where(column.notna(), None)


def _labels(
    frame: pd.DataFrame, index: pd.Index, given: Any, argument: str
) -> pd.Series:
    if isinstance(given, pd.Series) and not given.index.equals(index):
        raise ValueError(
            f"{argument} and data have different indexes; align them, or pass "
            f"{argument}.to_numpy() to match rows by position."
        )
    if np.ndim(given) == 1 and len(given) == len(frame):
        return pd.Series(given).reset_index(drop=True)
    if np.ndim(given) > 0 or given not in frame.columns:
        raise ValueError(
            f"{argument} must have a label for each row, or be one of the columns "
            f"{', '.join(map(str, frame.columns))}."
        )
    return frame[given]
