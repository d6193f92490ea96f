"""What lies beyond a file's head, and the limits on its size."""

import gzip
import io
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

from mixest.io import body, columns
from mixest.io.formats import limits

FOLDER = Path(__file__).with_name("formats")
Y = np.random.default_rng(0).lognormal(size=3000)
LINES = ["name,n,y", *(f"F{i},{i % 7},{y}" for i, y in enumerate(Y))]
MIDDLE = 1501


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(body, "_BLOCK_BYTES", 2000)


def with_lines(*lines):
    """The first of them is line MIDDLE."""
    return "\n".join([*LINES[: MIDDLE - 1], *lines, *LINES[MIDDLE - 1 :]]) + "\n"


def test_bare_numbers_are_exact_and_are_left_to_pandas(read, monkeypatch):
    monkeypatch.delattr(columns.TextColumn, "values")
    found = read(with_lines("x,NA,.", "", ",,"))
    assert_array_equal(found["y"], np.insert(Y, MIDDLE - 2, np.nan))


@pytest.mark.parametrize(
    ("line", "row"),
    [
        ('x,1,"1,234.5"', ["x", 1, 1234.5]),
        ('"a,\n\nb",1,2.5', ["a,\n\nb", 1, 2.5]),
        ('"O\\"Neil, Inc",1,2.5', ['O"Neil, Inc', 1, 2.5]),
        ('"a\n\\",1,2.5', ["a\n\\", 1, 2.5]),
        ('5" disk,1,2.5', ['5" disk', 1, 2.5]),
        (' "a, b" , 1 , 2.5 ', ["a, b", 1, 2.5]),
        ("NA,1,2.5,,", ["NA", 1, 2.5]),
        ("é,1.5,2.5\r", ["é", 1.5, 2.5]),
    ],
)
def test_an_odd_row_far_down(read, line, row):
    found = read(with_lines(line).encode("cp1252"))
    assert found.iloc[MIDDLE - 2].tolist() == row
    assert_array_equal(found["y"].drop(MIDDLE - 2), Y)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["", "x,1,oops"], "Line 1502, column 'y': 'oops'"),
        (['"a\nb",1,2', "x,1,True"], "Line 1503, column 'y': 'True'"),
        (["x,1,2,5", "x,1"], "Line 1501 has 4 fields"),
        (['"x,1,2'], "Line 1501 opens a quote"),
        (["x,1,\0"], "Line 1501 has a control character"),
    ],
)
@pytest.mark.parametrize("wanted", [None, "y"])
def test_a_fault_far_down_names_its_line(read, lines, message, wanted):
    with pytest.raises(ValueError, match=message):
        read(with_lines(*lines), columns=wanted)


def test_a_second_table_far_down(read):
    contents = with_lines("", "Other firms", "name,n,y")
    with pytest.warns(UserWarning, match="ends at line 1500.*header=1503"):
        assert_array_equal(read(contents)["y"], Y[: MIDDLE - 2])
    assert_array_equal(read(contents, header=1503)["y"], Y[MIDDLE - 2 :])
    assert_array_equal(read(contents, skip="1501-1503")["y"], Y)


def test_a_total_far_down(read):
    with pytest.raises(ValueError, match=r"Line 3002.*sum"):
        read(with_lines() + f"Alle,,{Y.sum():.1f}\n")


def test_a_decimal_mark_that_shows_late(read):
    whole = "a;y\n" + "x;12\nz;7\n" * 500
    assert read(whole + "w;1,5\n" + "x;3\n")["y"].iloc[-2] == 1.5
    with pytest.raises(ValueError, match=r"Line 1002.*ambiguous"):
        read(whole + "w;1.500\n")


def test_labels_that_look_like_numbers_stay_text(read):
    contents = "id,y\n" + "".join(f"{i:05},{y}\n" for i, y in enumerate(Y))
    assert read(contents, text="id")["id"].iloc[2000] == "02000"


def test_a_word_beyond_the_first_part_that_pandas_parses(read, monkeypatch):
    monkeypatch.setattr(body, "_BLOCK_BYTES", 2**19)
    contents = "id,y\nA7,1.50\n" + "007,1.50\n" * 700_000
    assert set(read(contents, text="id")["id"]) == {"A7", "007"}
    with pytest.raises(ValueError, match="Line 700003, column 'y'"):
        read(contents + "008,none at all\n009,2\n", text="id")


