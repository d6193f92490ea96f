"""The flags of the regressions and the other families, against the library."""

import ast
import re
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mixest
from mixest import NormalMixture, ParametricMixture, RegressionMixture
from mixest.cli.arguments import _FAMILIES
from mixest.cli.periods import in_calendar_order
from mixest.cli.wording import _PHRASES, in_flags
from mixest.parametric.families import FAMILIES
from tests.cli.helpers import as_json

DOWNLOADS = Path(__file__).parents[1] / "io" / "downloads"
from_formula = RegressionMixture.from_formula


def people(n=240):
    rng = np.random.default_rng(0)
    ids = np.arange(n) // 3
    kind, x = (rng.random(n) < 0.4)[ids], rng.normal(size=n).round(2)
    y = (np.where(kind, 12 - x, 5 + x) + rng.normal(size=n)).round(3)
    columns = {
        "id": ids,
        "region": [f"R{i}" for i in ids // 2],
        "sex": rng.choice(["f", "m"], n),
        "x": x,
        "z": rng.normal(size=n).round(2),
        "y": y,
        "whole": y.round(),
        "top": 12.5 + ids % 2,
        "w": rng.integers(1, 4, n),
        "hits": rng.binomial(9, np.where(kind, 0.8, 0.2)),
        "visits": rng.poisson(np.where(kind, 9, 2)) * (rng.random(n) < 0.8),
    }
    return pd.DataFrame(columns)


D = people()
CLUSTERED = {"cov_type": "cluster", "cov_kwds": {"groups": D["region"]}}
FITS = {
    "--formula 'np.log(y) ~ x + sex' --mixing z": lambda: from_formula(
        "np.log(y) ~ x + sex", D, mixing="z"
    ).fit(),
    "--formula 'y ~ x + C(sex, Sum)' --shared 'C(sex, Sum),sigma2'": lambda: (
        from_formula("y ~ x + C(sex, Sum)", D, shared=["C(sex, Sum)", "sigma2"]).fit()
    ),
    "--formula 'y ~ x' --id id --cluster region": lambda: from_formula(
        "y ~ x", D, groups="id"
    ).fit(**CLUSTERED),
    "--formula 'y ~ x' --censored none top --weights w": lambda: from_formula(
        "y ~ x", D, censored=(None, "top"), freq_weights="w"
    ).fit(),
    "--formula 'y ~ x' --offset z --survey-weights w": lambda: from_formula(
        "y ~ x", D, offset="z", survey_weights="w"
    ).fit(),
    "-c y --id id": lambda: from_formula("y ~ 1", D, groups="id").fit(),
    "-c y --cluster region": lambda: ParametricMixture(D["y"]).fit(**CLUSTERED),
    "-c y --family gamma --truncated 0.5 inf": lambda: ParametricMixture(
        D["y"], family="gamma", truncated=(0.5, None)
    ).fit(),
    "-c y --censored -1e3 13": lambda: ParametricMixture(
        D["y"], censored=(-1e3, 13)
    ).fit(),
    "-c whole --binned": lambda: ParametricMixture(D["whole"], binned=True).fit(),
    "-c hits --family binomial --trials 9": lambda: ParametricMixture(
        D["hits"], family="binomial", trials=9
    ).fit(),
    "-c visits --family zero,poisson --family poisson": lambda: ParametricMixture(
        D["visits"], family=["zero", "poisson", "poisson"]
    ).fit(),
}


@pytest.fixture(autouse=True)
def _people(run):
    D.to_csv("d.csv", index=False)


def quietly(job):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return job()


@pytest.mark.parametrize("flags", FITS)
def test_a_fit_is_the_librarys(run, flags):
    found, results = as_json(run(f"fit d.csv {flags} --json")[1]), quietly(FITS[flags])
    assert (found["params"], found["bse"]) == (
        results.params.to_dict(),
        results.bse.to_dict(),
    )
    assert (found["family"], found["cov_type"]) == (
        results.model.family,
        results.cov_type,
    )


def test_select_and_test_take_a_formula(run):
    flags, model = (
        "d.csv --formula 'y ~ x' --id id --json",
        from_formula("y ~ x", D, 1, groups="id"),
    )
    found = as_json(run(f"select {flags} -k 3 --cluster region")[1])
    assert_allclose(
        [row["bic"] for row in found["table"]], model.select_components(3).table["bic"]
    )
    assert (
        found["best"]["bse"]
        == quietly(FITS["--formula 'y ~ x' --id id --cluster region"]).bse.to_dict()
    )
    found, expected = (
        as_json(run(f"test {flags} -k 1 --reps 19")[1]),
        model.fit().test_components(reps=19, rng=0),
    )
    assert (found["statistic"], found["critical_values"]["0.1"]) == (
        expected.statistic,
        expected.critical_value(0.1),
    )


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_the_choice_of_interval(run, method):
    results, flags = (
        NormalMixture(D["y"]).fit(),
        f"d.csv -c y --interval {method}",
    )
    expected = results.conf_int(method=method).T.to_dict("list")
    assert run(f"fit {flags}")[1] == f"{results.summary(method=method)}\n"
    assert as_json(run(f"fit {flags} --json")[1])["conf_int"] == expected
    assert (
        as_json(run(f"select {flags} -k 2 --json")[1])["best"]["conf_int"] == expected
    )
    assert str(results.summary(method=method)) in run(f"test {flags} --reps 19")[1]
    regression = quietly(FITS["-c y --id id"]).conf_int(method=method)
    found = as_json(run(f"fit {flags} --id id --json")[1])["conf_int"]
    assert found == regression.T.to_dict("list")


def test_the_posterior_has_the_fitted_values_of_each_row(run):
    frame = D.assign(x=D["x"].mask(D.index == 1), y=D["y"].mask(D.index == 4, -1))
    frame.rename(columns=str.upper).to_csv("gaps.csv", index=False)
    _, _, errors = run(
        "fit gaps.csv --formula 'np.log(y) ~ x' --id id --posterior p.csv"
    )
    assert re.search(
        r"(?s)1 row with a missing.*1 row for which.*used 238 of 240 rows", errors
    )
    written = pd.read_csv("p.csv")
    results = quietly(from_formula("np.log(y) ~ x", frame, groups="id").fit)
    expected = pd.concat(
        [
            results.posterior()[1],
            results.fittedvalues,
            results.predict(which="component_means")[0],
        ],
        axis=1,
    )
    assert_allclose(
        written[["probability_1", "fitted", "fitted_0"]], expected.reindex(D.index)
    )
    assert_array_equal(written[["ID", "X", "Y"]], frame[["id", "x", "y"]])


def test_nothing_in_the_file_is_evaluated(run):
    code = "__import__('pathlib').Path('ran').touch()"
    frame = D.assign(sex=D["sex"].replace({"f": "=A", "m": f"={code}"})).rename(
        columns={"whole": code}
    )
    frame.to_csv("odd.csv", index=False)
    for flags in (
        "--formula 'y ~ sex' --posterior p.csv",
        f'-c "{code}" --id id --cluster region',
    ):
        status, output, _ = run(f"fit odd.csv {flags} --json")
        assert (status, code in output, Path("ran").exists()) == (0, True, False)
    assert set(pd.read_csv("p.csv")["sex"]) == {"'=A", f"'={code}"}


def test_a_label_that_may_mean_missing(run):
    D.assign(sex=D["sex"].mask(D.index < 30, "NA")).to_csv("na.csv", index=False)
    assert "give --na NA" in run("fit na.csv --formula 'y ~ sex'")[2]
    assert (
        as_json(run("fit na.csv --formula 'y ~ sex' --na NA --json")[1])["nobs"] == 210
    )


@pytest.mark.parametrize(
    ("flags", "facts"),
    [
        (
            "codebook_first.xlsx",
            "sheet 'Data', header on line 1, used 60 rows on lines 2 to 61",
        ),
        (
            "yfinance_one.csv -c close",
            "header on lines 1 to 3, used 60 rows on lines 4 to 63",
        ),
        (
            "two_tables.csv -c mkt-rf --skip 5-14,20 --skip 200-",
            "header on line 4, used 184 rows on lines 15 to 199",
        ),
        ("foot_sd.csv --skip 1 --keep 62", "no header, used 61 rows on lines 2 to 62"),
    ],
)
def test_one_line_says_what_was_read(run, monkeypatch, flags, facts):
    monkeypatch.chdir(DOWNLOADS)
    assert (
        run(f"fit {flags}")[2].splitlines()[-1]
        == f"mixest: read {flags.split()[0]}: {facts}."
    )


def test_months_are_in_calendar_order(run):
    frame = pd.read_csv(path := DOWNLOADS / "panel_months_stata.csv")
    frame.assign(t=frame["t"].str[5:].astype(int)).to_csv("numbered.csv", index=False)
    first, second = (
        run(f"fit {name} --model panel --id id --time t --json")[1]
        for name in (path, "numbered.csv")
    )
    assert "serially correlated" in first
    assert as_json(first)["notes"] == as_json(second)["notes"]


@pytest.mark.parametrize(
    "labels",
    [
        ["2010m2", "2010m10", "2011m1"],
        ["wave 2", "wave 9", "wave 10"],
        ["Q4 2009", "Q1 2010", "Q2 2010"],
        ["Dec 2009", "Jan 2010", "Feb 2010"],
        ["2009-Dec", "2010-Jan", "2010-Feb"],
        ["31/12/2009", "2/1/2010", "1/2/2010"],
        ["31dec2009", "02jan2010", "01feb2010"],
        ["2009-12-31", "2010-01-02", "2010-02-01"],
    ],
)
def test_periods_are_sorted_by_time(labels):
    assert list(in_calendar_order(pd.Series(labels[::-1])).cat.categories) == labels


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--formula 'y ~ age'", "no column 'age'; the file has 'id'"),
        ("--formula 'y ~ (x'", "is not a formula"),
        ("--formula 'y ~ x z'", "is not a formula"),
        ("--formula 'log(y) ~ x'", "write np.log"),
        ("--formula 'y ~ np.ln(x)'", "no function 'np.ln'"),
        ("--formula 'y ~ x^2'", r"I\(x\*\*2\)"),
        ("--formula 'y ~ Solar.R'", r'Q\("Solar.R"\)'),
        ("--formula 'y ~ np.log(sex)'", "only be a category: 'sex'"),
        ("--formula 'y ~ x' -c y", "omit --column"),
        ("--formula 'y ~ x' --binned", "does not go with --formula"),
        ("--formula 'y ~ x' --shared age", "--shared has 'age'"),
        ("--formula 'y ~ x' --model panel", "--formula needs --model normal"),
        ("-c y --mixing x", "--mixing needs --formula"),
        ("-c y --family probit", "--family is 'probit'"),
        ("-c y --family t,t -k 3", "but -k is 3"),
        ("-c visits --family gamma", "use --family zero,gamma"),
        ("-c y --censored 3", "needs two limits"),
        ("-c y --censored nan 3", "no column 'nan'"),
        ("-c y --truncated 6 none", "use --censored"),
        ("-c y --weights z", "give them as --survey-weights"),
        ("-c y --cluster id --constraint equal_variances", "--shared sigma2"),
        ("-c y --skip 9-3", "--skip takes lines such as"),
        ("-c y --model other", "--model cannot be 'other'"),
        ("-c y --other", "does not take --other"),
        ("-c y --bootstrap 9 --seed -1", "--seed"),
    ],
)
def test_a_mistake_is_told_in_the_commands_words(run, flags, message):
    status, output, errors = run(f"fit d.csv {flags}")
    assert (status != 0, output, errors.count("\n")) == (True, "", 1)
    assert re.search(message, errors)
    assert not re.search(r"Error|[a-z]=|endog|exog|Mixture|invalid|argument \W", errors)


def test_advice_is_in_flags_and_a_name_is_left_alone(run):
    D["y"].clip(lower=5).to_csv("floor.csv", index=False)
    assert "Use --censored 5.0 none." in run("fit floor.csv")[2]
    assert in_flags("rng is 'my rng' for endog") == "--seed is 'my rng' for the column"


def test_the_help_lists_every_family():
    assert tuple(FAMILIES) == _FAMILIES


@cache
def messages():
    """Every text in the library, with the fields of an f-string as their source."""
    texts = []
    for path in Path(mixest.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.JoinedStr) and path.parent.name != "cli":
                texts.append("".join(map(piece_of_text, node.values)))
            elif isinstance(node, ast.Constant) and path.parent.name != "cli":
                texts.append(str(node.value))
    return texts


def piece_of_text(node):
    return node.value if isinstance(node, ast.Constant) else ast.unparse(node)


@pytest.mark.parametrize("pattern", [p for p in _PHRASES if "censored|trunc" not in p])
def test_each_phrase_that_the_command_rewords_is_one_that_the_library_uses(pattern):
    assert any(re.search(pattern, text) for text in messages())
