"""A workbook as the bytes of its file. openpyxl's own `save` can neither be stopped nor show progress."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from dempo_engine.common.monitor import Monitor

_CELLS_BETWEEN_REPORTS = 20_000
_BYTES_BETWEEN_CHECKS = 1 << 20


def workbook_bytes(workbook: Workbook, monitor: Monitor) -> bytes:
    """Raises `StoppedError` on request."""
    content = io.BytesIO()
    with ZipFile(content, "w", ZIP_DEFLATED) as archive:
        _BookWriter(workbook, archive, monitor).write_data()
    return content.getvalue()


class _SheetWriter(WorksheetWriter):
    def __init__(self, sheet: Worksheet, on_cells: Callable[[int], None]) -> None:
        super().__init__(sheet)
        self._on_cells = on_cells

    def write_row(self, stream: Any, row: list[Any], number: int) -> None:
        super().write_row(stream, row, number)
        self._on_cells(len(row))


class _BookWriter(ExcelWriter):
    def __init__(self, workbook: Workbook, archive: ZipFile, monitor: Monitor) -> None:
        super().__init__(workbook, archive)
        self._monitor = monitor
        self._all_cells = sum(len(sheet._cells) for sheet in workbook.worksheets)
        self._written = self._reported = 0

    def write_worksheet(self, sheet: Worksheet) -> None:
        """The steps of openpyxl's own method, with a look at the monitor along the way."""
        sheet._drawing = SpreadsheetDrawing()
        sheet._drawing.charts, sheet._drawing.images = sheet._charts, sheet._images
        writer = _SheetWriter(sheet, self._count_cells)
        try:
            writer.write()
            self._compress(writer.out, sheet.path[1:])
        finally:
            writer.close()
            writer.cleanup()
        sheet._rels = writer._rels
        self.manifest.append(sheet)

    def _count_cells(self, cells: int) -> None:
        self._written += cells
        if self._written - self._reported >= _CELLS_BETWEEN_REPORTS:
            self._reported = self._written
            self._monitor.report(self._written / self._all_cells, "Writing the file")
        self._monitor.check()

    def _compress(self, file: str, name: str) -> None:
        with Path(file).open("rb") as source, self._archive.open(name, "w") as target:
            while part := source.read(_BYTES_BETWEEN_CHECKS):
                self._monitor.check()
                target.write(part)
