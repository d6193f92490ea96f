from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess3
from statsmodels.tools.sm_exceptions import ConvergenceWarning, EstimationWarning

from mixest import NormalMixture, NormalMixtureDistribution
from mixest.normal.layout import CONSTRAINTS
from tests import twins
from tests.helpers import GALAXIES, RETURNS, WAITING, doubts_ignored, draw, fit


def loglikes(params, x, k, constraint=None):
    """Each observation's log-likelihood, from ``params``."""
    n_means = 1 if constraint == "equal_means" else k
    weights, means, variances = np.split(np.asarray(params), [k - 1, k - 1 + n_means])
    mixture = np.r_[weights, 1 - weights.sum()], means, np.sqrt(variances)
    return special.logsumexp(twins.log_terms(x, mixture), axis=1)


@pytest.mark.parametrize(
    ("x", "k", "constraint", "llf"),
    [
        (WAITING, 2, None, -1034.00175),
        (WAITING, 3, None, -1031.63471),
        (GALAXIES, 3, None, -203.17923),
        (GALAXIES, 3, "equal_variances", -212.35186),
    ],
)
def test_best_of_60_starts_of_mclust(vector_path, x, k, constraint, llf):
    assert fit(x, k, constraint=constraint).llf == pytest.approx(llf, abs=1e-5)


def test_old_faithful_estimates():
    expected = [0.360886, 54.6149, 80.0911, 34.4712, 34.4303]
    assert_allclose(NormalMixture(WAITING).fit().params, expected, rtol=2e-6)


def test_other_maxima_are_reported():
    retvals = fit(WAITING, 3).mle_retvals
    assert retvals["optima"][0] == pytest.approx(-1031.63471, abs=1e-5)
    assert np.isclose(retvals["optima"], -1033.496, rtol=0, atol=1e-3).any()
    assert (np.diff(retvals["optima"]) < 0).all()
    # Seven waiting times near 46 minutes give a higher, but spurious, maximum.
    assert retvals["degenerate_optima"].max() > retvals["optima"][0]


def test_a_close_rival_is_noted():
    with pytest.warns(EstimationWarning, match="Another local maximum is only 1.5"):
        NormalMixture(RETURNS, 3).fit()


@pytest.mark.parametrize(
    ("x", "k", "constraint"),
    [
        (WAITING, 1, None),
        (WAITING, 2, None),
        (GALAXIES, 3, None),
        (GALAXIES, 3, "equal_variances"),
        (RETURNS, 2, "equal_means"),
    ],
)
@pytest.mark.parametrize("cov_type", ["oim", "opg", "robust"])
def test_errors_equal_numerical_ones(x, k, constraint, cov_type):
    results = fit(x, k, constraint=constraint, cov_type=cov_type)
    params, arguments = results.params.to_numpy(), (x, k, constraint)
    steps = 3e-3 * fit(x, k, constraint=constraint).bse.to_numpy()
    bread = np.linalg.inv(
        -approx_hess3(params, lambda p: loglikes(p, *arguments).sum(), steps)
    )
    scores = approx_fprime(params, loglikes, steps / 10, arguments, centered=True)
    meat = scores.T @ scores
    cov = {"oim": bread, "opg": np.linalg.inv(meat), "robust": bread @ meat @ bread}
    errors = np.sqrt(np.diag(cov[cov_type]))
    assert results.cov_type == cov_type
    assert_allclose(
        results.cov_params() / np.outer(errors, errors),
        cov[cov_type] / np.outer(errors, errors),
        atol=1e-4,
    )


@pytest.mark.parametrize(
    ("constraint", "params"),
    [
        (None, [0.2, 0.5, 10, 20, 30, 2, 9, 4]),
        ("equal_variances", [0.2, 0.5, 10, 20, 30, 6]),
        ("equal_means", [0.2, 0.5, 20, 2, 9, 40]),
    ],
)
def test_loglike_score_and_hessian_away_from_the_maximum(constraint, params):
    model, params = NormalMixture(GALAXIES, 3, constraint=constraint), np.array(params)

    def total(p):
        return loglikes(p, GALAXIES, 3, constraint).sum()

    assert model.loglike(params) == pytest.approx(total(params), rel=1e-13)
    gradient = approx_fprime(params, total, centered=True)
    assert_allclose(model.score(params), gradient, rtol=1e-6, atol=1e-7)
    assert_allclose(model.hessian(params), approx_hess3(params, total), 1e-4, 1e-5)


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@pytest.mark.parametrize("seed", range(8))
def test_likelihood_never_falls(constraint, seed):
    """Each iterate is scored afresh, so this does not rest on the trace."""
    rng = np.random.default_rng(seed)
    model = NormalMixture(GALAXIES, 3, constraint=constraint)
    start = np.r_[
        rng.dirichlet([2] * 3)[:2], rng.uniform(8, 35, model._spec.layout.df - 2)
    ]
    with doubts_ignored():
        trace = model.fit(start_params=start).mle_retvals["trace"]
        with pytest.warns(ConvergenceWarning):
            path = [
                model.fit(start_params=start, maxiter=i).params
                for i in range(trace.size)
            ]
    values = [loglikes(params, GALAXIES, 3, constraint).sum() for params in path]
    assert (np.diff(trace) >= 0).all()
    assert np.diff(values).min() > -1e-11  # the rounding of a sum near 200
    assert_allclose(trace, values, rtol=1e-12)


