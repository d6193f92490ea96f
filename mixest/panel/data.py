"""A panel in standard units, and means over its units."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from mixest._kernels.panel import unit_sums
from mixest._typing import Floats, Indices

# The features of this many measurements stay in the cache.
_CHUNK = 8192


@dataclass(frozen=True)
class Units:
    """Unit n holds the measurements, or cells, from ``offsets[n]`` to the next."""

    offsets: Indices

    @classmethod
    def of_lengths(cls, lengths: Indices) -> "Units":
        return cls(np.append(0, lengths.cumsum()))

    def __len__(self) -> int:
        return self.offsets.size - 1

    @cached_property
    def lengths(self) -> Indices:
        return np.diff(self.offsets)

    def sums(self, values: Floats) -> Floats:
        """Within each unit, along the last axis."""
        rows = np.ascontiguousarray(values, dtype=float).reshape(-1, values.shape[-1])
        return unit_sums(rows, self.offsets).reshape(*values.shape[:-1], len(self))

    def means(self, values: Floats) -> Floats:
        return self.sums(values) / self.lengths

    def per_cell(self, values: Floats) -> Floats:
        return values.repeat(self.lengths, axis=-1)

    def triple_means(self, a: Floats, b: Floats, c: Floats) -> Floats:
        """Each unit's mean of a(r) b(s) c(t) over distinct r, s and t."""
        sum_a, sum_b, sum_c, ab = self.sums(a), self.sums(b), self.sums(c), a * b
        totals = (sum_a * sum_b - self.sums(ab)) * sum_c + 2 * self.sums(ab * c)
        totals -= self.sums(a * c) * sum_b + self.sums(b * c) * sum_a
        return totals / (self.lengths * (self.lengths - 1.0) * (self.lengths - 2))

    def chunks(self) -> Iterator[tuple[slice, "Units"]]:
        """Runs of whole units, each with the cells that it holds."""
        marks = self.offsets.searchsorted(np.arange(0, self.offsets[-1], _CHUNK))
        marks = marks[self.offsets[marks] < self.offsets[-1]]
        for first, last in pairwise(np.unique(np.append(marks, len(self)))):
            offsets = self.offsets[first : last + 1]
            yield slice(offsets[0], offsets[-1]), Units(offsets - offsets[0])


@dataclass(frozen=True)
class Panel:
    """A cell holds ``levels[code]``. The levels rise, and some may be unused."""

    levels: Floats
    codes: Indices
    units: Units

    @classmethod
    def of(cls, values: Floats, units: Units) -> "Panel":
        order = _sorting_order(values)
        ordered, codes = values[order], np.empty(values.size, np.intp)
        is_new = np.append(True, ordered[1:] != ordered[:-1])
        codes[order] = is_new.cumsum() - 1
        panel = cls(ordered[is_new], codes, units)
        vars(panel)["values"] = values
        return panel

    @cached_property
    def values(self) -> Floats:
        return self.levels[self.codes]

    @cached_property
    def counts(self) -> Floats:
        """Of each level."""
        return np.bincount(self.codes, minlength=self.levels.size).astype(float)

    @property
    def level_ranks(self) -> Floats:
        """Mid-ranks among all the cells, scaled into (0, 1)."""
        ranks = (self.counts.cumsum() - 0.5 * self.counts) / self.codes.size
        return ranks.clip(0.25 / self.codes.size, 1 - 0.25 / self.codes.size)

    @cached_property
    def ranks(self) -> Floats:
        return self.level_ranks[self.codes]

    @property
    def normal_scores(self) -> Floats:
        return ndtri(self.ranks)

    def ranks_of(self, other: "Panel") -> Floats:
        """Where the other's cells would rank among these."""
        if other is self:
            return self.ranks
        return np.interp(other.levels, self.levels, self.level_ranks)[other.codes]

    @cached_property
    def shares(self) -> Floats:
        """Each cell's part in a mean that weights all the units alike."""
        if not np.ptp(self.units.lengths):  # takes no memory
            return np.broadcast_to(1 / self.codes.size, self.codes.size)
        return self.units.per_cell(1 / (len(self.units) * self.units.lengths))

    def take(self, chosen: Indices) -> "Panel":
        """These units, which may repeat."""
        units = Units.of_lengths(self.units.lengths[chosen])
        shifts = self.units.offsets[chosen] - units.offsets[:-1]
        cells = np.arange(units.offsets[-1]) + shifts.repeat(units.lengths)
        return Panel(self.levels, self.codes[cells], units)


def _sorting_order(values: Floats) -> Indices:
    """As argsort, which is many times slower than sort once the data outgrow the cache.

    Each value carries its place in its last bits. A stable sort, which is quick on
    nearly sorted data, then mends what those bits displaced.
    """
    mask = (1 << values.size.bit_length()) - 1
    keys = values.view(np.int64) & ~mask | np.arange(values.size)
    keys.view(float).sort()
    order = (keys & mask).astype(np.intp, copy=False)
    return order[values[order].argsort(kind="stable")]


def covariance_of_mean(terms: Floats) -> Floats:
    """From a row for each quantity, and a column for each independent unit."""
    centered = terms - terms.mean(axis=1, keepdims=True)
    return centered @ centered.T / terms.shape[1] ** 2
