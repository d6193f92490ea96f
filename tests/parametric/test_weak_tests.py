"""A Wald test says when the components are too weakly established for it."""

import numpy as np
import pytest
from scipy.stats import chi2, norm
from statsmodels.tools.sm_exceptions import EstimationWarning

from mixest import ParametricMixture, RegressionMixture, datasets
from tests.helpers import says
from tests.parametric.helpers import fit


@pytest.mark.pins("parametric.results._MUCH_RAISED", 4.0)
def test_two_lines_in_a_small_sample_are_a_doubt():
    rng = np.random.default_rng(0)
    exog = np.column_stack([np.ones(100), rng.normal(size=(100, 2))])
    results = fit(RegressionMixture(rng.normal(3 * (rng.random(100) < 0.5)), exog))
    with pytest.warns(EstimationWarning, match="may reject far too often"):
        assert says(results.test_equality("x1"), "barely establish")


@pytest.mark.pins("parametric.results._MUCH_RAISED", 1.1)
@pytest.mark.filterwarnings("error")
def test_a_profile_that_is_little_raised_is_none():
    results = ParametricMixture(datasets.elbow()["diameter"]).fit()
    assert says(results, "far from quadratic")
    assert results.t_test("mean[0] = 0").pvalue < 0.001


@pytest.mark.filterwarnings("error")
def test_a_rejection_that_the_likelihood_ratio_does_not_share_is_a_doubt():
    levels = [(np.arange(size) + 0.5) / size for size in (160, 240)]
    x = np.append(norm.ppf(levels[0], 0, 0.6), norm.ppf(levels[1], 1.5, 0.4))
    model = ParametricMixture(x)
    results = model.fit()
    ratio = 2 * (results.llf - model.fit_constrained({"mean[0]": 0.22}).llf)
    assert chi2.sf(ratio, 1) > 0.05
    with pytest.warns(EstimationWarning, match=r"rejects mean\[0\] = 0.22 at 5%, but"):
        assert results.t_test("2 * mean[0] = 0.44").pvalue < 0.05
    assert results.t_test("mean[0] = -0.22").pvalue < 0.05
    assert results.t_test("mean[0] = 0.1").pvalue > 0.05
