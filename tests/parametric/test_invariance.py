"""The fit is the same in any units, order and basis, even where maxima abound."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks import regression_problems
from mixest import NormalMixture, ParametricMixture, RegressionMixture, datasets
from mixest.parametric.subsamples import Subsamples
from tests.helpers import doubts_ignored
from tests.parametric.helpers import fit, simulated


def two_lines(n, seed=0):
    rng = np.random.default_rng(seed)
    x, is_second = rng.normal(size=n), rng.random(n) < 0.4
    return np.where(is_second, 3 - x, x) + rng.normal(0, 0.5, n), np.c_[np.ones(n), x]


def arrays_of(seed):
    frame, _, k, options = regression_problems.simulated(seed)
    exog = frame.filter(regex="^x").assign(const=1.0).to_numpy()
    arrays = {
        name: frame[options[name]].to_numpy()
        for name in ("groups", "trials")
        if name in options
    }
    if "mixing" in options:
        arrays["exog_mixing"] = np.c_[np.ones(len(frame)), frame["z"]]
    return frame["y"].to_numpy(), exog, k + 1, options["family"], arrays


@pytest.mark.parametrize("seed", range(14))
def test_a_component_too_many_in_any_order_and_basis(seed):
    y, exog, k, family, arrays = arrays_of(seed)
    y, exog, arrays = y[:240], exog[:240], {name: a[:240] for name, a in arrays.items()}
    first = fit(RegressionMixture(y, exog, min(k, 3), family=family, **arrays))

    rng = np.random.default_rng(seed)
    order, basis = rng.permutation(y.size), rng.normal(size=(exog.shape[1],) * 2)
    arrays = {name: values[order] for name, values in arrays.items()}
    if "exog_mixing" in arrays:
        arrays["exog_mixing"] = arrays["exog_mixing"] @ [[1, 40], [0, -3]]
    moved = (exog @ (basis * 10.0 ** rng.uniform(-3, 3, len(basis))))[order]
    second = fit(RegressionMixture(y[order], moved, min(k, 3), family=family, **arrays))
    assert second.llf == pytest.approx(first.llf, abs=1e-6)
    assert_allclose(second.posterior(), first.posterior().to_numpy()[order], atol=1e-4)


@pytest.mark.parametrize(
    ("factor", "shift"), [(1e-9, 0), (1e9, 0), (1e-60, 0), (1e60, 0), (1, 1e9)]
)
def test_the_units_of_the_outcome(factor, shift):
    y, exog = two_lines(500)
    first, second = (fit(RegressionMixture(v, exog)) for v in (y, y * factor + shift))
    assert second.llf == pytest.approx(first.llf - y.size * np.log(factor), abs=1e-4)
    assert_allclose((second.predict() - shift) / factor, first.predict(), atol=1e-5)
    effects = [
        each.get_margeff().summary_frame().iloc[0, :2] for each in (first, second)
    ]
    assert_allclose(effects[1] / factor, effects[0], 1e-5)
    assert second.notes == first.notes == []


def test_predictions_keep_their_errors_under_a_polynomial_in_years():
    y, exog = two_lines(500)
    years = 2010.0 + np.arange(500) % 10
    raw, centred = (
        fit(RegressionMixture(y, np.c_[exog, t, t**2, t**3])).get_prediction()
        for t in (years, years - 2015)
    )
    assert_allclose(raw.se_mean, centred.se_mean, 1e-4)


def test_a_gamma_that_hardly_varies_is_a_normal():
    y, exog = two_lines(500)
    gamma = fit(RegressionMixture(y + 1e7, exog, family="gamma"))
    assert gamma.converged
    assert gamma.llf == pytest.approx(fit(RegressionMixture(y, exog)).llf, abs=1e-3)


@pytest.mark.parametrize("n", [30_000, 90_000], ids=["sorted", "combed"])
def test_a_large_sample_takes_the_same_path_in_any_order(n):
    y, exog = two_lines(n)
    order = np.random.default_rng(1).permutation(y.size)
    first = fit(RegressionMixture(y, exog))
    second = fit(RegressionMixture(y[order], exog[order] @ [[2, 7], [0, -0.1]]))
    # The trace starts where the subsamples left off, so it shows that they were the
    # same.
    assert_allclose(second.mle_retvals["trace"], first.mle_retvals["trace"], atol=1e-6)


def test_a_large_sample_needs_two_passes_and_loses_no_digits():
    model = RegressionMixture(*two_lines(1_000_000))
    results = fit(model)
    assert results.mle_retvals["iterations"] == 2
    again = fit(model, start_params=results.params * 1.01)
    assert results.llf == pytest.approx(again.llf, abs=1e-7)
    assert_allclose((results.params - again.params) / again.bse, 0, atol=1e-5)
    assert_allclose(results.bse, again.bse, 1e-5)


def test_a_large_sample_with_a_heap_of_copies_is_not_combed():
    y, exog = two_lines(90_000)
    y[:30_000], exog[:30_000] = 1.5, [1, 0.5]
    design = RegressionMixture(y, exog)._spec.design
    shares = [
        each.counts[each.endog == 1.5].sum() / each.total
        for each in Subsamples(design, 7)
    ]
    assert_allclose(shares, [1 / 3] * 2, atol=0.005)


def test_a_sample_too_large_to_whiten_in_memory_equals_its_counts():
    y, exog = two_lines(1001)
    exog[:, 1] += 50
    counted = fit(RegressionMixture(y, exog, freq_weights=np.full(1001, 70)))
    repeated = fit(RegressionMixture(np.tile(y, 70), np.tile(exog, (70, 1))))
    assert repeated.llf == pytest.approx(counted.llf, abs=1e-6)
    assert_allclose(repeated.params, counted.params, 1e-7)
    assert_allclose(repeated.bse, counted.bse, 1e-5)


def held_out(model):
    with doubts_ignored():
        return model.select_components(2, criterion="cv").table["cv"]


@pytest.mark.parametrize("options", ["", "groups", "offset", "groups freq_weights"])
def test_the_folds_do_not_depend_on_the_order_or_the_labels(options):
    case = simulated("poisson poisson", options, 120, mixing="z")
    shuffled = case.frame.sample(frac=1, random_state=0).assign(id=lambda f: -f["id"])
    assert_allclose(held_out(case.model_of(shuffled)), held_out(case.model))


@pytest.mark.parametrize("options", [{}, {"censored": (50, None)}, {"binned": True}])
def test_the_folds_of_one_variable_are_those_of_its_counts(options):
    y = datasets.faithful()["waiting"]
    values, counts = np.unique(y, return_counts=True)
    counted = ParametricMixture(values[::-1], freq_weights=counts[::-1], **options)
    assert_allclose(held_out(counted), held_out(ParametricMixture(y, **options)))


def test_the_folds_are_those_of_the_normal_mixture():
    """With one component, since the two rank narrow ones by rules of their own."""
    y = two_lines(200)[0]
    assert_allclose(held_out(ParametricMixture(y))[1], held_out(NormalMixture(y))[1])
