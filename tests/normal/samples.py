"""Samples on which the constants of the normal family are tried."""

import numpy as np
from scipy import stats

from tests.helpers import draw, evenly


def ideal(size, law=stats.norm, *arguments):
    return evenly(law, size, *arguments)


def cluster(size, mean, sd):
    """Normal quantiles with exactly this mean and standard deviation."""
    return mean + sd * stats.zscore(ideal(size))


def groups(size, seed):
    """Draws from a random mixture of one to five normals."""
    rng = np.random.default_rng(seed)
    k = rng.integers(1, 6)
    weights = rng.dirichlet(np.full(k, 1.5))
    return draw(size, weights, rng.normal(0, 3, k), rng.lognormal(0, 0.7, k), rng)


def heavy(size, seed):
    return np.random.default_rng(seed).standard_t(3, size)


def heaped(size, seed):
    """A tenth of the values are rounded to whole numbers."""
    x = groups(size, seed)
    x[: size // 10] = x[: size // 10].round()
    return x
