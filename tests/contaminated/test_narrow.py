"""A symmetric component that is far narrower than the known law."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tools.sm_exceptions import EstimationWarning

from mixest import ContaminatedMixture
from mixest.contaminated.excess import densest_window, kolmogorov_p_value
from mixest.distributions.scipy_law import ScipyLaw
from mixest.univariate.sample import Tally
from tests.contaminated.helpers import has_note
from tests.helpers import doubts_ignored

UNIFORM = stats.uniform()
ALONE, PILE = "alone fits about as well", "pile up against"


def p_values(size, non_null, shift, seed):
    z = np.random.default_rng(seed).normal(size=size)
    z[size - non_null :] += shift
    return stats.norm.sf(z)


def fit(x, law=UNIFORM, **options):
    with doubts_ignored():
        return ContaminatedMixture(x, law).fit(cov_type="none", **options)


def test_p_values_reach_the_highest_maximum_and_are_sent_to_z_scores():
    p = p_values(5000, 500, 2.5, seed=61)
    with pytest.warns(EstimationWarning, match="lower end.*z-scores"):
        results = ContaminatedMixture(p, UNIFORM).fit(cov_type="none")
    assert not has_note(results, ALONE)
    for start in ([0.9, 0.005], [0.9, 0.0005], [0.8, 0.05], [0.5, 0.3], [0.1, 0.499]):
        other = fit(p, start_params=start, bandwidth=results.bandwidth)
        assert results.objective > other.objective - 0.01


@pytest.mark.parametrize(
    ("size", "non_null", "shift"), [(150, 30, 3), (1000, 50, 5), (1000, 100, 12)]
)
def test_strong_effects_are_counted(size, non_null, shift):
    results = fit(p_values(size, non_null, shift, seed=0))
    # The pile's long tail is lost, but most of it is at the tip.
    assert 0.6 < results.weights[1] * size / non_null < 1.2
    assert has_note(results, PILE)


def test_the_other_end_and_other_units_give_the_same_fit():
    p = p_values(1000, 150, 3, seed=0)
    plain, mirrored = fit(p), fit(100 * (1 - p), stats.uniform(0, 100))
    assert_allclose(mirrored.weights, plain.weights, atol=1e-4)
    assert_allclose(100 - mirrored.params["center"], 100 * plain.params["center"], 1e-3)
    assert has_note(mirrored, "upper end")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("law", "center", "sd"),
    [(UNIFORM, 0.8, 0.002), (stats.norm(), 1, 0.02), (stats.expon(), 2, 0.02)],
)
def test_a_narrow_cluster_is_found_anywhere(law, center, sd, seed):
    rng = np.random.default_rng(seed)
    x = np.append(law.rvs(1920, random_state=rng), rng.normal(center, sd, 80))
    results = fit(x, law)
    assert abs(results.params["center"] - center) < 2 * sd
    assert results.posterior([center])[1].item() > 0.5
    assert not has_note(results, ALONE)
    assert not has_note(results, PILE)


@pytest.mark.parametrize("seed", range(3))
def test_the_law_alone_is_still_recognised(seed):
    results = fit(p_values(1000, 0, 0, seed))
    assert has_note(results, ALONE)
    assert not has_note(results, PILE)


def test_a_law_that_is_rejected_is_not_said_to_fit():
    p = np.random.default_rng(0).random(2000) ** 0.8
    assert stats.kstest(p, UNIFORM.cdf).pvalue < 1e-6
    results = fit(p)
    assert not has_note(results, ALONE)
    assert has_note(results, "alone does not fit")


@pytest.mark.pins("contaminated.excess._LEVEL", 1)
def test_the_scan_holds_its_level_and_places_a_cluster():
    rng, law = np.random.default_rng(0), ScipyLaw(stats.uniform, (), 0, 1)
    nulls = (Tally.of_sorted(np.sort(rng.random(1000))) for _ in range(300))
    assert sum(bool(densest_window(tally, law)) for tally in nulls) <= 3

    x = np.append(rng.random(950), rng.uniform(0.6, 0.61, 50))
    excess = densest_window(Tally.of_sorted(np.sort(x)), law)
    assert_allclose([excess.low, excess.high], [0.6, 0.61], atol=0.003)


def test_the_kolmogorov_bound_is_just_above_the_exact_p_value():
    x = np.sort(np.random.default_rng(0).random(5000) ** 0.9)
    law = ScipyLaw(stats.uniform, (), 0, 1)
    bound = kolmogorov_p_value(Tally.of_sorted(x.copy()), law)
    assert 1 < bound / stats.kstest(x, UNIFORM.cdf).pvalue < 1.5
