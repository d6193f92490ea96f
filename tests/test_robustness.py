"""A slice of the awkward samples in `benchmarks.robustness`, and the stated limits."""

import numpy as np
import pytest

import mixest
from benchmarks import robustness
from tests.helpers import separated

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
