"""What a model accepts as data, and what it says about the rest."""

import datetime
import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mixest
from mixest import NormalMixture
from mixest.univariate.binning import binned
from tests import twins
from tests.helpers import GALAXIES, RETURNS, WAITING, separated

X = WAITING.to_numpy(dtype=float)


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


CONTAINERS = {
    "list": list,
    "tuple": tuple,
    "int16": lambda x: x.astype(np.int16),
    "float32": lambda x: x.astype(np.float32),
    "big-endian": lambda x: x.astype(">f8"),
    "object": lambda x: x.astype(object),
    "Decimal": lambda x: [Decimal(int(value)) for value in x],
    "Int64": lambda x: pd.Series(x).astype("Int64"),
    "Float64 array": lambda x: pd.array(x, dtype="Float64"),
    "Index": pd.Index,
    "read-only": read_only,
    "strided": lambda x: np.repeat(x, 2)[::2],
    "column": lambda x: x[:, None],
    "frame": lambda x: pd.DataFrame({"x": x}),
    "masked": np.ma.array,
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_containers_give_the_same_fit(container):
    params = NormalMixture(CONTAINERS[container](X)).fit().params
    assert_array_equal(params, NormalMixture(X).fit().params)


@pytest.mark.parametrize(
    ("endog", "error", "message"),
    [
        (["1", "2", "3"], TypeError, "strings; convert them with pd.to_numeric"),
        (pd.Series(["1", "2"]), TypeError, "strings"),
        (pd.Series([1.0, "n/a"]), TypeError, "'n/a'.* strings"),
        (pd.date_range("2020", periods=9), TypeError, "dates"),
        (pd.Series(pd.date_range("2020", periods=9, tz="UTC")), TypeError, "dates"),
        ([datetime.date(2020, 1, 1)] * 9, TypeError, "of type date"),
        (pd.to_timedelta(range(9), "D"), TypeError, "durations"),
        (X + 0j, TypeError, "complex"),
        (X > 70, TypeError, "booleans"),
        (pd.Series(X, dtype="category"), TypeError, "categorical"),
        (None, TypeError, "not NoneType"),
        (set(X), TypeError, "not set"),
        (np.c_[X, X], ValueError, r"shape \(272, 2\).*select one column"),
        (mixest.datasets.faithful(), ValueError, "2 columns"),
        ([[1, 2], [3]], ValueError, "different lengths"),
        ([], ValueError, "no observations"),
        (np.full(50, 3.0), ValueError, "Every value of endog is 3"),
        ([1, 2, 4], ValueError, "needs at least 6 observations"),
        ([0, 1] * 20, ValueError, "3 distinct values"),
        (X * 1e100, ValueError, "change the units"),
        (X * 1e-100, ValueError, "change the units"),
        ([-1e308, 1e308], ValueError, "change the units"),
    ],
)
def test_bad_data(endog, error, message):
    with pytest.raises(error, match=message):
        NormalMixture(endog)


@pytest.mark.parametrize(
    "endog",
    [
        np.r_[np.nan, X, np.nan],
        [None, *X, pd.NA],
        pd.Series([pd.NA, *X, pd.NA], dtype="Int64"),
        np.ma.masked_equal(np.r_[-99, X, -99].astype(int), -99),
    ],
)
def test_missing_values_are_counted_or_dropped(endog):
    with pytest.raises(ValueError, match=r'2 missing values.*missing="drop"'):
        NormalMixture(endog)
    results = NormalMixture(endog, missing="drop").fit()
    assert_array_equal(results.params, NormalMixture(X).fit().params)
    assert results.notes == ["Left out 2 incomplete rows."]
    assert_array_equal(results.posterior().index, np.arange(1, 273))


@pytest.mark.parametrize("missing", ["raise", "drop"])
def test_infinity_is_refused(missing):
    with pytest.raises(ValueError, match="1 infinite value"):
        NormalMixture(np.r_[X, np.inf], missing=missing)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (np.ones(5), "one count for each row"),
        (np.full(272, 0.5), "whole numbers"),
        (np.full(272, -1), "whole numbers"),
        (np.full(272, np.inf), "whole numbers"),
        (np.r_[np.nan, np.ones(271)], "freq_weights has 1 missing"),
        (np.zeros(272), "no observations"),
        (pd.Series(1, WAITING.index[::-1]), "different indexes"),
    ],
)
def test_bad_weights(weights, message):
    with pytest.raises(ValueError, match=message):
        NormalMixture(WAITING, freq_weights=weights)


def test_rows_with_zero_weight_are_classified_but_not_fitted():
    results = NormalMixture(np.r_[X, 1e6], freq_weights=np.r_[np.ones(272), 0]).fit()
    assert_allclose(results.params, NormalMixture(X).fit().params)
    assert len(results.posterior()) == 273


def test_model_and_caller_share_nothing():
    x = separated()
    model = NormalMixture(x)
    before = model.fit().posterior()
    assert_array_equal(x, separated())
    x[:] = 0
    assert_array_equal(model.fit().posterior(), before)


@pytest.mark.parametrize(
    ("x", "step"),
    [
        (WAITING, 1),
        (WAITING * 2.54 + 0.123, 2.54),
        (GALAXIES, 0.001),
        (separated().round(1).astype(np.float32), 0.1),
        (separated(20).round(2), 0.01),
        (separated().round(1) + 1e9, 0.1),
        (np.r_[separated().round(), 1e8], 1),
        (separated(300_000).round(4), 1e-4),
        (RETURNS, 0),
        (separated(7), 0),
        (separated(300_000), 0),
        (np.repeat(separated(40), 25), 0),
        (np.r_[np.zeros(60), separated(40)], 0),
    ],
)
def test_resolution_is_inferred(x, step):
    assert NormalMixture(x).resolution == pytest.approx(step, rel=1e-6)


def test_given_resolution_is_kept():
    assert NormalMixture(WAITING, resolution=0).resolution == 0
    assert NormalMixture(RETURNS, resolution=0.01).resolution == 0.01
    with pytest.raises(ValueError, match="0 or positive"):
        NormalMixture(WAITING, resolution=-1)


def test_bins_nearly_keep_the_likelihood():
    tally = NormalMixture(separated(100_000))._sample.tally
    view = binned(tally, 256)
    mixture = np.array([[0.3, 0.7], [-1.8, 0.2], [0.4, 0.4]])
    assert view.points.size <= 256
    # Finalists are kept within 10 n / size^2 of the best, so errors must be far less.
    assert twins.loglike(view.points, view.counts, mixture) == pytest.approx(
        twins.loglike(tally.points, tally.counts, mixture), abs=tally.nobs / 256**2
    )


@pytest.mark.parametrize("decimals", [15, 6])
def test_memory_is_a_small_multiple_of_the_input(decimals):
    x = separated(1_000_000).round(decimals)
    tracemalloc.start()
    NormalMixture(x).fit()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 4 * x.nbytes
