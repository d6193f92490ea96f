"""A slice of `benchmarks.fuzz`, and a file for each kind of fault that it found."""

import io
import json
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import mixest
from benchmarks import fuzz
from benchmarks.fuzz_inputs import unzipped, zipped
from mixest.base.labels import decode_index, encode_index
from mixest.base.storage import checksum
from tests.helpers import WAITING, doubts_ignored

FOLDER = Path(__file__).parent
FRAME = pd.DataFrame({"wage": np.arange(30.0) ** 2, "name": "Zoe"})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_each_input_is_read_or_clearly_refused(target):
    endings = {seed: fuzz.attempt(seed, target) for seed in range(80)}
    assert {seed: each.fault for seed, each in endings.items() if each.fault} == {}
    assert sum(each.name == "Read" for each in endings.values()) > 10


@pytest.mark.parametrize(
    "use",
    [lambda *_, **__: int("x"), lambda *_, **__: warnings.warn("x", stacklevel=1)],
)
def test_a_foreign_error_or_warning_is_a_fault(use, monkeypatch):
    monkeypatch.setitem(fuzz.TARGETS, "broken", fuzz.TARGETS["load"]._replace(use=use))
    assert fuzz.attempt(0, "broken").name == "Faults"


def test_the_largest_floats_raise_no_warning(path):
    values = [5, *[1e308, -1e308, 1e308, 2.5] * 5]
    path.write_text("x\n" + "\n".join(map(repr, values)))
    assert mixest.read_table(path)["x"].tolist() == values


def test_columns_are_chosen_under_a_header_wider_than_the_rows(path):
    path.write_text("id,wage,remark\n" + "".join(f"{i},{i}.5\n" for i in range(60)))
    found = mixest.read_table(path, columns=["wage"])
    assert found["wage"].tolist() == [i + 0.5 for i in range(60)]


def test_a_form_feed_between_spaces_is_no_cell(path):
    path.write_text("a b\n1 2.5 \f\n3 4.5\n")
    assert mixest.read_table(path).to_numpy().tolist() == [[1, 2.5], [3, 4.5]]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"sep": 1}, "one character"),
        ({"encoding": 1}, "no text encoding"),
        ({"encoding": "\0"}, "no text encoding"),
    ],
)
def test_an_option_of_the_wrong_kind_is_named(option, message, path):
    FRAME.to_csv(path)
    with pytest.raises(ValueError, match=message):
        mixest.read_table(path, **option)


def test_a_stata_text_in_latin_1_raises_no_warning(path):
    FRAME.to_stata(path, version=118, write_index=False)
    path.write_bytes(path.read_bytes().replace(b"Zoe", b"Zo\xe9"))
    assert set(mixest.read_table(path)["name"]) == {"Zoé"}


def test_a_transport_file_that_is_cut_short_is_refused(path):
    pyreadstat.write_xport(FRAME, str(path), file_format_version=5)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ValueError, match="cut short"):
        mixest.read_table(path)


def test_a_row_far_beyond_a_sheet_is_refused(path):
    FRAME.to_excel(file := io.BytesIO(), index=False, engine="openpyxl")
    members, name = unzipped(file.getvalue()), "xl/worksheets/sheet1.xml"
    members[name] = members[name].replace(b'<row r="31"', b'<row r="4294967295"')
    path.write_bytes(zipped(members))
    with pytest.raises(ValueError, match="damaged"):
        mixest.read_table(path)


def test_a_quote_within_a_cell_does_not_pair_with_one_that_opens_the_next(path):
    rows = [f"{i}.5,a,b" for i in range(400)]
    path.write_text("\n".join(["x,y,z", *rows[:350], '7.5,a,b"c,"d', *rows[351:]]))
    with pytest.raises(ValueError, match="Stray quotes"):
        mixest.read_table(path)


def test_a_member_of_a_zip_may_have_no_name(path):
    data = zipped({"?": b"", "data": b"x\n1.5\n2.5\n"})
    path.write_bytes(data.replace(b"?", b"\0"))
    assert mixest.read_table(path, sheet="data")["x"].tolist() == [1.5, 2.5]


