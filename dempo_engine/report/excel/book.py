"""A workbook in DEMPO's style.

book = Book("Global equity fund")
sheet = book.sheet("Fees", "Fees by year", "In percent of the fund's value")
sheet.table([Column("Year"), Column("Fee", PERCENT)], [("2024", 0.004)], main=True)
sheet.charts(bar_chart(book, "Fees", "Year", ["2024"], Axis("Fee"), [Bars("Fee", [0.004])]))
book.save(path)
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.worksheet import Worksheet

from dempo_engine.common.files import atomic_write
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.safe_text import cell_text, sheet_name
from dempo_engine.report.excel.cells import Styles, plain_value, store
from dempo_engine.report.excel.saving import workbook_bytes
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.version import __version__

CHART_DATA = "Chart data"


class Book:
    """`title` stands in the foot of every page and in the file's properties."""

    def __init__(self, title: str) -> None:
        self.title = title
        self._workbook = Workbook()
        self._workbook.remove(self._workbook.active)
        self._workbook.properties.title = cell_text(title)[:255]
        self._workbook.properties.creator = f"DEMPO {__version__}"
        self._styles = Styles()
        self._sheets: list[Sheet] = []
        self._chart_data: Worksheet | None = None
        self._chart_columns = 0

    def sheet(
        self, name: str, title: str, subtitle: str = "", *, landscape: bool = False, one_page: bool = False
    ) -> Sheet:
        cells = self._workbook.create_sheet(
            sheet_name(name, [*self._workbook.sheetnames, CHART_DATA]), len(self._sheets)
        )
        sheet = Sheet(cells, self._styles, landscape=landscape, one_page=one_page)
        sheet.title(title, subtitle)
        self._sheets.append(sheet)
        return sheet

    def chart_column(self, title: str, values: Iterable[Any]) -> str:
        """Put values on a hidden last sheet, where charts can draw on them, and give their address."""
        if self._chart_data is None:
            self._chart_data = self._workbook.create_sheet(CHART_DATA)
            self._chart_data.sheet_state = "hidden"
        self._chart_columns += 1
        column = [title, *values]
        for row, value in enumerate(column, 1):
            store(self._chart_data.cell(row, self._chart_columns), plain_value(value))
        letter = get_column_letter(self._chart_columns)
        return f"{quote_sheetname(CHART_DATA)}!${letter}$2:${letter}${max(len(column), 2)}"

    def save(self, path: Path, monitor: Monitor | None = None) -> None:
        """Write the file whole or not at all, once. Raises `WriteError`, or `StoppedError` after a stop."""
        monitor = monitor or Monitor()
        for sheet in self._sheets:
            monitor.check()
            sheet.finish(self.title)
        # Built in memory, so that a full disk cannot leave openpyxl with half an archive to close.
        with atomic_write(Path(path)) as stream:
            stream.write(workbook_bytes(self._workbook, monitor))
