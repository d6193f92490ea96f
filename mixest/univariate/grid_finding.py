"""Infer how data were recorded, from their ties.

Rounding in any smooth scale leaves neighbouring tied values about equally far apart.
Repeating the rows of continuous data does not: the log ratio of one gap to the next is
then logistic, whatever the density, and half of those ratios are beyond log 3.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mixest._typing import Flags, Floats
from mixest.univariate.lattice import TOLERANCE, lattice_step
from mixest.univariate.rounding import Rounding

# On a grid, half of the log ratios between neighbouring gaps are below this.
_REGULAR = 0.6
# Between two commoner values, one this many times rarer may be off the grid.
_RARER = 4
# The share that may be off a grid: any grid, or one that replaces a finer lattice.
_MOST_STRAYS, _FEW_STRAYS = 0.5, 0.1
# A rare value within this many steps of a common one is off the grid.
_CLEAR = 0.7
# A span of up to this many steps is one step of an uneven grid.
_ONE_STEP = 1.25
# A lattice is too fine if more than this share of the common values skip part of it.
_MOSTLY = 0.75
# Chance leaves no cell empty between two with this many observations.
_CROWDED = 10
# A gap of this many usual steps is a hole in the data, and not a wide bracket.
_HOLE = 4
# A lattice with more values in use than this is too fine to hide a coarser grid.
_MANY_VALUES = 2**15


def infer_rounding(points: Floats, counts: Floats, nobs: float, gap: float) -> Rounding:
    """From sorted, distinct points, and the smallest gap between them."""
    lattice = Rounding.even(points[points.size // 2], lattice_step(points, gap))
    allowed = _FEW_STRAYS if lattice else _MOST_STRAYS
    least_untied = 2 * points.size - nobs
    if least_untied > allowed * nobs or (lattice and points.size > _MANY_VALUES):
        return lattice
    common = points[_is_common(counts)]
    if common.size < 3 or (lattice and not _skips(lattice, points, counts, common)):
        return lattice

    # These are surely on the grid, if there is one.
    anchors = common[~_splits_a_step(common)]
    if grid := _even_grid(points, anchors):
        misfit = _share(counts, np.isin(points, grid.strays)) / allowed
        return grid if misfit < 1 and grid.step > 1.5 * lattice.step else lattice

    # Any values have an uneven grid through them, so it must earn its place.
    grid = _uneven_grid(points, counts, anchors)
    is_stray = np.isin(points, np.union1d(grid.strays, np.setdiff1d(common, anchors)))
    misfit = np.median(np.abs(np.diff(np.log(np.diff(anchors))))) / _REGULAR
    if lattice:
        misfit += (is_stray.sum() - 1).clip(0) / points.size / allowed
    misfit += _share(counts, is_stray | (counts == 1)) / allowed
    return grid if misfit < 1 else lattice


def _is_common(counts: Floats) -> Flags:
    """Tied values, other than rare ones between commoner ones."""
    highest_below = np.maximum.accumulate(counts)
    highest_above = np.maximum.accumulate(counts[::-1])[::-1]
    return (counts > 1) & (_RARER * counts >= np.minimum(highest_below, highest_above))


def _splits_a_step(points: Floats) -> Flags:
    """Which points have neighbours that are themselves only one step apart."""
    gaps, spans = np.diff(points), np.full(points.size, np.inf)
    # Two steps about a point of the grid, and one about a point that is off it.
    spans[2:-2] = (gaps[1:-2] + gaps[2:-1]) / np.minimum(gaps[:-3], gaps[3:])
    return spans < np.minimum(np.roll(spans, 1), np.roll(spans, -1)).clip(max=_ONE_STEP)


def _skips(lattice: Rounding, points: Floats, counts: Floats, common: Floats) -> bool:
    """Whether the common values pass over more of the lattice than chance would."""
    skips, places = np.diff(common) > 1.5 * lattice.step, points.searchsorted(common)
    left_empty = skips & (np.diff(places) == 1) & _is_crowded(counts[places])
    return bool(skips.mean() > _MOSTLY or left_empty.sum() > 1)


def _is_crowded(counts: Floats) -> Flags:
    """For each gap between these values."""
    return np.minimum(counts[1:], counts[:-1]) >= _CROWDED


def _even_grid(points: Floats, anchors: Floats) -> Rounding | None:
    gaps = np.diff(anchors)
    step = lattice_step(anchors, gaps.min())
    if not np.median(gaps) < 1.5 * step:
        return None
    lattice = Rounding.even(anchors[anchors.size // 2], step)
    places = lattice.index(points)
    return replace(lattice, strays=points[np.abs(places - np.rint(places)) > TOLERANCE])


def _uneven_grid(points: Floats, counts: Floats, anchors: Floats) -> Rounding:
    """Through the common values, and the others that keep clear of the anchors."""
    middles = 0.5 * (anchors[:-1] + anchors[1:])
    nearby_gaps = sliding_window_view(np.pad(np.diff(anchors), 2, "reflect"), 5)
    distances = np.abs(points - anchors[middles.searchsorted(points)])
    # Between sparse anchors a gap may span several steps, so look further for one.
    is_crowded = _is_crowded(counts[points.searchsorted(anchors)])
    steps = np.where(is_crowded, nearby_gaps[:, 1:-1].min(1), nearby_gaps.min(1))
    clearances = _CLEAR * np.interp(points, middles, steps)
    is_common = _is_common(counts)
    is_knot = is_common | (distances > clearances)
    is_knot[is_knot] = is_common[is_knot] | ~_splits_a_step(points[is_knot])
    knots, sizes = points[is_knot], counts[is_knot]

    gaps = np.diff(knots)
    # In logs, or the gap to a wild value would cancel the others' digits.
    usual = np.exp(np.interp(knots, middles, np.log(np.median(nearby_gaps, axis=1))))
    cells = np.rint(gaps / np.minimum(usual[:-1], usual[1:])).clip(1)
    may_be_wide = _is_crowded(sizes)
    may_be_wide[[0, -1]] = True  # as the outer brackets are
    cells[may_be_wide & (cells < _HOLE)] = 1
    grid = Rounding(knots, np.pad(gaps / cells, 1, "edge"), 0, points[~is_knot])
    typical = np.quantile(grid.widths, 0.5, weights=sizes, method="inverted_cdf")
    return replace(grid, step=float(typical))


def _share(counts: Floats, chosen: Flags) -> float:
    """Of the observations, apart from a point mass among the chosen or the others."""
    part, rest = (c.sum() - c.max(initial=0) for c in (counts[chosen], counts[~chosen]))
    return float(part / max(part + rest, 1))