def test_a_small_ods_cannot_repeat_itself_into_gigabytes(path):
    members = unzipped((FOLDER / "formats" / "book.ods").read_bytes())
    members["content.xml"] = members["content.xml"].replace(
        b"<table:table-row>", b'<table:table-row table:number-rows-repeated="900000">'
    )
    path.write_bytes(zipped(members))
    with pytest.raises(ValueError, match="repeats cells"):
        mixest.read_table(path)


def test_a_workspace_with_a_damaged_name_is_refused(path):
    data = fuzz.fuzz_inputs.sound_files()["rds"]
    (workspace,) = (each for each in data if each.startswith(b"RDX"))
    # The first name's length becomes -1, which stands for NA.
    name = re.compile(rb"\0\x04\0\x09\0\0\0(.)", re.DOTALL).search(workspace)
    rest = workspace[name.end() + ord(name[1]) :]
    path.write_bytes(workspace[: name.start() + 4] + b"\xff" * 4 + rest)
    with pytest.raises(ValueError, match="damaged"):
        mixest.read_table(path)


@pytest.mark.parametrize(
    ("name", "place", "change", "cause"),
    [
        ("normal-1", "estimate.method", lambda _: None, "None in place of"),
        ("normal-1", "estimate.weights", lambda w: [2, -1], "weights"),
        ("normal-1", "estimate.params", lambda p: [*p[:-1], -1], "estimates"),
        ("normal-1", "estimate.errors.cov", lambda c: c[1:], "standard errors"),
        ("cecf-1", "estimate.errors.draws", lambda d: [["inf"] * 5], "draws"),
        ("uneven-2", "model.rounding.knots", lambda k: [k], "rounding"),
        ("normal-1", "model.resolution", lambda _: 1e300, "rounding"),
        ("symmetric-1", "estimate.settings.min_scale", lambda s: -s, "settings"),
        ("pareto-1", "estimate.settings.bandwidth", lambda _: None, "bandwidth"),
        ("family-1", "estimate.settings.maxima", lambda m: m[0], "maxima"),
        ("panel-1", "estimate.settings.directions", lambda d: [d[0]] * 2, "directions"),
        ("smoothed_panel-1", "model.lengths", lambda n: [n], "units"),
        ("panel-1", "model.n_left_out", lambda _: [], "in place of"),
        (
            "smoothed_panel-1",
            "estimate.settings.posterior",
            lambda p: p[:1],
            "posterior",
        ),
        (
            "regression-2",
            "estimate.settings.constraints",
            lambda c: c[0],
            "constraints",
        ),
        ("parametric-2", "estimate.retvals.rival_params", lambda _: [[]], "maxima"),
        ("parametric-2", "estimate.params", lambda p: [*p[:-1], 0], "estimates"),
        ("parametric-2", "model.index.range", lambda _: [0, 1.2e152, 1e150], "type"),
        ("regression-2", "model.offset", lambda _: 1e308, "too large"),
        ("family-1", "model.arguments.fixed.loc", lambda _: 1e308, "distribution"),
    ],
)
def test_an_edit_under_a_new_checksum_is_refused(name, place, change, cause, path):
    node = document = json.loads((FOLDER / "stored" / f"{name}.json").read_text())
    *parents, key = place.split(".")
    for parent in parents:
        node = node[parent]
    node[key] = change(node[key])
    document["checksum"] = checksum({p: document[p] for p in ("model", "estimate")})
    path.write_text(json.dumps(document))
    with pytest.raises(ValueError, match=f"was edited: .*{cause}"):
        mixest.load(path)


def test_a_t_distribution_with_infinite_df_is_sound(path):
    with doubts_ignored():
        mixest.ParametricMixture(WAITING, 1, family="t").fit().save(path)
    assert np.isinf(mixest.load(path).params.iloc[-1])


@pytest.mark.parametrize(("name", "frequency"), [("d", "D"), ("H", "h")])
def test_an_older_name_of_a_frequency_raises_no_warning(name, frequency):
    index = pd.date_range("2020-01-01", periods=3, freq=frequency)
    assert decode_index(encode_index(index) | {"frequency": name}).equals(index)
