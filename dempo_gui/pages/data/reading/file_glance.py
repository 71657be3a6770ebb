"""A few rows of the raw file, to stand beside the sentence on how it was read."""

import hashlib
from pathlib import Path

from PySide6.QtCore import Qt

from dempo_engine.common import Cell, Column, Monitor
from dempo_engine.data import Assumptions, Dataset, DataSettings
from dempo_engine.study import Preview, preview
from dempo_gui.background.worker import Worker
from dempo_gui.pages.data.reading.file_card import ELSEWHERE
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import Action, Button
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import Label, tooltip

_ADJUST = "See the file and adjust…"
_ROWS = 4
_ROWS_KEPT, _COLUMNS_KEPT = 40, 24


class _FirstRows(ResultTable):
    def __init__(self) -> None:
        super().__init__("The file's first rows", sortable=False, stretch=_COLUMNS_KEPT + 1)
        line = self.fontMetrics().height() + 3
        self.horizontalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(line)
        self.verticalHeader().setDefaultSectionSize(line)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedHeight(_ROWS * line + 2)

    def show_cells(self, seen: Preview, if_empty: str) -> None:
        self.empty_text = if_empty
        corner = [cells[:_COLUMNS_KEPT] for cells in seen.cells[:_ROWS_KEPT]]
        rows = [(Cell(number, tone="muted"), *cells) for number, cells in enumerate(corner, 1)]
        self.set_rows([Column("") for _ in rows[0]] if rows else [], rows)
        # A vendor's title lines say less than the headings under them.
        headings = int(seen.guesses.get("header_row", 1)) - 1
        self.scrollTo(self.model().index(headings, 0), ResultTable.ScrollHint.PositionAtTop)


class FileGlance(Card):
    def __init__(self, adjust: Action) -> None:
        self.cells = _FirstRows()
        super().__init__("The file", self.cells)
        self.outdated = Label("Changed since it was read", "small", "warning")
        self.outdated.setToolTip(tooltip("The data in use is as it was read. Refresh reads the file again."))
        self.adjust = Button(_ADJUST, adjust, kind="link", tip="Choose a sheet, or override any guess")
        self.header.addWidget(self.outdated)
        self.header.addWidget(self.adjust)
        self._shown: tuple[DataSettings, Dataset] | None = None
        self._previewer = Worker(self)
        self._previewer.finished.connect(self._show_preview)

    def refresh(self, settings: DataSettings, data: Dataset) -> None:
        if (settings, data) == self._shown:
            return
        self._shown = settings, data
        names = [source.name + (f" ({source.sheet})" if source.sheet else "") for source in data.sources]
        self.set_title(f"{len(names):,} files" if len(names) > 1 else names[0] if names else "The file")
        self.outdated.hide()
        typed = isinstance(data, Assumptions) and not settings.files
        self.adjust.setText("Edit assumptions…" if typed else _ADJUST)
        if typed:
            self.set_title("No file")
            self.cells.show_cells(
                Preview(), "These assumptions were typed or pasted. The project holds them."
            )
            self._previewer.cancel()
        else:
            self.cells.show_cells(Preview(), "Looking at the file…")
            self._previewer.start(lambda monitor, emit: _look_at(settings, data, monitor))

    def _show_preview(self, found: tuple[Preview, bool]) -> None:
        seen, changed = found
        self.cells.show_cells(seen, ELSEWHERE)
        self.outdated.setVisible(changed)


def _look_at(settings: DataSettings, data: Dataset, monitor: Monitor) -> tuple[Preview, bool]:
    """The first file's cells, and whether any file now differs from the one that gave `data`."""
    read = {source.sha256 for source in data.sources}
    try:
        changed = any(_digest(file) not in read for file in settings.files if file.is_file())
    except OSError:
        return Preview(), False
    return preview(settings, monitor), changed


def _digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
