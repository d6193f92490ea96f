"""Arguments of ``fit`` that scripts written for statsmodels pass."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.base.model import GenericLikelihoodModel

import mixest
from tests.helpers import WAITING, doubts_ignored
from tests.panel.helpers import experiment_1

NORMAL = mixest.NormalMixture(WAITING)
SYMMETRIC = mixest.SymmetricMixture(WAITING)
PARETO = mixest.ParetoMixture(WAITING)
CONTAMINATED = mixest.ContaminatedMixture(WAITING, stats.norm(80, 6))
PANEL = mixest.PanelMixture(experiment_1())


class TwoNormals(GenericLikelihoodModel):
    def loglikeobs(self, params):
        densities = stats.norm.pdf(self.endog[:, None], params[1:3], params[3:] ** 0.5)
        return np.log(densities @ [params[0], 1 - params[0]])


@pytest.mark.parametrize("model", [NORMAL, SYMMETRIC, PARETO, CONTAMINATED, PANEL])
def test_disp_changes_nothing(model, capsys):
    with doubts_ignored():
        for disp in (0, True):
            assert_array_equal(model.fit(disp=disp).params, model.fit().params)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("cov_type", ["nonrobust", "HC0", "hc0"])
def test_covariances_are_those_of_statsmodels(cov_type):
    results = NORMAL.fit(cov_type=cov_type)
    twin = TwoNormals(WAITING.to_numpy(float), extra_params_names=NORMAL.param_names)
    expected = twin.fit(results.params.to_numpy(), "bfgs", disp=0, cov_type=cov_type)
    # statsmodels' derivatives are finite differences.
    assert_allclose(results.bse, expected.bse, rtol=1e-4)


@pytest.mark.parametrize(
    ("model", "method", "alias", "name"),
    [
        (NORMAL, "cecf", "HC0", "robust"),
        (SYMMETRIC, "scale_mixture", "nonrobust", "oim"),
        (SYMMETRIC, "scale_mixture", "HC0", "robust"),
        (PANEL, "spectral", "HC0", "robust"),
    ],
)
def test_other_estimators_take_those_names(model, method, alias, name):
    with doubts_ignored():
        found, expected = (model.fit(method, cov_type=kind) for kind in (alias, name))
    assert found.cov_type == name
    assert_array_equal(found.bse, expected.bse)


def test_a_covariance_that_does_not_apply_is_refused_by_the_name_given():
    with pytest.raises(ValueError, match="is 'nonrobust'; choose one of 'robust'"):
        NORMAL.fit("cecf", cov_type="nonrobust")


@pytest.mark.parametrize(
    ("constraints", "values"),
    [
        ("mean[0] = 54", {"mean[0]": 54}),
        ("2 * mean[0] - 8 = 100, mean[0] = 54", {"mean[0]": 54}),
        (["weight[1] = .6", "mean[0] = 54"], {"weight[1]": 0.6, "mean[0]": 54}),
        ("sigma2[0] = sigma2[1] = 35", {"sigma2[0]": 35, "sigma2[1]": 35}),
        ("mean[1] - mean[0] = 25, mean[0] = 55", {"mean[0]": 55, "mean[1]": 80}),
        ("weight[0] = weight[1]", {"weight[0]": 0.5}),
        (([[0, 0, 1, 0, 0]], [80]), {"mean[1]": 80}),
    ],
)
def test_constraints_as_equations(constraints, values):
    found = NORMAL.fit_constrained(constraints, disp=0)
    expected = NORMAL.fit_constrained(values)
    assert_array_equal(found.params, expected.params)
    assert found.df_model == expected.df_model


def test_equations_keep_values_of_very_different_sizes():
    model = mixest.NormalMixture(WAITING * 1e-20, constraint="equal_variances")
    params = model.fit_constrained("sigma2 = 3.5e-39, weight[0] = 0.4").params
    assert params[["sigma2", "weight[0]"]].tolist() == [3.5e-39, 0.4]
