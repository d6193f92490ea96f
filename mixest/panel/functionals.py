"""Summaries of each component, and the variance between and within them."""

import numpy as np
from scipy.special import ndtri

from mixest._typing import Floats
from mixest.panel.bands import cdf_errors
from mixest.panel.fit import PanelFit
from mixest.panel.laws import Laws


def quantiles(fit: PanelFit, levels: Floats) -> Floats:
    """Of the tilted cdf, sorted to make it rise. `levels` may differ by component."""
    cdfs = np.sort(fit.level_masses.cumsum(axis=1), axis=1)
    levels = np.broadcast_to(levels, (len(cdfs), levels.shape[-1]))
    places = [
        cdf[:-1].searchsorted(row - 1e-12)
        for cdf, row in zip(cdfs, levels, strict=True)
    ]
    return fit.panel.levels[np.array(places)]


def median_mode_and_quantiles(laws: Laws, levels: Floats) -> Floats:
    """A row for each component. The first of `levels` is a half."""
    modes = [law.mode() for law in laws.components]
    return np.insert(quantiles(laws.fit, levels), 1, modes, axis=1)


def their_errors(laws: Laws, levels: Floats) -> Floats:
    """Woodruff's: from the quantiles at the ends of a 95% interval for the cdf.

    The mode has none, nor has a quantile that is well inside a heap.
    """
    fit, z = laws.fit, ndtri(0.975)
    errors = np.array(
        [cdf_errors(laws, row)[c] for c, row in enumerate(quantiles(fit, levels))]
    )
    low, high = (quantiles(fit, levels + sign * z * errors) for sign in (-1, 1))
    errors = np.where(high > low, high - low, np.nan) / (2 * z)
    return np.insert(errors, 1, np.nan, axis=1)


def variance_parts(params: Floats) -> tuple[Floats, Floats]:
    """Between, within and total, and their derivatives. `params` has every weight."""
    weights, means, variances = params.reshape(3, -1)
    total, zeros = weights.sum(), np.zeros(weights.size)
    shares = weights / total
    errors = means - shares @ means
    between, within = shares @ errors**2, shares @ variances
    slopes = np.array(
        [
            np.concatenate([(errors**2 - between) / total, 2 * shares * errors, zeros]),
            np.concatenate([(variances - within) / total, zeros, shares]),
        ]
    )
    parts = np.array([between, within, between + within])
    return parts, np.vstack([slopes, slopes.sum(axis=0)])
