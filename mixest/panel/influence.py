"""Each unit's influence on the spectral estimates, up to a constant.

The mean of any g in a component has the influence tilt * (g - its mean), since error in
the directions changes it only at second order. The weights do feel that error.
"""

import numpy as np

from mixest._typing import Floats
from mixest.panel.data import Units
from mixest.panel.spectral import SpectralFit


def on_params(fit: SpectralFit) -> Floats:
    """A row for every weight, then each mean, then each variance."""
    panel, blocks = fit.panel, []
    for cells, units in panel.units.chunks():
        tilts, errors = fit.tilts[:, cells], panel.values[cells] - fit.means[:, None]
        squares = errors**2 - fit.variances[:, None]
        blocks.append(units.means(np.vstack([tilts * errors, tilts * squares])))
    return np.vstack([on_weights(fit), np.hstack(blocks)])


def on_weights(fit: SpectralFit) -> Floats:
    if len(fit.directions) == 1:
        return np.zeros((1, len(fit.panel.units)))
    blocks = []
    for cells, units, features in fit.basis.features(fit.panel):
        if fit.weights_method == "lstsq":
            blocks.append(_on_least_squares(fit, units, features, fit.tilts[:, cells]))
        else:
            blocks.append(_on_squares(fit, units, features))
    return np.hstack(blocks)


def _on_least_squares(
    fit: SpectralFit, units: Units, features: Floats, tilts: Floats
) -> Floats:
    """Solve B (error in the weights) = (error in a) - (error in B) weights."""
    weighted = fit.weights[:, None] * tilts
    errors = features * (1 - weighted.sum(axis=0)) + fit.coefficients.T @ weighted
    return np.linalg.pinv(fit.coefficients.T) @ units.means(errors)


def _on_squares(fit: SpectralFit, units: Units, features: Floats) -> Floats:
    """The root of weight c is v_c'a. Direction c errs by a multiple of each direction.

    Whitening fixes the multiple of itself. That of direction d follows from the
    rotation's first-order condition, which weights each A_j by b_jc - b_jd.
    """
    z, b = fit.directions @ features, fit.coefficients
    roots, loadings = fit.directions @ fit.moments.singles, b @ features
    sums, lengths = units.sums(z), units.lengths
    own_pairs = (sums**2 - units.sums(z**2)) / (lengths * (lengths - 1.0))
    changes = sums / lengths - 0.5 * roots[:, None] * own_pairs
    for c in range(len(b)):
        others = np.arange(len(b)) != c
        gaps = b[c] - b[others]
        contrasts = loadings[c] - loadings[others] - (gaps @ b[c])[:, None]
        multiples = units.triple_means(z[c], z[others], contrasts)
        changes[c] += roots[others] / np.sum(gaps**2, axis=1) @ multiples
    changes *= 2 * roots[:, None] / (roots @ roots)
    return changes - fit.weights[:, None] * changes.sum(axis=0)
