import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tools.numdiff import approx_fprime, approx_fprime_cs

from mixest._kernels.ascent import Climber
from mixest._kernels.scales import ScaleLikelihood
from mixest._kernels.student import student_em
from mixest.symmetric.cnm import pack, slots
from tests import twins

RNG = np.random.default_rng(0)
X, COUNTS = np.sort(RNG.standard_t(3, 601) * 2), RNG.integers(1, 4, 601).astype(float)
WEIGHTS, LOCATIONS = np.array([0.3, 0.7]), np.array([-1.0, 2.0])
MASSES, SCALES = np.array([0.6, 0.3, 0.1]), np.array([0.7, 2.0, 9.0])
PACKED = pack(WEIGHTS, LOCATIONS, MASSES, SCALES, 1.0)
FREE = slots(2, 3).ravel() >= 0


def unpack(coordinates):
    log_weights, log_masses, locations, log_scales = np.split(coordinates, [2, 5, 7])
    return np.exp(log_weights), locations, np.exp(log_masses), np.exp(log_scales)


def loglikes(coordinates):
    weights, locations, masses, scales = unpack(coordinates)
    return np.log(twins.scale_densities(X, weights, locations, scales) @ masses)


def test_value_and_derivatives(vector_path):
    likelihood = ScaleLikelihood(X, COUNTS, 2, 3)
    at = np.r_[np.log(WEIGHTS), np.log(MASSES), LOCATIONS, np.log(SCALES)]
    scores = approx_fprime_cs(at, loglikes)
    gradient, hessian = likelihood.derivatives(PACKED)
    assert likelihood(PACKED) == pytest.approx(COUNTS @ loglikes(at), rel=1e-13)
    assert_allclose(gradient[FREE], COUNTS @ scores, rtol=1e-7)
    outer = likelihood.outer_product(PACKED)[np.ix_(FREE, FREE)]
    assert_allclose(outer, scores.T * COUNTS @ scores, rtol=1e-7, atol=1e-6)

    def slope(coordinates):
        return likelihood.derivatives(pack(*unpack(coordinates), 1.0))[0][FREE]

    expected = approx_fprime(at, slope, centered=True)
    assert_allclose(hessian[np.ix_(FREE, FREE)], expected, rtol=1e-6, atol=1e-6)


def test_gradient_function_and_newton_system(vector_path):
    likelihood, grid = ScaleLikelihood(X, COUNTS, 2, 3), np.array([0.2, 1.0, 5.0, 40.0])
    density = twins.scale_densities(X, WEIGHTS, LOCATIONS, SCALES) @ MASSES

    def ratios(scales):
        return twins.scale_densities(X, WEIGHTS, LOCATIONS, scales) / density[:, None]

    def slope(shift):  # by a complex step, which does not cancel
        return (COUNTS @ ratios(grid * np.exp(shift + 1e-20j))).imag / 1e-20

    middle = COUNTS @ ratios(grid)
    values, slopes, bends = likelihood.gradient_function(PACKED, grid)
    assert_allclose(values, middle - COUNTS.sum(), rtol=1e-11)
    assert_allclose(slopes, slope(0), rtol=1e-10)
    assert_allclose(bends, (slope(1e-5) - slope(-1e-5)) / 2e-5, rtol=1e-7)
    totals, gram = likelihood.newton_system(PACKED, grid)
    assert_allclose(totals, middle, rtol=1e-12)
    assert_allclose(gram, ratios(grid).T * COUNTS @ ratios(grid), rtol=1e-12)


def test_a_first_step_from_afar_is_em(vector_path):
    likelihood = ScaleLikelihood(X, np.ones(X.size), 2, 3)
    end, _, _ = Climber(likelihood, slots(2, 3), 1e-3, 1e-9, 1).follow(PACKED)
    expected = twins.scale_mixture_em(X, WEIGHTS, LOCATIONS, MASSES, SCALES)
    assert_allclose(end, pack(*expected, 1.0), rtol=1e-11)


def test_student_em(vector_path):
    starts = np.array([[WEIGHTS, LOCATIONS, [scale] * 2] for scale in (0.5, 3.0)])
    ends, values = student_em(X, COUNTS, starts, 1e-6, 7)
    repeated, expected = np.repeat(X, COUNTS.astype(int)), []
    for end, start in zip(ends, starts, strict=True):
        weights, locations, scale = twins.student_em(
            repeated, *start[:2], start[2, 0], 7
        )
        assert_allclose(end, [weights, locations, [scale] * 2], rtol=1e-11)
        densities = stats.t.pdf(repeated[:, None], 4, locations, scale) @ weights
        expected.append(np.log(densities).sum())
    assert np.diff(values) == pytest.approx(np.diff(expected), abs=1e-9)
