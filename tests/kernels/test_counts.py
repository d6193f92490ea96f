"""Large counts keep their digits, alone and in intervals."""

from functools import partial

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mixest import RegressionMixture

# A family, its own parameters, and its variance over its mean, less 1.
FAMILIES = [
    ("poisson", [], lambda mean: 0),
    ("nb1", [0], lambda mean: 0),
    ("nb1", [30], lambda mean: 30),
    ("nb2", [1e-13], lambda mean: 1e-13 * mean),
    ("nb2", [0.02], lambda mean: 0.02 * mean),
    ("nb2", [2], lambda mean: 2 * mean),
    ("binomial", [], lambda mean: -0.25),
]


def loglike(endog, family, own, mean):
    trials, eta = (
        (4 * mean, -np.log(3)) if family == "binomial" else (None, np.log(mean))
    )
    ones = np.ones(len(endog))
    model = RegressionMixture(endog, ones, 1, family=family, trials=trials)
    return model.loglike([eta, *own])


def log_probability(y, mean, excess):
    """A negative binomial's, of which the others are limits or continuations."""
    y, mean, excess = mp.mpf(y), mp.mpf(mean), mp.mpf(excess)
    if not excess:
        return y * mp.log(mean) - mean - mp.loggamma(y + 1)
    size = mean / excess
    ways = mp.binomial(y + size - 1, y) if excess > 0 else mp.binomial(-size, y)
    return mp.log(ways) + y * mp.log(abs(excess)) - (y + size) * mp.log1p(excess)


def around(mean, excess):
    spread = min(np.sqrt(mean * (1 + excess)), mean / 3)
    return np.round(mean + spread * np.array([-2.5, -0.3, 0, 1, 3]))


@pytest.mark.parametrize(("family", "own", "excess"), FAMILIES)
@pytest.mark.parametrize("mean", [1e4, 1e8, 1e13])
def test_exact_counts_against_mpmath(vector_path, family, own, excess, mean):
    y = around(mean, excess(mean))
    with mp.workdps(50):
        expected = sum(log_probability(each, mean, excess(mean)) for each in y)
    assert loglike(y, family, own, mean) == pytest.approx(float(expected), abs=1e-7)


def binomial_cdf(mean, counts):
    """By the ratios of neighbouring terms, since older scipy's loses digits here."""
    k = np.arange(mean - 10 * mean**0.5, mean + 10 * mean**0.5)
    totals = np.cumprod((4 * mean - k + 1) / (3 * k)).cumsum()
    return totals[k.searchsorted(counts)] / totals[-1]


@pytest.mark.parametrize(("family", "own", "excess"), FAMILIES[2:])
@pytest.mark.parametrize("mean", [1e4, 1e10])
def test_tails_against_the_distribution_function(family, own, excess, mean):
    e = excess(mean)
    if e < 0:
        cdf = partial(binomial_cdf, mean)
    else:
        law = stats.nbinom(mean / e, 1 / (1 + e)) if e > 1e-6 else stats.poisson(mean)
        cdf = law.cdf
    edges = np.array([-np.inf, *around(mean, e), np.inf])
    endog = pd.arrays.IntervalArray.from_breaks(edges)
    expected = np.log(np.diff([0, *cdf(edges[1:-1]), 1])).sum()
    assert loglike(endog, family, own, mean) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("family", "own", "excess"), FAMILIES)
def test_a_narrow_interval_is_the_sum_of_its_counts(family, own, excess):
    mean, width = 1e12, 20
    low = around(mean, excess(mean))
    endog = pd.arrays.IntervalArray.from_arrays(low, low + width)
    with mp.workdps(50):
        expected = sum(
            mp.log(
                sum(
                    mp.exp(log_probability(each + j + 1, mean, excess(mean)))
                    for j in range(width)
                )
            )
            for each in low
        )
    assert loglike(endog, family, own, mean) == pytest.approx(float(expected), abs=1e-7)


@pytest.mark.parametrize(("family", "alpha"), [("nb1", 0.5), ("nb2", 1e-3), ("nb2", 2)])
def test_standard_errors_of_vast_counts_against_mpmath(vector_path, family, alpha):
    rng, mean = np.random.default_rng(0), 1e13
    excess = alpha * (mean if family == "nb2" else 1)
    y = rng.poisson(rng.gamma(mean / excess, excess, 30))
    results = RegressionMixture(y, np.ones(y.size), 1, family=family).fit()
    assert results.converged

    def total(eta, alpha):
        mean = mp.exp(eta)
        excess = alpha * (mean if family == "nb2" else 1)
        return sum(log_probability(int(each), mean, excess) for each in y)

    with mp.workdps(50):
        orders = [(1, 0), (0, 1), (2, 0), (1, 1), (1, 1), (0, 2)]
        found = np.array([mp.diff(total, [*results.params], n) for n in orders], float)
    errors = np.sqrt(np.diag(np.linalg.inv(-found[2:].reshape(2, 2))))
    assert_allclose(found[:2] * errors, 0, atol=1e-5)
    assert_allclose(results.bse, errors, 1e-5)
