"""Decode a text file, find its separator, and split it into rows."""

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from itertools import islice

from mixest.io.numbers import is_missing, is_number
from mixest.io.options import Options, Row

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_LINES = 500
# The separator of a file that has only one column.
_NONE = "\x1f"


def read_rows(data: bytes, options: Options) -> tuple[list[Row], str]:
    """The rows that are not blank or skipped, and the separator."""
    text = _decode(data, options).removeprefix("\ufeff").rstrip("\x1a")
    if control := re.search(r"[\x00-\x08]", text):
        line = 1 + text.count("\n", 0, control.start())
        raise ValueError(
            f"Line {line} has a control character, so this is not a text, xlsx or "
            "Stata file; save it as one of those."
        )
    lines = io.StringIO(text, newline=None).readlines()
    for line in options.skip:
        lines[line - 1 : line] = ["\n"] * (0 < line <= len(lines))
    sep = options.sep
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?[ ,;]*\n?', lines[0])):  # Excel's
        sep, lines[0] = sep or hint[1], "\n"
    sep = sep or _separator(lines, options)
    return _split(lines, sep), sep


def _decode(data: bytes, options: Options) -> str:
    marked = (name for mark, name in _MARKS.items() if data.startswith(mark))
    encoding = options.encoding or next(marked, None)
    start = data[:2000]
    if not encoding and start.count(0) > len(start) / 4:
        encoding = (
            "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        )
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"There is no text encoding called {encoding!r}.") from None
    except UnicodeError:
        if encoding:
            raise ValueError(
                f"The file is not valid {encoding} text; give its encoding, as in "
                f"{options.spell('encoding', 'cp1252')}, or save it as UTF-8."
            ) from None
    # Digits are the same in every code page, so a wrong guess can spoil only labels.
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        warnings.warn(
            "The file is neither UTF-8 nor Western European, so its text may be "
            f"garbled; give its encoding, as in {options.spell('encoding', 'cp1251')}.",
            UnicodeWarning,
            stacklevel=2,
        )
    return data.decode("cp1252", "backslashreplace")


def _split(lines: list[str], sep: str, is_strict: bool = True) -> list[Row]:
    if sep == " ":
        lines = [re.sub(r"[ \t]+", " ", line).strip() + "\n" for line in lines]
    elif is_strict:  # spaces after a closing quote would count as a fault
        padding = re.compile(rf'" +(?=[{re.escape(sep)}\n])')
        lines = [padding.sub('"', line) if '" ' in line else line for line in lines]
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=sep != " ", strict=False)
    rows, line = [], 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if is_strict and reader.line_num > line:
                _check_quotes(lines[line - 1 : reader.line_num], line, cells, sep)
            if any(cells):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"Line {line} cannot be split ({error}); check its quotes."
        ) from None
    return rows


def _check_quotes(spanned: list[str], line: int, cells: list[str], sep: str) -> None:
    """A cell may hold line breaks, but a stray quote swallows whole rows."""
    are_rows = len({text.count(sep) for text in spanned}) == 1 and sep in spanned[0]
    if are_rows or len(cells) == 1 or "".join(spanned).count('"') % 2:
        raise ValueError(
            f"Line {line} opens a quote that takes in the rows after it; remove the "
            "quote, or close it."
        )


def _separator(lines: list[str], options: Options) -> str:
    sample = list(islice((line for line in lines if line.strip()), _SAMPLE_LINES))
    tables = {sep: _split(sample, sep, is_strict=False) for sep in "\t;|, "}

    def splits(sep: str) -> bool:
        """Into several columns, and not through the middle of quoted cells."""
        is_torn = (
            _stray_quotes(tables[sep]) > len(sample) / 2 > _stray_quotes(tables[" "])
        )
        return _usual_width(tables[sep]) > 1 and not is_torn

    for sep in "\t;|":
        if splits(sep) and not _is_padding(tables[sep], sep):
            return sep
    cells = [_unquoted(line) for line in sample]
    whole = sum(is_number(cell) or is_missing(cell, options) for cell in cells)
    split = sum(not is_number(c) and any(map(is_number, c.split(","))) for c in cells)
    if whole >= len(cells) / 2 and whole > 2 * split:
        return _for_whole_numbers(lines, sample, options)
    if splits(",") and not _has_commas_in_numbers(tables, options):
        return ","
    return " " if splits(" ") else _NONE


def _unquoted(line: str) -> str:
    whole = re.fullmatch(r'\s*"([^"]*)"\s*', line)
    return (whole[1] if whole else line).strip()


def _stray_quotes(rows: list[Row]) -> int:
    return sum(any('"' in cell for cell in row.cells) for row in rows)


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _is_padding(rows: list[Row], sep: str) -> bool:
    """Whether tabs only indent or trail cells that something else separates."""
    filled = [Row(row.line, [cell for cell in row.cells if cell]) for row in rows]
    return sep == "\t" and _usual_width(filled) == 1 and len(filled[0].cells) == 1


def _has_commas_in_numbers(tables: dict[str, list[Row]], options: Options) -> bool:
    """As in "3,6 79", where only spaces part the columns."""
    with_commas = [
        cell for row in tables[" "][-100:] for cell in row.cells if "," in cell
    ]
    return (
        options.decimal != "."
        and _usual_width(tables[" "]) > 1
        and sum(map(is_number, with_commas)) > 0.9 * len(with_commas)
        and not any(cell.endswith(",") for cell in with_commas)
    )


def _for_whole_numbers(lines: list[str], sample: list[str], options: Options) -> str:
    """Each line reads as one number, but "3,6" or "1 234" could also be two."""
    first = next((i for i, line in enumerate(sample) if is_number(_unquoted(line))), 0)
    sep = "," if any("," in line for line in sample[first:]) else " "
    body = _split(sample[first:], sep, is_strict=False)
    widths = {len(row.cells) for row in body}
    if widths <= {1} or not all(
        is_number(c) or is_missing(c, options) for c in body[0].cells
    ):
        return _NONE
    names = sample[first - 1] if first else ""
    has_names = bool(names) and len(_split([names], sep, False)[0].cells) >= max(widths)
    # "Weight, kg" may be one name.
    if has_names and not (sep == "," and ", " in names):
        return sep
    counts_up = [row.cells[0] for row in body] == [str(i + 1) for i in range(len(body))]
    if counts_up and len(widths) == 1 and len(body) > 4:
        return sep  # row numbers
    if (names and not has_names) or len(widths) > 1 or options.decimal:
        return _NONE
    raise ValueError(
        f"Line {lines.index(sample[first]) + 1}: {sample[first].strip()!r} could be "
        f"one number or {max(widths)}. Give {options.spell('sep', sep)} for columns, "
        f"or for one number its decimal mark, as in {options.spell('decimal', ',')}."
    )
