"""Univariate input, checked and standardised once."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from mixest._checks import Column, as_column, check_choice, check_real, plural
from mixest._kernels.tally import merge_ties, power_sums, smallest_gap
from mixest._typing import Flags, Floats
from mixest.base.estimate import Note
from mixest.base.labels import decode_index, decode_label, encode_index, encode_label
from mixest.base.notes import on_survey_like
from mixest.base.settings import typed
from mixest.base.specification import Cases
from mixest.base.standard_units import Standardized, center_and_scale
from mixest.univariate.batches import SampleBatch
from mixest.univariate.grid_finding import infer_rounding
from mixest.univariate.rounding import Rounding


@dataclass(frozen=True)
class Tally:
    """Sorted, distinct points and how often each occurs."""

    points: Floats
    counts: Floats
    nobs: float
    smallest_gap: float
    is_binned: bool = False

    @classmethod
    def of_sorted(cls, points: Floats, counts: Floats | None = None) -> "Tally":
        """Merge ties in place, so the caller must own both arrays."""
        gap = smallest_gap(points)
        if gap == 0:
            counts = np.ones(points.size) if counts is None else counts
            size = merge_ties(points, counts)
            points, counts = points[:size], counts[:size]
            gap = smallest_gap(points)
        if counts is None:
            # Broadcast ones take no memory, and the kernels know them.
            return cls(points, np.broadcast_to(1.0, points.size), points.size, gap)
        return cls(points, counts, float(counts.sum()), gap)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle would fill in broadcast ones, and a worker then round differently."""
        is_broadcast = self.counts.strides == (0,) and self.counts.size > 0
        return vars(self) | ({"counts": self.counts[0]} if is_broadcast else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if np.ndim(self.counts) == 0:
            vars(self)["counts"] = np.broadcast_to(self.counts, self.points.size)

    @property
    def has_ties(self) -> bool:
        return self.nobs > self.points.size

    def quantiles(self, levels: Floats) -> Floats:
        """Quantiles that interpolate between mid-ranks, and so mirror exactly."""
        ranks = np.cumsum(self.counts) - 0.5 * self.counts
        return np.interp(levels * self.nobs, ranks, self.points)

    def moments(self) -> tuple[float, float, float, float]:
        """The mean, variance, skewness and kurtosis, all dividing by n."""
        mean = power_sums(self.points, self.counts, 0, 1)[1] / self.nobs
        sums = power_sums(self.points, self.counts, mean, 1)
        second, third, fourth = (total / self.nobs for total in sums[2:])
        return mean, second, third / second**1.5, fourth / second**2


@dataclass(frozen=True)
class Sample(Standardized):
    """The rows as given, and their tally in standard units.

    `resolution` is the rounding's typical step, in the data's units.
    """

    noun: ClassVar[str] = "observation"

    endog: Floats
    freq_weights: Floats | None
    index: pd.Index | None
    name: Hashable
    missing: str
    n_dropped: int
    tally: Tally
    rounding: Rounding
    resolution: float
    is_tied_by_resampling: bool = False

    @property
    def nobs(self) -> int:
        return round(self.tally.nobs)

    @property
    def step(self) -> float:
        """The resolution in standard units."""
        return self.rounding.step

    @property
    def steps_in_words(self) -> str:
        if self.rounding.is_even:
            return f"steps of {self.resolution:g}"
        return f"uneven steps of about {self.resolution:.2g}"

    @property
    def log_jacobian(self) -> float:
        """Add this to a log-likelihood in standard units for one in the data's."""
        return -self.tally.nobs * math.log(self.scale)

    @property
    def cases(self) -> Cases:
        return Cases(self.endog, self.freq_weights, self.index)

    @property
    def distinct_cases(self) -> Floats:
        return self.in_data_units(self.tally.points)

    @property
    def distinct_counts(self) -> Floats:
        return self.tally.counts

    @property
    def batch(self) -> SampleBatch:
        """As a batch of one."""
        return SampleBatch(self.tally.points[None], self.tally.counts[None], self.nobs)

    def notes(self) -> Iterator[Note]:
        if self.n_dropped:
            yield Note(
                f"Left out {plural(self.n_dropped, 'incomplete row')}.", "remark"
            )
        if self.freq_weights is not None and not self.rounding:
            counts = self.tally.counts
            yield from on_survey_like(float(np.quantile(counts, 0.1)), counts.size)

    def unrounded(self, ends: tuple[float, float] = (-math.inf, math.inf)) -> Tally:
        """The tally, with any ties from rounding spread out; see `Rounding.spread`."""
        if not self.step:
            return self.tally
        tally = self.tally
        spread = Tally.of_sorted(
            *self.rounding.spread(tally.points, tally.counts, ends)
        )
        return replace(spread, nobs=tally.nobs)

    def like(self, points: Floats, counts: Floats) -> "Sample":
        """Other sorted points, in this sample's standard units and rounding."""
        present = counts > 0
        tally = Tally.of_sorted(points[present], counts[present])
        return replace(
            self,
            endog=self.in_data_units(tally.points),
            freq_weights=tally.counts,
            index=None,
            n_dropped=0,
            tally=tally,
            is_tied_by_resampling=not self.tally.has_ties,
        )

    def recounted(self, counts: Floats) -> "Sample":
        return self.like(self.tally.points, counts)

    def stored(self) -> dict[str, Any]:
        stored = {
            "name": encode_label(self.name),
            "endog": self.endog,
            "freq_weights": self.freq_weights,
            "index": None if self.index is None else encode_index(self.index),
            "n_dropped": self.n_dropped,
            "missing": self.missing,
            "resolution": self.resolution,
        }
        if not self.rounding.is_lattice:
            stored["rounding"] = self.rounding.stored(self.tally.points)
        return stored

    def restored(self, stored: dict[str, Any]) -> "Sample":
        """With what was `stored`, and that `check_sample` cannot work out again."""
        index = stored["index"] and decode_index(stored["index"])
        rounding = self.rounding
        if index is not None and len(index) != self.endog.size:
            raise ValueError("its index does not match its data")
        if "rounding" in stored:
            rounding = Rounding.restored(stored["rounding"], self.tally.points)
        name, dropped = decode_label(stored["name"]), typed(stored["n_dropped"], int)
        return replace(
            self, index=index, name=name, n_dropped=dropped, rounding=rounding
        )


def check_sample(
    endog: Any, freq_weights: Any, missing: str, resolution: float | None
) -> Sample:
    """Validate a model's input. The sample shares no memory with the caller."""
    check_choice(missing, "missing", ("raise", "drop"))
    if resolution is not None and check_real(resolution, "resolution") < 0:
        raise ValueError(f"resolution must be 0 or positive, not {resolution}.")
    given = as_column(endog, "endog")
    weights = None if freq_weights is None else _as_counts(freq_weights, given)
    column, weights = complete_rows(given, missing, weights)

    points, counts = _sorted_rows(column.values, weights)
    center, scale = center_and_scale(points, counts)
    points -= center
    points /= scale
    tally = Tally.of_sorted(points, counts)
    rounding, resolution = _rounding(tally, scale, resolution)

    for array in (column.values, weights):
        if array is not None:
            array.flags.writeable = False
    return Sample(
        endog=column.values,
        freq_weights=weights,
        index=column.index,
        name=column.name,
        missing=missing,
        n_dropped=given.values.size - column.values.size,
        tally=tally,
        center=center,
        scale=scale,
        rounding=rounding,
        resolution=resolution,
    )


def _rounding(
    tally: Tally, scale: float, resolution: float | None
) -> tuple[Rounding, float]:
    """The grid that was given or that ties show, and its step in the data's units."""
    if resolution is None:
        found = infer_rounding(
            tally.points, tally.counts, tally.nobs, tally.smallest_gap
        )
        resolution = float(f"{found.step * scale:.10g}")
        if not found.is_lattice:
            return found, resolution
    origin = tally.points[tally.points.size // 2]
    return Rounding.even(origin, resolution / scale), float(resolution)


def complete_rows(
    column: Column, missing: str, weights: Floats | None = None
) -> tuple[Column, Floats | None]:
    """Refuse infinities, and refuse or drop the rows with a missing value."""
    values = column.values
    if np.isfinite(values).all() and (weights is None or np.isfinite(weights).all()):
        return column, weights
    if infinite := np.count_nonzero(np.isinf(values)):
        raise ValueError(
            f"endog has {plural(infinite, 'infinite value')}; remove them, or look "
            "for a division by zero or the log of zero."
        )
    absent: Flags = np.isnan(values)
    source = "endog"
    if weights is not None and np.isnan(weights).any():
        source = "endog or freq_weights" if absent.any() else "freq_weights"
        absent |= np.isnan(weights)
    if missing == "raise":
        raise ValueError(
            f"{source} has {plural(absent.sum(), 'missing value')}; "
            'pass missing="drop" to the model to leave those rows out.'
        )
    index = pd.RangeIndex(values.size) if column.index is None else column.index
    kept = Column(values[~absent], index[~absent], column.name)
    return kept, None if weights is None else weights[~absent]


def _as_counts(freq_weights: Any, endog: Column) -> Floats:
    column = as_column(freq_weights, "freq_weights")
    counts = column.values
    if counts.size != endog.values.size:
        raise ValueError(
            f"freq_weights has {plural(counts.size, 'value')} and endog has "
            f"{endog.values.size:,}; give one count for each row."
        )
    if not (column.index is None or endog.index is None) and not column.index.equals(
        endog.index
    ):
        raise ValueError(
            "freq_weights and endog have different indexes; align them, or pass "
            "freq_weights.to_numpy() to match rows by position."
        )
    wrong = (counts < 0) | (counts > 2**53) | (np.floor(counts) < counts)
    if wrong.any():
        raise ValueError(
            f"freq_weights has the value {counts[wrong][0]:g}, but counts how often "
            "each row occurs, so it must hold whole numbers from 0 up. Survey "
            "weights would give wrong standard errors; pass them to ParametricMixture "
            "as survey_weights."
        )
    return counts


def _sorted_rows(
    values: Floats, weights: Floats | None
) -> tuple[Floats, Floats | None]:
    if weights is None:
        return np.sort(values), None
    order = np.argsort(values)
    order = order[weights[order] > 0]
    return values[order], weights[order]
