"""What the library for xlsx and xlsb files does not do.

It reports a failed formula as an empty cell, and makes room for a whole rectangle, so that one far cell
would exhaust the memory.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from itertools import islice
from xml.etree import ElementTree

import numpy as np

from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import column_number
from dempo_engine.data.reading.grids.limits import FilledCell, extent
from dempo_engine.data.settings import FileSettings

ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}

# Tables of limits and holdings are smaller than this. In a history, an error is a gap like any other.
_SMALL_SHEET = 5_000_000
_FAILED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]+)'  # an error, such as #REF!
    rb'|(?: s="\d+")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>)'  # a formula that was never worked out
)
_FILLED_CELL = re.compile(
    rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>.*?(?:</(?:\w+:)?c>|\Z)', re.DOTALL
)
_DIMENSION = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_XLSB_ROW, _XLSB_DIMENSION, _XLSB_SHEET, _XLSB_ERRORS = 0, 148, 156, (3, 11, 14)
# A cell states its column, or else follows the one before. The first of each range is an empty cell.
_XLSB_CELLS, _XLSB_NEXT_CELLS = range(1, 12), range(12, 19)


def failed_cells(content: bytes, sheet: int) -> list[FilledCell]:
    """`sheet` counts all the workbook's sheets, from 0."""
    archive, part = _sheet_part(content, sheet)
    if archive is None or archive.getinfo(part).file_size > _SMALL_SHEET:
        return []
    cells = archive.read(part)
    if part.endswith(".bin"):
        return [(row, column, error) for row, column, _, error in _binary_cells(cells) if error]
    return [
        (int(row) - 1, column_number(letters.decode()), text.decode(errors="replace") or "#CALC!")
        for letters, row, text in _FAILED_CELL.findall(cells)
    ]


def without_strays(content: bytes, sheet: int, title: str, reading: Reading[FileSettings]) -> bytes | None:
    """The workbook without the cells that lie far off on this sheet; None if there are none."""
    archive, part = _sheet_part(content, sheet)
    if archive is None:
        return None
    with archive.open(part) as stream:
        stated, size = _DIMENSION.search(stream.read(4096)), archive.getinfo(part).file_size
    if (
        stated
        and size > _SMALL_SHEET
        and (column_number(stated[1].decode()) + 1) * int(stated[2]) < size / 10
    ):
        return None
    cells = archive.read(part)
    if part.endswith(".bin") and size > _SMALL_SHEET and _binary_area(cells) < size / 5:
        return None
    found = (
        ((row, column, *span) for row, column, span, _ in _binary_cells(cells))
        if part.endswith(".bin")
        else (
            (int(own[2]) - 1, column_number(own[1].decode()), *own.span())
            for own in _FILLED_CELL.finditer(cells)
        )
    )
    rows, columns, starts, stops = np.fromiter(found, np.dtype((np.int64, 4))).T
    height, width = extent(rows, columns, title, reading)
    if not (strays := (rows >= height) | (columns >= width)).any():
        return None
    kept = zip([0, *stops[strays]], [*starts[strays], len(cells)], strict=True)
    trimmed = io.BytesIO()
    with zipfile.ZipFile(trimmed, "w") as copy:
        copy.writestr(part, b"".join(cells[start:stop] for start, stop in kept))
        for name in set(archive.namelist()) - {part}:
            copy.writestr(name, archive.read(name))
    return trimmed.getvalue()


def _sheet_part(content: bytes, sheet: int) -> tuple[zipfile.ZipFile | None, str]:
    """The archive and the sheet's name in it; None where the workbook is not built in the usual way."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        book = "workbook.bin" if "xl/workbook.bin" in archive.namelist() else "workbook.xml"
        if book == "workbook.bin":
            entry = [body for kind, body, _ in _records(archive.read(f"xl/{book}")) if kind == _XLSB_SHEET][
                sheet
            ]
            link = entry[12 : 12 + 2 * int.from_bytes(entry[8:12], "little")].decode("utf-16-le")
        else:
            element = ElementTree.fromstring(archive.read(f"xl/{book}")).findall(".//{*}sheet")[sheet]
            link = {key.rpartition("}")[2]: value for key, value in element.items()}["id"]
        links = ElementTree.fromstring(archive.read(f"xl/_rels/{book}.rels"))
        target = {own.get("Id"): own.attrib["Target"] for own in links}[link]
        return archive, archive.getinfo(target[1:] if target.startswith("/") else f"xl/{target}").filename
    except (zipfile.BadZipFile, ElementTree.ParseError, LookupError, ValueError):
        return None, ""


def _binary_area(content: bytes) -> float:
    """The number of cells that the sheet says that it spans."""
    for kind, body, _ in islice(_records(content), 10):
        if kind == _XLSB_DIMENSION:
            _, last_row, _, last_column = struct.unpack("<4I", body)
            return (last_row + 1) * (last_column + 1)
    return np.inf


def _binary_cells(content: bytes) -> Iterator[tuple[int, int, tuple[int, int], str]]:
    """Each filled cell's row and column, where its record starts and stops, and its error if it has one."""
    row = column = 0
    for kind, body, span in _records(content):
        if kind == _XLSB_ROW:
            row = int.from_bytes(body[:4], "little")
        elif kind in _XLSB_CELLS:
            column, body = int.from_bytes(body[:4], "little"), body[4:]
        elif kind in _XLSB_NEXT_CELLS:
            column += 1
        if kind in _XLSB_CELLS[1:] or kind in _XLSB_NEXT_CELLS[1:]:
            yield row, column, span, ERRORS.get(body[4], "#N/A") if kind in _XLSB_ERRORS else ""


def _records(content: bytes) -> Iterator[tuple[int, bytes, tuple[int, int]]]:
    stream = io.BytesIO(content)

    def number() -> int:
        """Seven bits a byte, the lowest first; the top bit says that more follow."""
        value = 0
        for shift in (0, 7, 14, 21):
            byte = stream.read(1)[0]
            value |= (byte & 127) << shift
            if byte < 128:
                break
        return value

    while (start := stream.tell()) < len(content):
        yield number(), stream.read(number()), (start, stream.tell())
