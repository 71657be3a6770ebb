"""The sheets of xlsx, xlsm, xls, xlsb and ods files, as rows of values."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dempo_engine.common.errors import DempoError, InputError
from dempo_engine.data.reading.grids.failed_cells import SMALL_SHEET, failed_cells
from dempo_engine.data.reading.grids.grid import column_number
from dempo_engine.data.reading.grids.limits import check_cells

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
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
        for row, column, text in failed_cells(self._content, self._book.sheet_names.index(name)):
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
                and member.file_size > SMALL_SHEET
                and (column_number(stated[1].decode()) + 1) * int(stated[2]) < member.file_size
            ):
                continue
            rows, letters = 0, {b"A"}
            for cell in _FILLED_CELL.finditer(archive.read(member)):
                rows = max(rows, int(cell[2]))
                letters.add(cell[1])
            check_cells(file, rows, max(column_number(own.decode()) for own in letters) + 1)
