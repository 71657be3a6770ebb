"""The first rows of a file as they stand, numbered and lettered as in a spreadsheet."""

from collections.abc import Sequence

from dempo_engine.data.preview import Preview
from dempo_engine.formatting import count
from dempo_gui.pages.data.questions import without_flags
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.result_table import Cell, Column, ResultTable
from dempo_gui.widgets.text import Label

_NO_COLUMN = 10**6


class FileCard(Card):
    def __init__(self) -> None:
        self.cells = ResultTable("The file's first rows", sortable=False, stretch=_NO_COLUMN)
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
        self.cells.empty_text = if_empty or "The file holds no table to show."
        columns = [Column("Row"), *(Column(_letters(place)) for place in range(width))] if width else []
        rows = [(Cell(number, tone="muted"), *cells) for number, cells in enumerate(seen.cells, 1)]
        self.cells.set_rows(columns, rows)

    def show_notes(self, notes: Sequence[str]) -> None:
        """What the reader chose or left out."""
        self.notes.setText(without_flags(" ".join(notes)))
        self.notes.setVisible(bool(notes))


def _letters(place: int) -> str:
    """A column's name in a spreadsheet: A, B, ..., Z, AA."""
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)
