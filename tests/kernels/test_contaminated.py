import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mixest._kernels.contaminated import Bell, Pareto, Part, Smoothed, run_em
from mixest._kernels.jumps import jump_statistics
from tests import twins
from tests.contaminated.helpers import bunched

X = np.sort(bunched(403, heavy=True))
ONES, START = np.ones(X.size), np.where(X >= 0.1, 0.5, 1)


def em(background, law=None, tol=1e-11):
    law = law or Pareto(X, 0, 0.1, 1, 50)
    return law, *run_em(law, background, ONES, START, tol, 5000)


def test_smoothed_em_matches_the_dense_twin(vector_path):
    law, weight, shares, trace, converged = em(Smoothed(X, 0.4, 0.1))
    loglike, *expected, dense_shares = twins.smoothed_em(X, 0.4, 0.1, threshold=0.1)
    assert converged
    assert_allclose([weight, law.params[1]], expected, atol=1e-4)
    assert_allclose(shares, dense_shares, atol=1e-3)
    assert trace[-1] == pytest.approx(loglike, abs=5e-3)


@pytest.mark.parametrize("bandwidth", [0.003, 0.1, 2])
@pytest.mark.parametrize("center", [-0.3, 0.12, 0.4])
def test_every_step_ascends(center, bandwidth):
    trace = em(Smoothed(X, center, bandwidth))[3]
    assert trace[-1] > trace[0]
    assert np.diff(trace).min() > -1e-10


@pytest.mark.parametrize("heavy", [False, True])
def test_parametric_background_reaches_a_stationary_point(heavy, vector_path):
    background = Bell(X, 0, 1, 1e-6, heavy)
    law, weight, _, trace, _ = em(background)
    rest = stats.t(4) if heavy else stats.norm()

    def loglike(p):
        pareto = p[0] * stats.pareto.pdf(X, p[1], scale=0.1)
        return np.log(pareto + (1 - p[0]) * rest.pdf((X - p[2]) / p[3]) / p[3]).sum()

    found = np.array([weight, law.params[1], background.center, background.scale])
    assert trace[-1] == pytest.approx(loglike(found), rel=1e-12)
    assert np.diff(trace).min() > -1e-10
    for step in 1e-5 * np.eye(4):
        assert abs(loglike(found + step) - loglike(found - step)) < 1e-9


def test_slope_is_the_derivative_of_the_profile():
    known = Part(stats.pareto.logpdf(X, 3, scale=0.1))
    background = Smoothed(X, 0.33, 0.1)
    shares = em(background, known)[2]
    low, high = (em(Smoothed(X, 0.33 + d, 0.1), known)[3][-1] for d in (-1e-5, 1e-5))
    assert background.slope(shares) == pytest.approx((high - low) / 2e-5, rel=1e-5)


def test_mismatched_arrays_are_refused():
    with pytest.raises(ValueError, match="each point"):
        run_em(Part(ONES), Smoothed(X[1:], 0, 1), ONES, START, 1e-8, 10)
    with pytest.raises(ValueError, match="points above"):
        Pareto(X, 0, 1e9, 1, 50)


@pytest.mark.parametrize(("cut", "reach"), [(0.1, 0.1), (0.5, 0.2), (0.14, 0.03)])
def test_jump_statistic_is_a_likelihood_ratio(cut, reach, vector_path):
    found = jump_statistics(X, ONES, np.array([cut]), np.array([reach]))[0]
    ratio, jump = twins.jump_ratio((X[np.abs(X - cut) < reach] - cut) / reach)
    assert found == pytest.approx(np.sign(jump) * np.sqrt(ratio), abs=0.01)
