"""Ever larger subsamples of whole units, on which to search.

They depend on neither the order of the rows nor the basis of the regressors. Units are
sorted by a key that is mostly their residual, and taken at even steps. Those with a
high leverage or a large residual are taken more often and weigh less, so that no rare
category or outlier is lost.

A large sample is first thinned, without sorting, to the units whose keys fall on the
teeth of a fine comb.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from mixest._kernels.subsampling import comb, keys_and_importance
from mixest._typing import Floats, Indices
from mixest.parametric.design import Design
from mixest.parametric.ties import Ties
from mixest.parametric.whitening import Whitened, blocks

# The first subsample has at least this many rows; and rows, and units, per parameter.
_ROWS, _ROWS_EACH, _UNITS_EACH = 1500, 40, 15
_GROWTH = 8
# A subsample of more than this share of the units would save too little.
_MOST = 0.3
# How much a unit's leverage, or squared residual, adds to its chance of being taken.
_EMPHASIS = 0.15
_SAME, _KEY_BITS = 1e-10, 40
_TIE_BREAK = math.pi * 1e-3
# The comb's teeth to a standard deviation; and log2 of the units in a cell of its
# histogram.
_TEETH, _CELL_BITS = 256.0, 9
# The share of a unit's importance that is its chance to be combed out.
_COMBED = 1 / _GROWTH / (1 + 2 * _EMPHASIS)


def is_large(design: Design) -> bool:
    """Whether it may have a second subsample."""
    return _MOST * design.n_rows > _GROWTH * _ROWS


class Subsamples:
    def __init__(self, design: Design, n_params: int) -> None:
        rows = max(_ROWS, _ROWS_EACH * n_params)
        self._first = max(
            rows * design.n_units // design.n_rows, _UNITS_EACH * n_params
        )
        self._all = _Keyed(design, *_keys_and_importance(design))
        has_second = _GROWTH * self._first < _MOST * design.n_units
        self._thinned = self._all.combed() if has_second else self._all

    @cached_property
    def ties(self) -> Ties:
        order, times = self._thinned.distinct
        step = max(order.size // (2 * _ROWS), 1)
        some = self._thinned.design.take(order[::step], times[::step].copy())
        return Ties.of(some, times)

    def __iter__(self) -> Iterator[Design]:
        """With the units in the order of their keys, and copies merged."""
        size, (order, weights) = self._first, self._thinned.distinct
        if size >= _MOST * order.size:
            return
        importance = self._thinned.importance[order]
        if self._thinned is not self._all:
            weights = weights / _chances(importance)
        reach = np.cumsum(weights * importance)
        while size < _MOST * order.size:
            taken = reach.searchsorted((np.arange(size) + 0.5) * (reach[-1] / size))
            taken, times = np.unique(taken, return_counts=True)
            yield self._weighted(order[taken], times / importance[taken], size)
            size *= _GROWTH

    def largest(self, in_order: bool) -> Design | None:
        """All that the comb took."""
        if (thinned := self._thinned) is self._all:
            return None
        order, times = thinned.distinct
        if in_order:
            weights = times / _chances(thinned.importance[order])
            return self._weighted(order, weights, order.size)
        weights = thinned.counts / _chances(thinned.importance)
        return thinned.design.recounted(weights * (order.size / weights.sum()))

    def whole(self) -> Design:
        """All the units, in that form."""
        order, times = self._all.distinct
        return self._all.design.take(order, times.copy())

    def _weighted(self, units: Indices, weights: Floats, total: int) -> Design:
        return self._thinned.design.take(units, weights * (total / weights.sum()))


@dataclass(frozen=True, eq=False)
class _Keyed:
    """A design, with each unit's key and importance."""

    design: Design
    keys: Floats
    importance: Floats

    @property
    def counts(self) -> Floats:
        counts = self.design.counts
        return np.broadcast_to(1.0, self.keys.size) if counts is None else counts

    def combed(self) -> "_Keyed":
        """Itself if there are heaps of copies, since a comb takes a heap whole."""
        bits = self.keys.size.bit_length() - _CELL_BITS
        units, phases = comb(
            self.keys, self.importance, self.counts, _TEETH, _COMBED, bits
        )
        if phases.max() >= 2 * phases.mean():
            return self
        counts = None if self.design.counts is None else self.counts[units]
        return _Keyed(
            self.design.take(units, counts), self.keys[units], self.importance[units]
        )

    @cached_property
    def distinct(self) -> tuple[Indices, Floats]:
        """Those units, in the order of their keys, with the count of each."""
        design, (order, ties) = self.design, _sorted(self.keys)
        counts = self.counts if design.counts is None else design.counts[order]
        # Copies agree in their keys, importance and outcomes, but for rounding.
        ties = _agreeing(ties, self.importance, order, _SAME)
        if not ties.size and design.counts is None:
            return order, counts
        ties = _agreeing(ties, design.by_unit(design.endog), order, 1e-14)
        firsts = np.delete(np.arange(order.size), ties + 1)
        counts = np.add.reduceat(counts, firsts)
        return order[firsts[counts > 0]], counts[counts > 0]


