"""The rows of an xlsx sheet, as text."""

import datetime
import io
from collections.abc import Sequence
from typing import Any

from mixest._threads import quietened
from mixest.io.options import Options, Row, name_key


def read_rows(data: bytes, options: Options, wanted: Sequence[str]) -> list[Row]:
    """Of the named sheet; or of the first with the `wanted` names, or any rows."""
    import openpyxl

    try:
        # It warns of styles and extensions that have no bearing on the values.
        with quietened("openpyxl"):
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True
            )
            titles = book.sheetnames
            sheets = [_rows(sheet, options) for sheet in _chosen(book, options)]
    except Exception as error:  # those of zip, XML and openpyxl are of many kinds
        raise ValueError(f"This is not a readable xlsx workbook ({error}).") from error
    if options.sheet is not None and not sheets:
        raise ValueError(
            f"There is no sheet {options.sheet!r}; choose from {', '.join(titles)}."
        )

    def has_names(rows: list[Row]) -> bool:
        keys = {name_key(cell) for row in rows[:50] for cell in row.cells}
        return keys >= set(map(name_key, wanted))

    sheets = [rows for rows in sheets if rows]
    return next(filter(has_names, sheets), sheets[0] if sheets else [])


def _chosen(book: Any, options: Options) -> list[Any]:
    sheets = book.worksheets
    if options.sheet is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    key = name_key(options.sheet)
    named = [sheet for sheet in sheets if name_key(sheet.title) == key]
    return named or [sheet for i, sheet in enumerate(sheets, 1) if str(i) == key]


def _rows(sheet: Any, options: Options) -> list[Row]:
    sheet.reset_dimensions()  # some programs record them wrongly
    rows = [
        Row(line, [_text(cell) for cell in cells])
        for line, cells in enumerate(sheet.rows, 1)
    ]
    rows = [row for row in rows if any(row.cells) and row.line not in options.skip]
    width = max((len(row.cells) for row in rows), default=0)
    return [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    number_format = cell.number_format or ""
    if (
        "%" in number_format
        and '"%' not in number_format
        and "\\%" not in number_format
    ):
        return f"{100 * value:.14e}%"
    # An exponent leaves no doubt that the point is a decimal one.
    text = repr(value).removesuffix(".0")
    return f"{text}e0" if "." in text and "e" not in text else text
