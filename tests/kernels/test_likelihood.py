import numpy as np
import pytest
from numpy.testing import assert_allclose

from mixest._kernels import sums
from mixest._kernels.ascent import Climber
from mixest._kernels.likelihood import Likelihood, log_density
from mixest.normal.layout import Layout
from tests import twins
from tests.helpers import draw

COUNTS = {
    "ones": lambda rng, n: np.broadcast_to(1.0, n),
    "twos": lambda rng, n: np.broadcast_to(2.0, n),
    "varied": lambda rng, n: rng.integers(1, 9, n).astype(float),
    "strided": lambda rng, n: rng.integers(1, 9, 2 * n).astype(float)[::2],
}


def assert_matches_twin(x, counts, mixture):
    likelihood = Likelihood(x, counts, mixture.shape[1])
    assert likelihood(mixture) == pytest.approx(
        twins.loglike(x, counts, mixture), rel=1e-13
    )
    found = (*likelihood.derivatives(mixture), likelihood.outer_product(mixture))
    expected = twins.likelihood_derivatives(x, counts, mixture)
    for actual, desired in zip(found, expected, strict=True):
        assert_allclose(actual, desired, rtol=1e-9, atol=1e-12 * np.abs(desired).max())


@pytest.mark.parametrize("counts", COUNTS)
@pytest.mark.parametrize("k", [1, 2, 3, 16])
@pytest.mark.parametrize("n", [1, 8, 255, 256, 1001])
def test_pass_matches_twin(vector_path, n, k, counts):
    rng = np.random.default_rng(n + k)
    mixture = np.array(
        [rng.dirichlet(np.ones(k)), rng.normal(size=k), rng.uniform(0.2, 2, k)]
    )
    assert_matches_twin(rng.normal(0, 2, n), COUNTS[counts](rng, n), mixture)


@pytest.mark.parametrize("sds", [(1, 1e-4), (1e-4, 1), (1, 1, 1e-4)])
def test_far_points_and_narrow_components(vector_path, sds):
    k = len(sds)
    mixture = np.array([np.full(k, 1 / k), np.arange(k), sds])
    x = np.append(draw(300, *mixture), [-1e3, 60])
    assert_matches_twin(x, np.ones(x.size), mixture)


def test_climb_ends_where_em_does(vector_path):
    x = draw(400, [0.3, 0.3, 0.4], [0, 4, 9], [1, 1, 2])
    start = np.array([[0.2, 0.4, 0.4], [1, 3, 7], [2, 2, 2]], dtype=float)
    likelihood = Likelihood(x, np.ones(x.size), 3)
    end, trace, converged = Climber(
        likelihood, Layout(3).slots, 1e-6, 1e-14, 99
    ).follow(start)
    assert converged
    assert trace.size < 30
    assert_allclose(end, twins.em(x, start, 3000), rtol=1e-6, atol=1e-7)


def test_wrong_shapes_are_refused():
    with pytest.raises(ValueError, match="one count"):
        Likelihood(np.zeros(3), np.ones(2), 2)
    with pytest.raises(ValueError, match="shape"):
        Likelihood(np.zeros(3), np.ones(3), 2)(np.ones((3, 3)))


@pytest.mark.parametrize("k", [1, 2, 40])
def test_log_density_matches_twin(vector_path, k):
    rng = np.random.default_rng(k)
    mixture = np.array(
        [rng.dirichlet(np.ones(k)), rng.normal(size=k), rng.uniform(0.1, 2, k)]
    )
    x = np.r_[rng.normal(0, 3, 300), 1e6]
    expected = np.logaddexp.reduce(twins.log_terms(x, mixture), axis=1)
    assert_allclose(log_density(x, mixture), expected, rtol=1e-13)
    assert_allclose(log_density(np.array([np.inf, np.nan]), mixture), [-np.inf, np.nan])


def test_a_sample_in_parts_has_the_same_sums(vector_path, monkeypatch):
    monkeypatch.setattr(sums, "LEAST_SHARD", 100)
    rng = np.random.default_rng(0)
    x, counts = np.sort(rng.normal(size=1001)), rng.integers(1, 4, 1001) * 1.0
    mixture = np.array([[0.4, 0.6], [-0.5, 0.7], [0.8, 1.3]])
    likelihood = Likelihood(x, counts, 2)
    found = *likelihood.derivatives(mixture), likelihood.outer_product(mixture)
    expected = twins.likelihood_derivatives(x, counts, mixture)
    assert likelihood(mixture) == pytest.approx(twins.loglike(x, counts, mixture))
    assert_allclose(np.vstack(found), np.vstack(expected), rtol=1e-9)
