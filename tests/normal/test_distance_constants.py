"""The samples that need each constant of CECF, DECF and MGF."""

import numpy as np
import pytest
from scipy import stats

from mixest import NormalMixture, ecf
from tests import twins
from tests.helpers import WAITING, doubts_ignored, fit
from tests.normal.samples import cluster, groups, ideal

pins = pytest.mark.pins
FIXED = {
    "weight[0]": 0.4,
    "mean[0]": 55,
    "mean[1]": 80,
    "sigma2[0]": 30,
    "sigma2[1]": 40,
}


def assert_reaches(x, start):
    """The default fit is as close as the minimum near `start`."""
    k = (len(start) + 1) // 3
    end = fit(x, k, "cecf", decay=1, start_params=start)
    mixture = np.array([end.weights, end.means, end.variances**0.5])
    least = twins.distance_in_closed_form(x, mixture, 1)
    assert fit(x, k, "cecf", decay=1).objective < 1.001 * least


@pins("normal.descent._PARENTS", 1)
def test_the_closest_fit_may_grow_from_a_lesser_one():
    start = [0.07, 0.35, 0.49, -0.6, 0, 5.8, 7.9, 0.08, 0.6, 1, 0.6]
    assert_reaches(groups(300, 288), start)


@pins(
    "normal.descent._HEATS", ((3, 16), (12, 6), (50, 4)), ((15, 4), (60, 2), (250, 1))
)
def test_the_closest_fit_may_trail_in_the_first_heats():
    assert_reaches(groups(100, 1), [0.008, 0.8, -1, 1, 2.4, 0.001, 0.45, 0.34])


@pins("normal.cecf.FIRST_DECAY", 0.08, 0.75)
def test_with_nothing_to_estimate_the_decay_stays_at_a_quarter_of_the_variance():
    with doubts_ignored():
        results = NormalMixture(WAITING).fit_constrained(FIXED, "cecf")
    assert results.decay == pytest.approx(WAITING.var(ddof=0) / 4)


@pins("normal.cecf.DECAY_BOUNDS", (0.015, 4), (0.15, 4), (0.05, 1.3), (0.05, 12))
def test_the_decay_stays_between_a_twentieth_and_four_times_the_variance():
    x = np.append(cluster(100, 0, 0.1), cluster(100, 0.1, 3))
    results = fit(x, 2, "cecf")
    assert ecf.optimal_decay(results.dist) < results.decay
    assert results.decay == pytest.approx(x.var() / 20)
    assert fit(x, 1, "cecf").decay == pytest.approx(4 * x.var())


def test_an_outlier_does_not_set_the_bounds_of_the_decay():
    x = np.append(ideal(200), 1e4)
    low, high = np.quantile(x, [0.05, 0.95], method="hazen")
    assert fit(x, 1, "cecf").decay == pytest.approx(4 * (high - low) ** 2)


@pins("normal.cecf._DECAY_TOLERANCE", 1e-3)
def test_the_decay_stops_within_a_ten_thousandth_of_its_own_best():
    results = fit(groups(200, 2), 2, "cecf")
    assert ecf.optimal_decay(results.dist) == pytest.approx(results.decay, rel=1e-4)


@pins("normal.descent.VARIANCE_FLOOR", 1e-7, 1e-5)
def test_variances_are_floored_at_a_millionth_of_the_samples():
    x = np.append(np.zeros(100), ideal(100, stats.laplace, 3))
    assert fit(x, 2, "cecf", decay=1).variances[0] == pytest.approx(1e-6 * x.var())


@pins("normal.transforms._EIGENVALUE_FLOOR", 1e-11, 1e-9)
def test_the_weights_of_collinear_conditions_are_floored():
    t = np.arange(1, 6) / 200
    with doubts_ignored():
        results = NormalMixture(WAITING).fit_constrained(FIXED, "decf", grid=t)

    def features(x):
        return np.vstack([np.cos(np.outer(t, x)), np.sin(np.outer(t, x))])

    nodes = np.linspace(0, 140, 1401)
    masses = stats.norm.pdf(nodes[:, None], [55, 80], np.sqrt([30, 40])) @ [0.04, 0.06]
    errors = features(WAITING).mean(axis=1) - features(nodes) @ masses
    values, vectors = np.linalg.eigh(np.cov(features(nodes), aweights=masses, ddof=0))
    terms = (errors @ vectors) ** 2 / np.maximum(values, 1e-10 * values[-1])
    assert results.objective == pytest.approx(272 * terms.sum(), rel=1e-4)


@pins("normal.transforms.SOLVED", 0)
def test_of_several_roots_of_mgf_the_likeliest_is_reported():
    """Each of these samples has another root, which is less likely."""
    for seed, start in (
        (7, [0.04, -3.1, 0.3, 0.04, 0.86]),
        (10, [0.6, -2.5, -1.3, 0.24, 2]),
        (148, [0.6, 1, 2.6, 0.56, 1]),
        (205, [0.2, -0.2, 3.7, 1.9, 1.3]),
        (271, [0.26, -2.6, 1.2, 4, 0.47]),
    ):
        root = fit(groups(100, seed), 2, "mgf", start_params=start)
        assert root.objective < 1e-15
        assert fit(groups(100, seed), 2, "mgf").llf > root.llf - 1e-3


def test_spare_conditions_are_rejected_at_a_tenth_of_a_percent():
    fits = [fit(ideal(size, stats.uniform), 1, "decf") for size in range(160, 280, 10)]
    pvalues = stats.chi2.sf([results.objective for results in fits], 10 - 2)
    assert np.histogram(pvalues, [0.0004, 0.001, 0.0025])[0].all()
    for results, pvalue in zip(fits, pvalues, strict=True):
        assert ("are rejected" in " ".join(results.notes)) == (pvalue < 0.001)
