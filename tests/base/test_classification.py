import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mixest
from tests.contaminated.helpers import bunched, z_scores
from tests.helpers import WAITING, doubts_ignored, fit
from tests.panel.helpers import experiment_1

MODELS = {
    "normal": lambda: mixest.NormalMixture(WAITING.set_axis(WAITING.index + 7)).fit(),
    "symmetric": lambda: mixest.SymmetricMixture(WAITING).fit(),
    "pareto": lambda: mixest.ParetoMixture(bunched(150)).fit(),
    "known": lambda: mixest.ContaminatedMixture(z_scores(200), stats.norm()).fit(),
    "spectral": lambda: mixest.PanelMixture(experiment_1(300), 3).fit(),
    "smoothed": lambda: mixest.PanelMixture(experiment_1(300), 3).fit("smoothed"),
}


@pytest.mark.parametrize("make", MODELS.values(), ids=MODELS)
def test_all_three_follow_from_the_posterior(make):
    with doubts_ignored():
        results = make()
    posterior, k = results.posterior(), results.k_components
    labels = posterior.idxmax(axis="columns")
    pd.testing.assert_series_equal(results.classify(), labels.rename("component"))
    assert_allclose(results.classification_table(), posterior.groupby(labels).mean())
    expected = 1 - stats.entropy(posterior, base=k, axis=1).mean()
    assert results.entropy == pytest.approx(expected)


def test_entropy_is_near_that_of_the_true_law():
    x = np.random.default_rng(0).normal([-1, 1], 1, (50_000, 2)).ravel()
    # Of a value from N(1, 1), whose log odds are 2x.
    bits = stats.norm(1).expect(
        lambda x: stats.bernoulli.entropy(1 / (1 + np.exp(-2 * x))) / np.log(2), -9, 11
    )
    results = mixest.NormalMixture(x, constraint="equal_variances").fit()
    assert results.entropy == pytest.approx(1 - bits, abs=0.01)
    assert_allclose(
        np.diag(results.classification_table()), stats.norm.cdf(1), atol=0.01
    )


def test_the_two_ends_of_the_scale():
    apart = fit(np.append(WAITING, WAITING + 1e4))
    assert apart.entropy == fit(WAITING, 1).entropy == 1
    assert_array_equal(apart.classification_table(), np.eye(2))

    same = {"weight[0]": 0.5, "mean": 70, "sigma2[0]": 180, "sigma2[1]": 180}
    with doubts_ignored():
        alike = mixest.NormalMixture(WAITING, constraint="equal_means").fit_constrained(
            same
        )
    assert alike.entropy == pytest.approx(0, abs=1e-12)
    assert_allclose(alike.classification_table(), [[0.5, 0.5], [np.nan, np.nan]])


def test_counts_are_repeated_rows():
    values, counts = np.unique(WAITING, return_counts=True)
    counted = fit(np.append(values, 1e200), freq_weights=np.append(counts, 0))
    assert counted.entropy == pytest.approx(fit(WAITING).entropy)
    assert_allclose(counted.classification_table(), fit(WAITING).classification_table())
