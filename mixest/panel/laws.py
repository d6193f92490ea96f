"""The components' laws on the data's scale, and the evidence of each measurement.

A density is the fit's relative density, at the cdf of a reference law, times that law's
density. The reference is flat on a given support, or else a kernel estimate from all
the cells.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixest._typing import Floats
from mixest.base.binning import even_edges, in_bins
from mixest.base.sample import Tally
from mixest.distributions.kernel_estimate import law_of
from mixest.distributions.tabulated import DiscreteLaw, PiecewiseLinearLaw, TabulatedLaw
from mixest.panel.data import Panel, Units
from mixest.panel.fit import LEAST_RELATIVE, PanelFit, bona_fide_shift
from mixest.panel.spectral import SpectralFit

_FLAT_NODES = 2001
_NODES_PER_BANDWIDTH = 8
_REACH = 6


@dataclass(frozen=True)
class Laws:
    """In standard units. Discrete laws are on the panel's levels."""

    fit: PanelFit
    is_discrete: bool

    @cached_property
    def reference(self) -> tuple[PiecewiseLinearLaw, float]:
        """With its bandwidth, which is infinite if it is not estimated."""
        if self.fit.support is None:
            return _kernel_estimate(self.fit.panel)
        nodes = np.linspace(*self.fit.support, _FLAT_NODES)
        return PiecewiseLinearLaw(nodes, np.ones(nodes.size)), math.inf

    @cached_property
    def components(self) -> list[TabulatedLaw]:
        fit = self.fit
        if self.is_discrete:
            levels, floors = fit.panel.levels, LEAST_RELATIVE * fit.panel.counts
            floors /= fit.panel.codes.size
            ones = np.ones(levels.size)
            return [
                DiscreteLaw(
                    levels, np.maximum(row - bona_fide_shift(row, ones, floors), floors)
                )
                for row in fit.level_masses
            ]
        reference, _ = self.reference
        relative = fit.relative_densities(reference.cdf(reference.nodes))
        return [
            PiecewiseLinearLaw(reference.nodes, row * reference.heights)
            for row in relative
        ]

    def evidence(self, values: Floats) -> Floats:
        if self.is_discrete and isinstance(self.fit, SpectralFit):
            return np.array([law.logpdf(values) for law in self.components])
        return self.fit.evidence(values)

    def joint(self, logs: Floats, units: Units) -> Floats:
        """The log of each weight times the likelihood of each unit's cells."""
        return units.sums(logs) + np.log(self.fit.shares)[:, None]


def _kernel_estimate(panel: Panel) -> tuple[PiecewiseLinearLaw, float]:
    """With Silverman's bandwidth, and nodes only where there are data nearby."""
    used = panel.counts > 0
    tally = Tally.of_sorted(panel.levels[used], panel.counts[used])
    sd = math.sqrt(tally.moments()[1])
    spread = np.ptp(tally.quantiles(np.array([0.25, 0.75]))) / 1.34
    bandwidth = max(
        0.9 * min(sd, spread) * tally.nobs**-0.2,
        0.5 * tally.smallest_gap,
        1e-12 * np.abs(tally.points).max(),
    )
    bins = in_bins(tally, even_edges(tally, 2 * bandwidth / 3))
    sds = np.full(bins.points.size, bandwidth)
    estimate = law_of(np.array([bins.counts / bins.counts.sum(), bins.points, sds]))

    cells = np.unique(np.rint(bins.points / bandwidth))
    cells = np.unique(cells[:, None] + np.arange(-_REACH, _REACH))
    steps = np.arange(_NODES_PER_BANDWIDTH) / _NODES_PER_BANDWIDTH
    nodes = bandwidth * (cells[:, None] + steps).ravel()
    heights = estimate.pdf(nodes)
    before_gaps = np.flatnonzero(np.diff(nodes) > 0.5 * bandwidth)
    heights[before_gaps] = heights[before_gaps + 1] = 0
    return PiecewiseLinearLaw(nodes, heights), bandwidth
