import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.tools.sm_exceptions import EstimationWarning

import mixest
from tests.helpers import doubts_ignored
from tests.panel.helpers import experiment_1, experiment_2, fit, is_plausible_count

RNG = np.random.default_rng(0)


def spd(size):
    factor = RNG.normal(size=(size, 2 * size))
    return factor @ factor.T


@pytest.mark.parametrize("shape", [(3, 4), (4, 3), (3, 3)])
@pytest.mark.parametrize("rank", [0, 1, 2])
def test_kronecker_covariance_gives_the_cragg_donald_statistic(shape, rank):
    matrix, rows, columns = RNG.normal(size=shape), spd(shape[0]), spd(shape[1])
    left, right = (np.linalg.inv(np.linalg.cholesky(cov)) for cov in (rows, columns))
    test = mixest.kleibergen_paap(
        matrix, np.kron(columns, rows), rank, left=left, right=right
    )
    roots = linalg.eigvalsh(matrix.T @ np.linalg.solve(rows, matrix), columns)
    assert test.statistic == pytest.approx(roots[: shape[1] - rank].sum())
    assert test.df == (shape[0] - rank) * (shape[1] - rank)
    assert test.pvalue == pytest.approx(stats.chi2.sf(test.statistic, test.df))
    assert test.critical_value(0.1) == pytest.approx(test.null_distribution.isf(0.1))


def test_statistic_is_the_papers_with_any_covariance():
    """Equations (8) and (18) of Kleibergen and Paap, with their rescaling."""
    matrix, cov = RNG.normal(size=(3, 4)), spd(12)
    u, _, vt = np.linalg.svd(matrix)
    u22, v22 = u[1:, 1:], vt.T[1:, 1:]
    a = u[:, 1:] @ np.linalg.inv(u22) @ linalg.sqrtm(u22 @ u22.T)
    b = linalg.sqrtm(v22 @ v22.T) @ np.linalg.inv(v22.T) @ vt[1:]
    both = np.kron(b, a.T)
    values = both @ matrix.ravel("F")
    expected = values @ np.linalg.solve(both @ cov @ both.T, values)
    assert mixest.kleibergen_paap(matrix, cov, 1).statistic == pytest.approx(expected)


@pytest.mark.pins("inference.rank._SINGULAR", 0)
def test_symmetric_matrix_with_a_singular_covariance_keeps_its_level():
    truth = np.outer([1, 2, -1, 3], [1, 2, -1, 3])
    swap = np.eye(16)[np.arange(16).reshape(4, 4).T.ravel()]
    cov = 1e-4 * 2 * (np.eye(16) + swap)
    noises = 0.01 * RNG.normal(size=(400, 4, 4))
    tests = [
        mixest.kleibergen_paap(truth + e + e.T, cov, 1, symmetric=True) for e in noises
    ]
    assert (tests[0].df, tests[0].notes) == (6, [])
    assert stats.kstest([test.pvalue for test in tests], "uniform").pvalue > 0.01

    unaware = mixest.kleibergen_paap(truth + noises[0] + noises[0].T, cov, 1)
    assert unaware.statistic == pytest.approx(tests[0].statistic)
    assert "only 6 of 9" in unaware.notes[0]
    assert "chi-squared, df = 6" in str(unaware)
    assert unaware.plot().axes[0].get_xlabel() == "Statistic: rk"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rank": 2}, "at most 1"),
        ({"cov": np.eye(5)}, "each of the 6 entries"),
        ({"cov": -np.eye(6)}, "no negative eigenvalue"),
        ({"cov": np.zeros((6, 6))}, "no variance"),
        ({"matrix": np.ones(6)}, "give a matrix"),
        ({"matrix": np.full((2, 3), np.nan)}, "must be finite"),
        ({"left": np.eye(3)}, "needs 2"),
        ({"symmetric": True}, "needs a symmetric matrix"),
    ],
)
def test_bad_input_is_refused(change, message):
    arguments = {"matrix": np.eye(2, 3), "cov": np.eye(6), "rank": 1}
    with pytest.raises(ValueError, match=message):
        mixest.kleibergen_paap(**arguments | change)


