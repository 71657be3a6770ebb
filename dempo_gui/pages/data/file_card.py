"""The first rows of a file as they stand, numbered and lettered as in a spreadsheet."""

from collections.abc import Sequence

from PySide6.QtCore import Qt

from dempo_engine.common import Cell, Column, count
from dempo_engine.study import Preview
from dempo_gui.pages.data.questions import without_flags
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import Label

ELSEWHERE = "The source file cannot be found. The project holds the data as it was read."

_NO_COLUMN = 10**6


class RawCells(ResultTable):
    def __init__(self) -> None:
        super().__init__("The file's first rows", sortable=False, stretch=_NO_COLUMN)

    def show_cells(self, seen: Preview, if_empty: str) -> None:
        self.empty_text = if_empty
        width = max(map(len, seen.cells), default=0)
        row = Column("" if self.horizontalHeader().isHidden() else "Row")
        columns = [row, *(Column(_letters(place)) for place in range(width))] if width else []
        rows = [(Cell(number, tone="muted"), *cells) for number, cells in enumerate(seen.cells, 1)]
        self.set_rows(columns, rows)

    def show_compactly(self, rows: int) -> None:
        line = self.fontMetrics().height() + 3
        self.horizontalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(line)
        self.verticalHeader().setDefaultSectionSize(line)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedHeight(rows * line + 2)

    def scroll_to_row(self, row: int) -> None:
        self.scrollTo(self.model().index(row, 0), ResultTable.ScrollHint.PositionAtTop)


class FileCard(Card):
    def __init__(self) -> None:
        self.cells = RawCells()
        self.notes = Label(tone="muted", wrap=True)
        super().__init__("The file", (self.cells, 1), self.notes)
        self._size = Label("", "small", "muted")
        self.header.addWidget(self._size)
        self.notes.hide()

    def show_preview(self, seen: Preview, *, files: int = 1, if_empty: str = "") -> None:
        others = f", and {count(files - 1, 'more file')}" if files > 1 else ""
        self.set_title((seen.file or "The file") + others)
        width = max(map(len, seen.cells), default=0)
        part = "; the first are shown" if seen.rows > len(seen.cells) or seen.columns > width else ""
        self._size.setText(
            f"{count(seen.rows, 'row')}, {count(seen.columns, 'column')}{part}" if width else ""
        )
        self.cells.show_cells(seen, if_empty or "The file holds no table to show.")

    def show_notes(self, notes: Sequence[str]) -> None:
        """What the reader chose or left out."""
        self.notes.setText(without_flags(" ".join(notes)))
        self.notes.setVisible(bool(notes))


def _letters(place: int) -> str:
    """A column's name in a spreadsheet: A, B, ..., Z, AA."""
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)
