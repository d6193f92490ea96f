"""The iterated decay, where the alternation has no fixed point."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mixest import ecf
from mixest.normal.cecf import _settle
from tests.helpers import fit

# Two components for one make rival minima. On these seeds the best changes with decay.
CYCLING = [np.random.default_rng(seed).normal(size=200) for seed in (54, 56)]


@pytest.mark.parametrize("x", CYCLING)
def test_a_cycle_ends_on_the_side_with_the_smaller_determinant(x):
    results = fit(x, method="cecf")
    assert results.converged
    assert any("cycles about" in note for note in results.notes)

    sides = [fit(x, method="cecf", decay=results.decay * f) for f in (0.999, 1.001)]
    determinants = [np.linalg.det(ecf.covariance(s.dist, s.decay)) for s in sides]
    chosen, other = (sides[i] for i in np.argsort(determinants))
    assert_allclose(results.params, chosen.params, atol=0.005)
    assert np.abs(results.params - other.params).max() > 0.3


@pytest.mark.parametrize("x", CYCLING)
@pytest.mark.parametrize("unit", [1e-6, 1e5])
def test_the_rule_is_free_of_units(x, unit):
    plain, scaled = fit(x, method="cecf"), fit(unit * (x + 3), method="cecf")
    assert_allclose(scaled.decay, plain.decay * unit**2, rtol=1e-4)
    assert_allclose(scaled.weights, plain.weights, atol=1e-4)


def test_a_crawl_reaches_its_fixed_point():
    def move(x):
        return min(0.001, 0.5 * (2 - x))

    assert _settle(move, 0, -3, 3) == pytest.approx(2, abs=2e-4)
