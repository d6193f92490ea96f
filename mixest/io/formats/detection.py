"""Tell a file's format from its first bytes, and unpack it if it is packed."""

import bz2
import gzip
import lzma
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any

from mixest.io.formats import ods, r, statistical, text, workbook, xls
from mixest.io.formats.base import NoDataError, Part, Source, reading
from mixest.io.formats.limits import check_unpacked
from mixest.io.formats.statistical import one_part

_START_BYTES, _BLOCK_BYTES, _TRIAL_BYTES = 4096, 2**20, 10**8
# Enough for a pipe that carries a zip of packed files.
_MOST_LAYERS = 4

_OTHER_FORMATS = {
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "an image",
    rb"\x89HDF|CDF[\x01\x02]": "an HDF5 or NetCDF file",
    rb"ARROW1\0|FEA1\0": "an Arrow or Feather file",
    rb"SQLite format 3\0": "an SQLite database",
    rb"\0\x01\0\0Standard (Jet|ACE)": "an Access database",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code",
    rb"New MicroTSP Workfile|EViews File": "an EViews workfile",
    rb"HEADER RECORD\*{7}LIBV8|\*\*COMPRESSED\*\*": "a newer SAS transport file",
    rb"7z\xbc\xaf": "a 7z archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
    rb".{257}ustar[\0 ]": "a tar archive",
}
_OTHER_TEXT = {
    rb"<.*<gretldata": "a gretl data file",
    rb"<\?xml.*office:spreadsheet": "an XML spreadsheet",
    rb"(?i:(<.*)?<(!doctype html|html|table)[\s>]|MIME-Version:)": "an HTML web page",
    rb"<\?xml|<[\w:]+( [^<>]*)?>\s*<": "an XML file",
    rb'\{\s*"[^"]*"\s*:|\[\s*([\[{]|("[^"]*"|-?[\d.]+)\s*,)': "a JSON file",
    rb"\{\\rtf": "an RTF document",
    rb"version https://git-lfs": "a pointer to a file in Git LFS",
}
_OTHER_OFFICE = {
    "EncryptedPackage": "a workbook that is encrypted with a password",
    "WordDocument": "a Word document",
    "PowerPoint Document": "a PowerPoint presentation",
}
_OTHER_ZIPS = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "Index/Document.iwa": "an Apple Numbers document",
    "META-INF/manifest.xml": "an OpenDocument file that is not a spreadsheet",
}


def parts_of(source: Source) -> Iterator[Part]:
    if source.depth > _MOST_LAYERS:
        raise ValueError("The file is packed many times over; unpack it first.")
    with source.path.open("rb") as file:
        if not file.seekable():  # a pipe can be read only once
            source = _unpacked(file, source)
    with source.path.open("rb") as file:
        start = file.read(_START_BYTES)
    for signature, reader in _READERS.items():
        if re.match(signature, start, re.DOTALL):
            yield from reader(source)
            return
    # Without a byte-order mark, or the zeros of UTF-16.
    plain = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    for signatures, data in (_OTHER_FORMATS, start), (_OTHER_TEXT, plain):
        for signature, name in signatures.items():
            if re.match(signature, data, re.DOTALL):
                raise _unsupported(name)
    yield from text.parts(source)


def _unsupported(name: str) -> NoDataError:
    remedy = "unpack it first" if name.endswith("archive") else "save the table as CSV"
    return NoDataError(f"This is {name}. mixest does not read that format; {remedy}.")


def _unpacked(
    stream: IO[bytes], source: Source, share_read: Callable[[], float] = lambda: 1
) -> Source:
    """A file that is heading for over twice the limit is refused before it is there."""
    copy = source.scratch()
    with copy.path.open("wb") as file:
        while block := stream.read(_BLOCK_BYTES):
            size = file.tell() + len(block)
            check_unpacked(max(size, size / share_read() / 2 * (size > _TRIAL_BYTES)))
            file.write(block)
    return copy


def _packed_parts(module: Any, kind: str, source: Source) -> Iterator[Part]:
    size = source.path.stat().st_size
    with source.path.open("rb") as file, reading(f"{kind} file"):
        source = _unpacked(module.open(file), source, lambda: file.tell() / size)
    return parts_of(source)


def _zip_parts(source: Source) -> Iterator[Part]:
    with reading("xlsx workbook or zip archive"):
        archive = zipfile.ZipFile(source.path)
    with archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()))
        names = set(archive.namelist())
        with source.path.open("rb") as file:
            is_ods = b"opendocument.spreadsheet" in file.read(_START_BYTES)
        if is_ods and "content.xml" in names:
            with reading("ods workbook"), archive.open("content.xml") as contents:
                ods.check_size(contents, archive.getinfo("content.xml").file_size)
            yield from workbook.calamine_parts(source, "ods")
        elif others := [kind for name, kind in _OTHER_ZIPS.items() if name in names]:
            raise _unsupported(others[0])
        elif "[Content_Types].xml" in names:
            yield from workbook.xlsx_parts(source)
        else:
            yield from _member_parts(archive, source)


def _member_parts(archive: zipfile.ZipFile, source: Source) -> Iterator[Part]:
    """The largest first, since notes on the data are mostly shorter than they."""
    for member in sorted(archive.infolist(), key=lambda each: -each.file_size):
        name = member.filename
        if name.endswith("/") or PurePosixPath(name).name.startswith("."):
            continue
        try:
            with reading("zip archive"), archive.open(member) as stream:
                copy = _unpacked(stream, source)
            for part in parts_of(copy):
                yield part if part.name else part._replace(kind="file", name=name)
        except ValueError as error:  # another member may be the table
            yield Part(partial(_raise, error), "file", name)


def _raise(error: ValueError) -> Any:
    raise error


def _office_parts(source: Source) -> Iterator[Part]:
    """Office's old container, whose directory of streams is in UTF-16."""
    check_unpacked(source.path.stat().st_size)
    contents = source.path.read_bytes()
    for stream, name in _OTHER_OFFICE.items():
        if (
            stream.encode("utf-16-le") in contents
            and "Workbook".encode("utf-16-le") not in contents
        ):
            raise _unsupported(name)
    xls.check_size(source.path)
    return workbook.calamine_parts(source, "xls")


_SAS = rb"\0{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf"
_READERS: dict[bytes, Callable[[Source], Iterable[Part]]] = {
    rb"\x1f\x8b": partial(_packed_parts, gzip, "gz"),
    rb"BZh\d(1AY&SY|\x17rE8P)": partial(_packed_parts, bz2, "bz2"),
    rb"\xfd7zXZ": partial(_packed_parts, lzma, "xz"),
    rb"PK(\x03\x04|\x05\x06)": _zip_parts,
    rb"\xd0\xcf\x11\xe0": _office_parts,
    rb"<stata_dta>|[\x66-\x73][\0-\x02]\x01": one_part(statistical.read_stata),
    rb"\$FL[23]@": one_part(statistical.read_spss),
    rb".{0,200}ASCII SPSS PORT FILE": one_part(statistical.read_spss, is_portable=True),
    _SAS: one_part(statistical.read_sas),
    rb"HEADER RECORD\*{7}LIBRARY": one_part(statistical.read_sas, is_transport=True),
    rb"PAR1[\0-\x08\x15]": one_part(statistical.read_parquet),
    rb"RD[XA][23]\r?\n[XA]\r?\n": partial(r.parts, is_workspace=True),
    rb"X\n\0\0\0[\x02\x03]|A\n[23]\n\d{6}\n(131840|197888)\n": r.parts,
}
