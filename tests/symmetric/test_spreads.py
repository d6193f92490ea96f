"""The warning that the groups differ in spread."""

import numpy as np
import pytest
from statsmodels.tools.sm_exceptions import EstimationWarning

from mixest import SymmetricMixture
from tests.symmetric.helpers import fit

NOISES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "t3": lambda rng, n: rng.standard_t(3, n),
    "laplace": lambda rng, n: rng.laplace(0, 0.7, n),
    "uniform": lambda rng, n: rng.uniform(-1.7, 1.7, n),
}


def groups(noise, weights, locations, scales, seed, size=2000):
    rng = np.random.default_rng(seed)
    labels = rng.choice(len(weights), size, p=weights)
    errors = NOISES[noise](rng, size)
    return np.take(locations, labels) + np.take(scales, labels) * errors


def spread_note(x, k=2, method="scale_mixture", **options):
    notes = fit(x, k, method, cov_type="none", **options).notes
    return "".join(note for note in notes if "differ in spread" in note)


def two_t_groups():
    rng = np.random.default_rng(11)
    first = rng.random(1500) < 0.6
    narrow, wide = rng.standard_t(4, (2, 1500))
    return np.where(first, 0.5 * narrow, 5 + 2 * wide)


def test_it_is_a_warning():
    with pytest.warns(EstimationWarning, match="spread: component 1 is wider"):
        SymmetricMixture(two_t_groups()).fit()


@pytest.mark.parametrize("method", ["scale_mixture", "kernel"])
@pytest.mark.parametrize(("unit", "wider"), [(1, 1), (1e-9, 1), (-1e6, 0)])
def test_the_wider_group_is_named(method, unit, wider):
    x = unit * two_t_groups()
    assert f"component {wider} is wider" in spread_note(x, 2, method)
    start = [0.5, *sorted([0, 5 * unit])]
    assert spread_note(x, 2, method, start_params=start)


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize(("scale", "word"), [(2, "wider"), (0.5, "narrower")])
def test_the_odd_one_of_three_is_named(noise, scale, word):
    x = groups(noise, [0.3, 0.4, 0.3], [0, 12, 27], [1, scale, 1], seed=0)
    assert f"component 1 is {word}" in spread_note(x, 3)


def test_a_value_beyond_single_precision_does_not_stop_the_test():
    for far in np.geomspace(1e55, 1e60, 4):
        assert "component 1 is wider" in spread_note(np.append(two_t_groups(), far))


@pytest.mark.parametrize("noise", NOISES)
def test_false_alarms_are_rare(noise):
    alarms = 0
    for seed in range(10):
        for distance in (3, 8.4):
            x = groups(noise, [0.3, 0.7], [0, distance], [1, 1], seed)
            alarms += bool(spread_note(x)) + bool(spread_note(x.round()))
    # At a level of 1%, three in 40 has a probability under 0.01.
    assert alarms < 3
