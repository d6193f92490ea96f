"""ParametricMixture on exact values."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tools.numdiff import approx_hess3

import mixest
from mixest import NormalMixture, ParametricMixture, RegressionMixture
from tests.helpers import GALAXIES, RETURNS, WAITING, doubts_ignored, draw, separated
from tests.parametric.helpers import fit

COUNTS = np.random.default_rng(0).poisson(np.repeat([1, 7], [1400, 600]))
SHARES = stats.beta.rvs(
    np.repeat([3, 20], 400), np.repeat([30, 12], 400), random_state=0
)
SAMPLES = dict.fromkeys(
    ("normal", "t", "lognormal", "gamma", "weibull", "beta"), SHARES
)
SAMPLES |= {
    "exponential": np.random.default_rng(0).exponential(np.repeat([1, 30], 400))
}
SAMPLES |= dict.fromkeys(["poisson", "nb1", "nb2", "binomial"], COUNTS)


def model_of(family, k=2):
    trials = 30 if family == "binomial" else None
    return ParametricMixture(SAMPLES[family], k, family=family, trials=trials)


@pytest.mark.parametrize(
    ("y", "k"),
    [
        (WAITING, 2),
        (GALAXIES, 3),
        (RETURNS, 2),
        (separated() * 1e-9, 2),
        (draw(50_000, [0.4, 0.6], [0, 3], [1, 1.5]), 2),
        (draw(5000, [0.5, 0.5], [0, 0.3], [1, 1e-3]), 2),
    ],
)
def test_the_normal_family_is_the_normal_mixture(y, k):
    ours, theirs = fit(ParametricMixture(y, k)), fit(NormalMixture(y, k))
    assert (ours.llf, ours.bic) == pytest.approx((theirs.llf, theirs.bic), abs=1e-6)
    assert list(ours.params.index) == list(theirs.params.index)
    assert_allclose([ours.params, ours.bse], [theirs.params, theirs.bse], 1e-5)
    assert_allclose(ours.posterior(), theirs.posterior(), atol=1e-5)


def test_the_statistics_of_fit_are_those_of_the_normal_mixture():
    ours, theirs = (
        fit(model(separated())).test_goodness_of_fit(["ecf", "ad", "ks"], reps=9, rng=0)
        for model in (ParametricMixture, NormalMixture)
    )
    assert_allclose(ours.statistic, theirs.statistic, 0.01)


def spread_evenly(y, law):
    """The n values' probabilities, with each count's placed evenly over its mass."""
    return np.concatenate(
        [
            law.cdf(k - 1) + law.pmf(k) * (np.arange(times) + 0.5) / times
            for k, times in zip(*np.unique(y, return_counts=True), strict=True)
        ]
    )


def test_the_statistics_of_fit_spread_each_count_over_its_probability():
    y = COUNTS[::4]
    results = fit(ParametricMixture(y, family="poisson"))
    u, ranks = spread_evenly(y, results.dist), np.arange(1, 2 * y.size, 2)
    expected = [
        stats.cramervonmises(u, "uniform").statistic,
        stats.kstest(u, "uniform").statistic,
        -y.size - np.mean(ranks * np.log(u * (1 - u[::-1]))),
    ]
    test = results.test_goodness_of_fit(["cvm", "ks", "ad"], reps=9, rng=0)
    assert_allclose(test.statistic, expected)


def test_a_large_sample_of_counts_is_spread_in_pieces_that_are_fine_enough():
    y = np.random.default_rng(0).poisson(np.repeat([1, 7], [140_000, 60_000]))
    results = fit(ParametricMixture(y, family="poisson"))
    expected = stats.cramervonmises(spread_evenly(y, results.dist), "uniform").statistic
    test = results.test_goodness_of_fit("cvm", reps=9, rng=0)
    assert test.statistic == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("family", SAMPLES)
def test_each_family_is_a_regression_on_a_constant(family):
    model, y = model_of(family), SAMPLES[family]
    trials = 30 if family == "binomial" else None
    results = fit(model)
    regression = fit(
        RegressionMixture(y, np.ones(y.size), family=family, trials=trials)
    )
    assert results.llf == pytest.approx(regression.llf, abs=1e-6)
    assert results.llf == pytest.approx(results.dist.logpdf(y).sum())
    assert results.dist.mean() == pytest.approx(
        regression.predict()[0] * (trials or 1), 1e-5
    )
    assert pickle.loads(pickle.dumps(results)).summary().as_text() == str(
        results.summary()
    )
    assert results.plot().axes[0].get_xlabel().startswith("y")


@pytest.mark.parametrize(
    ("family", "names"),
    [
        ("gamma", ["mean[0]", "mean[1]", "shape[0]", "shape[1]"]),
        ("lognormal", ["log_mean[0]", "log_mean[1]", "sigma2[0]", "sigma2[1]"]),
        ("binomial", ["probability[0]", "probability[1]"]),
    ],
)
def test_errors_are_those_of_the_reported_parameters(family, names):
    model = model_of(family)
    results = fit(model)
    assert model.param_names == ["weight[0]", *names]
    point = results.params.to_numpy()
    hessian = approx_hess3(point, model.loglike, 1e-4 * point)
    assert_allclose(results.bse, np.sqrt(np.diag(np.linalg.inv(-hessian))), 1e-3)


def test_counts():
    results = model_of("poisson").fit()
    assert (abs(results.params - [0.7, 1, 7]) < 3 * results.bse).all()
    weight, *means = results.params
    masses = np.array([weight, 1 - weight]) @ stats.poisson.pmf(
        np.arange(60), np.c_[means]
    )
    law = results.dist
    assert_allclose(law.pmf(np.arange(60)), masses)
    levels = [0.01, 0.3, 0.5, 0.9, 0.999]
    assert_allclose(law.ppf(levels), masses.cumsum().searchsorted(levels))
    assert_allclose(law.isf(1e-12), np.argmax(masses[::-1].cumsum()[::-1] <= 1e-12) - 1)
    assert law.expect(lb=5, conditional=True) == pytest.approx(
        np.average(range(5, 60), weights=masses[5:])
    )
    assert law.rvs(20_000, rng=0).mean() == pytest.approx(COUNTS.mean(), abs=0.1)
    assert results.predict([0, 9]).tolist() == [0, 1]
    assert results.test_components(reps=19, rng=0).statistic < 6
    assert model_of("poisson", 1).fit().test_components(reps=19, rng=0).pvalue == 0.05


def test_p_values_beside_a_known_uniform(tmp_path):
    z = np.random.default_rng(61).normal(size=5000)
    z[-500:] += 2.5
    results = fit(ParametricMixture(stats.norm.sf(z), family=[stats.uniform(), "beta"]))
    assert (results.llf, results.weights[0]) == pytest.approx(
        (594.095, 0.909), abs=1e-3
    )
    results.save(tmp_path / "fit.json")
    loaded = mixest.load(tmp_path / "fit.json")
    assert str(loaded.summary()) == str(results.summary())
    assert loaded.components[0].pdf(0.3) == 1
    assert loaded.bootstrap(9, kind="parametric", rng=0).n_failed == 0


def test_two_groups_with_heavy_tails():
    r = np.random.default_rng(11)
    y = np.where(
        r.random(1500) < 0.6, 0.5 * r.standard_t(4, 1500), 5 + 2 * r.standard_t(4, 1500)
    )
    shared, free = (
        fit(ParametricMixture(y, family="t", shared=names)) for names in ("df", ())
    )
    assert shared.weights[0] == pytest.approx(0.638, abs=1e-3)
    assert free.llf == pytest.approx(
        -3091.134559, abs=1e-6
    )  # by Nelder and Mead's method


def test_zeros_beside_a_continuous_law():
    y = np.append(np.zeros(60), SHARES[:140])
    model = ParametricMixture(y, family=["zero", "gamma"])
    results = fit(model)
    shape, _, scale = stats.gamma.fit(SHARES[:140], floc=0)
    assert_allclose(results.params, [0.3, shape * scale, shape], 1e-5)
    assert results.dist.cdf(0) == pytest.approx(0.3)
    assert results.test_goodness_of_fit(reps=19, rng=0).n_failed == 0
    with doubts_ignored():
        assert model.select_components(3).table.index.tolist() == [2, 3]


def test_families_are_compared_on_the_scale_of_the_data():
    y = np.exp(separated() / 5)
    in_logs = fit(NormalMixture(np.log(y))).llf - np.log(y).sum()
    assert fit(ParametricMixture(y, family="lognormal")).llf == pytest.approx(in_logs)


def test_shared_and_fixed_means():
    model = ParametricMixture(RETURNS, shared="mean")
    assert fit(model).llf == pytest.approx(
        fit(NormalMixture(RETURNS, constraint="equal_means")).llf
    )
    fixed = fit(model_of("poisson"), "mean[0] = 1.2")
    assert (fixed.params["mean[0]"], fixed.df_model) == (1.2, 2)
    assert fixed.llf == pytest.approx(fixed.dist.logpmf(COUNTS).sum())
    with pytest.raises(ValueError, match="Cannot constrain"):
        fit(model_of("poisson"), "mean[0] = 2 * mean[1]")


def test_clusters_are_not_merged():
    clusters = {"groups": np.arange(COUNTS.size) % 50}
    ours = fit(model_of("poisson"), cov_type="cluster", cov_kwds=clusters)
    logs = fit(
        RegressionMixture(COUNTS, np.ones(2000), family="poisson"),
        cov_type="cluster",
        cov_kwds=clusters,
    )
    assert_allclose(ours.bse / [1, *ours.means], logs.bse, 1e-5)
    assert ours.bootstrap(9, rng=0).bootstrap_params.shape == (9, 3)


def test_a_point_mass_is_shown_with_no_skewness_or_kurtosis():
    y = np.append(np.zeros(50), np.random.default_rng(0).gamma(2, size=200))
    lines = str(fit(ParametricMixture(y, family=["zero", "gamma"])).summary())
    row = next(line for line in lines.splitlines() if line.startswith("Component 0"))
    assert row.split()[-2:] == ["nan", "nan"]
