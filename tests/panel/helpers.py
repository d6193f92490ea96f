import numpy as np
from scipy import stats

import mixest
from tests.helpers import doubts_ignored

WEIGHTS = np.array([0.2, 0.35, 0.45])
LAWS = [stats.beta(a, b, -1, 2) for a, b in ((2, 7), (5, 4), (6, 2))]
TRUTH = np.array([0.2, 0.35, -5 / 9, 1 / 9, 1 / 2, 28 / 405, 8 / 81, 1 / 12])


def experiment_1(count=1000, rng=0, length=4):
    rng = np.random.default_rng(rng)
    classes = rng.choice(3, (count, 1), p=WEIGHTS)
    a, b = np.array([[2, 5, 6], [7, 4, 2]])[:, classes]
    return 2 * rng.beta(a, b, (count, length)) - 1


def experiment_2(count, rng):
    x = 1 + rng.choice(5, (count, 1), p=[0.3, 0.2, 0.25, 0.15, 0.1])
    return x + np.sqrt(5 / x) * (2 * rng.beta(2, 2, (count, 4)) - 1)


def with_holes(y, share=0.1, seed=0):
    return np.where(np.random.default_rng(seed).random(y.shape) < share, np.nan, y)


def fit(y, k=3, method="spectral", *, model=None, **options):
    """With influence functions, whatever the rank test says."""
    options.setdefault("cov_type", "robust" if method == "spectral" else "none")
    with doubts_ignored():
        return mixest.PanelMixture(y, k, **model or {}).fit(method, **options)


def within_sampling_error(estimates, truth, errors):
    return np.all(np.abs(np.asarray(estimates) - truth) < 3.5 * np.asarray(errors))


def is_plausible_count(count, trials, chance):
    return (
        stats.binom.ppf(0.001, trials, chance)
        <= count
        <= stats.binom.isf(0.001, trials, chance)
    )
