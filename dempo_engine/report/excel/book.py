"""A workbook in DEMPO's style."""

import io
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from xlsxwriter import Workbook

from dempo_engine.common.files import atomic_write
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.safe_text import cell_text, sheet_name
from dempo_engine.report.excel.charts import CHART_DATA, ChartMaker
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.report.layout import style
from dempo_engine.report.layout.blocks import Section
from dempo_engine.version import __version__

# The digits of this font are the unit of every column's width: 7 pixels.
_NORMAL = {"font_name": style.FONT, "font_size": 10}


class Book:
    """`title` stands in the foot of every page and in the file's properties."""

    def __init__(self, title: str, author: str = "") -> None:
        self.title, self._author = title, author or f"DEMPO {__version__}"
        self._sheets: list[Sheet] = []

    def sheet(self, name: str, title: str, subtitle: str = "", **options: Any) -> Sheet:
        """`options` are those of `Sheet`."""
        name = sheet_name(name, [*(sheet.name for sheet in self._sheets), CHART_DATA])
        self._sheets.append(sheet := Sheet(name, title, subtitle, **options))
        return sheet

    def add(self, section: Section) -> None:
        options = {"landscape": section.landscape, "one_page": section.one_page, "logo": section.logo}
        sheet = self.sheet(section.name, section.title, section.subtitle, printed=section.printed, **options)
        sheet.write(section.blocks)

    def save(self, path: Path, monitor: Monitor | None = None) -> None:
        """Write the file whole or not at all. Raises `WriteError`, or `StoppedError` after a stop."""
        monitor = monitor or Monitor()
        # Built in memory, so that a full disk cannot leave the library with half an archive to close.
        content = io.BytesIO()
        with atomic_write(Path(path)) as stream, TemporaryDirectory() as folder:
            # Rows go to `folder` as they come, which is what lets the writing be stopped.
            options = {"constant_memory": True, "tmpdir": folder, "default_format_properties": _NORMAL}
            workbook = Workbook(content, options)
            workbook.set_properties({"title": cell_text(self.title)[:255], "author": cell_text(self._author)})
            formats = cache(lambda dress: workbook.add_format(dress.properties()))
            charts, rows, done = ChartMaker(workbook), sum(sheet.row for sheet in self._sheets), 0
            try:
                for sheet in self._sheets:
                    part = monitor.part(done / rows, (done := done + sheet.row) / rows, "Writing the file")
                    sheet.write_to(workbook, formats, charts, self.title, part)
                charts.write_data()
                workbook.close()
            finally:
                for cells in workbook.worksheets():
                    cells.row_data_fh.close()
            stream.write(content.getvalue())