def test_rank_test_is_the_score_test_on_the_projected_pairs():
    y = experiment_1(500)
    x = np.polynomial.legendre.legvander(y, 4) * np.sqrt(np.arange(5) + 0.5)
    pairs = np.einsum("nsi,ntj,st->nij", x, x, 1 - np.eye(4)) / 12
    values, vectors = np.linalg.eigh(pairs.mean(axis=0))
    small = vectors[:, np.abs(values).argsort()[:2]]
    vech = (small.T @ pairs @ small)[:, [0, 0, 1], [0, 1, 1]]
    # N times the uncentred R-squared from regressing ones on the scores.
    expected = 500 - np.linalg.lstsq(vech, np.ones(500))[1][0]
    test = mixest.PanelMixture(y, degree=4, support=(-1, 1)).test_rank(3)
    assert (test.statistic, test.df) == (pytest.approx(expected), 3)
    assert (
        fit(y, model={"degree": 4, "support": (-1, 1)}).test_components().pvalue
        == test.pvalue
    )


def chosen_numbers(sampler, reps, **options):
    rng = np.random.default_rng(0)
    with doubts_ignored():
        models = (mixest.PanelMixture(sampler(rng), **options) for _ in range(reps))
        return np.array([model.select_components(8).k_components for model in models])


def test_table_1_at_500_units():
    found = chosen_numbers(
        lambda rng: experiment_1(500, rng),
        250,
        basis="chebyshev",
        degree=6,
        support=(-1, 1),
    )
    assert is_plausible_count(np.sum(found == 3), 250, 0.959)


def test_table_2_at_500_units():
    """With the printed degrees of freedom, 59% of the estimates would be too low."""
    found = chosen_numbers(
        lambda rng: experiment_2(500, rng),
        200,
        basis="chebyshev",
        degree=8,
        support=(1 - 5**0.5, 6),
    )
    assert is_plausible_count(np.sum(found < 5), 200, 0.201)
    assert is_plausible_count(np.sum(found == 5), 200, 0.644)


@pytest.mark.parametrize("noise", ["heavy", "binomial"])
def test_default_finds_the_number_with_heavy_tails_or_ties(noise):
    def sampler(rng):
        high = rng.random((1000, 1)) < 0.4
        if noise == "heavy":
            return 3 * high + rng.standard_t(3, (1000, 4))
        return rng.binomial(3, 0.2 + 0.5 * high, (1000, 4))

    assert is_plausible_count(np.sum(chosen_numbers(sampler, 60) == 2), 60, 0.95)


def test_selection_table():
    model = mixest.PanelMixture(experiment_1())
    selection = model.select_components()
    assert selection.table["df"].tolist() == [21, 15, 10, 6, 3]
    assert selection.table["pvalue"][2] == model.test_rank(2).pvalue
    assert_allclose(selection.best.params, fit(experiment_1()).params)
    assert "3 (chosen)" in str(selection)
    assert selection.plot().axes[0].get_xlabel() == "Components"


def test_a_saturated_test_says_at_least():
    with pytest.warns(EstimationWarning, match="at least 3 components"):
        selection = mixest.PanelMixture(experiment_1(), degree=2).select_components()
    assert "3 (at least)" in str(selection)
    with pytest.raises(ValueError, match="at most 2"):
        selection.best.test_components()


def test_too_many_components_are_reported():
    assert any("does not reject 3" in note for note in fit(experiment_1(), 4).notes)


def test_a_rejection_in_a_small_panel_has_its_caveat():
    notes = " ".join(fit(experiment_1(60), 1).notes)
    assert "rejects 1 component" in notes
    assert "rejects too often" in notes


def test_an_outcome_that_never_changes_is_reported():
    y = np.random.default_rng(0).normal(size=(200, 1)).repeat(4, axis=1)
    assert any("measurements vary" in note for note in fit(y, 2).notes)


@pytest.mark.pins("panel.notes._SIGNIFICANT_Z", 10)
def test_serial_correlation_and_period_effects_are_reported():
    noise = np.random.default_rng(0).normal(size=(1000, 6))
    levels = np.repeat([0, 3], 500)[:, None]
    notes = fit(levels + noise[:, 1:] + 0.3 * noise[:, :-1], 2).notes
    assert any("serially correlated" in note for note in notes)
    notes = fit(levels + noise + 0.3 * (np.arange(6) == 2), 2).notes
    assert any("periods differ" in note for note in notes)
