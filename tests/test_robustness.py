"""A slice of the awkward samples in `benchmarks.robustness`, and the stated limits."""

import numpy as np
import pytest

import mixest
from benchmarks import awkward_regressions, robustness
from benchmarks.awkward_samples import draw
from benchmarks.true_starts import Comparison
from mixest.univariate.passed_over import on_higher
from tests.helpers import doubts_ignored, fit, separated

RARE = {
    "an error overflows": (905, "normal", "outliers"),
    "a start has no likelihood": (5956, "normal", "many scales"),
    "the only positive cell reaches below zero": (1178, "pareto", "few values"),
    "half a step below the threshold is negative": (6293, "pareto", "few values"),
}


@pytest.mark.parametrize("model", robustness.MODELS)
def test_each_awkward_sample_is_fitted_or_clearly_refused(model):
    endings = {seed: robustness.attempt(seed, model) for seed in range(80)}
    assert {seed: fault for seed, (_, fault) in endings.items() if fault} == {}
    assert sum(ending.startswith("Fitted") for ending, _ in endings.values()) > 40


@pytest.mark.parametrize("case", RARE.values(), ids=RARE)
def test_rare_hazards(case):
    assert robustness.attempt(*case)[1] == ""


@pytest.mark.parametrize(
    "broken", [lambda x, k, rng: np.linalg.inv(np.zeros((2, 2))), lambda *_: np.log(0)]
)
def test_an_obscure_error_or_a_stray_warning_is_a_fault(broken, monkeypatch):
    monkeypatch.setitem(robustness.MODELS, "broken", broken)
    assert robustness.attempt(1, "broken")[0] == "Faults"


# Each fell short before its search, or its note, was mended.
FROM_TRUTH = {
    "a degenerate maximum 3 higher": (173, "normal, mle", "Lower, and says why"),
    "a location on an outlier": (17, "symmetric, scale_mixture", "Lower, and says why"),
    "locations on three": (72, "symmetric, scale_mixture", "Lower, and says why"),
    "a light component": (4, "symmetric, scale_mixture", "Lower, and says why"),
    "a smaller weight": (239, "contaminated, known", "Lower, and says why"),
    "the pilots leave the law nothing": (92, "contaminated, estimated", "As good"),
    "the background is above the tail": (110, "pareto, normal", "As good"),
    "five values": (210, "pareto, normal", "As good"),
    "an outlier in the last climb": (215, "pareto, normal", "As good"),
    "the least value is the threshold": (391, "pareto, normal", "As good"),
    "a pilot on a tied value": (177, "pareto, smoothed", "As good"),
}


@pytest.mark.parametrize("case", FROM_TRUTH.values(), ids=FROM_TRUTH)
def test_a_fit_is_as_good_as_a_climb_from_the_truth_or_says_why(case):
    seed, estimator, expected = case
    assert robustness.verdict(seed, estimator)[0] == expected


def test_only_a_note_on_a_maximum_that_high_excuses_a_fit():
    note = "A local maximum, 2.5 higher in log-likelihood, was passed over: it is odd."
    assert Comparison(2.53, [note]).is_explained
    assert not Comparison(2.6, [note]).is_explained
    assert not Comparison(1, ["Component 0 holds only 3 observations."]).is_explained


def test_a_search_that_stops_early_is_caught(monkeypatch):
    assert robustness.verdict(35, "normal, mle with equal variances")[0] == "As good"
    whole = mixest.NormalMixture.fit

    def lazy(model, method, start_params=None, **options):
        if start_params is None:  # every component the same: a saddle point
            x, k = model.endog, model.k_components
            start_params = [*[1 / k] * (k - 1), *[x.mean()] * k, x.var()]
            options["maxiter"] = 0
        return whole(model, method, start_params=start_params, **options)

    monkeypatch.setattr(mixest.NormalMixture, "fit", lazy)
    assert robustness.verdict(35, "normal, mle with equal variances")[0] == "Missed"


@pytest.mark.pins("univariate.passed_over.HIGHER", 0.001, 0.1)
def test_a_gain_within_the_error_of_a_climb_is_not_told_of():
    assert not list(on_higher(0.005, "why."))
    assert "0.05 higher" in next(on_higher(0.05, "why.")).text


def test_the_note_names_the_value_that_the_fit_lacks():
    """Both maxima have a component on the heap at zero."""
    (x, _), _ = draw(48)
    (note,) = (note for note in fit(x, 3).notes if "passed over" in note)
    assert np.mean(x == 0) > 0.5
    assert "1 observation equals" in note


def test_a_grid_where_the_characteristic_function_vanishes_is_refused():
    with pytest.raises(ValueError, match="closer to zero"):
        fit(X, 2, "decf", grid=np.array([100, 200, 300]) / X.std())


X, Y = separated(4000), separated(4000).reshape(-1, 4)


@pytest.mark.parametrize(
    ("call", "limit"),
    [
        (lambda: mixest.NormalMixture(X, 31), 30),
        (lambda: mixest.SymmetricMixture(X, 10**9), 30),
        (lambda: mixest.PanelMixture(Y, 31), 30),
        (lambda: mixest.PanelMixture(Y, degree=32), 31),
        (lambda: mixest.PanelMixture(Y).fit(n_terms=101), 100),
        (lambda: mixest.NormalMixture(X).fit("decf", grid=np.arange(1, 202)), 200),
        (lambda: mixest.NormalMixture(X).fit("mgf", grid=np.arange(1, 202)), 200),
    ],
)
def test_beyond_a_limit_the_error_names_it(call, limit):
    with pytest.raises(ValueError, match=rf"\b{limit}\b"):
        call()


# Every kind twice; a collapsed Weibull; and vast counts.
@pytest.mark.parametrize("seed", [*range(20), 447, 84, 94, 224])
def test_an_awkward_regression_is_refused_or_as_high_as_the_truth(seed):
    ending = awkward_regressions.attempt(seed)
    assert ending.verdict in ("Refused", "As good", "Lower, and says why"), ending


def test_a_centre_that_leaves_a_far_outlier_keeps_its_digits():
    """With values of 1e25 and 6e54, the last digit of the units must not matter."""
    x = draw(215, source=robustness.ESTIMATORS["pareto, normal"][0])[0].x
    with doubts_ignored():
        found = [
            mixest.ParetoMixture(x * (1 + 3e-16 * i)).fit("normal", cov_type="none").llf
            for i in range(8)
        ]
    assert np.ptp(found) < 1e-6
