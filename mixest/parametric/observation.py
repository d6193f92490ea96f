"""Outcomes that were seen only in part: as intervals, censored, or truncated.

Every interval is held as (low, high]. An end that is closed on the left, or open on the
right, is moved down by one floating-point number, which matters only to a point mass.
"""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from mixest._checks import plural
from mixest._typing import Floats
from mixest.parametric.data import Bounds, Rows
from mixest.univariate.sample import check_sample


def below(values: Any) -> Floats:
    """Just below each finite value."""
    return np.where(np.isfinite(values), np.nextafter(values, -np.inf), values)


@dataclass(frozen=True)
class GivenIntervals:
    """`values` stand for them in starts and figures. `bounds` are NaN where exact."""

    values: pd.Series | Floats
    bounds: Bounds

    @classmethod
    def between(cls, left: Floats, right: Floats, closed: str) -> "GivenIntervals":
        if (is_reversed := left > right).any():
            raise ValueError(
                f"The interval from {left[is_reversed][0]:g} to "
                f"{right[is_reversed][0]:g} has its ends reversed; swap them."
            )
        low = below(left) if closed in ("left", "both") else left
        high = below(right) if closed in ("left", "neither") else right
        bounds = Bounds(*np.where(left == right, np.nan, [low, high]))
        return cls(stand_ins(left, right), bounds)


def stand_ins(low: Floats, high: Floats) -> Floats:
    """The middle of each interval, or its one finite end."""
    ends = np.where(np.isinf([low, high]), [high, low], [low, high])
    return (np.where(np.isinf(ends) & (low < high), 0, ends) / 2).sum(axis=0)


def as_intervals(given: Any) -> GivenIntervals | None:
    """None if these are not intervals."""
    if isinstance(given, GivenIntervals):
        return given
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    if not holds_intervals(given):
        return None
    try:
        array: Any = _interval_array(given)
    except (TypeError, ValueError) as error:
        raise ValueError(
            "endog must hold only intervals that are closed on the same side. Write an "
            "exact value as one with equal ends."
        ) from error
    if array.left.dtype.kind not in "iuf":
        raise TypeError("The ends of endog's intervals must be numbers.")
    left, right = (np.array(ends, float) for ends in (array.left, array.right))
    found = GivenIntervals.between(left, right, array.closed)
    if isinstance(given, pd.Series):
        return replace(
            found, values=pd.Series(found.values, given.index, name=given.name)
        )
    return found


def _interval_array(given: Any) -> Any:
    if not isinstance(getattr(given, "dtype", None), pd.CategoricalDtype):
        return pd.arrays.IntervalArray(given)
    cut = pd.Categorical(given)
    return cut.categories.array.take(cut.codes, allow_fill=True)


def holds_intervals(given: Any) -> bool:
    dtype = getattr(given, "dtype", None)
    if isinstance(dtype, pd.CategoricalDtype):
        dtype = dtype.categories.dtype
    if isinstance(given, list | tuple) or (
        dtype == np.dtype(object) and np.ndim(given) == 1
    ):
        return any(isinstance(each, pd.Interval) for each in islice(given, 100))
    return isinstance(dtype, pd.IntervalDtype)


def truncated(rows: Rows) -> Rows:
    """From a `window` that has the limits as they were given."""
    if not rows.window:
        return rows
    y, (low, high) = rows.endog, rows.window
    # A limit is outside the range, as 0 is for positive counts, unless a value is on
    # it.
    first, last = np.where(
        rows.is_interval, tuple(rows.intervals or (y, y)), [below(y), y]
    )
    is_on_low = rows.is_counted & np.isfinite(low) & (first == below(low))
    is_on_high = rows.is_counted & np.isfinite(high) & (last == high)
    low = below(low) if is_on_low.any() else low
    high = high if is_on_high.any() else below(high)
    return within(replace(rows, window=Bounds(low, high)))


def censored(rows: Rows) -> Rows:
    if not rows.limits:
        return rows
    if rows.intervals:
        raise ValueError(
            "endog holds intervals, so censored does not apply; give the censored "
            "values as intervals with an infinite end."
        )
    low, high = rows.limits
    is_low, is_high = rows.endog <= low, rows.endog >= high
    intervals = Bounds(
        np.select([is_low, is_high], [-np.inf, below(high)], np.nan),
        np.select([is_low, is_high], [low, np.inf], np.nan),
    )
    return replace(rows, endog=rows.endog.clip(low, high), intervals=intervals)


def within(rows: Rows) -> Rows:
    """An open end reaches only as far as the window."""
    if not rows.window:
        return rows
    y, (least, most), intervals = rows.endog, rows.window, rows.intervals
    is_outside = ((y <= least) | (y > most)) & ~rows.is_interval & rows.is_counted
    if is_outside.any():
        raise ValueError(
            f"endog has {plural(is_outside.sum(), 'value')} outside the limits of "
            f"truncation, such as {y[is_outside][0]:g}. A truncated sample has none; "
            "if values beyond a limit were kept, use censored."
        )
    if not intervals:
        return rows
    low, high = intervals
    crosses = (np.isfinite(low) & (low < below(least))) | (
        np.isfinite(high) & (below(high) > most)
    )
    cut = Bounds(np.maximum(low, least), np.minimum(high, most))
    is_empty = cut.low >= cut.high
    is_wrong = rows.is_counted & (is_empty | (crosses & (not rows.is_binned)))
    if is_wrong.any():
        raise ValueError(
            f"The interval from {low[is_wrong][0]:g} to {high[is_wrong][0]:g} reaches "
            "outside the limits of truncation; check them, or end it at the limit."
        )
    return replace(rows, intervals=Bounds(*np.where(is_empty, (low, high), (*cut,))))


def binned(rows: Rows, resolution: float | None) -> Rows:
    """Each value as the interval that it was rounded to; or exact, off the grid."""
    if rows.intervals and not rows.limits:
        raise ValueError("endog holds intervals already; omit binned.")
    sample = check_sample(rows.endog, rows.freq_weights, "raise", resolution)
    if not sample.rounding:
        raise ValueError(
            "binned=True needs values that were rounded, and these show no rounding "
            "step; give the step as resolution, or pass intervals."
        )
    rows = replace(rows, is_binned=True)
    if sample.rounding.is_lattice:
        return in_steps(replace(rows, step=sample.resolution))
    cells = sample.in_data_units(
        np.array(sample.rounding.cells(sample.in_standard_units(rows.endog)))
    )
    return _with_cells(rows, *np.where(cells[0] < cells[1], cells, np.nan))


def in_steps(rows: Rows) -> Rows:
    return _with_cells(rows, rows.endog - rows.step / 2, rows.endog + rows.step / 2)


def _with_cells(rows: Rows, low: Floats, high: Floats) -> Rows:
    """A cell at a limit of censoring is open beyond it."""
    if rows.limits:
        low = np.where(rows.endog <= rows.limits.low, -np.inf, low)
        high = np.where(rows.endog >= rows.limits.high, np.inf, high)
    return replace(rows, intervals=Bounds(low, high))


def with_limits_of(fitted: Rows, rows: Rows) -> Rows:
    """New outcomes, censored and binned as the fitted ones were."""
    if rows.intervals:
        return rows
    if fitted.limits:
        if any((ends != ends[0]).any() for ends in fitted.limits):
            raise ValueError(
                "The limits of censoring vary by row, so pass new outcomes as "
                "intervals, with equal ends where they are exact."
            )
        rows = censored(
            replace(rows, limits=fitted.limits[np.zeros(len(rows), np.intp)])
        )
    return in_steps(replace(rows, step=fitted.step)) if fitted.step else rows
