"""pandas indexes and names as plain JSON values, and back."""

import datetime
import math
import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from mixest.base.settings import typed


def encode_label(label: Any) -> Any:
    label = label.item() if isinstance(label, np.number | np.bool_ | np.str_) else label
    if label is None or label is pd.NA or label is pd.NaT:
        return None
    if isinstance(label, float) and not math.isfinite(label):
        return {"float": repr(label)}
    if isinstance(label, str | int | float):
        return label
    if isinstance(label, tuple):
        return {"tuple": [encode_label(part) for part in label]}
    if isinstance(label, datetime.date):
        return {
            "time"
            if isinstance(label, datetime.datetime)
            else "date": label.isoformat()
        }
    raise TypeError(
        f"Cannot save the label {label!r}, of type {type(label).__name__}; convert the "
        "data's index and name to text, and fit again."
    )


def decode_label(value: Any) -> Hashable:
    match value:
        case {"float": text}:
            return float(text)
        case {"tuple": parts}:
            return tuple(map(decode_label, parts))
        case {"date": text}:
            return datetime.date.fromisoformat(text)
        case {"time": text}:
            return pd.Timestamp(text)
    return value


def encode_index(index: pd.Index) -> dict[str, Any]:
    return {"name": encode_label(index.name), **_contents(index)}


def _contents(index: Any) -> dict[str, Any]:
    if isinstance(index, pd.MultiIndex):
        return {
            "levels": [
                encode_index(index.get_level_values(i)) for i in range(index.nlevels)
            ]
        }
    if isinstance(index, pd.RangeIndex):
        return {"range": [index.start, index.stop, index.step]}
    if isinstance(index, pd.CategoricalIndex):
        categories, codes = encode_index(index.categories), index.codes.tolist()
        return {
            "categories": categories,
            "codes": codes,
            "ordered": bool(index.ordered),
        }
    if isinstance(index, pd.IntervalIndex):
        left, right = encode_index(index.left), encode_index(index.right)
        return {"left": left, "right": right, "closed": index.closed}
    if index.dtype.kind in "mM" or isinstance(index, pd.PeriodIndex):
        ticks, dtype, frequency = index.asi8.tolist(), str(index.dtype), index.freqstr
        return {"ticks": ticks, "dtype": dtype, "frequency": frequency}
    return {
        "values": [encode_label(label) for label in index],
        "dtype": str(index.dtype),
    }


def decode_index(value: Any) -> pd.Index:
    if "levels" in value:
        return pd.MultiIndex.from_arrays(
            [decode_index(level) for level in value["levels"]]
        )
    return _from_contents(value).rename(decode_label(value["name"]))


def _from_contents(value: Any) -> pd.Index:
    match value:
        case {"range": bounds}:
            return pd.RangeIndex(*typed(bounds, list[int]))
        case {"categories": categories, "codes": codes, "ordered": ordered}:
            return pd.Index(
                pd.Categorical.from_codes(codes, decode_index(categories), ordered)
            )
        case {"left": left, "right": right, "closed": closed}:
            return pd.IntervalIndex.from_arrays(
                decode_index(left), decode_index(right), closed
            )
        case {"ticks": ticks, "dtype": dtype, "frequency": frequency}:
            return _times(np.array(ticks, np.int64), dtype, frequency)
    labels: list[Any] = [decode_label(label) for label in value["values"]]
    # Before pandas 3, "str" turns a missing label into text; the default is object.
    dtype = None if value["dtype"] == "str" else value["dtype"]
    return pd.Index(labels, dtype, tupleize_cols=False)


def _times(ticks: Any, dtype: str, frequency: str | None) -> pd.Index:
    """`dtype` is as pandas writes it: period[M], or datetime64[ns, UTC]."""
    kind, _, detail = dtype.removesuffix("]").partition("[")
    if kind == "period":
        return pd.Index(pd.arrays.PeriodArray(ticks, pd.PeriodDtype(detail)))
    unit, _, zone = detail.partition(", ")
    index: Any = pd.Index(
        ticks.view(f"{'M' if kind == 'datetime64' else 'm'}8[{unit}]")
    )
    if zone:
        index = index.tz_localize("UTC").tz_convert(zone)
    try:
        # The pandas that saved it may have used a name that this one deprecates.
        with warnings.catch_warnings(action="ignore"):
            return type(index)(index, freq=frequency)
    except ValueError:  # a custom calendar, or a name that this pandas does not know
        return index
