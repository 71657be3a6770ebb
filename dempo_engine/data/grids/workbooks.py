"""The sheets of xlsx, xlsm, xls, xlsb and ods files, as rows of values."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

from dempo_engine.data.grids.limits import check_cells
from dempo_engine.errors import DempoError, InputError

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_FAULTY_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]+)'  # an error, such as #REF!
    rb'|(?: s="\d+")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>)'  # a formula that was never worked out
)
# Tables of limits and holdings are smaller than this. In a history, an error is a gap like any other.
_SMALL_SHEET = 5_000_000
_DIMENSION = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


class Workbook:
    def __init__(self, content: bytes, file: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._file, self._content = file, content
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(f"{file} is protected by a password. Save a copy without one, and open that.")
        with self._plain_errors():
            if content.startswith(b"PK"):
                _check_extents(content, file)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = tuple(sheet.name for sheet in sheets)
        self.visible = tuple(sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible)

    def rows(self, name: str) -> list[list[Any]]:
        with self._plain_errors():
            sheet = self._book.get_sheet_by_name(name)
            if sheet.end is None:
                return []
            check_cells(self._file, sheet.end[0] + 1, sheet.end[1] + 1)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for row, column, text in _faulty_cells(self._content, name):
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        return rows

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except (DempoError, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        # A panic in the library's compiled code is not an `Exception`.
        except BaseException as error:
            raise InputError(
                f"{self._file} is not a workbook that can be read: it is damaged, protected by a password, "
                "or another kind of document. Open it in Excel and save it again as xlsx or CSV."
            ) from error


def _check_extents(content: bytes, file: str) -> None:
    """The library makes room for a whole rectangle, and one stray far cell would exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.infolist():
            if not re.search(r"worksheets/[^/]+\.xml$", member.filename):
                continue
            with archive.open(member) as stream:
                stated = _DIMENSION.search(stream.read(4096))
            if (
                stated
                and member.file_size > _SMALL_SHEET
                and _column(stated[1]) * int(stated[2]) < member.file_size
            ):
                continue
            rows, letters = 0, {b"A"}
            for cell in _FILLED_CELL.finditer(archive.read(member)):
                rows = max(rows, int(cell[2]))
                letters.add(cell[1])
            check_cells(file, rows, max(map(_column, letters)))


def _faulty_cells(content: bytes, sheet: str) -> list[tuple[int, int, str]]:
    """The cells of an xlsx sheet whose formula failed, which the library reports as empty."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            book, links = (
                ElementTree.fromstring(archive.read(f"xl/{name}"))
                for name in ("workbook.xml", "_rels/workbook.xml.rels")
            )
            entry = next(own for own in book.iterfind(".//{*}sheet") if own.get("name") == sheet)
            link = next(value for key, value in entry.items() if key.endswith("}id"))
            target = next(own.attrib["Target"] for own in links if own.get("Id") == link)
            member = archive.getinfo(target[1:] if target.startswith("/") else f"xl/{target}")
            cells = _FAULTY_CELL.findall(archive.read(member)) if member.file_size < _SMALL_SHEET else []
    except (zipfile.BadZipFile, ElementTree.ParseError, KeyError, StopIteration):
        return []
    return [
        (int(row) - 1, _column(letters) - 1, text.decode(errors="replace") or "#CALC!")
        for letters, row, text in cells
    ]


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
