"""Threads within a fit, and fits within threads, change no digit."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import mixest
from mixest._threads import in_threads, threads
from tests.helpers import doubts_ignored, separated
from tests.panel.helpers import experiment_1


def bunched(size):
    rng = np.random.default_rng(0)
    pareto = 0.1 * rng.random(size) ** (-1 / 3)
    return np.where(rng.random(size) < 0.4, pareto, rng.normal(0.4, 0.5, size))


MODELS = {
    "normal": lambda n: mixest.NormalMixture(separated(n)),
    "symmetric": lambda n: mixest.SymmetricMixture(separated(n)),
    "pareto": lambda n: mixest.ParetoMixture(bunched(n)),
    "known": lambda n: mixest.ContaminatedMixture(separated(n), stats.norm()),
    "panel": lambda n: mixest.PanelMixture(experiment_1(n // 2), 3),
}
ESTIMATORS = [
    *(("normal", method) for method in ("mle", "cecf", "decf", "mgf")),
    ("symmetric", "scale_mixture"),
    ("symmetric", "kernel"),
    ("pareto", "smoothed"),
    ("pareto", "normal"),
    ("known", "smoothed"),
    ("panel", "spectral"),
    ("panel", "smoothed"),
]


@cache
def model(name, size):
    return MODELS[name](size)


def digits(results):
    errors = [] if results.cov_type == "bootstrap" else results.bse
    return np.r_[results.params, results.objective, errors]


@pytest.mark.parametrize(("name", "method"), ESTIMATORS)
@pytest.mark.parametrize("size", [400, 70_000])
def test_any_number_of_threads_gives_the_same_fit(name, method, size):
    with doubts_ignored():
        one, three = (MODELS[name](size).fit(method, n_jobs=n) for n in (1, 3))
    assert_array_equal(digits(one), digits(three))


def two_lines(size):
    rng = np.random.default_rng(0)
    x, second = rng.normal(size=size), rng.random(size) < 0.6
    index = np.where(second, 1.5 + 0.5 * x, -0.3 * x)
    return index + rng.normal(0, 0.5, size), np.c_[np.ones(size), x]


@pytest.mark.parametrize("size", [400, 70_000])
@pytest.mark.parametrize("kind", ["counts", "groups", "censored"])
def test_any_number_of_threads_gives_the_same_parametric_fit(kind, size):
    y, exog = two_lines(size)
    model = {
        "counts": lambda: mixest.RegressionMixture(
            np.exp(y).round(), exog, 2, family="nb2"
        ),
        "groups": lambda: mixest.RegressionMixture(
            y, exog, 2, groups=np.arange(size) // 2
        ),
        "censored": lambda: mixest.ParametricMixture(
            np.exp(y).clip(max=8), 2, family="gamma", censored=(None, 8)
        ),
    }[kind]
    with doubts_ignored():
        one, three = (model().fit(n_jobs=n) for n in (1, 3))
    assert_array_equal(digits(one), digits(three))


def test_concurrent_fits_of_shared_models_equal_those_made_alone():
    def job(estimator):
        name, method = estimator
        results = model(name, 600).fit(method, n_jobs=2)
        return np.r_[digits(results), results.bootstrap(5, rng=0).bse, results.llf]

    with doubts_ignored(), ThreadPoolExecutor(6) as pool:
        filters, errors = list(warnings.filters), np.geterr()
        together = list(pool.map(job, np.repeat(ESTIMATORS, 3, axis=0).tolist()))
        assert (warnings.filters, np.geterr()) == (filters, errors)
        alone = [job(estimator) for estimator in ESTIMATORS]
    for i, found in enumerate(together):
        assert_array_equal(found, alone[i // 3])


def test_threads_run_at_once_and_end_with_the_block():
    meeting, before = threading.Barrier(2, timeout=60), threading.active_count()
    with threads(2):
        assert sorted(in_threads(lambda _: meeting.wait(), range(2))) == [0, 1]
    assert threading.active_count() == before


@pytest.mark.parametrize("n_jobs", [0, 1.5, "2"])
def test_a_bad_number_of_jobs_is_refused(n_jobs):
    with pytest.raises(ValueError, match="-1 for all cores"):
        model("normal", 600).fit(n_jobs=n_jobs)
