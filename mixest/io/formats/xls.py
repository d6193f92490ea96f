"""The size of an xls workbook, all of whose sheets calamine lays out in full."""

import struct
from collections.abc import Iterator
from pathlib import Path

from mixest.io.formats.base import library, reading
from mixest.io.formats.limits import check_sheet

# Types of record, from Microsoft's [MS-XLS].
_END, _PASSWORD, _SHEET, _DIMENSIONS, _RUN_OF_NUMBERS = 0x0A, 0x2F, 0x85, 0x200, 0xBD
_CELLS = {0x06, _RUN_OF_NUMBERS, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}
_COLUMNS = 256


def check_size(path: Path) -> None:
    """Before calamine, which ends the process if it runs out of memory."""
    olefile = library("olefile", "an xls workbook")
    with path.open("rb") as file, reading("xls workbook"):
        container = olefile.OleFileIO(file)
        name = "Workbook" if container.exists("Workbook") else "Book"
        stream, cells = container.openstream(name).read(), 0
        for kind, body in _records(stream, 0):
            if kind == _PASSWORD:
                raise ValueError("The records are encrypted.")
            if kind == _SHEET:
                cells += _area(stream, int.from_bytes(body[:4], "little"))
                check_sheet(cells, 1)


def _area(stream: bytes, start: int) -> int:
    rows = columns = 0
    for kind, body in _records(stream, start):
        if kind == _DIMENSIONS:  # often wrong, but calamine reserves room by them
            layout = "<2I2H" if len(body) > 10 else "<4H"
            top, bottom, left, right = struct.unpack_from(layout, body)
            check_sheet(abs(bottom - top) + 1, abs(right - left) + 1)
        elif kind in _CELLS:
            row, column = struct.unpack_from("<2H", body)
            if kind == _RUN_OF_NUMBERS:
                column = max(column, int.from_bytes(body[-2:], "little"))
            if column >= _COLUMNS:
                raise IndexError("A cell lies beyond the end of the sheet.")
            rows, columns = max(rows, row + 1), max(columns, column + 1)
    return rows * columns


def _records(stream: bytes, place: int) -> Iterator[tuple[int, bytes]]:
    while place + 4 <= len(stream):
        kind, size = struct.unpack_from("<2H", stream, place)
        if kind == _END:
            return
        place += 4 + size
        yield kind, stream[place - size : place]
