import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.numdiff import approx_fprime, approx_hess3

from mixest._kernels.cecf import CECFObjective
from mixest._kernels.gauss import GaussTransform
from tests import twins
from tests.helpers import separated


def test_derivatives_match_differences_of_the_twin(vector_path):
    x, decay = np.sort(separated(200)), 0.7
    blurred = np.array([[0.2, 0.3, 0.5], [0.0, 4.0, 5.5], [1.2, 1.5, 1.1]])

    def minus_distance(coordinates):
        log_weights, means, log_sds = coordinates.reshape(3, 3)
        mixture = np.exp(log_weights), means, np.sqrt(np.exp(2 * log_sds) - decay)
        return -twins.distance_in_closed_form(x, mixture, decay)

    at = np.concatenate([np.log(blurred[0]), blurred[1], np.log(blurred[2])])
    objective = CECFObjective(GaussTransform(x, np.ones(x.size), decay), decay, 3)
    gradient, hessian = objective.derivatives(blurred)
    assert objective(blurred) == pytest.approx(minus_distance(at), rel=1e-11)
    assert_allclose(
        gradient, approx_fprime(at, minus_distance, centered=True), atol=1e-9
    )
    assert_allclose(hessian, approx_hess3(at, minus_distance, 1e-3), atol=2e-6)


def test_counts_equal_repeats(vector_path):
    rng = np.random.default_rng(0)
    x, counts = np.sort(rng.normal(size=700)), rng.integers(1, 4, 700)
    condensed = GaussTransform(x, counts.astype(float), 0.05)
    for decay in (0.05, 2.0):
        expected = twins.pair_sum(np.repeat(x, counts), decay)
        assert condensed.pair_sum(decay) == pytest.approx(expected, rel=1e-13)
