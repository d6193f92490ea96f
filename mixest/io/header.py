"""Find the header among a table's titles and data."""

import re
from collections.abc import Sequence

import numpy as np

from mixest._typing import Floats
from mixest.io.numbers import is_missing, is_number, read
from mixest.io.options import Options, Row, name_key

SAMPLE_ROWS = 200
# Such as "<5", "12a", "about 3.6" and "#DIV/0!", which are no names.
_FAULTY_VALUE = re.compile(r"^[<>~]\s*\d|^\d[\d.,]*\S?$|(^|\s)\d+[.,]\d|^#\S+[!?]$")


def split_header(
    rows: list[Row], width: int, options: Options, wanted: Sequence[str]
) -> tuple[list[str], list[Row]]:
    """The names, which are none without a header, and the rows of data."""
    start = _first_data_row(rows[:SAMPLE_ROWS], width, options, wanted)
    names, body = rows[start - 1].cells if start else [], rows[start:]
    if options.header is None and not _can_be_header(names, body, width):
        names = []
    return names, body


def _first_data_row(
    rows: list[Row], width: int, options: Options, wanted: Sequence[str]
) -> int:
    """The row before it, if any, may be the header."""
    if options.header is not None:
        lines = [0, *(row.line for row in rows)]
        if options.header not in lines:
            raise ValueError(
                f"Line {options.header} is blank or too far down to be the header."
            )
        return lines.index(options.header)

    numeric = _numeric_columns(rows, width)
    with_numbers = [
        i for i, row in enumerate(rows) if _has_numbers(row.cells, numeric, width)
    ]
    if not with_numbers:
        return 1
    # Such as "Survey of firms, 2010", just above the names.
    past_titles = (
        i
        for i in with_numbers
        if i + 1 in with_numbers or not _is_dated_title(rows[i : i + 2], numeric)
    )
    first = next(past_titles, with_numbers[0])
    if _is_numbered_header(rows[first:], numeric, options):
        return first + 1
    above = [
        i
        for i, row in enumerate(rows[:first])
        if not all(
            is_missing(row.cells[j], options) for j in numeric if j < len(row.cells)
        )
        or len(row.cells) < width
        or any(name_key(cell) in map(name_key, wanted) for cell in row.cells)
    ]
    if not above:
        # What is left above the numbers is a title, or rows whose values are missing.
        return next(i for i, row in enumerate(rows) if i == first or all(row.cells))

    def merit(i: int) -> tuple[bool, bool, int]:
        cells = rows[i].cells
        has_wanted = bool(wanted) and set(map(name_key, cells)) >= set(
            map(name_key, wanted)
        )
        is_faulty_value = bool(_FAULTY_VALUE.search(cells[-1]))
        return has_wanted, not is_faulty_value, -abs(sum(map(bool, cells)) - width)

    best = max(map(merit, above))
    tied = [i for i in above if merit(i) == best]
    return 1 + next((i for i in tied if not _is_title(rows, i, width)), tied[-1])


def _is_title(rows: list[Row], i: int, width: int) -> bool:
    """Of two full rows, the second may hold units or faulty data, and must not be lost.

    So the first is a title only if it stands apart, is a comment, or has one column.
    """
    cells, stands_apart = rows[i].cells, rows[i + 1].line > rows[i].line + 1
    is_comment = cells[0].startswith("#") or ":" in cells[0]
    return width == 1 or stands_apart or is_comment or len(cells) != width


def _numeric_columns(rows: list[Row], width: int) -> list[int]:
    full = [row.cells for row in rows if len(row.cells) == width]
    return [
        j
        for j in range(width)
        if 4 * sum(is_number(cells[j]) for cells in full) >= len(full)
    ]


def _has_numbers(cells: list[str], numeric: list[int], width: int) -> bool:
    """In a title that spaces have split, a year is no datum."""
    found = [is_number(cells[j]) for j in numeric if j < len(cells)]
    is_whole = len(cells) == width and 2 * sum(found) >= len(found)
    words = sum(bool(re.search(r"[^\W\d]{3}", cell)) for cell in cells)
    return any(found) and (is_whole or words <= width - len(numeric))


def _is_dated_title(rows: list[Row], numeric: list[int]) -> bool:
    words = [
        [
            j
            for j in numeric
            if j < len(cells)
            and re.search(r"[^\W\d]", cells[j])
            and not is_number(cells[j])
        ]
        for _, cells in rows
    ]
    return len(rows) == 2 and bool(words[0]) and words[1] == numeric


def _is_numbered_header(rows: list[Row], numeric: list[int], options: Options) -> bool:
    """Whether the first row has years, or 0, 1, 2 and so on, as its names."""
    (line, cells), below = rows[0], rows[1:]
    numbered = [j for j in numeric if j < len(cells) and is_number(cells[j])]
    if not below or not all(cells[j].isdecimal() for j in numbered):
        return False
    values = [int(cells[j]) for j in numbered]
    are_years = (
        sorted(set(values)) == values and values[0] >= 1800 and values[-1] < 2200
    )
    counts_up = (
        values == list(range(values[0], values[0] + len(values))) and values[0] < 2
    )
    words = [cells[j] for j in numeric if j not in numbered and j < len(cells)]
    has_word = not all(is_missing(word, options) for word in words)
    if cells[:2] == ["", "0"] or (
        has_word and (are_years or (counts_up and values[1:]))
    ):
        return True

    columns = [_values(below, j) for j in numbered]
    is_misplaced = any(map(_is_out_of_place, values, columns))
    if are_years and is_misplaced and len(cells) > 1:
        return True
    data = np.concatenate(columns)
    if (counts_up and is_misplaced and values[0] == 0 and len(below) > 10) or (
        are_years
        and (is_misplaced or len(values) > 1)
        and np.mean(abs(data - 2000) < 200) < 0.5
    ):
        raise ValueError(
            f"Line {line} could be names or data: {', '.join(cells)[:60]!r}. Give "
            f"{options.spell('header', line)} or {options.spell('header', 0)}."
        )
    return False


def _values(rows: list[Row], j: int) -> Floats:
    texts = (cells[j] for _, cells in rows if j < len(cells) and is_number(cells[j]))
    return np.array([min(read(text).values.values()) for text in texts])


def _is_out_of_place(value: int, column: Floats) -> bool:
    """A whole number among fractions, or one well beyond the rest."""
    column = column[np.isfinite(column)]
    if not column.size:
        return False
    margin = np.ptp(column) * (0.25 if column.size > 10 else 2)
    is_beyond = not column.min() - margin <= value <= column.max() + margin
    return is_beyond or bool(np.mean(column % 1 > 0) > 0.9)


def _can_be_header(cells: list[str], body: list[Row], width: int) -> bool:
    """Rather than a title over data that have none."""
    filled = sum(map(bool, cells))
    used = sum(
        any(row.cells[j] for row in body[:SAMPLE_ROWS] if j < len(row.cells))
        for j in range(width)
    )
    if filled != 1 or used != 2:
        return 2 * filled > used or used == 1
    firsts = [row.cells[0] for row in body[:SAMPLE_ROWS]]
    are_row_names = len(set(firsts)) == len(firsts) and not any(
        "." in first or "," in first for first in firsts
    )
    return not cells[0] or (len(cells) == 1 and are_row_names)
