import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from statsmodels.tools.sm_exceptions import ConvergenceWarning

import mixest
import r_bridge
from r_bridge import __main__ as command
from tests.contaminated.helpers import bunched, z_scores
from tests.helpers import GALAXIES, WAITING, doubts_ignored, fit, separated
from tests.panel.helpers import experiment_1, with_holes

pytestmark = pytest.mark.r

WORSE = "R stopped at a worse optimum"
DIFFERENT = "a different estimator, within sampling error"
HEAVY = np.random.default_rng(0).standard_t(3, 200) + np.repeat([0, 5], [60, 140])
PANEL = np.random.default_rng(0).normal(
    np.repeat([0, 2], [40, 80])[:, None], 1, (120, 3)
)

# Each fit, the R function that refits it, and its verdict.
FITS = {
    "mle": (lambda: fit(WAITING), "normalmixEM", "agrees"),
    "cecf": (
        lambda: fit(WAITING, 2, "cecf", constraint="equal_variances"),
        "optim",
        "agrees",
    ),
    "scale": (lambda: mixest.SymmetricMixture(HEAVY).fit(), "optim", "agrees"),
    "kernel": (
        lambda: mixest.SymmetricMixture(HEAVY).fit("kernel"),
        "spEMsymloc",
        "agrees",
    ),
    "known": (
        lambda: mixest.ContaminatedMixture(z_scores(300), stats.norm()).fit(),
        "spEMsymlocN01",
        DIFFERENT,
    ),
    "pareto": (
        lambda: mixest.ParetoMixture(bunched().round(2), threshold=0.1).fit("normal"),
        "optim",
        "agrees",
    ),
    "smoothed": (lambda: mixest.PanelMixture(PANEL).fit("smoothed"), "npMSL", "agrees"),
    "spectral": (lambda: mixest.PanelMixture(PANEL).fit(), "npEM", DIFFERENT),
}


def verdicts(check):
    return check.runs()["verdict"]


@pytest.mark.parametrize(("make", "function", "verdict"), FITS.values(), ids=FITS)
def test_a_right_fit_agrees_and_a_wrong_one_does_not(make, function, verdict):
    with doubts_ignored():
        results = make()
    check = r_bridge.cross_check(results)
    assert check.agrees is True
    assert verdicts(check)[function, "from mixest's"] == verdict
    assert (function, "own start") in verdicts(check)
    assert np.allclose(
        check.table["difference"],
        check.table["R"] - check.table["mixest"],
        equal_nan=True,
    )

    shift = results.bse.iloc[0] * (0.5 if verdict == "agrees" else -6)
    params = results.params.to_numpy() + shift * (np.arange(results.params.size) == 0)
    weights = results.weights + shift * np.array([1, -1])
    wrong = replace(
        results._estimate, params=params, weights=weights, errors=results._errors
    )
    check = r_bridge.cross_check(type(results)(results.model, wrong))
    assert check.agrees is False
    assert verdicts(check)[function, "from mixest's"] == "disagrees"
    assert "disagrees" in str(check.summary())


def test_the_table_of_a_normal_fit():
    table = r_bridge.cross_check(fit(WAITING)).table
    assert list(table.columns[:6]) == [
        "quantity",
        "mixest",
        "R",
        "difference",
        "tolerance",
        "R function",
    ]
    assert set(table["R function"]) == {
        *("dnorm", "ks.test", "cvm.test", "ad.test", "integrate"),
        *("normalmixEM", "Mclust", "flexmix", "optimHess"),
    }
    assert (table["difference"].abs() <= table["tolerance"]).all()


def test_an_unconverged_fit_is_caught_by_r_itself():
    with pytest.warns(ConvergenceWarning):
        results = fit(WAITING, maxiter=1, start_params=[0.5, 60, 70, 100, 100])
    check = r_bridge.cross_check(results)
    assert check.agrees is False
    assert verdicts(check)["Mclust"].tolist() == ["disagrees"] * 2


