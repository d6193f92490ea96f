"""Residuals from a formula, with rows matched as statsmodels matches them."""

from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import patsy

from mixest._checks import as_column
from mixest._typing import Flags, Floats, Indices


def pooled_residuals(
    formula: str, data: Any, groups: Any, time: Any, subset: Any, environment: Any
) -> pd.Series:
    """Least-squares residuals with an (entity, time) index; NaN in incomplete rows."""
    whole = _with_levels(_as_frame(data))
    rows = _positions(whole, subset)
    frame = whole.iloc[rows]
    entities = _labels(whole, rows, groups, "groups")
    if time is not None:
        times = _labels(whole, rows, time, "time")
    elif frame.index.nlevels == 2 and entities.name == frame.index.names[0]:
        times = pd.Series(frame.index.get_level_values(1))
    else:
        times = entities.groupby(entities, observed=True).cumcount()

    outcome, design, complete = _matrices(formula, frame, environment)
    residuals = np.full(len(frame), np.nan)
    residuals[complete] = _residuals(outcome.to_numpy()[:, 0], design.to_numpy())
    index = pd.MultiIndex.from_arrays([entities, times])
    return pd.Series(residuals, index, name=f"{outcome.columns[0]} (residual)")


def _residuals(y: Floats, x: Floats) -> Floats:
    # On a common scale, so that no regressor is taken for collinear by its size alone.
    x = x / np.maximum(np.abs(x).max(axis=0, initial=0), np.finfo(float).tiny)
    return y - x @ np.linalg.lstsq(x, y)[0]


def _as_frame(data: Any) -> pd.DataFrame:
    is_records = isinstance(data, np.ndarray) and data.dtype.names
    if isinstance(data, Mapping) or is_records:
        return pd.DataFrame(data)
    is_foreign = not isinstance(data, pd.DataFrame) and hasattr(data, "to_pandas")
    frame = data.to_pandas() if is_foreign else data
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(
            "data must be a DataFrame of pandas or polars, or a dict of columns, not "
            f"{type(data).__name__}." + " Collect it first." * hasattr(data, "collect")
        )
    return frame


def _with_levels(frame: pd.DataFrame) -> pd.DataFrame:
    """Named levels as columns too. The index stays, for patsy to match Series by."""
    named = [name for name in frame.index.names if name and name not in frame.columns]
    return frame.reset_index(named).set_axis(frame.index) if named else frame


def _positions(frame: pd.DataFrame, subset: Any) -> Indices:
    """Of the rows in ``frame.loc[subset]``."""
    rows = np.arange(len(frame))
    if subset is not None:
        chosen = subset(frame) if callable(subset) else subset
        if hasattr(chosen, "__array__") and not isinstance(
            chosen, pd.Series | pd.Index
        ):
            chosen = np.asarray(chosen)
        try:
            rows = np.atleast_1d(pd.Series(rows, frame.index).loc[chosen])
        except (LookupError, TypeError, ValueError, pd.errors.IndexingError) as error:
            raise ValueError(
                "subset must be a boolean for each row of data, as in "
                'data["year"] > 1977, or labels from its index.'
            ) from error
    if not rows.size:
        raise ValueError("There are no rows to fit; check data and subset.")
    return rows


def _labels(frame: pd.DataFrame, rows: Indices, given: Any, argument: str) -> pd.Series:
    """For `rows`, from a column, or from labels for all rows or for just those."""
    if np.ndim(given) == 0 and given in frame.columns:
        return frame[given].iloc[rows].reset_index(drop=True)
    is_series = isinstance(given, pd.Series)
    for index, chosen in (frame.index, rows), (frame.index[rows], slice(None)):
        if given.index.equals(index) if is_series else np.shape(given) == index.shape:
            return pd.Series(given).iloc[chosen].reset_index(drop=True)
    if is_series:
        raise ValueError(
            f"{argument} and data have different indexes; align them, or pass "
            f"{argument}.to_numpy() to match rows by position."
        )
    raise ValueError(
        f"{argument} must have a label for each row, or be one of the columns "
        f"{', '.join(map(str, frame.columns))}."
    )


def _matrices(
    formula: str, frame: pd.DataFrame, environment: Any
) -> tuple[pd.DataFrame, pd.DataFrame, Flags]:
    """The outcome and the design, and which rows of `frame` they have."""
    dropping = _RecordedDrop()
    try:
        outcome, design = patsy.dmatrices(
            _parsed(formula), frame.apply(_plain), environment, dropping, "dataframe"
        )
    except patsy.PatsyError as error:
        remedy = " Align it with the rows of data, or make it a column."
        raise ValueError(
            f"Cannot use the formula {formula!r}. {error.message.rstrip('.')}."
            + remedy * ("mismatch between" in error.message)
        ) from None
    if outcome.shape[1] != 1:
        raise ValueError(f"The left of {formula!r} must be one numeric variable.")
    if not all(np.isfinite(side.to_numpy()).all() for side in (outcome, design)):
        raise ValueError(
            f"{formula!r} gives infinite values; look for a division by zero or the "
            "log of zero."
        )
    return outcome, design, dropping.complete


class _RecordedDrop(patsy.NAAction):  # type: ignore[misc]
    """Keeps the positions of the complete rows, since their labels may repeat."""

    complete: Flags

    def handle_NA(self, values: Any, is_NAs: Any, origins: Any) -> Any:
        self.complete = ~np.any(is_NAs, axis=0)
        return super().handle_NA(values, is_NAs, origins)


class _PlainFactor(patsy.EvalFactor):  # type: ignore[misc]
    """Gives a variable from outside the frame the treatment of a column."""

    def eval(self, memorize_state: Any, data: Any) -> Any:
        values = super().eval(memorize_state, data)
        if isinstance(values, pd.Series):
            return _plain(values)
        if np.ndim(values) == 1 and _holds_decimals(np.asarray(values)):
            return as_column(values, self.name()).values
        return values


def _parsed(formula: Any) -> Any:
    def plain(terms: Any) -> list[Any]:
        return [
            patsy.Term([_PlainFactor(each.code, each.origin) for each in term.factors])
            for term in terms
        ]

    if not isinstance(formula, str):
        return formula
    parsed = patsy.ModelDesc.from_formula(formula)
    return patsy.ModelDesc(plain(parsed.lhs_termlist), plain(parsed.rhs_termlist))


def _plain(column: pd.Series) -> pd.Series:
    """In a NumPy type: patsy cannot read nullable ones, and makes decimals dummies."""
    if _holds_decimals(column):
        return pd.Series(as_column(column, "data").values, column.index)
    if not hasattr(column.dtype, "numpy_dtype") and column.dtype != "string":
        return column
    if column.dtype.kind in "iufb":
        return column.astype(float if column.hasnans else column.to_numpy().dtype)
    return column.astype(object).where(column.notna(), None)


def _holds_decimals(values: Any) -> bool:
    if values.dtype.type not in (np.object_, Decimal):
        return False
    kinds = set(map(type, values[~pd.isna(values)]))
    return Decimal in kinds and all(issubclass(k, Real | Decimal) for k in kinds)
