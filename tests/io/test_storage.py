import datetime
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mixest
from mixest.base.storage import checksum
from tests.contaminated.helpers import bunched, z_scores
from tests.helpers import WAITING, doubts_ignored, fit
from tests.panel.helpers import experiment_1, with_holes
from tests.ties import lengths

STORED = Path(__file__).with_name("stored")
EXPECTED = json.loads((STORED / "expected-1.json").read_text())
GAPPY = WAITING.mask(WAITING.index == 3).set_axis(pd.date_range("1985", periods=272))
PSID = mixest.datasets.psid().query("id <= 80")

FITS = {
    "normal": lambda: mixest.NormalMixture(GAPPY, missing="drop").fit(),
    "constrained": lambda: mixest.NormalMixture(
        WAITING, constraint="equal_variances"
    ).fit_constrained({"mean[0]": 55}, "decf", cov_type="none"),
    "cecf": lambda: fit(WAITING, 2, "cecf", freq_weights=WAITING.index % 3).bootstrap(
        9, rng=0
    ),
    "scale": lambda: mixest.SymmetricMixture(WAITING).fit(),
    "kernel": lambda: (
        mixest.SymmetricMixture(WAITING).fit("kernel").bootstrap(5, rng=0)
    ),
    "pareto": lambda: mixest.ParetoMixture(bunched(150)).fit(),
    "pareto normal": lambda: mixest.ParetoMixture(bunched(150), threshold=0.1).fit(
        "normal"
    ),
    "known": lambda: (
        mixest.ContaminatedMixture(z_scores(200), stats.t(9)).fit().bootstrap(5, rng=0)
    ),
    "family": lambda: mixest.ContaminatedMixture(
        z_scores(200), stats.norm, fixed={"loc": 0}
    ).fit(cov_type="none"),
    "spectral": lambda: mixest.PanelMixture(
        with_holes(experiment_1(300)), 3, support=(-1, 1)
    ).fit(weights_method="lstsq", n_terms=4, cov_type="robust"),
    "selected": lambda: (
        mixest.PanelMixture(experiment_1(300)).select_components(9).best
    ),
    "smoothed": lambda: (
        mixest.PanelMixture.from_formula("lwage ~ ed + C(year)", PSID, "id")
        .fit("smoothed")
        .bootstrap(9, rng=0)
    ),
}


def strict(text):
    return json.loads(
        text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON")
    )


def curves(results):
    return [
        line.get_xydata() for ax in results.plot_diagnostics().axes for line in ax.lines
    ]


@pytest.mark.parametrize("make", FITS.values(), ids=FITS)
def test_a_loaded_result_is_the_same(make, tmp_path):
    with doubts_ignored():
        results = make()
        results.save(tmp_path / "fit.json")
        loaded = mixest.load(tmp_path / "fit.json")
        again = [
            each.bootstrap(3, rng=0).bootstrap_params for each in (loaded, results)
        ]
    assert strict((tmp_path / "fit.json").read_text())["format_version"] == 1
    assert type(loaded) is type(results)
    assert str(loaded.summary()) == str(results.summary())
    for member in ("cov_params", "conf_int", "posterior"):
        pd.testing.assert_frame_equal(
            getattr(loaded, member)(), getattr(results, member)(), check_exact=True
        )
    assert_array_equal(*again)
    assert_array_equal(loaded.model.endog, results.model.endog)
    np.testing.assert_equal(loaded.mle_retvals, results.mle_retvals)
    np.testing.assert_equal(curves(loaded), curves(results))
    loaded.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (
        tmp_path / "fit.json"
    ).read_bytes()


@pytest.mark.parametrize("name", EXPECTED)
def test_files_of_format_1_still_open(name):
    """These files and what they must give are never to be rewritten."""
    results = mixest.load(STORED / f"{name}-1.json")
    expected = EXPECTED[name]
    assert results.params.to_dict() == expected["params"]
    assert results.bse.tolist() == expected["bse"]
    assert results.llf == pytest.approx(expected["llf"], rel=1e-9)
    assert_allclose(results.conf_int(), expected["conf_int"], rtol=1e-6)
    assert_allclose(results.posterior()[:5], expected["posterior"], atol=1e-9)
    assert results.notes == expected["notes"]
    assert results.plot_diagnostics().axes


