"""Where to look for a jump in a density, and what is seen there.

Windows are set by rank, in several sizes. Rounded values are spread over their cells.
Where those are coarse, a window is remade from a few whole cells, and cut between two.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mixest._kernels.jumps import jump_statistics
from mixest._typing import Floats, Indices
from mixest.univariate.lattice import TOLERANCE
from mixest.univariate.rounding import scatter
from mixest.univariate.sample import Sample, Tally

LEAST_NOBS = 40

# The widest window has up to this many times n^(2/3) observations. The share of the
# sample in it shrinks fast enough that curvature is not taken for a jump.
_WIDEST = 2.4
_WIDTHS = 4
_NARROWEST = 80
_CUTS_PER_WINDOW = 8
# How many gaps on each side of a point are compared, to choose the cuts.
_GAPS = 6
# A window is remade if it has up to this many cells on each side, and needs this many.
_COARSE_CELLS, _LEAST_CELLS = 4, 2
# So remade, it may hold this share of the sample.
_WIDEST_SHARE = 0.5
# With fewer observations in a cell, its neighbours do not show the slope within it.
_CROWDED = 10


@dataclass(frozen=True)
class Scan:
    """The windows that were tried, in counts of observations.

    For each of the `sizes`, `kept` is the share that stayed as their ranks set them.
    The others became the rows of `remade`: the count below a cut, and a size.
    """

    sizes: Floats
    kept: Floats
    remade: Floats


@dataclass(frozen=True)
class Jump:
    """A signed root of the likelihood ratio, and its window, in standard units."""

    z: float
    low: float
    cut: float
    high: float
    scan: Scan


def strongest_jump(
    sample: Sample, cut: float | None, ends: tuple[float, ...] = ()
) -> Jump | None:
    """At `cut`, in standard units, or anywhere. None if the data cannot tell.

    No window reaches past any of the `ends`.
    """
    if sample.nobs < LEAST_NOBS:
        return None
    tally, axis = _unrounded(sample), _Axis.of(sample, cut)
    if axis.in_logs:
        tally = Tally.of_sorted(axis.forward(tally.points), np.array(tally.counts))
    sizes = _window_sizes(tally.nobs)
    cuts, reaches, kinds = by_rank(
        tally, sizes, None if cut is None else axis.forward(cut)
    )
    for end in ends:
        reaches = np.minimum(reaches, np.abs(cuts - axis.forward(end)))

    is_fine, remade = reaches > 0, np.empty((0, 2))
    if sample.rounding:
        places = axis.back(cuts)
        cells = reaches * axis.unit(places) / sample.rounding.width_at(places)
        is_fine = cells > _COARSE_CELLS
        coarse, remade = _of_cells(
            sample, tally, axis, places[~is_fine], cells[~is_fine]
        )
        cuts, reaches = np.hstack([[cuts[is_fine], reaches[is_fine]], coarse])
    else:
        cuts, reaches = cuts[is_fine], reaches[is_fine]
    # A scan that could see only the tails would say nothing of the rest.
    sees_middle = np.abs(cuts - tally.quantiles(np.array([0.5]))) <= reaches
    if not cuts.size or (cut is None and sample.rounding and not sees_middle.any()):
        return None
    z = jump_statistics(tally.points, tally.counts, cuts, reaches)
    best = np.abs(z).argmax()
    low, cut, high = axis.back(cuts[best] + reaches[best] * np.arange(-1, 2))
    kept = np.bincount(kinds, is_fine) / np.bincount(kinds)
    return Jump(z[best], low, cut, high, Scan(sizes, kept, remade))


def between_cells(sample: Sample, cut: float) -> float:
    """The edge that parts the values from `cut` up from those below it."""
    points = sample.tally.points
    slack = TOLERANCE * sample.rounding.width_at(np.array([cut]))[0]
    first = int(points.searchsorted(cut - slack))
    low, _ = sample.rounding.cells(points[first : first + 1])
    _, high = sample.rounding.cells(points[max(first - 1, 0) : first])
    return float(low.min(initial=high.max(initial=cut)))


def by_rank(
    tally: Tally, sizes: Floats, at: float | None, margin: float = 0
) -> tuple[Floats, Floats, Indices]:
    """Cuts; how far from each one side first holds half of a size; and which size."""
    points, end = tally.points, tally.nobs - margin
    ranks = np.cumsum(tally.counts) - 0.5 * tally.counts
    all_cuts, all_reaches = [], []
    for size in sizes:
        blocks = np.arange(margin, end, size / _CUTS_PER_WINDOW)
        cuts = _likeliest_cuts(tally, blocks, end) if at is None else np.array([at])
        places = np.interp(cuts, points, ranks)
        below = cuts - np.interp(places - size / 2, ranks, points, left=-np.inf)
        above = np.interp(places + size / 2, ranks, points, right=np.inf) - cuts
        all_cuts.append(cuts)
        all_reaches.append(np.minimum(below, above).clip(max=points[-1] - points[0]))
    kinds = np.arange(sizes.size).repeat([cuts.size for cuts in all_cuts])
    return np.concatenate(all_cuts), np.concatenate(all_reaches), kinds


def _window_sizes(nobs: float) -> Floats:
    sizes = min(_WIDEST * nobs ** (2 / 3), nobs) / 2.0 ** np.arange(_WIDTHS)
    return sizes[sizes >= min(_NARROWEST, sizes[0])]


def _likeliest_cuts(tally: Tally, block_starts: Floats, end: float) -> Floats:
    """In each block of ranks, the point where the gaps between data change most."""
    points, counts = tally.points, tally.counts
    log_gaps = np.log(np.diff(points) / (counts[1:] + counts[:-1]))
    # Beyond the data, gaps are as long as the range.
    padded = np.pad(log_gaps, _GAPS, constant_values=np.log(points[-1] - points[0]))
    totals = np.append(0, padded.cumsum())
    rises = 2 * totals[_GAPS:-_GAPS] - totals[: -2 * _GAPS] - totals[2 * _GAPS :]

    edges = np.unique(counts.cumsum().searchsorted([*block_starts, end], "right"))
    sizes = np.abs(rises[: edges[-1]])
    largest = np.maximum.reduceat(sizes, edges[:-1]).repeat(np.diff(edges))
    chosen = edges[0] + np.flatnonzero(sizes[edges[0] :] == largest)
    chosen = chosen[
        np.unique(edges.searchsorted(chosen, "right"), return_index=True)[1]
    ]
    # A point belongs with the denser side.
    cuts = points[chosen]
    return np.where(rises[chosen] > 0, cuts, np.nextafter(cuts, np.inf))


def _unrounded(sample: Sample) -> Tally:
    """Ties spread along the density's slope, or each cell's edge would be a jump."""
    if not sample.rounding:
        return sample.tally
    points, counts = sample.tally.points, sample.tally.counts
    low, high = sample.rounding.cells(points)
    slopes = np.zeros(points.size)
    crowded = np.flatnonzero((counts >= _CROWDED) & (high > low))
    if crowded.size > 2:
        widths = (high - low)[crowded]
        rises = np.diff(np.log(counts[crowded] / widths)) / np.diff(points[crowded])
        # The gentler of the two sides, so that a real jump is not smeared.
        gentler = np.median([rises[1:], rises[:-1], 0 * rises[1:]], axis=0)
        slopes[crowded[1:-1]] = gentler * widths[1:-1]
    spread = Tally.of_sorted(*scatter(low, high, counts, slopes))
    return replace(spread, nobs=sample.tally.nobs)


@dataclass(frozen=True)
class _Axis:
    """Positive data are taken in logs, where their density has no edge at zero."""

    origin: float
    in_logs: bool

    @classmethod
    def of(cls, sample: Sample, cut: float | None) -> "_Axis":
        origin = -sample.center / sample.scale
        low, _ = sample.rounding.cells(sample.tally.points[:1])
        return cls(origin, bool(low[0] > origin and (cut is None or cut > origin)))

    def forward(self, points: Any) -> Any:
        return np.log1p(points / -self.origin) if self.in_logs else points

    def back(self, values: Any) -> Any:
        return -self.origin * np.expm1(values) if self.in_logs else values

    def unit(self, points: Floats) -> Floats:
        """The length of a small step on this axis, in standard units."""
        return points - self.origin if self.in_logs else np.ones(points.size)


def _of_cells(
    sample: Sample, tally: Tally, axis: _Axis, places: Floats, cells: Floats
) -> tuple[Floats, Floats]:
    """Distinct windows of about these cells a side, cut at the edges by these places.

    They come as a row of cuts and a row of reaches, and then as in `Scan.remade`.
    """
    grid = sample.rounding
    first, last = np.rint(grid.index(sample.tally.points[[0, -1]]))
    edges = np.floor(grid.index(places)) + 0.5
    room = np.minimum(edges - first, last - edges) + 0.5
    cells = np.minimum(np.maximum(np.rint(cells), _LEAST_CELLS), room)
    edges, cells = np.unique(np.array([edges, cells])[:, room >= _LEAST_CELLS], axis=1)
    borders = grid.value(edges + np.outer([-1, 0, 1], cells))
    # Past its last knot a grid may reach below zero, where there is no log.
    least, _ = grid.cells(sample.tally.points[:1])
    low, cuts, high = axis.forward(np.maximum(borders, least))
    reaches = np.minimum(cuts - low, high - cuts)

    marks = tally.points.searchsorted(cuts + np.outer([-1, 0, 1], reaches))
    start, middle, stop = np.append(0, tally.counts.cumsum())[marks]
    is_local = (stop > start) & (stop - start <= _WIDEST_SHARE * tally.nobs)
    in_counts = np.column_stack([middle, stop - start])
    return np.array([cuts, reaches])[:, is_local], in_counts[is_local]
