"""Each unit's influence on the spectral estimates, up to a constant.

The mean of any g in a component has the influence tilt * (g - its mean), since error in
the directions changes it only at second order. The weights do feel that error.
"""

from itertools import permutations

import numpy as np

from mixest._kernels.panel import triple_means
from mixest._typing import Floats
from mixest.panel.basis import Runs
from mixest.panel.data import Units
from mixest.panel.spectral import SpectralFit


def on_params(fit: SpectralFit) -> Floats:
    """A row for every weight, then each mean, then each variance."""
    tilts, means, variances = fit.tilts, fit.means[:, None], fit.variances[:, None]

    def on_moments(cells: slice, units: Units) -> Floats:
        errors = fit.panel.values[cells] - means
        terms = errors, errors**2 - variances
        return np.vstack([units.means(tilts[:, cells] * term) for term in terms])

    return np.vstack([on_weights(fit), fit.panel.units.by_chunks(on_moments)])


def on_weights(fit: SpectralFit) -> Floats:
    if len(fit.directions) == 1:
        return np.zeros((1, len(fit.panel.units)))
    tilts = fit.tilts

    def blocks(runs: Runs) -> list[Floats]:
        if fit.weights_method == "lstsq":
            return [_on_least_squares(fit, u, x, tilts[:, c]) for c, u, x in runs]
        return [_on_squares(fit, units, features) for _, units, features in runs]

    parts = fit.basis.over_runs(fit.panel, blocks)
    return np.hstack([block for part in parts for block in part])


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
    for c, d in permutations(range(len(b)), 2):
        gap = b[c] - b[d]
        contrast = loadings[c] - loadings[d] - gap @ b[c]
        multiple = triple_means(z[c], z[d], contrast, units.offsets) / (gap @ gap)
        changes[c] += roots[d] * multiple
    changes *= 2 * roots[:, None] / (roots @ roots)
    return changes - fit.weights[:, None] * changes.sum(axis=0)
