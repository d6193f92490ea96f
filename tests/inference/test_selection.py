import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mixest
from mixest import NormalMixture
from mixest.inference.selection import deal
from tests.helpers import GALAXIES, RETURNS, WAITING, doubts_ignored, draw, fit

THREE = draw(400, [0.3, 0.3, 0.4], [0, 6, 12], [1, 1, 1])


@pytest.mark.parametrize(("x", "k"), [(WAITING, 1), (WAITING, 2), (RETURNS, 2)])
def test_likelihood_ratio_compares_the_default_fits(x, k):
    test = fit(x, k).test_components(reps=19, rng=0)
    assert test.statistic == pytest.approx(
        2 * (fit(x, k + 1).llf - fit(x, k).llf), abs=1e-4
    )
    assert (test.null_distribution >= 0).all()


def test_likelihood_ratio_holds_its_level():
    study = mixest.monte_carlo(
        lambda rng: (rng.normal(size=60), rng.integers(2**32)),
        lambda case: fit(case[0], 1).test_components(reps=9, rng=case[1]).pvalue,
        0.55,
        reps=600,
        rng=0,
        n_jobs=2,
    )
    assert np.mean(study.estimates <= 0.1) == pytest.approx(0.1, abs=0.037)  # 3 errors


def test_likelihood_ratio_needs_the_likelihood():
    with pytest.raises(ValueError, match="default fit"):
        fit(WAITING, 2, "cecf").test_components()
    with pytest.raises(ValueError, match="needs at least 9 observations"):
        fit(THREE[:7]).test_components()


@pytest.mark.parametrize("criterion", [None, "bic", "icl", "lrt"])
def test_three_clear_components(criterion):
    selection = NormalMixture(THREE).select_components(
        criterion=criterion, reps=99, rng=0
    )
    assert selection.k_components == selection.best.model.k_components == 3
    assert_array_equal(selection.best.params, fit(THREE, 3).params)
    assert "3 (chosen)" in str(selection.summary())
    assert selection.plot().axes[0].lines[-1].get_xdata()[0] == 3


def test_table_against_the_definitions():
    with doubts_ignored():
        selection = NormalMixture(WAITING).select_components(3, criterion="aic")
    for k, row in selection.table.iterrows():
        results = fit(WAITING, k)
        joint = results.weights * stats.norm.pdf(
            WAITING.to_numpy()[:, None], results.means, results.variances**0.5
        )
        complete = np.log(joint.max(axis=1)).sum()
        icl = -2 * complete + (3 * k - 1) * np.log(272)
        assert_allclose(row, [results.llf, 3 * k - 1, results.aic, results.bic, icl])
    assert selection.k_components == selection.table["aic"].idxmin()


@pytest.mark.parametrize("family", [NormalMixture, mixest.SymmetricMixture])
def test_cross_validation_against_a_plain_loop(family, monkeypatch):
    x, labels = np.sort(THREE[:100]), np.random.default_rng(0).permutation(100) % 10
    folds = labels == np.arange(10)[:, None]
    monkeypatch.setattr("mixest.base.selection.deal", lambda *_: list(1.0 * folds))
    with doubts_ignored():
        selection = family(x).select_components(2, criterion="cv")
        for k in (1, 2):
            laws = [family(x[~fold], k).fit().dist for fold in folds]
            total = sum(
                law.logpdf(x[f]).sum() for law, f in zip(laws, folds, strict=True)
            )
            assert selection.table["cv"][k] == pytest.approx(total, abs=1e-4)
    assert selection.k_components == selection.table["cv"].idxmax()


def test_a_choice_at_the_limit_is_noted():
    assert "more may fit better" in NormalMixture(WAITING).select_components(2).notes[0]


def test_folds_are_even_and_hold_everything():
    counts = np.array([1.0, 30, 2, 7, 15])
    folds = np.array(deal(counts, np.random.default_rng(0)))
    assert_array_equal(folds.sum(axis=0), counts)
    assert set(folds.sum(axis=1)) == {5, 6}


def test_default_folds_charge_for_each_parameter():
    """Held out, a fit loses about one unit of log-likelihood a parameter."""
    losses = []
    for seed in range(30):
        x = draw(200, [0.5, 0.5], [0, 6], [1, 1], seed)
        table = NormalMixture(x).select_components(2, criterion="cv").table
        losses.append(table["llf"][2] - table["cv"][2])
    assert np.mean(losses) == pytest.approx(5, rel=0.3)


def test_a_seed_shuffles_the_folds_whatever_the_workers():
    def table(**options):
        return (
            NormalMixture(THREE).select_components(3, criterion="cv", **options).table
        )

    assert table(rng=0).equals(table(rng=0, n_jobs=2))
    assert table().equals(table())
    assert not table(rng=0).equals(table(rng=1))


def test_a_model_that_is_sent_to_a_worker_keeps_its_last_digit():
    for start in range(30):
        model = NormalMixture(THREE[start:], 3)
        assert pickle.loads(pickle.dumps(model)).fit().llf == model.fit().llf


def test_sequential_tests_stop_at_the_first_acceptance():
    table = (
        NormalMixture(WAITING).select_components(criterion="lrt", reps=99, rng=0).table
    )
    assert table["pvalue"][1] == 0.01
    assert table["pvalue"][2] > 0.05
    assert table["pvalue"][2:].isna().all()


@pytest.mark.parametrize("seed", range(10))
def test_bic_picks_one_component_for_rounded_normal_data(seed):
    x = np.random.default_rng(seed).normal(0, 1.5, 500).round()
    assert NormalMixture(x).select_components(9 if seed == 0 else 5).k_components == 1


def test_counts_equal_repeated_rows():
    values, counts = np.unique(WAITING, return_counts=True)
    with doubts_ignored():
        weighted = NormalMixture(values, freq_weights=counts).select_components(
            3, criterion="cv"
        )
        repeated = NormalMixture(WAITING).select_components(3, criterion="cv")
    assert_allclose(weighted.table, repeated.table)


def test_the_constraint_carries_over():
    with doubts_ignored():
        table = (
            NormalMixture(GALAXIES, constraint="equal_variances")
            .select_components(3)
            .table
        )
    assert table["llf"][3] == pytest.approx(-212.35186, abs=1e-5)


def test_too_few_data_shorten_the_table():
    with doubts_ignored():
        selection = NormalMixture(THREE[:8]).select_components(criterion="cv")
    assert list(selection.table.index) == [1, 2]
    assert "Stopped at 2 components" in selection.notes[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"criterion": "rank"}, "'bic', 'aic'"),
        ({"max_components": 0}, "at least 1"),
        ({"criterion": "lrt", "reps": 10}, "can never reject"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        NormalMixture(WAITING).select_components(**arguments)
