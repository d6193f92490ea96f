"""The rows that a parametric mixture is fitted to, in the data's own units."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from mixest._checks import as_labels, plural
from mixest._typing import Flags, Floats, Indices
from mixest.base.estimate import Note
from mixest.base.labels import decode_index, decode_label, encode_index, encode_label
from mixest.base.specification import Cases


@dataclass(frozen=True, eq=False)
class Regressors:
    """`values` has a contiguous row for each name."""

    values: Floats
    names: tuple[str, ...]

    def __getitem__(self, rows: Any) -> "Regressors":
        return Regressors(np.ascontiguousarray(self.values[:, rows]), self.names)

    @cached_property
    def totals(self) -> Floats:
        """Over the rows. They are finite only if every value is."""
        with np.errstate(over="ignore", invalid="ignore"):
            return self.values.sum(axis=1)

    def stored(self) -> dict[str, Any]:
        return {"values": self.values, "names": self.names}


@dataclass(frozen=True, eq=False)
class Bounds:
    """A low and a high end for each row."""

    low: Floats
    high: Floats

    def __getitem__(self, rows: Any) -> "Bounds":
        return Bounds(self.low[rows], self.high[rows])

    def __iter__(self) -> Iterator[Floats]:
        return iter((self.low, self.high))


@dataclass(frozen=True, eq=False)
class Rows:
    """Checked arrays, with an entry for each row.

    A *unit* belongs to one component. It is a row, or all the rows with one of the
    labels `groups`. New rows to predict for have NaN as their outcome.

    `intervals` are NaN where the outcome is exact; elsewhere `endog` only stands for
    it. `limits` are those of censoring, and `window` those of truncation. `step` is
    that of an even grid to which the outcomes were rounded, if they are taken as
    `is_binned`.
    """

    noun: ClassVar[str] = "observation"

    endog: Floats
    exog: Regressors
    index: pd.Index
    mixing: Regressors | None = None
    groups: pd.Index | None = None
    offset: Floats | None = None
    trials: Floats | None = None
    freq_weights: Floats | None = None
    survey_weights: Floats | None = None
    intervals: Bounds | None = None
    limits: Bounds | None = None
    window: Bounds | None = None
    is_binned: bool = False
    step: float = 0.0
    resolution: float | None = None
    name: Hashable = None
    # Which of the rows that were given these are, if some were left out.
    positions: Indices | None = None
    n_given: int = 0
    n_dropped: int = 0

    def __len__(self) -> int:
        return self.endog.size

    def __getitem__(self, rows: Any) -> Self:
        known = self if self.positions is not None else self._numbered
        arrays: dict[str, Any] = {
            field.name: value[rows]
            for field in fields(self)
            if isinstance(value := getattr(known, field.name), _ARRAYS)
            and field.name != "name"
        }
        return replace(known, **arrays)

    @property
    def _numbered(self) -> Self:
        return replace(self, positions=np.arange(len(self)), n_given=len(self))

    @property
    def nobs(self) -> int:
        return len(self) if self.freq_weights is None else int(self.freq_weights.sum())

    @property
    def n_trials(self) -> Any:
        return 1.0 if self.trials is None else self.trials

    @cached_property
    def is_interval(self) -> Flags:
        return (
            ~np.isnan(self.intervals.low)
            if self.intervals
            else np.zeros(len(self), bool)
        )

    @cached_property
    def weights(self) -> Floats | None:
        """In the likelihood. Those of a survey sum to Kish's effective size."""
        if self.survey_weights is None:
            return self.freq_weights
        weights = self.survey_weights / self.survey_weights.max()
        units = weights if self.groups is None else weights[self.first_rows]
        return weights * (units.sum() / (units @ units))

    @cached_property
    def is_counted(self) -> Flags:
        return np.ones(len(self), bool) if self.weights is None else self.weights > 0

    @property
    def counted(self) -> Self:
        """Without the rows of weight 0, which may be predicted but affect nothing."""
        is_whole = self.weights is None or self.is_counted.all()
        return self if is_whole else self._counted

    @cached_property
    def _counted(self) -> Self:
        return self[self.is_counted]

    def unweighted(self) -> Self:
        return replace(self, freq_weights=None, survey_weights=None)

    def average(self, values: Floats) -> Any:
        """Over the rows, which are the last axis."""
        return np.average(values, axis=-1, weights=self.weights)

    @cached_property
    def mean_regressors(self) -> Floats:
        if self.weights is None:
            return self.exog.totals / len(self)
        return self.average(self.exog.values)

    def placed_in(self, positions: Indices, n_given: int) -> Self:
        """Having been given only these `positions` of a longer frame."""
        own = slice(None) if self.positions is None else self.positions
        return replace(self, positions=positions[own], n_given=n_given)

    def aligned(self, given: Any, argument: str) -> pd.Index:
        """A value for each row; from one for each, or for all that were given."""
        values = as_labels(given, argument)
        index = given.index if isinstance(given, pd.Series | pd.DataFrame) else None
        chosen: Any = self.positions if len(values) == self.n_given else slice(None)
        if len(values[chosen]) == len(self) and (
            index is None or index[chosen].equals(self.index)
        ):
            return values[chosen]
        if index is not None and index.is_unique and self.index.isin(index).all():
            return values[index.get_indexer(self.index)]
        raise ValueError(
            f"{argument} must have a value for each of the {plural(len(self), 'row')} "
            "that are fitted, under the same index if it is a Series."
        )

    # Units

    @cached_property
    def units(self) -> Indices:
        """Each row's, numbered in order of appearance."""
        if self.groups is None:
            return np.arange(len(self))
        # An index would ignore the hint, and make room for as many labels as rows.
        return pd.factorize(self.groups.values, size_hint=1)[0]

    @cached_property
    def first_rows(self) -> Indices:
        """Of each unit."""
        highest = np.maximum.accumulate(self.units)
        return np.append(0, np.flatnonzero(highest[1:] > highest[:-1]) + 1)

    @property
    def unit_counts(self) -> Floats | None:
        """How often each unit occurs; None if all do once."""
        if self.groups is None or self.weights is None:
            return self.weights
        if self.freq_weights is None:
            return self.weights[self.first_rows]
        return np.sign(np.bincount(self.units, self.freq_weights), dtype=float)

    @property
    def n_units(self) -> float:
        """With survey weights, Kish's effective number."""
        if self.survey_weights is not None:
            return float(self.distinct_counts.sum())
        return self.nobs if self.groups is None else int(self.distinct_counts.sum())

    @property
    def cases(self) -> Cases:
        labels = self.index if self.groups is None else self.groups[self.first_rows]
        return Cases(self, self.unit_counts, labels)

    @property
    def distinct_cases(self) -> Self:
        return self

    @property
    def distinct_counts(self) -> Floats:
        if (counts := self.unit_counts) is not None:
            return counts
        return np.ones(len(self) if self.groups is None else self.first_rows.size)

    def recounted(self, counts: Floats) -> Self:
        """Without the units whose count is 0. A group's can only be 0 or 1."""
        rows = self if self.groups is not None else replace(self, freq_weights=counts)
        return rows[counts[self.units] > 0]

    def notes(self) -> Iterator[Note]:
        if self.n_dropped:
            text = f"Left out {plural(self.n_dropped, 'row')} with a missing value."
            yield Note(text, "remark")
        if self.window:
            text = "The weights and components are the population's, before truncation."
            yield Note(text, "remark")
        if self.survey_weights is not None:
            yield Note(
                "The survey weights are scaled to sum to Kish's effective sample "
                f"size, {self.n_units:,.1f}, which the log-likelihood, AIC and BIC "
                "then use.",
                "remark",
            )

    # Storage

    def stored(self) -> dict[str, Any]:
        stored = {field.name: getattr(self, field.name) for field in fields(self)}
        stored |= {
            name: vars(each)
            for name, each in stored.items()
            if isinstance(each, Bounds)
        }
        return stored | {
            "exog": self.exog.stored(),
            "mixing": self.mixing and self.mixing.stored(),
            "index": encode_index(self.index),
            "groups": None if self.groups is None else encode_index(self.groups),
            "name": encode_label(self.name),
        }

    def restored(self, stored: dict[str, Any]) -> Self:
        """With what was `stored`, and that the checks cannot work out again."""
        index, positions = decode_index(stored["index"]), stored["positions"]
        if len(index) != len(self) or len(positions or index) != len(self):
            raise ValueError("its index does not match its data")
        return replace(
            self,
            index=index,
            name=decode_label(stored["name"]),
            positions=positions and np.array(positions, np.intp),
            n_given=int(stored["n_given"]),
            n_dropped=int(stored["n_dropped"]),
            intervals=self._bounds(stored.get("intervals")),
            limits=self._bounds(stored.get("limits")),
            window=self._bounds(stored.get("window")),
            is_binned=bool(stored.get("is_binned")),
            step=float(stored.get("step", 0)),
            resolution=stored.get("resolution"),
        )

    def _bounds(self, stored: Any) -> Bounds | None:
        ends = stored and np.array([stored["low"], stored["high"]], float)
        return None if stored is None else Bounds(*ends.reshape(2, len(self)))


_ARRAYS = (np.ndarray, pd.Index, Regressors, Bounds)
