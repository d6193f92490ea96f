import mpmath
import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from mixest import NormalMixtureDistribution

ROWS = ([0.2, 0.5, 0.3], [-1.0, 0.5, 4.0], [0.25, 1.0, 9.0])
DIST = NormalMixtureDistribution(*ROWS)


def exact(function, x):
    with mpmath.workdps(60):
        return sum(
            w * function(mpmath.mpf(x), m, mpmath.sqrt(v))
            for w, m, v in zip(*ROWS, strict=True)
        )


def exact_sf(x, mean, sd):
    return mpmath.ncdf(mean - x, 0, sd)


def expectation(function):
    return integrate.quad(lambda x: function(x) * DIST.pdf(x), -40, 50, limit=200)[0]


@pytest.mark.parametrize("x", [-1e4, -100, -3, 0.1, 7, 100, 1e4])
def test_tails_against_high_precision(x):
    for name, function in (
        ("pdf", mpmath.npdf),
        ("cdf", mpmath.ncdf),
        ("sf", exact_sf),
    ):
        value = exact(function, x)
        assert getattr(DIST, name)(x) == pytest.approx(float(value), rel=1e-12, abs=0)
        assert getattr(DIST, f"log{name}")(x) == pytest.approx(
            float(mpmath.log(value)), rel=1e-13, abs=1e-15
        )


@pytest.mark.parametrize("q", [1e-300, 1e-20, 0.01, 0.5, 0.9])
def test_quantiles_against_high_precision(q):
    assert float(exact(mpmath.ncdf, DIST.ppf(q))) == pytest.approx(q, rel=1e-11, abs=0)
    assert float(exact(exact_sf, DIST.isf(q))) == pytest.approx(q, rel=1e-11, abs=0)


def test_ppf_next_to_one():
    assert DIST.sf(DIST.ppf(1 - 2.0**-50)) == pytest.approx(2.0**-50, rel=1e-12, abs=0)


def test_ppf_across_a_wide_gap_and_a_narrow_component():
    dist = NormalMixtureDistribution([0.5, 0.5], [0, 1e6], [1e-18, 1])
    assert_allclose(
        dist.ppf([0.1, 0.9]), stats.norm.ppf([0.2, 0.8], [0, 1e6], [1e-9, 1])
    )


def test_edges_and_shapes():
    assert_array_equal(
        DIST.ppf([0, 1, -0.1, 1.1, np.nan]), [-np.inf, np.inf, np.nan, np.nan, np.nan]
    )
    assert_array_equal(DIST.cdf([-np.inf, np.inf, np.nan]), [0, 1, np.nan])
    assert_array_equal(DIST.pdf([-np.inf, np.inf, np.nan]), [0, 0, np.nan])
    for method in (DIST.pdf, DIST.logpdf, DIST.cdf, DIST.sf, DIST.ppf, DIST.cf):
        assert np.isscalar(method(0.3))
        assert method(np.full((2, 3), 0.3)).shape == (2, 3)
        assert method([]).shape == (0,)


def test_moments_and_cf_against_integration():
    mean = expectation(lambda x: x)
    central = [expectation(lambda x, j=j: (x - mean) ** j) for j in (2, 3, 4)]
    variance, third, fourth = central
    assert_allclose(
        DIST.stats("mvsk"),
        [mean, variance, third / variance**1.5, fourth / variance**2 - 3],
        rtol=1e-8,
    )
    assert DIST.stats("v") == DIST.var()
    cf = complex(expectation(np.cos), expectation(np.sin))
    assert DIST.cf(1.0) == pytest.approx(cf, abs=1e-9)


def test_draws_follow_the_law_and_the_seed():
    x = DIST.rvs(50_000, rng=0)
    assert stats.kstest(x, DIST.cdf).pvalue > 0.001
    assert_array_equal(x, DIST.rvs(50_000, rng=np.random.default_rng(0)))
    assert DIST.rvs((2, 3), rng=1).shape == (2, 3)
    assert np.isscalar(DIST.rvs(rng=1))


def test_qqplot():
    figure = sm.qqplot(DIST.rvs(99, rng=0), dist=DIST, line="45")
    plotted = figure.axes[0].lines[0].get_xdata()
    assert_allclose(DIST.cdf(plotted), np.arange(1, 100) / 100)


def test_zero_weight():
    dist = NormalMixtureDistribution([0, 1], [9, 0], [1, 1])
    assert dist.logpdf(9.0) == pytest.approx(stats.norm.logpdf(9))
    assert dist.rvs(1000, rng=0).max() < 5


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (([0.5, 0.4], [0, 1], [1, 1]), "sum to 1"),
        (([1.5, -0.5], [0, 1], [1, 1]), "non-negative"),
        (([], [], []), "sum to 1"),
        (([0.5, 0.5], [0, 1], [1, 0]), "variances must be positive"),
        (([0.5, 0.5], [0], [1, 1]), "one of each"),
        (([0.5, 0.5], [0, np.nan], [1, 1]), "means has 1 missing"),
    ],
)
def test_bad_parameters(rows, message):
    with pytest.raises(ValueError, match=message):
        NormalMixtureDistribution(*rows)
