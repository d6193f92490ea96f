"""The samples that need each of the numbers that decide a result."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mixest import PanelMixture
from tests.helpers import says
from tests.panel.helpers import experiment_1, fit

pins = pytest.mark.pins
FLAT = {"support": (-1, 1)}


@pins("panel.notes._LEVEL", 0.015, 0.15)
def test_a_rank_rejected_at_five_percent_brings_a_warning_and_a_bootstrap():
    panels = [experiment_1(300, seed) for seed in range(40)]
    p_values = np.array([PanelMixture(y).test_rank(3).pvalue for y in panels])
    assert np.histogram(p_values, [0.015, 0.05, 0.15])[0].all()
    for y, p_value in zip(panels, p_values, strict=True):
        results = fit(y, cov_type=None)
        assert (results.cov_type == "bootstrap") == (p_value < 0.05)
        assert says(fit(y), "rejects 3") == (p_value < 0.05)


@pins("panel.notes._UNITS_PER_RESTRICTION", 17, 150)
def test_the_rank_test_has_a_caveat_under_50_units_for_each_restriction():
    for count in (499, 500):
        test = PanelMixture(experiment_1(count)).test_rank(3)
        assert test.df == 10
        assert says(test, "rejects too often") == (count < 500)


@pins("panel.notes._SIGNIFICANT_Z", 1.2)
@pins("panel.dependence._LEAST_UNITS", 2)
def test_independent_measurements_are_not_called_dependent():
    rng = np.random.default_rng(0)
    for count in (3, 100) * 50:
        results = fit(rng.normal(size=(count, 5)), 1)
        assert not says(results, "serially correlated")
        assert not says(results, "periods differ")


@pins("panel.dependence._LEAST_UNITS", 60)
def test_a_random_walk_is_noticed_in_few_units():
    y = np.random.default_rng(0).normal(size=(30, 8)).cumsum(axis=1)
    assert says(fit(y, 1), "serially correlated")


@pins("panel.notes._OUTLYING", 0.08, 0.75)
def test_a_value_with_over_a_quarter_of_the_variance_is_noted():
    y = stats.zscore(experiment_1(250), axis=None)
    for share in (0.2, 0.3):
        y[0, 0] = np.sqrt(y.size * share / (1 - share))
        assert says(fit(y, 1), "One measurement makes up") == (share > 0.25)


@pins("panel.notes._FEW_CELLS", 5, 500)
def test_a_value_is_called_an_outlier_only_among_enough_others():
    """Of 12 normal values, the farthest mostly has over a quarter of the variance."""
    rng = np.random.default_rng(0)
    for y in rng.normal(size=(10, 4, 3)):
        assert not says(fit(y, 1), "One measurement makes up")
    y = rng.normal(size=(20, 3))
    y[0, 0] = 10
    assert says(fit(y, 1), "One measurement makes up")


@pins("panel.laws.MAX_CATEGORIES", 8, 75)
def test_an_outcome_with_up_to_25_values_is_discrete():
    for levels in (25, 26):
        y = np.random.default_rng(0).integers(levels, size=(2000, 4))
        assert hasattr(fit(y, 1).components[0], "pmf") == (levels <= 25)


@pins("panel.laws._HEAP", 0.017, 0.15)
def test_an_outcome_with_five_percent_on_one_value_is_discrete():
    for zeros in (49, 51):
        y = experiment_1(250)
        y[:zeros, 0] = 0
        assert hasattr(fit(y, 1).components[0], "pmf") == (zeros > 0.05 * y.size)


@pins("panel.series._MAX_TERMS", 3, 30)
def test_a_narrow_density_gets_ten_terms_and_no_more():
    y = np.random.default_rng(0).normal(0.3, 0.05, (500, 4))
    assert fit(y, 1, model=FLAT).n_terms.tolist() == [10]


@pins("panel.fit.LEAST_RELATIVE", 3e-4, 3e-3)
def test_a_density_stays_above_a_thousandth_of_a_flat_one():
    law = fit(experiment_1(), model=FLAT).components[0]
    assert law.pdf(np.linspace(-1, 1, 201)).min() == pytest.approx(0.0005, rel=0.01)


@pins("panel.laws._FLAT_NODES", 200)
def test_the_density_of_one_component_is_its_legendre_series():
    y = 2 * np.random.default_rng(0).beta(0.9, 1, (2000, 4)) - 1
    legendre, x = np.polynomial.legendre, np.linspace(-0.999, 0.999, 77)
    means = legendre.legvander(y.ravel(), 10).mean(axis=0)
    law = fit(y, 1, model=FLAT, n_terms=10).components[0]
    assert_allclose(law.pdf(x), legendre.legval(x, means * (np.arange(11) + 0.5)), 1e-4)


@pins("panel.bands._MORE_TERMS", 1, 9)
def test_bands_are_those_of_a_series_with_three_more_terms():
    y, points = experiment_1(), [-0.2, 0, 0.3]
    bands = fit(y, model=FLAT, n_terms=5).bands(points).loc[1]
    rougher = fit(y, model=FLAT, n_terms=8).components[1]
    assert_allclose((bands["lower"] + bands["upper"]) / 2, rougher.pdf(points))


@pins("panel.pooled._REACH", 2)
def test_the_density_about_a_lone_value_is_its_kernel():
    y = np.random.default_rng(0).normal(size=(250, 4))
    y[:2, 0] = 10, 20
    bandwidth = 0.9 * stats.iqr(y) / 1.34 * y.size**-0.2
    law, steps = fit(y, 1).components[0], np.arange(-3, 4)
    expected = stats.norm.pdf(steps) / (bandwidth * y.size)
    assert_allclose(law.pdf(10 + bandwidth * steps), expected, rtol=0.05)


def upper_quartile(y, theta):
    return (y <= theta[0]) - 0.75


@pins("panel.gmm._SPAN", 0.2)
def test_the_error_of_a_quantile_by_gmm_is_that_of_the_true_density():
    panels = np.random.default_rng(0).normal(size=(30, 200, 4))
    errors = [fit(y, 1).gmm(upper_quartile, [0.5], 0).bse.iloc[0] for y in panels]
    expected = np.sqrt(0.75 * 0.25 / 800) / stats.norm.pdf(stats.norm.ppf(0.75))
    assert np.mean(np.abs(np.log(errors / expected))) < 0.4


@pins("panel.gmm._SPAN", 20)
def test_the_error_of_a_log_mean_by_gmm_is_that_of_the_delta_method():
    y = np.random.default_rng(0).exponential(size=(100, 4))
    found = fit(y, 1).gmm(lambda y, theta: y - np.exp(theta[0]), [0], 0)
    expected = stats.sem(y.mean(axis=1), ddof=0) / y.mean()
    assert found.bse.iloc[0] == pytest.approx(expected, rel=0.01)


@pins("panel.gmm._FAR_SPAN", 2.5)
def test_gmm_finds_a_quantile_from_far_outside_the_data():
    results = fit(experiment_1(500))
    value, error = results.functionals().loc[2, "75%"]
    for start in (-1000, 40, 1e5):
        with warnings.catch_warnings(action="ignore"):
            found = results.gmm(upper_quartile, [start], 2)
        assert found.params.iloc[0] == pytest.approx(value, abs=0.3 * error)


@pins("panel.gmm._QUADRATURE_NODES", 50)
def test_gmm_on_a_series_integrates_a_step():
    y = np.random.default_rng(0).uniform(-1, 1, (5000, 4))
    results = fit(y, 1, model=FLAT, n_terms=4)
    for cut in (-0.3, 0.1, 0.5):
        found = results.gmm(
            lambda y, p, c=cut: (y <= c) - p[0], [0.5], 0, method="series"
        )
        assert found.params.iloc[0] == pytest.approx(results.dist.cdf(cut), abs=0.002)


@pins("panel.smoothed._ROUGH", 0.01)
def test_starts_that_reach_one_maximum_are_not_taken_for_rivals():
    for seed in range(5):
        assert not says(fit(experiment_1(400, seed), 3, "smoothed"), "local maximum")
