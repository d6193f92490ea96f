"""The account of how finely each value was recorded."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mixest import NormalMixture
from mixest.univariate.rounding import scatter
from tests import ties
from tests.helpers import doubts_ignored, fit, separated

every_seed = pytest.mark.parametrize("seed", range(5))


def cells(x):
    """Each distinct value, its count, and the ends of its cell, in the data's units."""
    sample = NormalMixture(x)._sample
    ends = sample.in_data_units(np.array(sample.rounding.cells(sample.tally.points)))
    return *np.unique(x, return_counts=True), *ends


@every_seed
@pytest.mark.parametrize("strays", [[12.37], [12.5], [15.2, 25.07], [11.93] * 400])
def test_strays_leave_the_lattice_as_it_was(strays, seed):
    x = np.append(ties.whole_numbers(seed=seed), strays)
    values, _, low, high = cells(x)
    assert NormalMixture(x).resolution == 1
    assert_allclose(high - low, ~np.isin(values, strays), atol=1e-12)


@every_seed
def test_a_third_of_the_values_may_be_exact(seed):
    x = np.append(3 * separated(2000, seed).round(), 3 * separated(1000, seed + 5))
    assert NormalMixture(x).resolution == 3


@every_seed
@pytest.mark.parametrize(
    "transform",
    [np.log, np.sqrt, np.square, lambda x: -1 / x, lambda x: np.log1p(x).round(4)],
)
def test_cells_follow_a_smooth_transform(transform, seed):
    x = ties.lengths(seed=seed)
    _, counts, low, high = cells(transform(x))
    widths = transform(np.unique(x) + 1) - transform(np.unique(x) - 1)
    common = 1 + np.flatnonzero(counts[1:-1] > 20)  # an end has one neighbour
    assert_allclose((high - low)[common], widths[common], rtol=0.15)


def test_lone_values_in_a_sparse_tail_stay_on_the_grid():
    """Front shoulder room in half inches, from rpart's car90 (Consumer Reports)."""
    counts = [2, 2, 4, 7, 4, 12, 9, 8, 6, 7, 8, 6, 6, 4, 6, 5, 3, 3, 1, 1, 2, 1, 3, 1]
    inches = 50.5 + 0.5 * np.arange(24)
    _, _, low, high = cells(np.log(inches.repeat(counts)))
    assert_allclose(high - low, 0.5 / inches, rtol=0.01)


@pytest.mark.pins("univariate.grid_finding._REGULAR", 0.2)
@pytest.mark.pins("univariate.grid_finding._HOLE", 1)
@pytest.mark.pins("univariate.grid_finding._ONE_STEP", 4)
def test_unequal_brackets_have_cells_that_meet():
    values, _, low, high = cells(np.exp(ties.incomes()))
    assert_allclose(low[1:], high[:-1])
    assert_allclose(low[1:], (values[1:] + values[:-1]) / 2)


@pytest.mark.pins("univariate.grid_finding._RARER", 1)
def test_a_hole_between_groups_is_no_cell():
    x = np.log(np.append(ties.whole_numbers(), ties.whole_numbers() + 200))
    values, _, low, high = cells(x)
    assert ((high - low) * np.exp(values) < 2).all()


@every_seed
@pytest.mark.parametrize("size", [100, 1000])
def test_duplicated_rows_are_not_rounded(size, seed):
    rng, x = np.random.default_rng(seed), separated(size, seed)
    for repeated in (
        x.repeat(7),
        x.repeat(rng.geometric(0.2, size)),
        rng.choice(x, size),
    ):
        assert NormalMixture(repeated).resolution == 0


def test_heaps_do_not_hide_a_lattice_that_is_in_use():
    rng = np.random.default_rng(0)
    age = rng.normal(45, 10, 5000)
    age = np.where(rng.random(5000) < 0.6, 5 * (age / 5).round(), age.round())
    assert NormalMixture(age).resolution == 1


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (-1, 0), (1e6, 1e9)])
def test_the_account_is_the_same_in_any_units(scale, shift):
    x = np.append(np.log(ties.lengths()), 2.77)
    _, _, low, high = cells(x)
    _, _, new_low, new_high = cells(scale * x + shift)
    widths = (new_high - new_low)[:: int(np.sign(scale))] / abs(scale)
    assert_allclose(widths, high - low, atol=1e-9)


def test_spread_ties_fill_their_cells_and_leave_strays():
    x = np.append(np.log(ties.lengths()), [2.77] * 3)
    sample = NormalMixture(x)._sample
    spread = sample.unrounded()
    points = sample.in_data_units(spread.points)
    for value, count, low, high in zip(*cells(x), strict=True):
        inside = (low - 1e-12 <= points) & (points <= high + 1e-12)
        hosts_the_stray = low < 2.77 < high and value != 2.77
        assert spread.counts[inside].sum() == pytest.approx(count + 3 * hosts_the_stray)


@pytest.mark.pins("univariate.rounding._MAX_SPREAD", 6, 20)
def test_a_slope_tilts_the_spread():
    points, weights = scatter(*np.array([[0.0], [1.0], [500.0], [-2.0]]))
    assert weights.sum() == pytest.approx(500)
    mean = stats.truncexpon(2, scale=0.5).mean()
    assert np.average(points, weights=weights) == pytest.approx(mean, abs=1e-4)


@pytest.mark.pins("univariate.grid_finding._CLEAR", 0.2, 2)
def test_simulated_samples_are_recorded_as_the_data_were():
    x = np.append(np.log(ties.lengths()), [2.77, 2.771, 2.772])
    results = fit(x)
    source = results._bootstrap_spec().source("parametric")
    samples = source(np.random.default_rng(0), 200)
    values = results.model._sample.in_data_units(samples.points)
    assert (np.diff(values) >= 0).all()
    assert_array_equal(samples.counts.sum(axis=1), x.size)

    bulk = (np.log(11) <= values) & (values <= np.log(41))
    is_recorded = np.abs(np.exp(values) % 2 - 1) < 1e-9
    assert (samples.counts * (bulk & ~is_recorded)).sum(axis=1).max() == 3
    for length in (13, 17, 33):
        drawn = samples.counts[np.isclose(values, np.log(length))].sum() / 200
        seen = np.sum(ties.lengths() == length)
        assert drawn == pytest.approx(seen, abs=3 * seen**0.5)


@pytest.mark.parametrize("wild", [-1e25, 1e25])
def test_a_wild_value_costs_the_other_cells_no_digits(wild):
    x = np.log(ties.lengths())
    sample = NormalMixture(np.append(x, wild), 3)._sample
    bulk = sample.tally.points[3:-3]
    assert_allclose(np.diff(sample.rounding.index(bulk)), 1)
    widths = sample.scale * sample.rounding.width_at(bulk)
    assert_allclose(widths * np.exp(sample.in_data_units(bulk)), 2, rtol=0.1)

    with doubts_ignored():
        best = NormalMixture(np.append(x, wild)).select_components(4).best
    assert best.k_components == 3
    assert np.isfinite(best.plot().axes[0].patches[0].get_data().values).all()