def uneven():
    return np.append(np.log(lengths(300)), 2.77)


@pytest.mark.parametrize("model", [mixest.NormalMixture, mixest.ParetoMixture])
def test_an_uneven_grid_comes_back(model, tmp_path):
    with doubts_ignored():
        results = model(uneven()).fit().bootstrap(5, rng=0)
        results.save(tmp_path / "fit.json")
        loaded = mixest.load(tmp_path / "fit.json")
        draws = [
            each.bootstrap(3, kind="parametric", rng=0).bootstrap_params
            for each in (loaded, results)
        ]
    assert strict((tmp_path / "fit.json").read_text())["format_version"] == 2
    assert str(loaded.summary()) == str(results.summary())
    assert_array_equal(*draws)


def test_a_file_of_format_2_still_opens():
    """This file is never to be rewritten. Its grid is kept, not inferred again."""
    results = mixest.load(STORED / "uneven-2.json")
    assert_array_equal(results.model.endog.round(12), uneven().round(12))
    assert_allclose(results.params, fit(uneven()).params, rtol=1e-6)
    sample = results.model._sample
    assert sample.in_data_units(sample.rounding.strays) == pytest.approx([2.77])
    assert "uneven, about 0.12" in str(results.summary())


SIZE = 12
INDEXES = [
    pd.Index([f"=é{i}" for i in range(SIZE - 1)] + [None], name="firm"),
    pd.Index(np.arange(SIZE, dtype="uint8")),
    pd.Index([2**62 + i for i in range(SIZE)], dtype="Int64"),
    pd.Index(np.append(np.linspace(0, 1, SIZE - 2), [np.nan, np.inf])),
    pd.Index([1, "a", (2, "b"), datetime.date(2020, 1, 1)] * 3, tupleize_cols=False),
    pd.date_range("2020-03-01", periods=SIZE, freq="W", tz="Europe/Paris"),
    pd.period_range("2020", periods=SIZE, freq="Q"),
    pd.timedelta_range(0, periods=SIZE),
    pd.interval_range(0, SIZE),
    pd.CategoricalIndex(list("abc") * 4, list("cbad"), ordered=True),
    pd.MultiIndex.from_product([list("abc"), range(4)], names=["id", 7]),
]


@pytest.mark.parametrize("index", INDEXES)
def test_any_index_and_name_come_back(index, tmp_path):
    fit(pd.Series(WAITING[:SIZE].to_numpy(), index, name=("y", 1)), 1).save(
        tmp_path / "f"
    )
    loaded = mixest.load(tmp_path / "f")
    pd.testing.assert_index_equal(loaded.posterior().index, index)
    assert loaded.model.endog_names == "('y', 1)"


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "fit.json").write_text("old")

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*fit\.json"):
        fit(WAITING).save(path)
    law = stats.rv_histogram(np.histogram(z_scores()), density=False)()
    with doubts_ignored(), pytest.raises(TypeError, match="saved by its name"):
        mixest.ContaminatedMixture(z_scores(), law).fit().save(path)
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "old")]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-200], "not complete JSON"),
        (lambda text: "", "not complete JSON"),
        (lambda text: "[1, 2]", "does not hold results"),
        (
            lambda text: text.replace('_version": 1', '_version": 99'),
            "newer mixest.*upgrade",
        ),
        (
            lambda text: text.replace('_version": 1', '_version": "1"'),
            "no valid format",
        ),
        (lambda text: text.replace("79.0", "97.0"), "do not match their checksum"),
        (lambda text: text.replace('"estimate"', '"other"'), "lacks 'estimate'"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(spoil, message, tmp_path):
    (path := tmp_path / "fit.json").write_text(
        spoil((STORED / "normal-1.json").read_text())
    )
    with pytest.raises(ValueError, match=message):
        mixest.load(path)


@pytest.mark.parametrize(
    "change",
    [
        {"class": "load"},
        {"arguments": {"component": "describe", "fixed": {}}},
        {"endog": [1, 2]},
    ],
)
def test_a_file_can_name_only_models_and_laws(change, tmp_path):
    document = json.loads((STORED / "contaminated-1.json").read_text())
    document["model"] |= change
    document["checksum"] = checksum(
        {part: document[part] for part in ("model", "estimate")}
    )
    (tmp_path / "fit.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match="damaged"):
        mixest.load(tmp_path / "fit.json")
