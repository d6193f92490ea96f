"""How clearly a posterior, units by components, assigns each unit."""

import math

import numpy as np
from scipy.special import entr

from mixest._typing import Floats


def classification_penalty(posterior: Floats, counts: Floats) -> float:
    """What ICL adds to BIC: -2 log of the probability of the likeliest labels."""
    logs = np.log(posterior.max(axis=1))
    return float(-2 * np.sum(counts * logs))


def relative_entropy(posterior: Floats, counts: Floats) -> float:
    """1 less the mean entropy of a row, over the most that it could be."""
    if (k := posterior.shape[1]) == 1:
        return 1.0
    mean = np.average(entr(posterior).sum(axis=1), weights=counts)
    return max(1 - float(mean) / math.log(k), 0.0)


def mean_posteriors(posterior: Floats, counts: Floats) -> Floats:
    """A row for the units assigned to each component; NaN if there are none."""
    labels, k = posterior.argmax(axis=1), posterior.shape[1]
    sums = np.array([np.bincount(labels, counts * p, k) for p in posterior.T]).T
    with np.errstate(invalid="ignore"):
        return sums / sums.sum(axis=1, keepdims=True)
