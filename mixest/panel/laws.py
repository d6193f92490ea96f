"""The components' laws on the data's scale, and their evidence on a unit.

A density is the fit's relative density, at the cdf of a reference law, times that law's
density. The reference is flat on a given support, or else a kernel estimate from all
the cells.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixest._typing import Floats, Indices
from mixest.distributions.tabulated import DiscreteLaw, PiecewiseLinearLaw, TabulatedLaw
from mixest.panel.data import Panel
from mixest.panel.fit import LEAST_RELATIVE, PanelFit, bona_fide_shift
from mixest.panel.pooled import pooled_density
from mixest.panel.smoothed import SmoothedFit
from mixest.panel.spectral import SpectralFit

MAX_CATEGORIES = 25

# The share of the cells on one value that makes it a point mass.
_HEAP = 0.05
_FLAT_NODES = 2001


@dataclass(frozen=True)
class Laws:
    """In standard units. `bandwidth_factor` is for the kernel estimate."""

    fit: PanelFit
    is_discrete: bool
    bandwidth_factor: float = 1.0

    @cached_property
    def reference(self) -> tuple[PiecewiseLinearLaw, float]:
        """With its bandwidth, which is infinite if it is not estimated."""
        if self.fit.support is None:
            return pooled_density(self.fit.panel, self.bandwidth_factor)
        nodes = np.linspace(*self.fit.support, _FLAT_NODES)
        return PiecewiseLinearLaw(nodes, np.ones(nodes.size)), math.inf

    @cached_property
    def components(self) -> list[TabulatedLaw]:
        panel = self.fit.panel
        if self.is_discrete:
            return [
                DiscreteLaw(panel.levels, row * panel.counts)
                for row in self._level_ratios
            ]
        reference, _ = self.reference
        relative = self.fit.relative_densities(reference.cdf(reference.nodes))
        return [
            PiecewiseLinearLaw(reference.nodes, row * reference.heights)
            for row in relative
        ]

    @cached_property
    def _level_ratios(self) -> Floats:
        """Each component's probability of each level, over that of all the cells.

        A series cannot follow a heap. So heaps get their tilted shares, and the rarer
        levels get them in groups of neighbours.
        """
        panel = self.fit.panel
        groups = _grouped_levels(panel)
        sizes = np.bincount(groups, panel.counts).clip(min=0.5) / panel.codes.size
        ones, floors, ratios = np.ones(sizes.size), LEAST_RELATIVE * sizes, []
        for row in self.fit.level_masses:
            masses = np.bincount(groups, row).astype(float)
            masses = np.maximum(masses - bona_fide_shift(masses, ones, floors), floors)
            ratios.append((masses / sizes)[groups])
        return np.array(ratios)

    def log_joint(self, panel: Panel) -> Floats:
        """A row for each component; a column for each unit, up to a term of its own."""
        fit = self.fit
        if isinstance(fit, SmoothedFit) and panel is fit.panel:
            with np.errstate(divide="ignore"):
                return np.log(fit.posterior)
        if self.is_discrete and isinstance(fit, SpectralFit):
            levels = fit.panel.levels
            nearest = ((levels[1:] + levels[:-1]) / 2).searchsorted(panel.levels)
            evidence = panel.units.sums(
                np.log(self._level_ratios)[:, nearest[panel.codes]]
            )
        else:
            evidence = fit.evidence(panel)
        return evidence + np.log(fit.shares)[:, None]


def is_discrete(panel: Panel) -> bool:
    """Whether the outcome has a few well-repeated values, or a heap among many."""
    cells = panel.codes.size
    is_heaped = panel.counts.max() >= max(_HEAP * cells, 10)
    return bool(is_heaped or panel.levels.size <= min(MAX_CATEGORIES, cells / 5))


def _grouped_levels(panel: Panel) -> Indices:
    if panel.levels.size <= MAX_CATEGORIES:
        return np.arange(panel.levels.size)
    count = np.clip(np.cbrt(panel.codes.size), 5, 40).round()
    is_heap = panel.counts >= 0.5 * panel.codes.size / count
    is_new = np.diff(np.floor(count * panel.level_ranks)) > 0
    return np.append(0, np.cumsum(is_new | is_heap[1:] | is_heap[:-1]))
