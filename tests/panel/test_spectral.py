import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from statsmodels.tools.sm_exceptions import EstimationWarning

import mixest
from mixest.panel import influence, spectral
from mixest.panel.basis import Basis
from mixest.panel.moments import Moments
from tests.panel.helpers import (
    LAWS,
    TRUTH,
    WEIGHTS,
    experiment_1,
    experiment_2,
    fit,
    with_holes,
    within_sampling_error,
)

Y = experiment_1()
PAPER = {"basis": "chebyshev", "support": (-1, 1)}
MODELS = {
    "ranks": {},
    "paper": PAPER,
    "legendre": {"support": (-1, 1)},
    "chebyshev": {"basis": "chebyshev"},
}
every_basis = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
# Gauss-Chebyshev nodes in (0, 1), with weights for integrals over (-1, 1).
ANGLES = (np.arange(4000) + 0.5) * np.pi / 4000
PLACES, WIDTHS = (1 + np.cos(ANGLES)) / 2, np.sin(ANGLES) * np.pi / 4000


@pytest.mark.parametrize("name", ["legendre", "chebyshev"])
def test_bases_are_orthonormal(name):
    basis = Basis(name, 8, (-1, 1))
    gram = basis.polynomials(PLACES, 8) * WIDTHS @ basis.weighted(PLACES, 8).T
    assert_allclose(gram, np.eye(9), atol=1e-6)


@pytest.mark.parametrize("weights_method", ["squared", "lstsq"])
@pytest.mark.parametrize("name", ["legendre", "chebyshev"])
def test_population_moments_give_the_truth(name, weights_method):
    basis = Basis(name, 6, (-1, 1))
    b = np.array(
        [basis.weighted(PLACES, 6) @ (law.pdf(2 * PLACES - 1) * WIDTHS) for law in LAWS]
    )
    triples = np.einsum("c,ci,cj,ck->ijk", WEIGHTS, b, b, b)
    moments = Moments(WEIGHTS @ b, b.T * WEIGHTS @ b, triples, None)
    directions, *record = spectral.decompose(moments.pairs, triples, 3, 1e-12, 100)
    found = spectral.SpectralFit(
        None, basis, moments, directions, weights_method, None, *record
    )
    order = found.coefficients[:, 1].argsort()
    assert_allclose(found.coefficients[order], b, atol=1e-12)
    assert_allclose(found.weights[order], WEIGHTS, atol=1e-12)


@every_basis
def test_a_large_sample_gives_the_truth(model):
    results = fit(with_holes(experiment_1(30_000, length=5)), model=model)
    assert within_sampling_error(results.params, TRUTH, results.bse)
    assert results.weights.sum() == pytest.approx(1)
    x = np.linspace(-0.9, 0.9, 19)
    for found, law in zip(results.components, LAWS, strict=True):
        assert_allclose(found.cdf(x), law.cdf(x), atol=0.025)
        assert np.abs(found.pdf(x) - law.pdf(x)).mean() < 0.04


@pytest.mark.parametrize(
    ("model", "weights_method"), [({}, "squared"), (PAPER, "squared"), (PAPER, "lstsq")]
)
def test_influence_functions_match_the_jackknife(model, weights_method):
    """They agree to order 1 / sqrt(N), times the error in the directions."""
    y = experiment_1(20_000)
    y[::2, 0] = np.nan
    options = {"model": model, "weights_method": weights_method, "cov_type": "none"}
    results = fit(y, **options)
    terms = np.delete(influence.on_params(results._laws.fit), 2, axis=0)
    terms -= terms.mean(axis=1, keepdims=True)
    terms *= np.repeat(results._data.scale ** np.arange(3), [2, 3, 3])[:, None]
    changes = [
        results.params - fit(np.delete(y, n, 0), **options).params for n in range(12)
    ]
    errors = 19_999 * np.transpose(changes) - terms[:, :12]
    assert np.all(np.sqrt(np.mean(errors**2, axis=1)) < 0.08 * terms.std(axis=1))


def test_intervals_cover_in_experiment_1():
    study = mixest.monte_carlo(lambda rng: experiment_1(rng=rng), fit, TRUTH, rng=0)
    assert study.coverage.between(0.92, 0.97).all()
    assert study.n_failed == 0


