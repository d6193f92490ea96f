"""Samples on each side of the thresholds for heaps, censoring and sharp ends."""

import numpy as np
import pytest
from scipy import stats

from mixest import SymmetricMixture
from tests.helpers import doubts_ignored, fit
from tests.normal.samples import ideal

pins = pytest.mark.pins


def says(x, words):
    """Whether the fit of one normal law has such a note."""
    return words in " ".join(fit(x, 1).notes)


def share_called_truncated(draw, size):
    samples = (draw(np.random.default_rng(seed), size) for seed in range(60))
    return np.mean([says(x, "stop abruptly") for x in samples])


@pins("univariate.heaps._HEAP_RATIO", 3, 30)
@pins("univariate.heaps._HEAP_SHARE", 0.015, 0.15)
def test_a_point_mass_is_over_ten_values_and_a_twentieth_of_all():
    for size, count in ((60, 8), (60, 13), (500, 20), (500, 35)):
        x = np.append(ideal(size, stats.t, 9), np.full(count, 0.3))
        with doubts_ignored():
            notes = " ".join(SymmetricMixture(x, 1).fit(cov_type="none").notes)
        assert ("have a point mass" in notes) == (count > max(10, x.size / 20))


@pins("univariate.heaps._UNSEEN", 1.5, 15)
def test_an_end_is_abrupt_if_the_fit_expects_over_five_beyond_it():
    for size, is_noted in ((100, False), (150, True)):
        x = ideal(size, stats.uniform)
        assert (size * stats.norm.cdf(x[0], x.mean(), x.std()) > 5) == is_noted
        assert says(x, "stop abruptly") == is_noted


@pins("univariate.heaps._TAPERS", 0.05)
@pins("univariate.heaps._UNEVEN", 0.45)
def test_truncation_is_seldom_missed():
    """Two tests at 5% pass over at most a tenth of such samples."""
    assert share_called_truncated(lambda rng, n: rng.exponential(size=n), 1000) > 0.85


@pins("univariate.heaps._TAPERS", 1.5)
@pins("univariate.heaps._OUTERMOST", 20)
def test_a_tapering_end_is_seldom_called_truncated():
    assert share_called_truncated(lambda rng, n: rng.gamma(2, size=n), 1000) < 0.2


@pins("univariate.heaps._FEWEST", 5)
def test_a_small_sample_is_not_called_truncated():
    assert share_called_truncated(lambda rng, n: rng.lognormal(size=n), 50) == 0


@pins("univariate.heaps._FEWEST", 60)
@pins("univariate.heaps._OUTERMOST", 600)
def test_truncation_is_named_in_a_modest_sample_and_on_a_slope():
    assert says(ideal(120, stats.expon), "stop abruptly")
    assert says(ideal(5000, stats.truncnorm, -1.5, 9), "stop abruptly")


@pytest.mark.parametrize(
    ("size", "shape", "is_noted"),
    [(5000, 6, False), (5000, 4, True), (150, 3, False), (250, 3, True)],
)
def test_mass_beyond_a_tapering_end_must_be_over_two_percent_and_ten_values(
    size, shape, is_noted
):
    x = ideal(size, stats.gamma, shape)
    beyond = stats.norm.cdf(x[0], x.mean(), x.std())
    assert beyond * size > 5
    assert (beyond > max(0.02, 10 / size)) == is_noted
    assert says(x, "so sharp an end") == is_noted


def ages(counts):
    return np.arange(20, 20 + len(counts)).repeat(counts)


@pins("univariate.heaps._NEIGHBOURS", 4)
def test_one_of_many_heaps_is_not_censoring():
    assert not says(ages([100, 20, 20, 20, 20] * 8), "censored")
    assert says(ages([100] + [20] * 39), "censored")


@pins("univariate.heaps._NEIGHBOURS", 40)
def test_a_distant_heap_does_not_hide_censoring():
    assert says(ages([100] + [20] * 24 + [100] + [20] * 14), "censored")


@pytest.mark.parametrize(("count", "is_censored"), [(270, False), (420, True)])
def test_a_censored_end_is_clearly_over_half_as_high_again(count, is_censored):
    assert says(ages([count] + [200] * 20), "censored") == is_censored


@pytest.mark.parametrize(("count", "is_censored"), [(6, False), (11, True)])
def test_a_few_equal_least_values_are_not_censoring(count, is_censored):
    x = np.append(np.zeros(count), ideal(200, stats.halfnorm))
    assert says(x, "censored") == is_censored


@pytest.mark.parametrize(
    ("count", "near", "is_censored"),
    [(12, 2, False), (12, 4, True), (100, 6, False), (100, 14, True)],
)
def test_the_other_values_must_come_right_up_to_a_censored_end(
    count, near, is_censored
):
    x = np.concatenate(
        [np.zeros(count), 0.2 * ideal(near, stats.expon), 6 + ideal(300)]
    )
    assert says(x, "censored") == is_censored
