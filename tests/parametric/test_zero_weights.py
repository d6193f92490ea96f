"""A row of weight 0 may be predicted, and affects nothing, however wild it is."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import mixest
from mixest import ParametricMixture, RegressionMixture
from tests.parametric.helpers import fit, simulated

WEIGHTS = ["freq_weights", "survey_weights"]
POSITIVE_COUNTS = np.array([0, 747, 453, 160, 52, 14, 4])


def with_wild_rows(frame):
    """First, so that they also change the order in which groups appear."""
    wild = frame.iloc[[-1, -2]].assign(x=[99_999, -1e7], y=[1, -9], w=0, id=[-1, -2])
    return pd.concat([wild.set_axis([-1, -2]), frame.assign(w=1)])


@pytest.mark.parametrize("argument", WEIGHTS)
@pytest.mark.parametrize("groups", [None, "id"])
@pytest.mark.parametrize("is_clustered", [False, True])
def test_a_regression_is_as_without_them(argument, groups, is_clustered):
    frame = simulated("gamma gamma", "groups", 100).frame

    def fitted(frame):
        model = RegressionMixture.from_formula(
            "y ~ x + d", frame, family="gamma", groups=groups, **{argument: "w"}
        )
        errors = {"cov_type": "cluster", "cov_kwds": {"groups": frame["state"]}}
        return fit(model, **(errors if is_clustered else {}))

    found, expected = fitted(with_wild_rows(frame)), fitted(frame.assign(w=1))
    assert found.notes == expected.notes
    assert_allclose(found.conf_int(), expected.conf_int())
    assert_allclose(found.entropy, expected.entropy)
    for at in ("overall", "median"):
        effects = [each.get_margeff(at).summary_frame() for each in (found, expected)]
        assert_allclose(*effects)
    draws = [each.bootstrap(5, rng=0).bse for each in (found, expected)]
    assert_allclose(*draws)
    assert str(found.summary().tables[-1]) == str(expected.summary().tables[-1])
    assert found.plot().axes[0].get_xlim() == expected.plot().axes[0].get_xlim()
    assert found.fittedvalues.index[:2].tolist() == [-1, -2]
    assert_allclose(found.fittedvalues[2:].to_numpy(), expected.fittedvalues)


def test_one_in_a_group_that_has_other_rows():
    frame = simulated("poisson poisson", "groups", 100).frame.assign(w=1)
    wild = frame.iloc[[-1]].assign(x=99_999, w=0).set_axis([-1])
    options = {"family": "poisson", "groups": "id", "freq_weights": "w"}
    found, expected = (
        fit(
            RegressionMixture.from_formula("y ~ x", each, **options),
            cov_type="cluster",
            cov_kwds={"groups": each["state"]},
        )
        for each in (pd.concat([wild, frame]), frame)
    )
    assert_allclose(found.bse, expected.bse)
    assert_allclose(found.posterior().iloc[1:], expected.posterior())


def positive_poisson(counts):
    """The mean m at which m / (1 - exp(-m)) is that of the sample."""
    mean = np.average(np.arange(counts.size), weights=counts)
    return brentq(lambda m: m / -np.expm1(-m) - mean, 0.1, 10)


@pytest.mark.parametrize("argument", WEIGHTS)
def test_one_on_a_limit_leaves_it_outside(argument, tmp_path):
    y, options = np.arange(7), {"family": "poisson", "truncated": (0, None)}
    options[argument] = POSITIVE_COUNTS
    variable = fit(ParametricMixture(y, 1, **options))
    regression = fit(RegressionMixture(y, np.ones(7), 1, **options))
    expected = positive_poisson(POSITIVE_COUNTS)
    assert_allclose([variable.params.iloc[0], np.exp(*regression.params)], expected)
    variable.save(tmp_path / "fit.json")
    assert mixest.load(tmp_path / "fit.json").llf == variable.llf


def test_an_empty_bin_may_lie_outside_the_limits():
    model = ParametricMixture.from_histogram(
        POSITIVE_COUNTS, np.arange(8), 1, family="poisson", truncated=(0, None)
    )
    results = fit(model)
    # The last bin of a histogram also holds its right edge, which adds little.
    assert_allclose(results.params, positive_poisson(POSITIVE_COUNTS), 1e-3)
    assert results.test_goodness_of_fit(reps=19, rng=0).pvalue > 0


def test_one_on_an_upper_limit():
    y, counts = np.arange(7), POSITIVE_COUNTS[::-1]
    found, expected = (
        ParametricMixture(
            y[:n], 1, family="poisson", truncated=(None, 6), freq_weights=counts[:n]
        ).fit()
        for n in (7, 6)
    )
    assert_allclose(found.params, expected.params)