def test_no_random_start_of_em_reaches_a_better_regular_maximum():
    compared = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        # Five clusters for three components leave many local maxima.
        means = np.cumsum(rng.uniform(4, 9, 5))
        x = draw(200, [0.2] * 5, means, rng.uniform(0.5, 2, 5), seed)
        llf = fit(x, 3).llf
        for _ in range(5):
            start = np.array([np.full(3, 1 / 3), rng.choice(x, 3), np.full(3, x.std())])
            end = twins.em(x, start, 300)
            settled = np.allclose(twins.em(x, end, 1), end, atol=1e-6)
            if settled and end[0].min() > 0.05 and end[2].max() < 10 * end[2].min():
                assert twins.loglike(x, np.ones(200), end) <= llf + 1e-6
                compared += 1
    assert compared >= 20


def test_large_sample_through_all_three_views():
    truth = np.array([[0.25, 0.745, 0.005], [0, 2, 8], [1, 1.5, 0.1]])
    results = NormalMixture(draw(200_000, *truth), 3).fit()
    expected = np.r_[truth[0, :2], truth[1], truth[2] ** 2]
    assert (abs(results.params - expected) < 4 * results.bse).all()
    assert np.abs(results.model.score(results.params) * results.bse).max() < 1e-4
    assert results.mle_retvals["iterations"] <= 2


def test_start_params_replace_the_search():
    start = [0.085, 0.3, 9.7, 19.8, 23, 0.2, 0.4, 12]
    results = fit(GALAXIES, 3, start_params=start)
    mixture = np.array([[0.085, 0.3, 0.615], start[2:5], np.sqrt(start[5:])])
    assert_allclose(results.means, twins.em(GALAXIES.to_numpy(), mixture, 999)[1])
    assert results.llf < -204
    shuffled = results.params.iloc[::-1]
    assert fit(GALAXIES, 3, start_params=shuffled).llf == pytest.approx(results.llf)


def test_a_start_that_leaves_a_component_empty_is_flagged():
    with pytest.warns(EstimationWarning):
        results = NormalMixture(WAITING).fit(start_params=[0.5, 70, 1e4, 100, 1])
    assert "holds only 0.0 observations" in results.notes[0]
    assert np.isnan(results.bse["mean[1]"])


def test_too_few_iterations_warn():
    with pytest.warns(ConvergenceWarning, match="maxiter=1"):
        assert not fit(RETURNS, maxiter=1).converged


def test_one_component_is_the_sample_mean_and_variance():
    results = NormalMixture(RETURNS, 1).fit()
    v, n = RETURNS.var(ddof=0), len(RETURNS)
    assert_allclose(results.params, [RETURNS.mean(), v])
    assert_allclose(results.bse, np.sqrt([v / n, 2 * v * v / n]))
    assert results.llf == pytest.approx(
        stats.norm.logpdf(RETURNS, RETURNS.mean(), v**0.5).sum()
    )


def test_no_covariance():
    results = NormalMixture(WAITING).fit(cov_type="none")
    assert results.bse.isna().all()
    assert "none" in str(results.summary())


def test_fits_repeat_exactly_even_in_threads():
    model = NormalMixture(RETURNS)
    with ThreadPoolExecutor(4) as pool:
        for results in pool.map(lambda _: model.fit(), range(8)):
            assert_array_equal(results.params, model.fit().params)


