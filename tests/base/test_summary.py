import numpy as np
import pytest
from scipy import stats

from mixest import NormalMixture
from mixest.base.tables import number
from tests.helpers import GALAXIES, RETURNS, WAITING, fit, separated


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
