from itertools import pairwise, permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import ortho_group

from mixest._kernels import panel_em
from mixest._kernels.jacobi import joint_diagonalize
from mixest._kernels.panel import pair_means, triple_means, triple_total, unit_sums
from mixest._kernels.smoother import Smoother
from mixest.panel.data import Units
from tests import twins

RNG = np.random.default_rng(0)
UNITS = Units.of_lengths(RNG.integers(3, 7, 300))


def enumerated(features, order):
    """Each unit's mean outer product over every ordered tuple of distinct times."""
    spec = {2: "it,jt->ij", 3: "it,jt,kt->ijk"}[order]
    for start, stop in pairwise(UNITS.offsets):
        times = np.transpose(list(permutations(range(start, stop), order)))
        yield np.einsum(spec, *(features[:, t] for t in times)) / times.shape[1]


@pytest.mark.parametrize("width", [1, 4, 7])
def test_moment_arrays_match_enumeration(width, vector_path):
    features = RNG.normal(1, 1, (width, UNITS.offsets[-1]))
    triples = triple_total(features, UNITS.offsets)
    assert_allclose(triples, sum(enumerated(features, 3)), rtol=1e-12)
    pairs = [each[np.triu_indices(width)] for each in enumerated(features, 2)]
    assert_allclose(pair_means(features, UNITS.offsets).T, pairs, atol=1e-13)


def test_triple_means_match_enumeration():
    features = RNG.normal(1, 1, (3, UNITS.offsets[-1]))
    expected = [each[0, 1, 2] for each in enumerated(features, 3)]
    assert_allclose(triple_means(*features, UNITS.offsets), expected, atol=1e-13)


def test_offsets_must_span_the_measurements():
    with pytest.raises(ValueError, match="offsets"):
        unit_sums(np.ones((1, 5)), np.array([0, 3, 6]))


@pytest.mark.parametrize("k", [2, 3, 12])
def test_commuting_matrices_are_diagonalised_exactly(k):
    """No single one would do: each has a repeated eigenvalue."""
    truth = ortho_group.rvs(k, random_state=k)
    matrices = np.array([np.outer(u, u) for u in truth.T[1:]])
    found, trace, converged = joint_diagonalize(matrices, 1e-12, 100)
    assert converged
    assert trace[-1] < 1e-28
    assert_allclose(np.abs(truth.T @ found).max(axis=0), 1, rtol=1e-12)


def test_a_quarter_turn_is_found():
    found, trace, _ = joint_diagonalize(np.array([[[1.0, 2], [2, 1]]]), 1e-12, 10)
    assert_allclose(np.abs(found), 0.5**0.5)
    assert_allclose(trace[:2], [8, 0], atol=1e-28)


def test_rotations_descend_to_a_minimum():
    matrices = RNG.normal(size=(6, 4, 4))
    matrices += matrices.mT
    found, trace, _ = joint_diagonalize(matrices, 1e-12, 1000)

    def off(u):
        return np.sum((u.T @ matrices @ u * (1 - np.eye(4))) ** 2)

    assert trace[-1] == pytest.approx(off(found))
    assert np.diff(trace).max() < 1e-12
    for _ in range(20):
        q, r = np.linalg.qr(found + 1e-3 * RNG.normal(size=(4, 4)))
        assert off(q * np.sign(r.diagonal())) > trace[-1]


@pytest.mark.parametrize("k", [1, 3, 6])
def test_em_step_matches_dense_quadrature(k, vector_path, monkeypatch):
    monkeypatch.setattr(panel_em, "LEAST_SHARD", 100)
    scores = RNG.normal(size=(700, 3))
    start = RNG.dirichlet(np.ones(k), 700)
    smoother = Smoother(scores.ravel() + 10, 0.3)
    em = panel_em.PanelEM(smoother, np.arange(0, 2101, 3), start.T)
    _, loglike = em.step(em.state())
    posterior, expected = twins.panel_em(scores, start, 0.3, 1)
    assert_allclose(em.posterior.T, posterior, atol=1e-3)
    assert loglike == pytest.approx(expected, rel=1e-5)
