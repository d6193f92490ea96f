"""Arrange rows as named columns, and refuse the rows that do not fit."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from mixest._checks import plural
from mixest.io.header import SAMPLE_ROWS, split_header
from mixest.io.options import Options, Row

_FOOT_ROWS = 5
_SUMMARY_LABEL = re.compile(
    r"(grand )?totals?\b.*|(sum|mean|average|median):?", re.IGNORECASE
)


@dataclass(frozen=True)
class Layout:
    """`columns` hold text, and `lines` says where each of their rows is in the file."""

    names: list[str]
    columns: list[Sequence[str]]
    lines: list[int]
    row_names: Sequence[str] | None


def find_layout(
    rows: list[Row], sep: str, options: Options, wanted: Sequence[str]
) -> Layout:
    if not rows:
        raise ValueError("The file is empty.")
    widths = Counter(len(row.cells) for row in rows[:SAMPLE_ROWS])
    width = max(widths, key=lambda each: (widths[each], each))
    names, body = split_header(rows, width, options, wanted)
    if not body:
        raise ValueError("The file has a header, and no data.")

    width = max(width, len(names))
    _check_widths(body, width, sep, options)
    _check_for_totals(body, options)
    padded = (
        cells if len(cells) == width else (cells + [""] * width)[:width]
        for _, cells in body
    )
    columns: list[Sequence[str]] = list(zip(*padded, strict=True))
    # A trailing separator leaves an empty column.
    while len(columns) > len(names) and not any(columns[-1]):
        columns.pop()
    if 0 < len(names) < len(columns):
        _check_row_names(names, columns, body[0].line, sep)
        names = ["", *names]
    pairs = zip(names + [""] * width, columns, strict=False)
    named = [(name, column) for name, column in pairs if name or any(column)]

    has_row_names = bool(names) and not named[0][0] and len(named) > 1
    row_names = named.pop(0)[1] if has_row_names else None
    return Layout(
        [name or f"V{i}" for i, (name, _) in enumerate(named, 1)],
        [column for _, column in named],
        [row.line for row in body],
        row_names,
    )


def _check_widths(body: list[Row], width: int, sep: str, options: Options) -> None:
    for line, cells in body:
        # Between spaces, nothing shows which cell is the absent one.
        if any(cells[width:]) or (sep == " " and len(cells) < width):
            raise ValueError(
                f"Line {line} has {plural(len(cells), 'field')} where the table has "
                f"{width}: {sep.join(cells)[:60]!r}. Mend it, or leave it out with "
                f"{options.spell('skip', [line])}."
            )


def _check_row_names(
    names: list[str], columns: list[Sequence[str]], line: int, sep: str
) -> None:
    """R leaves their column out of the header. A comma in a number looks the same."""
    first, last = columns[0], columns[-1]
    are_unique = len(names) == len(columns) - 1 and len(set(first)) == len(first)
    could_be_split = sep == "," and all(
        cell.isdecimal() or not cell for column in columns[-2:] for cell in column
    )
    if not (are_unique and all(last)) or (could_be_split and len(names) > 1):
        raise ValueError(
            f"From line {line} there are rows of {len(columns)} fields, but the header "
            f"has {len(names)}. Quote any numbers that hold the separator, or name "
            "every column."
        )


def _check_for_totals(body: list[Row], options: Options) -> None:
    """A row of sums at the foot would pass for an outlier."""
    for line, cells in body[-_FOOT_ROWS:]:
        j = next(j for j, cell in enumerate(cells) if cell)
        repeats = sum(row.cells[j : j + 1] == cells[j : j + 1] for row in body[-50:])
        if _SUMMARY_LABEL.fullmatch(cells[j]) and repeats == 1:
            raise ValueError(
                f"Line {line} begins with {cells[j]!r}, so it seems to summarise the "
                f"rows above. Leave it out with {options.spell('skip', [line])}, or "
                "relabel it."
            )
