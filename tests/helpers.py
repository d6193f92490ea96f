"""Data and small tools that many tests use."""

import warnings
from contextlib import contextmanager

import numpy as np
from statsmodels.tools.sm_exceptions import EstimationWarning

import mixest

WAITING = mixest.datasets.faithful()["waiting"]
GALAXIES = mixest.datasets.galaxies()["velocity"] / 1000
RETURNS = mixest.datasets.sp500()["returns"]


def draw(size, weights, means, sds, seed=0):
    """Draws from a normal mixture, made without mixest."""
    rng = np.random.default_rng(seed)
    labels = rng.choice(len(weights), size, p=weights)
    return rng.normal(np.take(means, labels), np.take(sds, labels))


def separated(size=500, seed=0):
    """Draws from .3 N(0, 1) + .7 N(5, 1)."""
    return draw(size, [0.3, 0.7], [0, 5], [1, 1], seed)


@contextmanager
def doubts_ignored():
    """For tests about something else. A failure to converge is still an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EstimationWarning)
        yield


def fit(x, k=2, method="mle", *, constraint=None, freq_weights=None, **options):
    """Fit a normal mixture, whatever doubts it raises."""
    model = mixest.NormalMixture(x, k, constraint=constraint, freq_weights=freq_weights)
    with doubts_ignored():
        return model.fit(method, **options)


def says(results, words):
    return any(words in note for note in results.notes)


def evenly(law, size, *arguments):
    """Evenly spaced quantiles: a sample with no chance in it."""
    return law.ppf((np.arange(size) + 0.5) / size, *arguments)
