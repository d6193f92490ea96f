"""Formulas pair rows, and read frames, as statsmodels does."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from patsy import PatsyError

import mixest

from_formula = mixest.PanelMixture.from_formula

PSID = mixest.datasets.psid()
FORMULA = "lwage ~ ed + exp"
FRAMES = {
    "sorted": PSID.sort_values(["year", "id"]),
    "filtered": PSID[PSID["year"] > 1977],
    "repeated labels": PSID.set_axis(PSID["id"].to_numpy()),
    "levels": PSID.sample(frac=1, random_state=0).set_index(["id", "year"], drop=False),
}
OUTSIDE = ["v ~ ed", "lwage ~ v", "np.log(v) ~ ed", "lwage ~ C(v > 6.5) + center(v):ed"]


def assert_residuals(model, expected, rows):
    """`expected` has a value for each of `rows`, which has their ids and years."""
    index = pd.MultiIndex.from_frame(rows[["id", "year"]])
    table = pd.Series(np.asarray(expected), index).unstack().sort_index()
    assert_allclose(model.endog, table, atol=1e-9)


@pytest.mark.parametrize("formula", OUTSIDE)
@pytest.mark.parametrize("name", FRAMES)
@pytest.mark.parametrize("kind", [pd.Series, np.asarray])
def test_an_aligned_variable_from_outside_is_fitted(formula, name, kind):
    data = FRAMES[name]
    v = kind(data["lwage"] + np.sin(data["exp"]))  # noqa: F841
    model = from_formula(formula, data, data["id"], time=data["year"])
    assert_residuals(model, smf.ols(formula, data).fit().resid, data)


@pytest.mark.parametrize("formula", OUTSIDE)
@pytest.mark.parametrize("name", FRAMES)
def test_a_misaligned_series_is_refused(formula, name):
    v = PSID["lwage"]  # noqa: F841
    with pytest.raises(PatsyError, match="mismatch"):
        smf.ols(formula, FRAMES[name])
    with pytest.raises(ValueError, match=r"mismatch .* Align it"):
        from_formula(formula, FRAMES[name], "id")


@pytest.mark.parametrize("name", FRAMES)
@pytest.mark.parametrize("argument", ["groups", "time"])
def test_misaligned_labels_are_refused(name, argument):
    labels = {"groups": "id", argument: PSID["id"]}
    with pytest.raises(ValueError, match=f"{argument} and data have different indexes"):
        from_formula(FORMULA, FRAMES[name], **labels)


@pytest.mark.parametrize("name", FRAMES)
def test_incomplete_rows_are_found_by_position(name):
    data = FRAMES[name]
    hole = ((data["id"] % 5 == 0) & (data["year"] == 1980)).to_numpy()
    data = data.assign(ed=data["ed"].mask(hole))
    model = from_formula(FORMULA, data, "id", time="year")
    assert_residuals(model, smf.ols(FORMULA, data[~hole]).fit().resid, data[~hole])


def test_levels_of_the_index_mix_with_outside_series():
    data = PSID.set_index(["id", "year"])
    v = data["lwage"]  # noqa: F841
    expected = smf.ols("lwage ~ ed + C(year)", PSID).fit().resid
    assert_residuals(from_formula("v ~ ed + C(year)", data, "id"), expected, PSID)


@pytest.mark.parametrize(
    "subset",
    [
        PSID["year"] > 1977,
        (FRAMES["sorted"]["year"] > 1977).to_numpy(),
        list(FRAMES["sorted"]["id"] < 300),
        PSID.index[700:],
        PSID.index[::-1].to_numpy(),
        slice(7, None),
        lambda frame: frame["ed"] > 11,
    ],
)
@pytest.mark.parametrize("labels", ["name", "series", "array", "chosen"])
def test_subset(subset, labels):
    data = FRAMES["sorted"]
    rows = data.loc[subset]
    groups = {
        "name": "id",
        "series": data["id"],
        "array": data["id"].to_numpy(),
        "chosen": rows["id"],
    }[labels]
    model = from_formula(FORMULA, data, groups, time="year", subset=subset)
    assert_residuals(model, smf.ols(FORMULA, data, subset=subset).fit().resid, rows)


@pytest.mark.parametrize(
    ("subset", "message"),
    [
        ("year > 1977", "a boolean for each row"),
        ([True, False], "a boolean for each row"),
        (FRAMES["filtered"]["ed"] > 11, "a boolean for each row"),
        ([10**6], "labels from its index"),
        (PSID["year"] > 2000, "no rows"),
    ],
)
def test_a_bad_subset_is_refused(subset, message):
    with pytest.raises(ValueError, match=message):
        from_formula(FORMULA, PSID, "id", subset=subset)


DECIMALS = [None, *(Decimal(int(years)) / 4 for years in PSID["exp"][1:])]
ARROW = pd.Series(DECIMALS, dtype=pd.ArrowDtype(pa.decimal128(6, 2)))


@pytest.mark.parametrize(
    ("formula", "data", "v"),
    [
        ("lwage ~ v", PSID.assign(v=ARROW), None),
        ("lwage ~ np.sqrt(v**2)", PSID.assign(v=DECIMALS), None),
        ("lwage ~ v", pl.from_pandas(PSID).with_columns(v=pl.Series(DECIMALS)), None),
        ("lwage ~ v", PSID, ARROW),
        ("lwage ~ v", PSID, DECIMALS),
        ("lwage ~ v", PSID, pl.Series(DECIMALS)),
        ("lwage ~ v", PSID, PSID["exp"].astype("Int64").mask(PSID.index == 0)),
    ],
)
def test_decimals_and_nullable_numbers_are_numbers(formula, data, v):
    expected = smf.ols("lwage ~ exp", PSID[1:]).fit().resid
    assert_residuals(from_formula(formula, data, "id", time="year"), expected, PSID[1:])


@pytest.mark.parametrize(
    "data",
    [pl.from_pandas(PSID), pa.table(PSID), PSID.to_dict("list"), PSID.to_records()],
)
def test_other_kinds_of_frame(data):
    subset, rows = pl.Series(PSID["year"] > 1977), FRAMES["filtered"]
    model = from_formula(FORMULA, data, data["id"], subset=subset)
    assert_residuals(model, smf.ols(FORMULA, rows).fit().resid, rows)


def test_a_lazy_frame_is_refused():
    with pytest.raises(TypeError, match=r"not LazyFrame\. Collect"):
        from_formula(FORMULA, pl.from_pandas(PSID).lazy(), "id")
