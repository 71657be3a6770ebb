"""The sheets of xlsx, xlsm, xlsb and xls files, as rows of values."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from dempo_engine.common.errors import DempoError, InputError
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.excel_parts import ERRORS, failed_cells, without_strays
from dempo_engine.data.reading.grids.limits import FilledCell, TooLargeError, as_rows, check_spread
from dempo_engine.data.reading.grids.open_document import OpenDocument
from dempo_engine.data.settings import FileSettings


class Workbook(Protocol):
    names: tuple[str, ...]
    visible: tuple[str, ...]

    def rows(self, name: str, title: str, reading: Reading[FileSettings]) -> list[list[Any]]:
        """`title` is what messages call the sheet."""


def open_workbook(content: bytes, file: str) -> Workbook:
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(f"{file} is protected by a password. Save a copy without one, and open that.")
    with plain_errors(file):
        if content.startswith(b"PK"):
            return OpenDocument(content) if OpenDocument.holds(content) else _Excel(content)
        # Each of the two libraries opens some old files that the other takes for damaged.
        with suppress(Exception):
            return _OldExcel(content)
        return _Excel(content)


@contextmanager
def plain_errors(file: str) -> Iterator[None]:
    try:
        yield
    except (DempoError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # A panic in a library's compiled code is not an `Exception`.
    except BaseException as error:
        if "limit exceeded" in str(error):
            raise TooLargeError(f"{file} is too large. Copy the table to a new workbook.") from error
        raise InputError(
            f"{file} is not a workbook that can be read: it is damaged, protected by a password, "
            "or another kind of document. Open it in Excel and save it again as xlsx or CSV."
        ) from error


class _Excel:
    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._content = content
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = tuple(sheet.name for sheet in sheets)
        self.visible = tuple(sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible)

    def rows(self, name: str, title: str, reading: Reading[FileSettings]) -> list[list[Any]]:
        book, number = self._book, self._book.sheet_names.index(name)
        if trimmed := without_strays(self._content, number, title, reading):
            book = book.from_filelike(io.BytesIO(trimmed))
        sheet = book.get_sheet_by_name(name)
        if sheet.end is None:
            return []
        # A filled cell takes some ten bytes of a file.
        check_spread(title, sheet.end[0] + 1, sheet.end[1] + 1, len(self._content) // 10)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for row, column, text in failed_cells(self._content, number):
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        return rows


class _OldExcel:
    def __init__(self, content: bytes) -> None:
        import xlrd

        self._book = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), ragged_rows=True, ignore_workbook_corruption=True
        )
        self.names = tuple(self._book.sheet_names())
        self.visible = tuple(sheet.name for sheet in self._book.sheets() if not sheet.visibility)

    def rows(self, name: str, title: str, reading: Reading[FileSettings]) -> list[list[Any]]:
        import xlrd

        sheet = self._book.sheet_by_name(name)
        cells: list[FilledCell] = []
        for row in range(sheet.nrows):
            for column, (kind, value) in enumerate(
                zip(sheet.row_types(row), sheet.row_values(row), strict=True)
            ):
                if kind == xlrd.XL_CELL_DATE and 1 <= value < 1e6:
                    value = xlrd.xldate_as_datetime(value, self._book.datemode)
                    value = value if value.hour or value.minute else value.date()
                elif kind == xlrd.XL_CELL_ERROR:
                    value = ERRORS.get(value, "#N/A")
                if value != "":
                    cells.append((row, column, bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value))
        return as_rows(cells, title, reading)
