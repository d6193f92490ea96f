import csv
import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.iolib.table import SimpleTable

import mixest
from mixest import NormalMixture
from mixest.base.tables import number
from tests.helpers import GALAXIES, RETURNS, WAITING, doubts_ignored, fit, separated
from tests.panel.helpers import experiment_1


def row(results, label):
    lines = results.summary().as_text().splitlines()
    (line,) = (line for line in lines if line.startswith(label))
    return [float(cell) for cell in line.split()[1:]]


def test_last_weight_has_an_error_and_an_interval():
    results = fit(GALAXIES, 3)
    weight, error, lower, upper = row(results, "weight[2]")
    assert weight == pytest.approx(3 / 82, abs=1e-4)
    assert error == pytest.approx(np.sqrt(3 * 79 / 82**3), abs=1e-4)
    assert 0 < lower < weight < upper


def test_sample_and_fitted_moments():
    results = fit(RETURNS)
    shape = [stats.skew(RETURNS), stats.kurtosis(RETURNS, fisher=False)]
    expected = [RETURNS.mean(), RETURNS.var(ddof=0), *shape]
    assert row(results, "Sample") == pytest.approx(expected, abs=6e-5)
    expected = np.add(results.dist.stats("mvsk"), [0, 0, 0, 3])
    assert row(results, "Fitted") == pytest.approx(expected, abs=6e-5)


@pytest.mark.parametrize(
    "x",
    [
        separated() * 1e-9,
        separated() * -1e60,
        separated() + 1e9,
        (separated() - 1e9) * 1e-25,
        np.r_[separated(), 200],
        WAITING.rename("a long name " * 9),
    ],
)
@pytest.mark.parametrize("method", ["mle", "cecf"])
def test_text_fits_in_80_columns(x, method):
    assert max(map(len, str(fit(x, 2, method).summary()).splitlines())) <= 80


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (54.61486, 0.7, "54.6149"),
        (-1e-7, 0.7, "0.0000"),
        (1.23456e-9, np.nan, "1.235e-09"),
        (21400.46, 260, "21400"),
        (1e9 + 4.99, 0.05, "1000000004.99"),
        (0.0123456, 1e-5, "0.012346"),
    ],
)
def test_numbers_keep_the_digits_that_matter(value, error, text):
    assert number(value, error) == text


def test_names_and_notes_are_escaped():
    summary = fit(GALAXIES.rename(r"<b>_%&\x"), 3).summary()
    assert r"\textless{}b\textgreater{}\_\%\&\textbackslash{}x" in summary.as_latex()
    assert r"\item Component 0 holds only 7.0" in summary.as_latex()
    assert "&lt;b&gt;_%&amp;" in summary.as_html()
    assert "<li>Component 0 holds" in summary._repr_html_()
    assert "weight[2]" in summary.as_csv()


def test_level_of_the_intervals():
    assert "[0.05 " in str(NormalMixture(WAITING).fit().summary(alpha=0.1))


FORMS = ["as_text", "as_latex", "as_html", "as_csv"]


