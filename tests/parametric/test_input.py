"""Arrays and frames: what is taken, under which names, and what is refused."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

from mixest import RegressionMixture, load
from tests.helpers import says
from tests.parametric.helpers import case, fit, simulated

FRAME = simulated("poisson poisson", n=120).frame
Y, X = FRAME["y"], sm.add_constant(FRAME[["x", "d"]])
OLS = sm.OLS(Y, X).fit()
NAMES, DEFAULTS = ["const", "x", "d"], ["const", "x1", "x2"]
PER_ROW = {
    "endog": Y,
    "exog": X,
    "exog_mixing": X[["const"]].assign(z=FRAME["id"] // 3),
    "groups": FRAME["id"] // 3,
    "offset": FRAME["off"],
    "trials": FRAME["total"] + 40,
    "freq_weights": FRAME["count"],
}


def spoiled(given, value=np.nan):
    given = given.astype(float)
    given.iloc[4] = value
    return given


@pytest.mark.parametrize(
    ("endog", "exog", "names"),
    [
        (Y, X, NAMES),
        (Y.to_frame(), X.astype({"d": bool}), NAMES),
        (Y.astype("Int64"), X.astype({"x": "Float64", "d": "boolean"}), NAMES),
        (Y.tolist(), X.to_dict("list"), NAMES),
        (pl.Series(Y.to_numpy()), pl.from_pandas(X), NAMES),
        (Y.to_numpy(int), np.ascontiguousarray(X), DEFAULTS),
        (Y.to_numpy()[::-1], np.asfortranarray(X)[::-1], DEFAULTS),
        (tuple(Y), X.to_numpy().tolist(), DEFAULTS),
    ],
)
def test_kinds_of_array(endog, exog, names):
    table = RegressionMixture(endog, exog, 1).fit().coefficients
    assert list(table.index) == names
    assert_allclose(table[0], OLS.params)


def test_no_constant_is_added():
    results = RegressionMixture(Y, X["x"], 1).fit()
    assert_allclose(results.coefficients[0], sm.OLS(Y, X["x"]).fit().params)


def test_the_model_keeps_its_own_copy():
    y, x = Y.to_numpy().copy(), np.asfortranarray(X).copy("F")
    model = RegressionMixture(y, x, 1)
    model.fit()
    assert_array_equal(np.c_[y, x], np.c_[Y, X])
    y[:], x[:] = 0, 0
    assert_allclose(model.fit().coefficients[0], OLS.params)
    with pytest.raises(ValueError, match="read-only"):
        model.exog[0] = 0


@pytest.mark.parametrize(
    ("columns", "options", "names"),
    [
        (["x"], {}, "weight[0] x[0] x[1] sigma2[0] sigma2[1]"),
        (["x"], {"shared": "sigma2"}, "weight[0] x[0] x[1] sigma2"),
        (["x"], {"family": ["zero", "nb2"]}, "weight[0] x[1] alpha[1]"),
        (
            ["x"],
            {"family": "poisson", "exog_mixing": X[["d"]]},
            "mixing.d[1] x[0] x[1]",
        ),
        (["weight"], {"family": "poisson"}, "weight[0] exog.weight[0] exog.weight[1]"),
        (["alpha"], {"family": ["nb1"]}, "exog.alpha[0] alpha[0]"),
        (["alpha"], {"family": ["poisson"]}, "alpha[0]"),
        (["weight"], {"shared": "weight"}, "weight[0] exog.weight sigma2[0] sigma2[1]"),
        (["weight", "exog.weight"], {"family": ["poisson"]}, None),
        (["x", "x[0]"], {"shared": "x[0]"}, None),
        (["x", "weight[0]"], {"shared": "weight[0]"}, None),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_names_of_the_parameters(columns, options, names):
    exog = FRAME[["x", "z"][: len(columns)]].set_axis(columns, axis=1)
    found = RegressionMixture(Y, exog, **options).param_names
    assert len(set(found)) == len(found)
    assert names is None or found == names.split()


@pytest.mark.parametrize("argument", PER_ROW)
def test_a_missing_value_is_refused_or_dropped(argument):
    given = PER_ROW | {argument: spoiled(PER_ROW[argument]), "family": "binomial"}
    with pytest.raises(ValueError, match=f"{argument} has 1 row with a missing value"):
        RegressionMixture(**given)
    found = fit(RegressionMixture(**given, missing="drop"))
    complete = {name: each.drop(FRAME.index[4]) for name, each in PER_ROW.items()}
    expected = fit(RegressionMixture(**complete, family="binomial"))
    pd.testing.assert_frame_equal(found.posterior(), expected.posterior())
    assert says(found, "Left out 1 row")


@pytest.mark.parametrize("argument", list(PER_ROW)[2:])
def test_rows_must_match(argument):
    for given, cause in [
        (PER_ROW[argument].to_numpy()[1:], f"{argument} has 119 rows"),
        (PER_ROW[argument][::-1], f"{argument} and endog have different indexes"),
    ]:
        with pytest.raises(ValueError, match=cause):
            RegressionMixture(Y, X, family="binomial", **{argument: given})


WIDE = np.random.default_rng(0).normal(size=(120, 600))
REFUSALS = {
    "family.*'probit'": {"family": "probit"},
    "lists 2 components, but k_components is 3": {
        "family": ["t", "t"],
        "k_components": 3,
    },
    "k_components.*0": {"k_components": 0},
    "at most 30": {"k_components": 31},
    'besides "zero"': {"family": "zero"},
    "listed once": {"family": ["zero", "zero", "nb2"]},
    "mixes discrete and continuous": {"family": ["normal", "poisson"]},
    "missing.*'none'": {"missing": "none"},
    "shared has 'age'": {"shared": ["age"]},
    "share every parameter": {"shared": [*NAMES, "sigma2"]},
    "shape means something different": {
        "family": ["gamma", "weibull"],
        "shared": "shape",
    },
    "x means something different": {"family": ["normal", "gamma"], "shared": "x"},
    "no columns": {"exog": X[[]]},
    "two columns named x": {"exog": X[["x", "x"]]},
    "e is a linear function of const, d": {"exog": X.assign(e=1 - X["d"])},
    "exog_mixing are collinear: e": {"exog_mixing": X.assign(e=2 * X["x"])},
    "column e of exog is 0 in every row": {"exog": X.assign(e=0)},
    "column d of exog is 0": {"freq_weights": 1 - X["d"]},
    "column x has infinite": {"exog": X.assign(x=spoiled(X["x"], np.inf))},
    "endog has infinite": {"endog": spoiled(Y, -np.inf)},
    "offset has infinite": {"offset": spoiled(Y, -np.inf)},
    "no complete rows": {"endog": Y * np.nan, "missing": "drop"},
    "3 rows for 3 regressors": {"endog": Y[:3], "exog": X[:3]},
    "9 parameters cannot be fitted to 9 rows": {"endog": Y[:9], "exog": X[:9]},
    "120 rows in 1 group": {"groups": Y * 0},
    "the limit is 1,000": {"exog": WIDE},
    "fit endog exactly": {"endog": 2 * X["x"] + 1},
    "does not vary": {"endog": Y * 0 + 3},
    "nothing to fit": {"endog": Y * 0, "family": "poisson"},
    "such as 0.5.*whole numbers": {"endog": spoiled(Y, 0.5), "family": "poisson"},
    "such as -1.*whole numbers": {"endog": spoiled(Y, -1), "family": "nb2"},
    "such as -1.*positive": {"endog": spoiled(Y + 1, -1), "family": "weibull"},
    'use family=."zero", "gamma"': {"family": "gamma"},
    "strictly between 0 and 1": {"endog": (Y + 1) / (Y.max() + 1), "family": "beta"},
    "from 0 to trials": {"family": "binomial", "trials": 5},
    'possible under "zero"': {"endog": Y + 1, "family": ["zero", "poisson"]},
    "all the values in group": {"family": ["zero", "gamma"], "groups": FRAME["state"]},
    "trials applies only": {"trials": 50},
    "trials has the value 50.5": {"family": "binomial", "trials": 50.5},
    "freq_weights has the value -1": {"freq_weights": spoiled(Y, -1)},
    "freq_weights has the value 0.5": {"freq_weights": spoiled(Y, 0.5)},
    "x, a regressor of the weights, varies": {
        "groups": FRAME["state"],
        "exog_mixing": X,
    },
    "need 3 binomial trials": {"endog": Y > 3, "family": "binomial"},
    "need 5 binomial trials": {"endog": Y % 5, "family": ["binomial"] * 3, "trials": 4},
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals(cause):
    with pytest.raises(ValueError, match=cause):
        RegressionMixture(**{"endog": Y, "exog": X} | REFUSALS[cause])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"exog": X.assign(city="Rome")}, "column city.*from_formula makes dummies"),
        ({"exog": np.ones((120, 2, 2))}, "exog must be an array"),
        ({"exog": None}, "exog must be an array"),
        ({"endog": ["a"] * 120}, "endog"),
        ({"shared": len}, "list of names"),
    ],
)
def test_wrong_types(options, cause):
    with pytest.raises(TypeError, match=cause):
        RegressionMixture(**{"endog": Y, "exog": X} | options)


@pytest.mark.parametrize("factor", [1e-300, 1e-100, 1e100, 1e300])
@pytest.mark.parametrize("argument", ["endog", "exog", "exog_mixing"])
def test_units_in_which_a_variance_would_overflow(argument, factor):
    arrays = {"endog": Y, "exog": X, "exog_mixing": X}
    with pytest.raises(ValueError, match="too large or too small"):
        RegressionMixture(**arrays | {argument: arrays[argument] * factor})


@pytest.mark.parametrize("factor", [1e-68, 1e68])
def test_the_most_extreme_units_that_are_allowed(factor, tmp_path):
    plain = fit(RegressionMixture(Y, X, 1))
    fit(RegressionMixture(Y * factor, X / factor, 1)).save(tmp_path / "fit.json")
    assert_allclose(load(tmp_path / "fit.json").bse, plain.bse * factor**2)


def test_groups_identify_a_binary_mixture():
    options = {"endog": Y > 3, "exog": X, "family": "binomial"}
    assert RegressionMixture(**options, groups=FRAME["id"] // 3).k_components == 2
    with pytest.raises(ValueError, match="none has more than 2"):
        RegressionMixture(**options, groups=FRAME["id"] // 2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "em"}, "method"),
        ({"start_params": [1, 2]}, "start_params"),
        ({"start_params": [1.5, *[1] * 8]}, r"weight\[1\] -0.5"),
        ({"start_params": [0.5, *[-1] * 8]}, r"sigma2\[0\] -1"),
        ({"tol": -1}, "tol"),
        ({"maxiter": -1}, "maxiter"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_arguments_of_fit(options, cause):
    with pytest.raises(ValueError, match=cause):
        RegressionMixture(Y, X).fit(**options)


# New rows


@pytest.mark.parametrize(
    ("new", "rows"),
    [
        (X[:3].to_numpy(), [0, 1, 2]),
        (X[:3][["d", "x", "const"]].assign(city="Rome"), [0, 1, 2]),
        (X[:3].to_dict("list"), [0, 1, 2]),
        (pl.from_pandas(X[:3]), [0, 1, 2]),
        (X.iloc[1][::-1], [1]),
        (X.iloc[1].to_dict(), [1]),
        (X.iloc[1].tolist(), [1]),
        (X[:0], []),
    ],
)
def test_kinds_of_new_rows(new, rows):
    found = RegressionMixture(Y, X, 1).fit().predict(new)
    assert_allclose(found, OLS.fittedvalues.iloc[rows])


def from_arrays():
    one = case("panel")
    x, z = (sm.add_constant(one.frame[each]) for each in (["x", "d"], ["z"]))
    model = RegressionMixture(
        one.frame["y"], x, 3, exog_mixing=z, groups=one.frame["id"]
    )
    return one, fit(model, start_params=one.results.params.to_numpy()), x, z


def test_the_other_arrays_of_new_rows_are_columns_or_keywords():
    one, results, x, z = from_arrays()
    expected = one.twin.posterior(one.params, one.data)
    others = {"endog": one.data["y"], "groups": one.data["id"], "exog_mixing": z.values}
    assert_allclose(results.posterior(x.to_numpy(), **others), expected, atol=1e-6)
    assert_allclose(results.posterior(one.frame.assign(const=1)), expected, atol=1e-6)
    prior = one.twin.prior(one.params, one.data)
    assert_allclose(results.prior(z.to_numpy()), prior, atol=1e-6)


def test_new_rows_that_are_refused():
    _, results, x, z = from_arrays()
    for call, cause in [
        (lambda: results.predict(x), "need exog_mixing too"),
        (lambda: results.predict(x[["const", "x"]], exog_mixing=z), "lacks.* d"),
        (lambda: results.predict(x.values[:, :2], exog_mixing=z), "2 columns; give 3"),
        (lambda: results.predict(x, exog_mixing=z, weights=1), "weights"),
        (lambda: results.predict(x, exog_mixing=z, which="mode"), "which"),
        (lambda: results.predict(offset=1), "pass their data too"),
        (lambda: results.posterior(x, exog_mixing=z, groups=x["d"]), "need endog"),
        (lambda: results.posterior(x, exog_mixing=z, endog=x["d"]), "need groups"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
