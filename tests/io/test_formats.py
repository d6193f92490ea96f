"""The files in formats/ were written by R, xlwt, odfpy and ReadStat."""

import bz2
import gzip
import io
import lzma
import os
import pickle
import sys
import tarfile
import threading
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal

import mixest

FOLDER = Path(__file__).with_name("formats")
WAGES = [3.1, np.nan, 0, 1234.567]
FRAME = pd.DataFrame({"id": [1.0, 2, 3, 4], "wage": WAGES})
CSV = FRAME.to_csv(index=False).encode()


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in members.items():
            archive.writestr(name, contents)
    return file.getvalue()


WRITERS = {
    "gz": lambda path: path.write_bytes(gzip.compress(CSV)),
    "bz2": lambda path: path.write_bytes(bz2.compress(CSV)),
    "xz": lambda path: path.write_bytes(lzma.compress(CSV)),
    "zip": lambda path: path.write_bytes(zipped(data=CSV)),
    "xlsx": lambda path: FRAME.to_excel(path, index=False, engine="openpyxl"),
    "dta": lambda path: FRAME.to_stata(path, write_index=False),
    "parquet": FRAME.to_parquet,
    "sav": lambda path: pyreadstat.write_sav(FRAME, str(path)),
    "zsav": lambda path: pyreadstat.write_sav(FRAME, str(path), compress=True),
    "por": lambda path: pyreadstat.write_por(FRAME, str(path)),
    "xpt": lambda path: pyreadstat.write_xport(FRAME, str(path), file_format_version=5),
}
STORED = [
    "book.xls",
    "book.ods",
    "frame.rds",
    "tibble.rds",
    "several.RData",
    "frame.sas7bdat.gz",
]


@pytest.fixture(params=[*WRITERS, *STORED])
def contents(request, tmp_path):
    if request.param in STORED:
        return (FOLDER / request.param).read_bytes()
    WRITERS[request.param](path := tmp_path / f"written.{request.param}")
    return path.read_bytes()


def test_a_format_is_known_by_its_contents(read, contents):
    for each in contents, zipped(notes="Read me", data=contents):
        assert_array_equal(read(each, "download", columns="Wage")["Wage"], WAGES)
    with pytest.raises(ValueError, match=r"(?i)no column 'pay'.*'wage'"):
        read(contents, columns="pay")


def test_a_file_that_is_cut_short(read, contents):
    with pytest.raises(ValueError, match=r"not a readable .*damaged"):
        read(contents[: max(len(contents) // 2, 20)])


@pytest.mark.parametrize("name", ["book.xls", "book.ods"])
def test_sheets_dates_and_lines(name):
    frame = mixest.read_table(FOLDER / name, sheet=2, skip=[7])
    assert frame["id"].tolist() == ["a", "a", "b"]
    assert frame["day"].tolist() == ["2020-01-01", "2020-01-02", "2020-01-03"]


def test_the_types_of_r():
    frame = mixest.read_table(FOLDER / "frame.rds")
    assert_array_equal(frame["kids"], [1, np.nan, 2, 0])
    assert (frame["land"][0], frame["sector"][1]) == ("Zoé", "y")
    assert frame["day"][3] == pd.Timestamp("2020-02-02")


def test_the_objects_of_r():
    path = FOLDER / "several.RData"
    assert mixest.read_table(path, columns="b")["b"].tolist() == [4, 5, 6]
    assert mixest.read_table(path, sheet="v").to_dict("list") == {"v": [1.5, 2.5]}
    assert mixest.read_table(path, columns="s")["s"].tolist() == [1.5, 2.5, 3.5]
    with pytest.raises(ValueError, match="In object 'f': This is no data frame"):
        mixest.read_table(path, sheet="f")


def test_parquet_keeps_an_index_and_decimals(tmp_path):
    frame = pd.DataFrame({"firm": ["a", "b"], "y": [Decimal("1.5"), None]})
    frame.set_index("firm").to_parquet(path := tmp_path / "d.parquet")
    found = mixest.read_table(path, columns=["firm", "y"])
    assert (found["firm"].tolist(), found["y"].dtype, found["y"][0]) == (
        ["a", "b"],
        float,
        1.5,
    )


def test_the_file_with_the_data_is_chosen_from_a_zip(read):
    legend = "code,meaning\n" + "wage,what a person is paid for an hour\n" * 30
    members = {
        "__MACOSX/._a": "\0",
        "a/legend.csv": legend,
        "a/notes.pdf": "%PDF-" * 500,
    }
    contents = zipped(**members, **{"a/data.csv": CSV})
    for options in {}, {"columns": ["id", "wage"]}, {"sheet": "data.csv"}:
        assert_array_equal(read(contents, **options), FRAME)
    assert list(read(contents, sheet="legend.csv")) == ["code", "meaning"]
    with pytest.raises(ValueError, match=r"In file 'a/notes.pdf': This is a PDF"):
        read(contents, sheet="notes.pdf")


def test_a_doubt_in_the_data_is_not_passed_over_for_the_notes(read):
    with pytest.raises(ValueError, match=r"In file 'data': Line 1.*one number or 2"):
        read(zipped(notes="About\nthese", data="3,6\n1,8\n"))


def tarred():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("data.csv"))
    return file.getvalue()


HTML = "<html><body><table><tr><td>1.5</td></tr></table></body></html>"
OTHERS = {
    "gretl": gzip.compress(
        b'<?xml version="1.0"?>\n<!DOCTYPE gretldata>\n<gretldata n="2">'
    ),
    "JSON file": FRAME.to_json(),
    "a JSON": FRAME.to_json(orient="records", indent=2),
    "is a JSON": "[1.5, 2.5, 3.5]",
    "HTML": HTML,
    "web page": ("<!DOCTYPE html>\n" + HTML).encode("utf-16"),
    "XML spreadsheet": '<?xml version="1.0"?><Workbook xmlns="office:spreadsheet">',
    "XML file": '<?xml version="1.0"?><message:GenericData>',
    "PDF": b"%PDF-1.7\n",
    "pickle": pickle.dumps(FRAME),
    "tar archive.*unpack": tarred(),
    "Word": zipped(**{"[Content_Types].xml": "", "word/document.xml": ""}),
    "xlsb": zipped(**{"[Content_Types].xml": "", "xl/workbook.bin": ""}),
    "encrypted": b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"),
    "SQLite": b"SQLite format 3\0",
}


@pytest.mark.parametrize("name", OTHERS)
def test_another_format_is_named(read, name):
    with pytest.raises(ValueError, match=name):
        read(OTHERS[name], "data.xls")


@pytest.mark.parametrize("name", ["A", "X", "PAR1", "<5", "[kg]", "BZh9", "{y}"])
def test_a_name_is_not_taken_for_a_format(read, name):
    assert read(f"{name}\n2\n3\n", header=1)[name].tolist() == [2, 3]


@pytest.mark.parametrize(
    ("module", "start"),
    [
        ("olefile", b"\xd0\xcf\x11\xe0"),
        ("python_calamine", (FOLDER / "book.xls").read_bytes()),
        ("pyreadstat", b"$FL2@"),
        ("rdata", b"RDX3\nX\n"),
        ("pyarrow.parquet", b"PAR1\x15"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_missing_library_is_named(read, monkeypatch, module, start):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ValueError, match=r'pip install "mixest\[files\]"'):
        read(start)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    threading.Thread(target=path.write_bytes, args=[CSV], daemon=True).start()
    assert_array_equal(mixest.read_table(path), FRAME)
