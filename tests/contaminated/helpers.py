import numpy as np

import mixest
from tests.helpers import doubts_ignored

WAGES = mixest.datasets.hourly_wages()["wage"]


def bunched(size=400, weight=0.5, seed=0, heavy=False):
    """Examples 1 and 2 of Huang and others: Pareto(.1, 3), and the rest about .4."""
    rng = np.random.default_rng(seed)
    noise = rng.standard_t(3, size) / 12**0.5 if heavy else rng.normal(0, 0.5, size)
    pareto = 0.1 * rng.random(size) ** (-1 / 3)
    return np.where(rng.random(size) < weight, pareto, 0.4 + noise)


def z_scores(size=1000, seed=0):
    """80% null, and the rest Laplace about 4."""
    rng = np.random.default_rng(seed)
    null = rng.random(size) < 0.8
    return np.where(null, rng.normal(size=size), rng.laplace(4, 0.7, size))


def fit(x, method="smoothed", *, threshold=None, freq_weights=None, **options):
    model = mixest.ParetoMixture(x, threshold=threshold, freq_weights=freq_weights)
    with doubts_ignored():
        return model.fit(method, **options)


def has_note(results, words):
    return any(words in note.text for note in results._estimate.notes)
