import numpy as np

import mixest
from tests.helpers import doubts_ignored

ELBOW = mixest.datasets.elbow()["diameter"].to_numpy()


def student(size, df, seed=0, shift=3):
    """The design of Xiang, Yao and Seo: .3 at 0 and .7 at `shift`, with t noise."""
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal(size) if df is None else rng.standard_t(df, size)
    return noise + shift * (rng.random(size) < 0.7)


def fit(x, k=2, method="scale_mixture", *, freq_weights=None, **options):
    with doubts_ignored():
        return mixest.SymmetricMixture(x, k, freq_weights=freq_weights).fit(
            method, **options
        )