def every_summary():
    results = fit(GALAXIES, 3)
    with doubts_ignored():
        panel = mixest.PanelMixture(experiment_1()).fit()
        return [
            results.summary(),
            results.model.select_components(2).summary(),
            panel.test_components().summary(),
            panel.gmm(lambda y, p: y - p[0], [0.0], 0).summary(),
            mixest.monte_carlo(
                lambda rng: rng.random(1), list, [0.5], reps=2
            ).summary(),
        ]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_shows_edits(form):
    for summary in every_summary():
        summary.tables[-1][-1][0].data = "edited"
        summary.tables[0].title = "Retitled"
        assert "edited" in getattr(summary, form)()
        assert "Retitled" in getattr(summary, form)()
        summary.tables.pop()
        summary.tables.append(
            SimpleTable([[2.5]], ["top"], ["side"], data_fmts=["%.3f"])
        )
        summary.add_extra_txt(["afterword"])
        shown = getattr(summary, form)()
        assert all(word in shown for word in ("top", "side", "2.500", "afterword"))
        assert not any(word in shown for word in ("edited", "holds only"))


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("as_latex", r"\noindent =a, \textless{}b\textgreater{} 5\%"),
        ("as_html", "<p>=a, &lt;b&gt; 5%</p>"),
        ("as_csv", '"\'=a, <b> 5%"'),
    ],
)
def test_text_added_to_the_notes_is_escaped(form, expected):
    results = fit(GALAXIES, 3)
    summary = results.summary()
    summary.extra_txt += "\n=a, <b> 5%"
    before = getattr(results.summary(), form)()
    assert getattr(summary, form)().startswith(before)
    assert getattr(summary, form)().endswith(expected)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "'@SUM(A1)"),
        ("-2+3", "'-2+3"),
        ("wage, real", "wage, real"),
        ('the "wage"\r=1', 'the "wage" =1'),
    ],
)
def test_names_stay_text_in_csv(name, cell):
    results = fit(-GALAXIES.rename(name), 3)
    summary = results.summary()
    rows = list(csv.reader(io.StringIO(summary.as_csv())))
    assert rows[1] == ["Dep. Variable:", cell, "No. Observations:", "82"]
    assert ["mean[0]", f"{results.means[0]:.4f}"] in [row[:2] for row in rows]
    assert rows[-1] == [f"[{len(results.notes)}] {results.notes[-1]}"]
    assert summary.as_csv().startswith(summary.tables[0].as_csv())


def test_a_table_taken_alone_is_escaped():
    assert "&lt;b&gt;" in fit(WAITING.rename("<b>")).summary().tables[0].as_html()


def test_a_name_cannot_become_an_argument_in_latex():
    study = mixest.monte_carlo(
        lambda rng: rng.random(1), lambda x: pd.Series(x, ["[a]"]), [0.5], reps=2
    )
    assert "\n{}[a] & " in study.summary().as_latex()


def test_names_and_title():
    results = fit(WAITING)
    summary = results.summary(0.1, yname="wait", xname=list("pabcd"), title="Geyser")
    facts, parameters, _ = summary.tables
    assert (facts.title, facts.data[0][1]) == ("Geyser", "wait")
    assert [row[0] for row in parameters.data[1:]] == ["p", "weight[1]", *"abcd"]
    plain = results.summary(0.1).tables[1].data
    assert [row[1:] for row in parameters.data] == [row[1:] for row in plain]
    every_row = results.summary(xname=list("pqabcd")).tables[1].data
    assert [row[0] for row in every_row[1:]] == list("pqabcd")
    with pytest.raises(ValueError, match="2 names; give 5"):
        results.summary(xname=["a", "b"])
    with pytest.raises(TypeError, match="a list of names"):
        results.summary(xname="pabcd")


def test_names_and_title_of_gmm():
    with doubts_ignored():
        panel = mixest.PanelMixture(experiment_1()).fit()
    results = panel.gmm(lambda y, p: y - p[0], [0.0], 0)
    facts, parameters = results.summary(
        yname="pay", xname=["mu"], title="Type 0"
    ).tables
    assert (facts.title, facts.data[0][1], parameters.data[1][0]) == (
        "Type 0",
        "pay",
        "mu",
    )
    assert "pay" not in str(results.summary())


@pytest.mark.parametrize(
    "model",
    [
        mixest.SymmetricMixture(WAITING),
        mixest.ContaminatedMixture(WAITING, stats.norm(80, 6)),
        mixest.PanelMixture(experiment_1()),
    ],
)
def test_a_nonparametric_fit_has_no_rows_for_what_it_lacks(model):
    with doubts_ignored():
        facts = model.fit(cov_type="none").summary().tables[0].as_text()
    assert "Log-Likelihood" in facts
    assert not any(word in facts for word in ("nan", "AIC", "BIC", "Df Model"))
