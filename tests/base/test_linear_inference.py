"""Covariances and Wald tests, against statsmodels' own on the same estimates."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.base.model import LikelihoodModelResults
from statsmodels.tools.sm_exceptions import EstimationWarning

import mixest
from tests.helpers import GALAXIES, WAITING, doubts_ignored, fit
from tests.panel.helpers import experiment_1

TWO, THREE = fit(WAITING), fit(GALAXIES, 3)
with doubts_ignored():
    PANEL = mixest.PanelMixture(experiment_1()).fit()
    SYMMETRIC = mixest.SymmetricMixture(WAITING).fit()
GMM = PANEL.gmm(lambda y, p: [y - p[0], y**2 - p[1]], {"a": 0.0, "b": 1.0}, 0)
each_results = pytest.mark.parametrize("results", [TWO, SYMMETRIC, PANEL, GMM])


def in_statsmodels(results):
    names = list(results.params.index)
    model = SimpleNamespace(data=SimpleNamespace(cov_names=names, param_names=names))
    cov = results.cov_params().to_numpy()
    twin = LikelihoodModelResults(model, results.params.to_numpy(), cov, use_t=False)
    twin.df_resid = getattr(results, "df_resid", np.nan)
    return twin


@each_results
def test_cov_params(results):
    r = np.random.default_rng(0).normal(size=(3, results.params.size))
    for options in (
        *({"column": column} for column in (1, -1, [1], [1, 0], np.arange(2))),
        {"r_matrix": r},
        {"r_matrix": r[0].tolist()},
        {"r_matrix": r[:2], "other": r[2:]},
    ):
        found = results.cov_params(**options)
        expected = in_statsmodels(results).cov_params(**options)
        assert np.shape(found) == np.shape(expected)
        assert_allclose(found, expected)


def test_cov_params_by_name():
    names = ["mean[1]", "weight[0]"]
    assert TWO.cov_params(column=names).equals(TWO.cov_params().loc[names, names])
    assert_allclose(TWO.cov_params(column="mean[1]"), TWO.bse["mean[1]"] ** 2)


def test_a_nan_error_spoils_only_its_own_combinations():
    results = TWO.model.fit_constrained({"mean[0]": 55})
    cov = results.cov_params(r_matrix=[[0, 0, 2, 0, 0], [0, 1, 1, 0, 0]])
    assert_allclose(cov, [[4 * results.bse["mean[1]"] ** 2, np.nan], [np.nan] * 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": 5}, "positions below 5"),
        ({"column": ["mu"]}, r"any of weight\[0\]"),
        ({"column": [True, False]}, "positions"),
        ({"r_matrix": [1, 0]}, "a column for each"),
        ({"r_matrix": "mean[0]"}, "a column for each"),
        ({"r_matrix": np.eye(5), "column": 0}, "only one"),
        ({"other": np.eye(5)}, "give r_matrix too"),
    ],
)
def test_bad_arguments_of_cov_params(options, message):
    with pytest.raises(ValueError, match=message):
        TWO.cov_params(**options)


@each_results
@pytest.mark.parametrize("test", ["t_test", "wald_test"])
def test_a_list_of_strings(results, test):
    near = (results.params + results.bse)[-2:]
    hypothesis = [f"{name} = {value}" for name, value in near.items()]
    options = {"scalar": True} if test == "wald_test" else {}
    expected = getattr(in_statsmodels(results), test)(hypothesis, **options)
    assert_allclose(getattr(results, test)(hypothesis).pvalue, expected.pvalue)


@pytest.mark.parametrize(
    "hypothesis", [["weight[1] = .6"], ("weight[1] = .6",), {"weight[1]": 0.6}]
)
def test_any_form_with_names_may_name_the_last_weight(hypothesis):
    expected = in_statsmodels(TWO).t_test("weight[0] = .4")
    assert_allclose(TWO.t_test(hypothesis).pvalue, expected.pvalue)


@pytest.mark.parametrize(
    "hypothesis", ["mean[0] = 54, sigma2[0] = sigma2[1]", ([0, -1, 1, 0, 0], 25)]
)
def test_f_test(hypothesis):
    found, expected = TWO.f_test(hypothesis), in_statsmodels(TWO).f_test(hypothesis)
    assert_allclose([found.fvalue, found.pvalue], [expected.fvalue, expected.pvalue])
    assert (found.df_num, found.df_denom) == (expected.df_num, 272 - 5)


@pytest.mark.parametrize("results", [SYMMETRIC, PANEL, GMM])
def test_f_test_needs_degrees_of_freedom(results):
    with pytest.raises(ValueError, match=r"no df_resid.*wald_test"):
        results.f_test(f"{results.params.index[-1]} = 1")


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_a_joint_test_is_the_same_in_any_units(unit):
    expected = in_statsmodels(TWO).f_test("weight[0] = 0.3, sigma2[0] = 30")
    found = fit(WAITING * unit).f_test(f"weight[0] = 0.3, sigma2[0] = {30 * unit**2}")
    assert_allclose(found.pvalue, expected.pvalue, rtol=1e-6)


@pytest.mark.parametrize("test", ["t_test", "wald_test", "f_test"])
@pytest.mark.parametrize(
    ("results", "hypothesis", "message"),
    [
        (TWO, "weight[0] = 0", "a weight .* test_components"),
        (TWO, "weight[0] = 1", "a weight .* test_components"),
        (TWO, ["mean[0] = 54", "2 * weight[1] = 0"], "a weight"),
        (TWO, "weight[1] = -0.1", "a weight"),
        (TWO, np.eye(5), "a weight"),
        (THREE, "weight[0] + weight[1] = 1", "a weight"),
        (THREE, "weight[0] + weight[2] = 0", "a weight"),
        (TWO, "sigma2[1] = 0", r"a parameter .* not valid\.$"),
        (fit(WAITING * 1e-30), "sigma2[0] + sigma2[1] = 0", "a parameter"),
        (
            fit(WAITING, constraint="equal_variances"),
            "mean[0] = mean[1]",
            "components 0 and 1 equal.* test_components",
        ),
        (
            TWO.model.fit_constrained({"sigma2[0]": 35, "sigma2[1]": 35}),
            "mean[0] = mean[1]",
            "components 0 and 1 equal",
        ),
    ],
)
def test_an_irregular_hypothesis_warns(test, results, hypothesis, message):
    with pytest.warns(EstimationWarning) as caught:
        getattr(results, test)(hypothesis)
    assert re.search(message, str(caught[0].message))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("results", "hypothesis"),
    [
        (THREE, "weight[0] = 0.4, weight[1] = 0.6"),
        (THREE, "mean[1] = mean[2], sigma2[1] = sigma2[2]"),
        (TWO, "mean[0] = 70, mean[1] = 70, sigma2[0] = sigma2[1]"),
    ],
)
def test_restrictions_that_are_irregular_only_together(results, hypothesis):
    results.t_test(hypothesis)
    with pytest.warns(EstimationWarning, match="test_components"):
        results.wald_test(hypothesis)


def test_equal_locations_are_equal_components_but_equal_moments_are_not():
    with pytest.warns(EstimationWarning, match="components 0 and 1 equal"):
        SYMMETRIC.t_test("location[0] = location[1]")
    PANEL.wald_test("mean[0] = mean[1], sigma2[0] = sigma2[1]")
    TWO.wald_test("mean[0] = 70, mean[1] = 71, sigma2[0] = sigma2[1]")


def test_no_advice_points_to_a_test_that_does_not_apply():
    with doubts_ignored():
        results = mixest.ContaminatedMixture(WAITING, stats.norm(80, 6)).fit()
    with pytest.warns(EstimationWarning, match=r"not valid\.$"):
        results.t_test("weight[0] = 0")
