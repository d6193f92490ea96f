"""The samples that need each constant of the account of rounding."""

import numpy as np
import pytest
from scipy import optimize, special

from mixest import NormalMixture
from tests import ties
from tests.helpers import doubts_ignored, fit

pins = pytest.mark.pins


def whole(size, sd, seed):
    """Whole numbers about ten standard deviations."""
    return np.random.default_rng(seed).normal(10 * sd, sd, size).round()


def exact(size, seed):
    return np.random.default_rng(seed).normal(size=size)


def resampled(size, seed):
    return np.random.default_rng(seed).choice(exact(size, seed), size)


def single(size, sd, seed):
    """Hundredths, in single precision."""
    return (whole(size, sd, seed) / 100 + 500).astype(np.float32)


def assert_step(x, step, rel=1e-3):
    assert NormalMixture(x, 1).resolution == pytest.approx(step, rel=rel)


@pins("univariate.grid_finding._REGULAR", 1.8)
def test_repeated_rows_are_too_irregular_for_a_grid():
    assert_step(exact(100, 0).repeat(3), 0)


@pins("univariate.grid_finding._MOST_STRAYS", 0.15, 1.5)
def test_a_quarter_of_the_values_may_be_off_a_grid_but_not_most():
    assert_step(np.append(whole(100, 2, 0), 20 + 2 * exact(33, 1)), 1)
    assert_step(resampled(15, 7), 0)


@pins("univariate.grid_finding._FEW_STRAYS", 0.5)
def test_heaps_on_fives_do_not_hide_whole_numbers_in_a_small_sample():
    x = whole(15, 20, 4)
    assert_step(np.append(x, 5 * (x / 5).round()), 1)


@pins("univariate.grid_finding._FEW_STRAYS", 0.02)
def test_logs_that_were_rounded_again_keep_their_first_grid():
    assert_step(np.log(whole(100, 5, 0)).round(3), 1 / 50, rel=0.15)


@pins("univariate.grid_finding._CROWDED", 2)
@pins("univariate.grid_finding._MOSTLY", 0.25)
def test_cells_that_chance_left_empty_do_not_coarsen_a_lattice():
    assert_step(whole(15, 5, 5).repeat(3), 1)


@pins("univariate.grid_finding._MOSTLY", 1)
def test_one_half_among_whole_numbers_does_not_halve_the_step():
    assert_step(np.append(whole(100, 5, 0), 50.5), 1)


@pins("univariate.grid_finding._CROWDED", 100)
def test_classes_that_widen_are_no_lattice():
    assert_step(np.repeat([0, 1, 2, 3, 4, 6, 8, 10, 13, 16, 20], 30), 2)


@pins("univariate.lattice.TOLERANCE", 0.1)
@pins("univariate.lattice._DIVISORS", np.arange(1, 300))
def test_a_stray_is_not_taken_for_a_finer_lattice():
    assert_step(np.append(whole(15, 2, 0), 20.37), 1)


@pins("univariate.lattice._DIVISORS", np.arange(1, 4))
def test_a_sparse_lattice_has_no_gap_of_one_step():
    assert_step(whole(15, 300, 0), 1)


@pins("univariate.lattice.TOLERANCE", 1e-3)
@pins("univariate.lattice._SIGNIFICANCE", 1e-12)
def test_single_precision_blurs_a_lattice_but_does_not_hide_it():
    for size, sd, seed in ((40, 20, 0), (15, 300, 3), (15, 2, 2)):
        assert_step(single(size, sd, seed), 0.01)


@pins("univariate.lattice._SIGNIFICANCE", 0.01)
def test_a_few_values_can_fit_a_lattice_by_chance():
    assert_step(resampled(100, 3), 0)


@pins("univariate.lattice._LONGEST", 200, 20_000)
def test_gaps_of_hundreds_of_steps_count_and_longer_ones_do_not():
    assert_step([0, 1, 300, 707, 1210, 1821], 1)
    assert_step([0, 1, 300, 707, 1210, 1821, 9000.4, 20_000.9], 1)


@pins("univariate.grid_finding._RARER", 40)
def test_an_imputed_value_does_not_split_a_cell():
    """A heap on 17 holds a component on the floor there, which is half a step."""
    x = np.log(np.concatenate([ties.lengths(), [16.3] * 20, [17] * 6000]))
    assert fit(x, 3).variances.min() ** 0.5 == pytest.approx(np.log(19 / 17) / 2)


@pins("univariate.grid_finding._HOLE", 40)
def test_a_hole_between_crowded_values_is_no_wide_bracket():
    values = [*range(50, 70), 90, 91, 92]
    x = np.log(np.repeat(values, [30] * 19 + [600, 600, 30, 30]))
    assert_step(x, 1 / 69, rel=0.15)


@pins("univariate.grid_finding._ONE_STEP", 0.4)
def test_tied_strays_in_a_small_sample_are_no_part_of_the_grid():
    x = np.log(np.append(whole(40, 5, 4), [50.37] * 3))
    assert_step(x, 1 / 50, rel=0.15)


def interval_loglike(x, k):
    """The sum of the log probabilities of the cells, as selection has it."""
    with doubts_ignored():
        row = NormalMixture(x).select_components(k).table.loc[k]
    return row["df"] - row["aic"] / 2


@pins("normal.grouped._MAX_CELLS", 100)
@pins("normal.grouped._MAX_STEPS", 2)
def test_each_of_hundreds_of_cells_counts_in_selection():
    rng = np.random.default_rng(0)
    x = np.append(rng.normal(0.3, 0.3, 1000), rng.normal(0, 60, 3000)).round()
    values, counts = np.unique(x, return_counts=True)

    def loss(p):
        edges = values[:, None] + np.array([-0.5, 0.5])[:, None, None]
        low, high = special.ndtr((edges - p[1:3]) / p[3:])
        return -counts @ np.log((high - low) @ [p[0], 1 - p[0]])

    best = optimize.minimize(loss, [0.25, 0.3, 1, 0.3, 60], method="Nelder-Mead")
    assert interval_loglike(x, 2) == pytest.approx(-best.fun, abs=2e-3)


@pins("normal.grouped._MAX_LOOSE_EDGES", 4)
@pins("normal.grouped._MOST_SLACK", 1 / 80)
def test_the_edges_of_unequal_brackets_buy_no_component():
    with doubts_ignored():
        selection = NormalMixture(ties.incomes(20_000, 1)).select_components(3)
    assert selection.k_components == 2