def test_a_lower_maximum_is_caught_from_rs_own_start():
    x = np.concatenate([separated(300), 12 + separated(150, seed=1) / 4])
    results = fit(x, start_params=[0.2, 0, 8, 1, 16])
    assert results.llf < fit(x).llf - 1
    found = verdicts(r_bridge.cross_check(results))
    assert found["normalmixEM", "from mixest's"] == "agrees"
    assert "disagrees" in found.xs("own start", level="start").tolist()


def test_rs_lower_maximum_is_no_disagreement():
    check = r_bridge.cross_check(fit(GALAXIES, 3))
    assert verdicts(check)["Mclust", "own start"] == WORSE
    assert check.agrees


def test_wrong_errors_are_caught():
    results = fit(WAITING)
    errors = replace(results._errors, cov=1.02 * results._errors.cov)
    wrong = type(results)(results.model, replace(results._estimate, errors=errors))
    assert verdicts(r_bridge.cross_check(wrong))["optimHess"].item() == "disagrees"


@pytest.mark.parametrize(
    "make",
    [
        lambda: fit(1e-9 * separated(200)),
        lambda: fit(1e9 + separated(200), constraint="equal_variances"),
        lambda: fit(WAITING, 1),
        lambda: fit(WAITING[:80], freq_weights=np.arange(80) % 3, cov_type="none"),
        lambda: mixest.NormalMixture(WAITING).fit_constrained(
            {"mean[1]": 78, "sigma2[0]": 30}
        ),
    ],
    ids=["tiny units", "far from zero", "one component", "weights", "fixed values"],
)
def test_awkward_specifications_agree(make):
    assert r_bridge.cross_check(make()).agrees is True


@pytest.mark.parametrize(
    "make",
    [
        lambda: fit(WAITING, 2, "decf"),
        lambda: mixest.ParetoMixture(bunched()).fit(),
        lambda: mixest.ContaminatedMixture(z_scores(300), stats.t(9)).fit(),
        lambda: mixest.PanelMixture(with_holes(experiment_1(300))).fit(),
        lambda: mixest.PanelMixture(experiment_1(300)).fit(),
    ],
    ids=["decf", "smoothed Pareto", "t law", "unbalanced", "rank rejected"],
)
def test_no_counterpart_is_not_a_pass(make):
    with doubts_ignored():
        check = r_bridge.cross_check(make())
    assert check.agrees is None
    assert not check
    assert "no counterpart" in check.notes[0]
    assert "not confirmed" in str(check)


def test_the_code_runs_in_a_fresh_r(tmp_path):
    check = r_bridge.cross_check(fit(separated(100), constraint="equal_variances"))
    assert not any(
        f"{value:.6f}"[:-1] in check.r_code for value in check.data["x"][:20]
    )
    np.savetxt(tmp_path / "x.txt", check.data["x"])
    code = check.r_code.replace("#   x <- scan", "x <- scan")
    (tmp_path / "check.R").write_text(
        code + 'cat("\\n", found[["Mclust, own start"]]$objective)'
    )
    output = subprocess.run(
        ["Rscript", "check.R"], cwd=tmp_path, capture_output=True, text=True, check=True
    ).stdout
    assert float(output.split()[-1]) == pytest.approx(
        check.table["mixest"][0], abs=1e-3
    )


def test_the_whole_table_agrees(capsys):
    assert command.main([]) == 0
    output = capsys.readouterr().out
    assert all(name in output for name in command.cases())


def test_the_command_fails_on_a_disagreement(monkeypatch, capsys):
    cases = {
        "Hasty": lambda: fit(WAITING, maxiter=1, start_params=[0.5, 60, 70, 99, 99])
    }
    monkeypatch.setattr(command, "cases", lambda: cases)
    assert command.main([]) == 1
    assert "Hasty" in capsys.readouterr().err