def _chances(importance: Floats) -> Floats:
    """Of being taken by the comb."""
    return np.minimum(_COMBED * importance, 1)


def _agreeing(ties: Indices, values: Floats, order: Indices, share: float) -> Indices:
    return ties[np.isclose(values[order[ties]], values[order[ties + 1]], share, 0)]


def _sorted(keys: Floats) -> tuple[Indices, Indices]:
    """Their order, and the places in it that tie with the next.

    Sorting keys that carry their own places is several times faster than argsort.
    """
    bits = keys.size.bit_length()
    packed = np.empty(keys.size, np.int64)
    least = keys.min()
    factor = 2.0 ** min(_KEY_BITS, 62 - bits) / (keys.max() - least or 1.0)
    for rows in blocks(keys.size):
        levels = ((keys[rows] - least) * factor).astype(np.int64)
        packed[rows] = (levels << bits) + np.arange(
            rows.start, rows.start + levels.size
        )
    packed.sort()
    ties = np.flatnonzero(np.diff(packed) < 2 << bits)
    packed &= 2**bits - 1
    return packed, ties


def _keys_and_importance(design: Design) -> tuple[Floats, Floats]:
    fitted = [family for family in design.outcomes if family.has_predictor]
    residuals = reduce(
        np.add, (each.residuals(design.outcomes[each]) for each in fitted)
    )
    for outcomes in filter(None, (design.outcomes, design.window)):
        if (outcome := outcomes[fitted[0]]).lower is not None:
            # Rows may differ only in their intervals.
            ends = np.arcsinh(
                np.nan_to_num(
                    np.array([outcome.lower, outcome.upper]),
                    nan=0,
                    posinf=1e3,
                    neginf=-1e3,
                )
            )
            residuals = residuals + _TIE_BREAK * (ends[0] + math.e * ends[1])
    counts = design.counts if design.ends is None else design.repeats
    keys, importance = _of_residuals(residuals, design.exog, counts)
    if design.ends is not None:
        sizes = np.maximum(design.sizes, 1)
        for rows in blocks(keys.size):
            keys[rows] += _TIE_BREAK * np.sin(7 * keys[rows])
        keys = design.by_unit(keys) / sizes + _TIE_BREAK * np.log(sizes)
        importance = design.by_unit(importance) / sizes
    if design.mixing is not None:
        keys, more = _of_residuals(keys, Whitened(design.mixing), design.counts)
        importance += more - 1
    if len(design.outcomes) > 1:
        keys += sum(design.is_possible(family) for family in design.outcomes)
    return keys, importance


def _of_residuals(
    residuals: Floats, x: Whitened, counts: Floats | None
) -> tuple[Floats, Floats]:
    """The keys tell apart rows with one residual, by what no rotation of x changes."""
    squares = residuals * residuals
    if counts is not None:
        squares *= counts
    total = squares.sum() or 1.0
    direction = x.moments(squares) / total @ x.matrix
    scale = math.sqrt((squares.size if counts is None else counts.sum()) / total)
    del squares
    leverage = x.matrix / math.sqrt(len(x))  # which then averages 1
    return keys_and_importance(
        x.values, leverage, direction, residuals, scale, _TIE_BREAK, _EMPHASIS
    )