@pytest.mark.parametrize(
    ("x", "k", "constraint", "fixed"),
    [
        (WAITING, 2, None, {"mean[0]": 50.0}),
        (WAITING, 2, None, {"weight[0]": 0.45, "sigma2[1]": 25.0}),
        (WAITING, 2, "equal_variances", {"sigma2": 20.0}),
        (RETURNS, 2, "equal_means", {"mean": 0.0}),
        (GALAXIES, 3, None, {"weight[1]": 0.8}),
    ],
)
def test_fit_constrained_against_a_general_optimiser(x, k, constraint, fixed):
    model = NormalMixture(x, k, constraint=constraint)
    with doubts_ignored():
        results, unrestricted = model.fit_constrained(fixed), model.fit()
    free = ~results.params.index.isin(fixed)
    origin, unit = results.params.to_numpy(), unrestricted.bse.to_numpy()[free]

    def loss(steps):
        params = origin.copy()
        params[free] += steps * unit
        return -loglikes(params, x, k, constraint).sum()

    best = optimize.minimize(
        loss, np.full(free.sum(), 0.2), method="Nelder-Mead", tol=1e-9
    )
    errors = unit * np.sqrt(
        np.diag(np.linalg.inv(approx_hess3(0 * best.x, loss, 3e-3)))
    )
    assert results.params[list(fixed)].to_dict() == fixed
    assert results.llf == pytest.approx(-best.fun, abs=1e-6)
    assert results.df_model == free.sum()
    assert_allclose(results.bse[free], errors, rtol=1e-4)
    assert results.bse[~free].isna().all()


def test_fixing_at_the_maximum_finds_it_again():
    best = fit(GALAXIES, 3)
    for name, value in best.params.items():
        with doubts_ignored():
            assert_allclose(
                best.model.fit_constrained({name: value}).params, best.params, rtol=1e-6
            )


def test_a_fixed_component_keeps_its_label():
    results = NormalMixture(WAITING).fit_constrained({"mean[0]": 80.0})
    assert results.means == pytest.approx([80, 54.6], abs=0.1)
    assert "not in the order" in results.notes[1]


def test_fixing_the_last_weight_or_everything():
    model = NormalMixture(WAITING)
    assert model.fit_constrained({"weight[1]": 0.6}).params.iloc[0] == pytest.approx(
        0.4
    )
    params = model.fit().params.round()
    params.iloc[0] = 0.4
    for method in ("mle", "cecf"):
        with doubts_ignored():
            results = model.fit_constrained(params, method)
        assert (results.df_model, results.converged) == (0, True)
        assert results.llf == pytest.approx(model.loglike(params))


@pytest.mark.parametrize("seed", range(40))
def test_a_restriction_that_holds_costs_nothing_in_a_weak_mixture(seed):
    free = fit(draw(100, [0.7, 0.3], [0, 2], [1, 1], seed))
    with doubts_ignored():
        restricted = free.model.fit_constrained(free.params.iloc[[seed % 5]])
    assert restricted.llf == pytest.approx(free.llf, abs=2e-3)


def test_a_restricted_fit_above_the_free_one_is_flagged():
    with pytest.warns(EstimationWarning) as caught:
        results = NormalMixture(RETURNS, 3).fit_constrained(
            {"mean[1]": 0, "sigma2[1]": 1e-12}
        )
    assert results.weights[1] == pytest.approx(np.mean(RETURNS == 0), abs=1e-4)
    assert any("not nested" in str(warning.message) for warning in caught)


def test_a_small_sample_of_one_law_gets_students_exact_interval():
    x = np.random.default_rng(0).normal(size=12)
    results = NormalMixture(x, 1).fit()
    expected = stats.ttest_1samp(x, 0).confidence_interval(0.9)
    assert_allclose(results.conf_int(0.1).loc["mean[0]"], expected)
    assert "small-sample t" in str(results.summary())


def test_only_the_small_component_has_its_intervals_widened():
    rng = np.random.default_rng(0)
    large, small = rng.normal(size=200), rng.normal(50, 1, 15)
    results = NormalMixture(np.append(large, small)).fit()
    intervals = results.conf_int()
    expected = stats.ttest_1samp(small, 0).confidence_interval()
    assert_allclose(intervals.loc["mean[1]"], expected)
    expected = stats.norm.interval(0.95, large.mean(), large.std() / 200**0.5)
    assert_allclose(intervals.loc["mean[0]"], expected)


@pytest.mark.parametrize(
    ("gap", "size", "expected"), [(3, 400, True), (3, 5000, False), (9, 60, False)]
)
def test_a_note_says_when_overlap_spoils_the_intervals(gap, size, expected):
    law = NormalMixtureDistribution([0.4, 0.6], [0, gap], [1, 2.25])
    x = law.ppf((np.arange(size) + 0.5) / size)
    assert any("overlap" in note for note in NormalMixture(x).fit().notes) == expected
