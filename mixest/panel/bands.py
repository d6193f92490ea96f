"""Pointwise errors of the components' densities and distribution functions.

A band is centred on a rougher curve than the fitted one, since that has less bias.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from mixest._typing import Floats
from mixest.panel.fit import PanelFit
from mixest.panel.laws import Laws
from mixest.panel.spectral import SpectralFit
from mixest.panel.uncertainty import Uncertainty

_MORE_TERMS = 3


def limits(
    laws: Laws, uncertainty: Uncertainty, points: Floats, is_cdf: bool, alpha: float
) -> Floats:
    """A row of lower limits and a row of upper ones, component after component."""
    laws = _rougher(laws)
    curves, analytic = (
        (_tilted_cdfs, cdf_errors) if is_cdf else (_densities, _density_errors)
    )
    reach = ndtri(alpha / 2) * uncertainty.of_curves(laws, curves, analytic, points)
    return curves(laws, points).ravel() + np.outer([1, -1], reach)


def _rougher(laws: Laws) -> Laws:
    if laws.is_discrete or not isinstance(laws.fit, SpectralFit):
        return replace(laws, bandwidth_factor=0.5)
    n_terms = laws.fit.series.n_terms + _MORE_TERMS
    return replace(laws, fit=replace(laws.fit, n_terms=n_terms), bandwidth_factor=0.5)


def _densities(laws: Laws, points: Floats) -> Floats:
    return np.array([law.pdf(points) for law in laws.components])


def _tilted_cdfs(laws: Laws, points: Floats) -> Floats:
    fit = laws.fit
    below = np.pad(fit.level_masses.cumsum(axis=1), ((0, 0), (1, 0)))
    return below[:, fit.panel.levels.searchsorted(points, "right")]


def _density_errors(laws: Laws, points: Floats) -> Floats:
    """The series' standard error, and that of any kernel estimate, in quadrature."""
    fit = laws.fit
    assert isinstance(fit, SpectralFit)
    if laws.is_discrete:
        return np.column_stack([_errors(fit, fit.panel.values == x) for x in points])
    reference, bandwidth = laws.reference
    places, heights = reference.cdf(points), reference.pdf(points)
    roughness = 1 / (2 * math.sqrt(math.pi) * bandwidth * fit.panel.codes.size)
    variances = heights**2 * fit.series.variances(places)
    return np.sqrt(
        variances + fit.relative_densities(places) ** 2 * heights * roughness
    )


def cdf_errors(laws: Laws, points: Floats) -> Floats:
    values = laws.fit.panel.values
    return np.column_stack([_errors(laws.fit, values <= x) for x in points])


def _errors(fit: PanelFit, g: Floats) -> Floats:
    """Of each component's tilted mean of g."""
    panel = fit.panel
    means = fit.tilts @ (panel.shares * g)
    influence = panel.units.means(fit.tilts * (g - means[:, None]))
    return np.linalg.norm(influence, axis=1) / len(panel.units)