def test_any_separator(read):
    assert_array_equal(read(with_lines().replace(",", "§"), sep="§")["y"], Y)


CAPPED = """
import resource, sys
import olefile, openpyxl, pyarrow.parquet, python_calamine, rdata
from mixest import read_table
pages = int(open("/proc/self/statm").read().split()[0])
cap = pages * resource.getpagesize() + 400_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        print(len(read_table(path)))
    except ValueError as error:
        print(error)
"""


def repeated(block, count):
    """A gz file may be many, end to end."""
    return gzip.compress(block) * count


def with_far_cell(place):
    book = openpyxl.Workbook()
    for y in ["y", *Y]:
        book.active.append([y])
    book.active[place].fill = openpyxl.styles.PatternFill("solid", fgColor="FFFF00")
    book.save(file := io.BytesIO())
    return file.getvalue()


def hollow_sheet():
    book = openpyxl.Workbook()
    book.active.append([1.5] * 1000)
    book.active["A100000"] = 1.5
    book.save(file := io.BytesIO())
    return file.getvalue()


def padded_ods(value):
    """With a last row that is repeated, of a cell that is repeated."""
    row = (
        b'<table:table-row table:number-rows-repeated="90000"><table:table-cell %s '
        b'table:number-columns-repeated="1000"/></table:table-row></table:table>'
        % value
    )
    with (
        zipfile.ZipFile(FOLDER / "book.ods") as book,
        zipfile.ZipFile(file := io.BytesIO(), "w") as copy,
    ):
        for name in book.namelist():
            before, end, after = book.read(name).rpartition(b"</table:table>")
            copy.writestr(name, before + row * bool(end) + after)
    return file.getvalue()


def changed_xls(old, new):
    """Both are the start of a record, in hexadecimal."""
    data, old = (FOLDER / "book.xls").read_bytes(), bytes.fromhex(old)
    assert data.count(old) == 1
    return data.replace(old, bytes.fromhex(new))


def overstated_zip():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("data.csv", "y\n1\n")
        archive.getinfo("data.csv").file_size = 2 * limits.MAX_UNPACKED_BYTES
    return file.getvalue()


def long_parquet():
    table, file = pa.table({"y": pa.nulls(10**7, pa.int8())}), io.BytesIO()
    with pq.ParquetWriter(file, table.schema) as writer:
        for _ in range(21):
            writer.write_table(table)
    return file.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_limits_hold_under_a_cap_on_memory(tmp_path):
    cases = [
        (with_far_cell("XFD1"), "3000"),
        (with_far_cell("XFD1048576"), "3000"),
        (hollow_sheet(), "limit of 50,000,000 cells"),
        (padded_ods(b""), "4"),
        (padded_ods(b'office:value-type="float" office:value="1"'), "50,000,000 cells"),
        # A number's row and column; and the rows and columns that a sheet declares.
        (changed_xls("7e020a00 0400 0200", "7e020a00 ffff ffff"), "not a readable xls"),
        (
            changed_xls(
                "00020e00 00000000 07000000 0100 0400",
                "00020e00 00000000 ffffff00 0100 ff00",
            ),
            "50,000,000 cells",
        ),
        (overstated_zip(), "limit of 2 GB"),
        (repeated(b"1.5,2\n" * 10**6, 5000), "limit of 2 GB"),
        (repeated(b"7" * 10**7, 5), "limit of 2,000,000 bytes"),
        (
            b"a,b,c\n" + (b"1.5," * 999 + b"2\n") * 99 + b"1\n" * 300_000,
            "limit of 200,000,000 cells",
        ),
        (long_parquet(), "limit of 200,000,000 cells"),
        (
            (FOLDER / "long_sequence.rds").read_bytes(),
            "limit of 200,000,000 cells",
        ),
    ]
    for i, (contents, _) in enumerate(cases):
        (tmp_path / str(i)).write_bytes(contents)
    command = [
        sys.executable,
        "-c",
        CAPPED,
        *(tmp_path / str(i) for i in range(len(cases))),
    ]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ended.returncode == 0, ended.stderr
    for (_, expected), line in zip(cases, ended.stdout.splitlines(), strict=True):
        assert line == expected or (not expected.isdecimal() and expected in line)
