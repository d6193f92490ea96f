import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mixest._kernels.edf import edf_statistics, tails


def test_both_tails_keep_their_relative_accuracy(vector_path):
    mixture = np.array([[0.3, 0.7], [-1.0, 2.0], [0.5, 1.5]])
    x = np.linspace(-30, 35, 1003)
    below, above = tails(mixture[None], x[None])[:, 0]
    weights, means, sds = mixture
    assert_allclose(below, stats.norm.cdf(x[:, None], means, sds) @ weights, rtol=1e-11)
    assert_allclose(above, stats.norm.sf(x[:, None], means, sds) @ weights, rtol=1e-11)


def test_counts_give_scipys_statistics_for_the_repeats(vector_path):
    rng = np.random.default_rng(0)
    x, counts = np.sort(rng.normal(size=300)), rng.integers(0, 4, 300)
    repeated, law = x.repeat(counts), stats.norm(0.1, 1.1)
    found = edf_statistics(
        counts[None] * 1.0, repeated.size, law.logcdf([x]), law.logsf([x])
    )
    cvm = stats.cramervonmises(repeated, law.cdf).statistic
    shift = repeated.size * (law.cdf(repeated).mean() - 0.5) ** 2
    known = {"loc": 0.1, "scale": 1.1}
    ad = stats.goodness_of_fit(stats.norm, repeated, known_params=known, n_mc_samples=1)
    expected = {
        "cvm": cvm,
        "watson": cvm - shift,
        "ks": stats.ks_1samp(repeated, law.cdf).statistic,
        "ad": ad.statistic,
    }
    assert {name: value[0] for name, value in found.items()} == pytest.approx(expected)