@every_basis
def test_densities_are_bona_fide(model):
    for law in (*fit(Y[:300], model=model).components, fit(Y[:300], model=model).dist):
        x = np.linspace(-3, 3, 60_001)
        assert law.pdf(x).min() >= 0
        assert integrate.trapezoid(law.pdf(x), x) == pytest.approx(1, abs=2e-4)
        assert law.cdf([-3, 3]).tolist() == [0, 1]


def test_given_terms_give_the_papers_series():
    """Computed from the tilt's definition, over every ordered triple."""
    results = fit(Y, model=PAPER, n_terms=6)
    assert results.n_terms.tolist() == [6, 6, 6]
    x = np.linspace(-0.99, 0.99, 2001)
    chi = np.cos(np.arange(7)[:, None] * np.arccos(x))
    chi[0] = 0.5**0.5
    for law, series in zip(
        results.components, results._laws.fit.coefficients @ chi, strict=True
    ):
        shifts = (series - law.pdf(x))[law.pdf(x) > 0.01]
        assert np.ptp(shifts) < 1e-3
        assert abs(shifts[0]) < 0.05


def test_more_data_choose_more_terms():
    small, large = (
        np.mean([fit(experiment_1(n, seed)).n_terms for seed in range(8)])
        for n in (200, 10_000)
    )
    assert small + 1 < large
    assert fit(Y, n_terms=[2, 3, 40]).n_terms.tolist() == [2, 3, 40]


def test_least_squares_weights_need_not_sum_to_one():
    results = fit(Y, model=PAPER, weights_method="lstsq")
    assert results.weights_method == "lstsq"
    assert 1e-6 < abs(results.weights.sum() - 1) < 0.05
    analytic, resampled = (
        r._parameter_table(0.05)["std err"]
        for r in (results, results.bootstrap(300, rng=0))
    )
    assert_allclose(analytic, resampled, rtol=0.25)


@pytest.mark.parametrize("method", ["spectral", "smoothed"])
@pytest.mark.parametrize(("unit", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6), (-1, 0)])
def test_a_change_of_units_changes_nothing_else(unit, shift, method):
    base, moved = fit(Y, 3, method), fit(unit * Y + shift, 3, method)
    order = slice(None, None, int(np.sign(unit)))
    tol = 1e-4 if unit < 0 else 1e-7  # the smoother's grid begins at the lowest score
    assert_allclose(moved.weights[order], base.weights, atol=tol)
    assert_allclose((moved.means[order] - shift) / unit, base.means, atol=tol)
    assert_allclose(moved.variances[order] / unit**2, base.variances, atol=tol)
    assert moved.llf == pytest.approx(base.llf - Y.size * np.log(abs(unit)), abs=0.05)


def test_ranks_make_the_weights_the_same_after_any_rising_transform():
    assert_allclose(fit(np.exp(9 * Y)).weights, fit(Y).weights, rtol=1e-10)


def test_posterior_is_close_to_the_true_one():
    y = experiment_1(20_000)
    results = fit(y)
    joint = WEIGHTS * np.column_stack([law.pdf(y).prod(axis=1) for law in LAWS])
    assert (
        np.abs(results.posterior() - joint / joint.sum(axis=1, keepdims=True))
        .mean()
        .max()
        < 0.02
    )
    assert_allclose(results.posterior(y[:50]), results.posterior()[:50], atol=1e-9)
    assert results.predict([[-0.8, np.nan], [0.9, 0.8], [50, 60]]).tolist() == [0, 2, 2]


def test_llf_is_that_of_the_fitted_densities():
    results = fit(Y)
    densities = [law.pdf(Y).prod(axis=1) for law in results.components]
    assert results.llf == pytest.approx(np.log(results.weights @ densities).sum())
    assert np.isnan([results.aic, results.bic]).all()


@pytest.mark.parametrize("method", ["spectral", "smoothed"])
def test_one_component_is_the_pooled_sample(method):
    results = fit(Y, 1, method).bootstrap(200, rng=0)
    assert_allclose(results.params, [Y.mean(), Y.var()])
    assert results.bse.iloc[0] == pytest.approx(stats.sem(Y.mean(axis=1)), rel=0.15)
    assert results.variance_decomposition()["share"].tolist() == [0, 1, 1]
    assert "weight[0]" in str(results.summary())


