"""The picture of a file, with the choices that are made on it and the reader's notes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QTabBar

from dempo_engine.common import count
from dempo_engine.data import FileSettings
from dempo_engine.study import Preview
from dempo_gui.pages.data.reading.questions import without_flags
from dempo_gui.pages.data.reading.sheet_picture import SheetPicture
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import row
from dempo_gui.widgets.text import Label, literal

ELSEWHERE = "The source file cannot be found. The project holds the data as it was read."

_HINT = "Drag over the table to read that alone. Select columns by their letters to give them a role."


class FileCard(Card):
    """`changed` gives the settings with a choice that was made on the picture."""

    changed = Signal(object)

    def __init__(self) -> None:
        self.picture = SheetPicture()
        self.notes = Label(tone="muted", wrap=True)
        self.sheets = QTabBar()
        self.sheets.setExpanding(False)
        self.sheets.setAccessibleName("Sheets")
        self.whole_sheet = Button("Whole sheet", self._forget_area, tip="Forget the part that was marked")
        self.role_button = Button("Role", tip="Say what the selected columns hold")
        self.role_button.setMenu(roles := QMenu(self.role_button))
        self._hint = Label("", "small", "muted", wrap=True)
        tools = row((self._hint, 1), self.whole_sheet, self.role_button)
        super().__init__("The file", tools, (self.picture, 1), self.sheets, self.notes)
        self._size = Label("", "small", "muted")
        self.header.addWidget(self._size)
        self.settings = FileSettings()
        for unused in (self.notes, self.sheets, self.whole_sheet):
            unused.hide()
        roles.aboutToShow.connect(partial(self.picture.fill_with_roles, roles))
        self.sheets.tabBarClicked.connect(self._turn_to)
        self.picture.marked.connect(self._mark)
        self.picture.role_chosen.connect(self._give_role)
        self.picture.selectionModel().selectionChanged.connect(self._show_selection)

    def show_preview(
        self, seen: Preview, settings: FileSettings, *, files: int = 1, if_empty: str = ""
    ) -> None:
        self.settings = settings
        others = f", and {count(files - 1, 'more file')}" if files > 1 else ""
        self.set_title((seen.file or "The file") + others)
        width = max(map(len, seen.cells), default=0)
        part = "; the first are shown" if seen.rows > len(seen.cells) or seen.columns > width else ""
        self._size.setText(
            f"{count(seen.rows, 'row')}, {count(seen.columns, 'column')}{part}" if width else ""
        )
        self._hint.setText(_HINT if width else if_empty or "The file holds no table to show.")
        self.picture.show_preview(seen)
        self.whole_sheet.setVisible(bool(settings.cells))
        while self.sheets.count():
            self.sheets.removeTab(0)
        for name in seen.sheets:
            self.sheets.addTab(literal(name))
        self.sheets.setCurrentIndex(seen.sheets.index(seen.sheet) if seen.sheet in seen.sheets else 0)
        self.sheets.setVisible(len(seen.sheets) > 1)
        self._show_selection()

    def show_notes(self, notes: Sequence[str]) -> None:
        """What the reader chose or left out."""
        self.notes.setText(without_flags(" ".join(notes)))
        self.notes.setVisible(bool(notes))

    def _show_selection(self) -> None:
        self.role_button.set_blocked(
            None if self.picture.selected_columns() else "Select some columns first."
        )

    def _mark(self, rows: range, columns: range) -> None:
        self.changed.emit(self.picture.seen.with_area(self.settings, rows, columns))

    def _give_role(self, columns: set[int], key: str | None) -> None:
        self.changed.emit(self.picture.seen.with_role(self.settings, columns, key))

    def _forget_area(self) -> None:
        self.changed.emit(replace(self.settings, cells=None))

    def _turn_to(self, number: int) -> None:
        """What was marked on one sheet does not hold for another."""
        seen = self.picture.seen
        if number >= 0 and seen.sheets[number] != self.settings.sheet:
            settings = self.settings
            if seen.sheets[number] != seen.sheet:
                settings = replace(seen.with_role(settings, range(seen.columns), None), cells=None)
            self.changed.emit(replace(settings, sheet=seen.sheets[number]))
