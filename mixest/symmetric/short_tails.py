"""A score test for tails shorter than normal, which no scale mixture can have."""

import math

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import softmax

from mixest._typing import Floats
from mixest.symmetric.fit import SymmetricFit
from mixest.univariate.sample import Tally

_NODES, _MASSES = hermegauss(24)


def kurtosis_score(view: Tally, fit: SymmetricFit) -> float:
    """Neyman's C(alpha) statistic: about N(0, 1) if the common law is normal."""
    nodes = np.add.outer(fit.locations, fit.sd * _NODES).ravel()
    masses = np.outer(fit.weights, _MASSES / _MASSES.sum()).ravel()
    scores = _scores(nodes, fit) * np.sqrt(masses)
    # What the other parameters cannot explain of the score for kurtosis.
    contrast = np.append(-np.linalg.lstsq(scores[:-1].T, scores[-1])[0], 1)
    variance = np.sum((contrast @ scores) ** 2)
    total = contrast @ _scores(view.points, fit) @ view.counts
    return total / math.sqrt(view.nobs * max(variance, 1e-6))


def _scores(points: Floats, fit: SymmetricFit) -> Floats:
    """Rows for the weights, the locations, the scale, and last the kurtosis."""
    z = (points - fit.locations[:, None]) / fit.sd
    posterior = softmax(np.log(fit.weights)[:, None] - 0.5 * z**2, axis=0)
    even = np.sum(posterior * [z**2 - 1, z**4 - 6 * z**2 + 3], axis=1)
    return np.vstack([posterior, posterior * z, even])