@pytest.mark.parametrize("method", ["spectral", "smoothed"])
@pytest.mark.parametrize("trials", [1, 4, 12])
def test_discrete_outcomes(trials, method):
    rng = np.random.default_rng(0)
    chances = np.where(rng.random((5000, 1)) < 0.3, 0.2, 0.7)
    results = fit(0.1 * rng.binomial(trials, chances, (5000, 5)), 2, method)
    results = results if method == "spectral" else results.bootstrap(30, rng=0)
    truth = [0.3, *0.1 * trials * np.array([0.2, 0.7, 0.016, 0.021])]
    assert within_sampling_error(results.params, truth, results.bse)
    counts = np.arange(trials + 1)
    assert_allclose(
        results.components[1].pmf(0.1 * counts),
        stats.binom.pmf(counts, trials, 0.7),
        atol=0.02,
    )
    assert results.model.degree == min(trials, 6)
    assert results.n_terms is None
    assert results.bootstrap(5, kind="parametric", rng=0).n_failed == 0
    with pytest.raises(ValueError, match="never takes"):
        results.posterior([[0.05, 0.1]])


@pytest.mark.parametrize("method", ["spectral", "smoothed"])
def test_an_outcome_with_many_zeros(method):
    rng, shape = np.random.default_rng(1), (5000, 4)
    high = rng.random((5000, 1)) < 0.4
    y = (rng.random(shape) > np.where(high, 0.1, 0.7)) * rng.lognormal(high, 0.5, shape)
    results = fit(y, 2, method)
    assert np.mean(results.predict() == high[:, 0]) > 0.97
    assert_allclose(results.posterior().mean(), results.weights, atol=0.01)
    expected = 0.7 + 0.3 * stats.lognorm.cdf([0, 1], 0.5)
    assert_allclose(results.components[0].cdf([-1e-9, 0, 1]), [0, *expected], atol=0.02)
    assert results.predict([[0, 0, 0.77], [3.21, 4.32, 99]]).tolist() == [0, 1]
    assert results.plot_diagnostics().axes[0].get_ylabel() == "Distribution function"


@pytest.mark.pins("panel.pooled._NODES_PER_BANDWIDTH", 2)
def test_a_density_is_right_up_to_a_sharp_edge():
    rng = np.random.default_rng(0)
    y = rng.gamma(np.where(rng.random((20_000, 1)) < 0.4, 4, 1), size=(20_000, 4))
    law, x = fit(y, 2).components[0], np.array([0.01, 0.1, 0.5])
    assert law.cdf(0) == 0
    assert_allclose(law.pdf(x), np.exp(-x), rtol=0.05)


def test_too_few_positive_eigenvalues_are_an_error():
    model = mixest.PanelMixture(Y, 7, degree=6)
    with pytest.raises(ValueError, match="positive eigenvalues"):
        model.fit()


def test_a_negative_variance_is_nan_with_a_note():
    y = (
        np.random.default_rng(0).normal(size=(300, 3))
        * np.repeat([0.01, 1], 150)[:, None]
    )
    y[150:] += 1.5
    found = [fit(y[first::7], 2) for first in range(7)]
    results = next(results for results in found if np.isnan(results.variances).any())
    assert np.isnan(results.bse["sigma2[0]"])
    assert any("is negative" in note for note in results.notes)
    assert "nan" in str(results.summary())


def test_an_outlier_moves_the_means_but_not_the_medians():
    y = Y.copy()
    y[0, 0] = 1e4
    with pytest.warns(EstimationWarning) as caught:
        results = mixest.PanelMixture(y, 3).fit()
    assert any("One measurement makes up" in str(w.message) for w in caught)
    medians = [
        np.sort(r.functionals()["coef"].xs("median", level=1))
        for r in (results, fit(Y))
    ]
    assert_allclose(*medians, atol=0.01)
    assert results.plot().axes[0].get_xlim()[1] < 2


def test_a_sound_fit_has_no_notes_repeats_and_pickles():
    results = mixest.PanelMixture(Y, 3).fit()
    assert (results.notes, results.cov_type) == ([], "robust")
    assert_array_equal(results.params, fit(Y).params)
    assert str(pickle.loads(pickle.dumps(results)).summary()) == str(results.summary())


@pytest.mark.parametrize(("count", "least", "most"), [(500, 12, 20), (30_000, 0, 0)])
def test_a_note_says_when_a_component_is_barely_separated(count, least, most):
    rng = np.random.default_rng(0)
    notes = (fit(experiment_2(count, rng), 5).notes for _ in range(20))
    assert least <= sum("barely separates" in str(each) for each in notes) <= most
