import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from mixest import NormalMixture, monte_carlo


def ten_normals(rng):
    return rng.normal(3, 2, 10)


def test_against_the_exact_theory_of_the_sample_variance():
    study = monte_carlo(ten_normals, np.var, 4, reps=20_000, rng=0)
    row, sd = study.table.iloc[0], 4 * np.sqrt(18) / 10
    assert row["bias"] == pytest.approx(-0.4, abs=3 * row["bias_se"])
    assert row["rmse"] == pytest.approx(np.hypot(0.4, sd), abs=3 * row["rmse_se"])
    assert row["bias_se"] == pytest.approx(sd / np.sqrt(20_000), rel=0.03)
    assert np.isnan(row["coverage"])


def test_simulation_error_of_the_rmse():
    study = monte_carlo(ten_normals, np.mean, 3, reps=20_000, rng=0)
    expected = 2 / np.sqrt(10) / np.sqrt(2 * 20_000)
    assert study.table["rmse_se"][0] == pytest.approx(expected, rel=0.04)


def test_exact_intervals_from_statsmodels_cover():
    study = monte_carlo(
        ten_normals, lambda y: sm.OLS(y, np.ones(10)).fit(), [3], alpha=0.2, rng=0
    )
    assert study.coverage[0] == pytest.approx(0.8, abs=3 * np.sqrt(0.16 / 1000))
    assert study.table["coverage_se"][0] == pytest.approx(np.sqrt(0.16 / 1000), rel=0.1)


def test_truth_by_name_and_doubts_are_counted_not_raised():
    def estimator(x):
        return NormalMixture(x).fit()

    truth = pd.Series({"sigma2[1]": 4, "mean[0]": 3})
    study = monte_carlo(ten_normals, estimator, truth, reps=8, rng=0)
    everything = monte_carlo(ten_normals, estimator, [0.5, 3, 3, 4, 4], reps=8, rng=0)
    assert_allclose(study.estimates, everything.estimates[truth.index])
    assert "Kept 8 fits that raised a warning." in study.notes
    assert study.n_warned == 8
    assert f"Study, {len(everything.estimates)} Replications" in str(everything)
    assert max(map(len, str(everything.summary()).splitlines())) <= 80


def test_failures_are_counted_and_left_out():
    def estimator(x):
        if x[0] > 3:
            raise ValueError("too big")
        return {"first": x[0]}

    study = monte_carlo(ten_normals, estimator, {"first": 3}, reps=100, rng=0)
    assert study.n_failed + len(study.estimates) == 100
    assert 30 < study.n_failed < 70
    assert "ValueError: too big" in study.notes[0]


@pytest.mark.parametrize(
    ("estimator", "truth", "error", "message"),
    [
        (np.mean, [1, 2], ValueError, "truth has 2 values, but the estimator gives 1"),
        (lambda x: {"a": 1}, {"b": 1}, ValueError, r"truth names \['b'\]"),
        (lambda x: np.nan, 1, ValueError, "failed on 4 of 4"),
        (lambda x: x.typo, 1, AttributeError, "typo"),
        ("mle", 1, TypeError, "must be functions"),
    ],
)
def test_mistakes_are_raised(estimator, truth, error, message):
    with pytest.raises(error, match=message):
        monte_carlo(ten_normals, estimator, truth, reps=4)
