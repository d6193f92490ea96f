"""A panel in standard units, and means over its units."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from mixest._kernels.panel import unit_sums
from mixest._threads import in_threads, shards
from mixest._typing import Floats, Indices

# Few enough measurements for their features to stay in the cache, and enough for
# threads not to wait on the interpreter.
_CHUNK = 2**15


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

    @cached_property
    def chunks(self) -> list[tuple[slice, "Units"]]:
        """Runs of whole units, each with the cells that it holds."""
        marks = self.offsets.searchsorted(np.arange(0, self.offsets[-1], _CHUNK))
        marks = marks[self.offsets[marks] < self.offsets[-1]]
        ends = np.unique(np.append(marks, len(self)))
        runs = (self.offsets[first : last + 1] for first, last in pairwise(ends))
        return [(slice(run[0], run[-1]), Units(run - run[0])) for run in runs]

    @property
    def parts(self) -> list[list[tuple[slice, "Units"]]]:
        """The chunks, in groups that are worth a thread each."""
        return [self.chunks[rows] for rows in shards(len(self.chunks), 1)]

    def by_chunks(self, function: Callable[[slice, "Units"], Floats]) -> Floats:
        """Join the columns that `function` gives for each chunk."""
        found = in_threads(lambda part: [function(*each) for each in part], self.parts)
        return np.hstack([block for blocks in found for block in blocks])


@dataclass(frozen=True)
class Panel:
    """A cell holds ``levels[code]``. The levels rise, and some may be unused."""

    levels: Floats
    codes: Indices
    units: Units

    @classmethod
    def of(cls, values: Floats, units: Units) -> "Panel":
        order, ordered = _sorted(values)
        is_new = np.append(True, ordered[1:] != ordered[:-1])
        codes = np.empty(values.size, np.intp)
        codes[order] = is_new.cumsum() - 1
        panel = cls(ordered[is_new], codes, units)
        counts = np.diff(np.flatnonzero(is_new), append=values.size).astype(float)
        vars(panel).update(values=values, counts=counts)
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
        if self.counts.max() == self.counts.min() == 1:  # spares a slow look-up
            return (self.codes + 0.5) / self.codes.size
        return self.level_ranks[self.codes]

    @cached_property
    def normal_scores(self) -> Floats:
        ranks, scores = self.ranks, np.empty(self.codes.size)
        parts = shards(ranks.size, _CHUNK)
        in_threads(lambda cells: ndtri(ranks[cells], out=scores[cells]), parts)
        return scores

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


def _sorted(values: Floats) -> tuple[Indices, Floats]:
    """The order, and the values in it. argsort is slow on data that outgrow the cache.

    Each value carries its place in its last bits. A stable sort, which is quick on
    nearly sorted data, then mends what those bits displaced.
    """
    mask = (1 << values.size.bit_length()) - 1
    keys = values.view(np.int64) & ~mask | np.arange(values.size)
    keys.view(float).sort()
    order = (keys & mask).astype(np.intp, copy=False)
    nearly = values[order]
    mended = nearly.argsort(kind="stable")
    return order[mended], nearly[mended]
