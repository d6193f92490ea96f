"""Small stand-ins for a large sample, on which starts can be tried cheaply."""

from dataclasses import replace

import numpy as np

from mixest._kernels.tally import two_point_bins
from mixest._typing import Indices
from mixest.univariate.sample import Tally

# The middle view has this many times the nodes, to show what the coarsest hides.
_FINER = 16


def binned(tally: Tally, size: int) -> Tally:
    """About `size` weighted nodes that keep the sample's local moments."""
    if tally.points.size <= 1.5 * size:
        return tally
    return in_bins(tally, adaptive_edges(tally, size))


def evenly_binned(tally: Tally, width: float) -> Tally:
    """Two nodes for each occupied cell of this width, if that halves the sample."""
    edges = even_edges(tally, width)
    return in_bins(tally, edges) if 4 * edges.size < tally.points.size else tally


def adaptive_edges(tally: Tally, size: int) -> Indices:
    """Bins that are narrow in rank, more so in the tails, and narrow in width.

    A value that is repeated often has a bin to itself. Mirrored data give mirrored
    bins.
    """
    points, distinct = tally.points, tally.points.size
    pairs = size // 5
    ranks = np.sin(0.25 * np.pi / pairs * np.arange(pairs)) ** 2
    from_end = np.rint(distinct * ranks).astype(np.intp)
    edges = [from_end, distinct - from_end]

    # Cuts even in asinh(x) part far clusters and outliers from their neighbours.
    unit = points[-1 - distinct // 4] - points[distinct // 4]
    reach = np.arcsinh(max(-points[0], points[-1]) / unit)
    cuts = unit * np.sinh(reach / (size // 16) * np.arange(0.5, size // 16))
    edges += [points.searchsorted(-cuts), points.searchsorted(cuts)]

    if tally.nobs > distinct:
        heavy = np.flatnonzero(tally.counts > 4 * tally.nobs / size)
        edges += [heavy, heavy + 1]
    return np.unique(np.concatenate(edges))


def even_edges(tally: Tally, width: float) -> Indices:
    cells = np.rint(tally.points / width)
    return np.flatnonzero(np.concatenate([[True], cells[1:] != cells[:-1], [True]]))


def in_bins(tally: Tally, edges: Indices) -> Tally:
    nodes, masses = two_point_bins(tally.points, tally.counts, edges)
    return replace(Tally.of_sorted(nodes, masses), nobs=tally.nobs, is_binned=True)


def resolutions(tally: Tally, size: int) -> list[Tally]:
    """Ever finer views of the sample: `size` nodes first, and the sample last."""
    views = [tally]
    if tally.points.size > 4 * _FINER * size:
        views.insert(0, binned(tally, _FINER * size))
    if (coarse := binned(views[0], size)) is not tally:
        views.insert(0, coarse)
    return views
