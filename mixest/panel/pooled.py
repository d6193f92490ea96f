"""A kernel estimate of the density of all the cells together."""

import math

import numpy as np
from scipy.special import ndtr

from mixest._typing import Floats
from mixest.base.bandwidth import silverman
from mixest.distributions.kernel_estimate import law_of
from mixest.distributions.tabulated import PiecewiseLinearLaw
from mixest.panel.data import Panel
from mixest.univariate.binning import even_edges, in_bins
from mixest.univariate.sample import Tally

_NODES_PER_BANDWIDTH = 8
_REACH = 6


def pooled_density(panel: Panel, factor: float) -> tuple[PiecewiseLinearLaw, float]:
    """On the range of the data, with nodes only near them; and its bandwidth."""
    used = panel.counts > 0
    tally = Tally.of_sorted(panel.levels[used], panel.counts[used])
    sd = math.sqrt(tally.moments()[1])
    iqr = np.ptp(tally.quantiles(np.array([0.25, 0.75])))
    bandwidth = max(
        factor * silverman(tally.nobs, sd, iqr),
        0.5 * tally.smallest_gap,
        1e-12 * np.abs(tally.points).max(),
    )
    bins = in_bins(tally, even_edges(tally, 2 * bandwidth / 3))
    sds = np.full(bins.points.size, bandwidth)
    estimate = law_of(np.array([bins.counts / bins.counts.sum(), bins.points, sds]))

    cells = np.unique(np.rint(bins.points / bandwidth))
    cells = np.unique(cells[:, None] + np.arange(-_REACH, _REACH))
    steps = np.arange(_NODES_PER_BANDWIDTH) / _NODES_PER_BANDWIDTH
    low, high = tally.points[[0, -1]]
    nodes = np.unique((bandwidth * (cells[:, None] + steps)).clip(low, high))
    heights = estimate.pdf(nodes)
    above, below = (estimate.pdf(nodes + side * bandwidth) for side in (0.01, -0.01))
    slopes = (above - below) / 0.02
    heights = _corrected(
        heights, slopes, (low - nodes) / bandwidth, (high - nodes) / bandwidth
    )
    before_gaps = np.flatnonzero(np.diff(nodes) > 0.5 * bandwidth)
    heights[before_gaps] = heights[before_gaps + 1] = 0
    return PiecewiseLinearLaw(nodes, heights), bandwidth


def _corrected(heights: Floats, slopes: Floats, low: Floats, high: Floats) -> Floats:
    """The local linear estimate, in Jones and Foster's positive form.

    It makes up for the kernel's mass beyond the ends, which are `low` and `high`
    bandwidths away. `slopes` are per bandwidth.
    """
    at_low, at_high = np.exp(-0.5 * np.square([low, high])) / math.sqrt(2 * math.pi)
    mass, first = ndtr(high) - ndtr(low), at_low - at_high
    second = mass + low * at_low - high * at_high
    tilt = slopes / np.maximum(heights, np.finfo(float).tiny)
    ratio = mass * (second - first * tilt) / (mass * second - first**2)
    return heights / mass * np.exp(np.minimum(ratio - 1, 3))
