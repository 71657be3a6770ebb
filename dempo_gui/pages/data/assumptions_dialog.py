"""Typing or pasting a table of assumptions and their correlations, with no file."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QDialog, QWidget

from dempo_engine.common import DempoError, InputError
from dempo_engine.data import (
    Assumptions,
    DataSettings,
    MissingCorrelationsError,
    TypedAssumptions,
    headed_assumptions,
    read_data,
)
from dempo_gui.pages.data.reading.questions import PERIOD_WORDS, read_asking, without_flags
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs import refusals
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.layout import STRETCH, add, column, resize_within_screen, row, split
from dempo_gui.widgets.sheet.cells import SheetCell, SheetColumn, SheetEdit
from dempo_gui.widgets.sheet.sheet import EditableSheet
from dempo_gui.widgets.text import Label

_SPARE_ROWS = 50
_KINDS = ((True, "Compound"), (False, "Arithmetic"))
_KINDS_TIP = "Most published returns are compound (geometric). They become arithmetic ones, which are higher."


class AssumptionsDialog(QDialog):
    def __init__(self, parent: QWidget | None, typed: TypedAssumptions) -> None:
        super().__init__(parent)
        self.setWindowTitle("Assumptions")
        self.typed = self._first = typed
        self._undone: list[TypedAssumptions] = []
        self._done: list[TypedAssumptions] = []
        self._faults: dict[tuple[int, str | int], str] = {}
        self._checked = False
        self.table = EditableSheet("row", hint="Type, or paste a table with or without its headings.")
        self.table.edited.connect(self._edit_table)
        self.table.view.installEventFilter(self)
        self.matrix = EditableSheet(
            hint="Type or paste either half. Names, if pasted too, may be in any order."
        )
        self.matrix.edited.connect(self._edit_matrix)
        self.period = Choice(list(PERIOD_WORDS.items()))
        self.period.setPlaceholderText("Not stated")
        self.period.setAccessibleName("Figures are for")
        self.period.committed.connect(lambda own: self._change(replace(self.typed, frequency=own)))
        self.kind = Choice(_KINDS, tip=_KINDS_TIP)
        self.kind.setAccessibleName("Returns are")
        self.kind.committed.connect(lambda own: self._change(replace(self.typed, compound=own)))
        self.banner = Banner()
        self.use = Button("Use these assumptions", self.accept, kind="primary")
        figures, pairs = (
            Card("Returns and volatilities", (self.table, 1)),
            Card("Correlations", (self.matrix, 1)),
        )
        add(figures.header, self.kind)
        figures.setMinimumWidth(440)
        self.table.filter.hide()
        self.matrix.filter.hide()
        buttons = row(
            Label("Figures are for"), self.period, STRETCH, self.use, Button(dialogs.CANCEL, self.reject)
        )
        layout = column((split("", (figures, 2), (pairs, 3)), 1), self.banner, buttons)
        layout.setContentsMargins(16, 14, 16, 14)
        self.setLayout(layout)
        resize_within_screen(self, 1320, 620)
        QShortcut(QKeySequence.StandardKey.Undo, self, self.undo)
        QShortcut(QKeySequence.StandardKey.Redo, self, partial(self._step, self._undone, self._done))
        self._show()
        self._go_to(next(typed.faults(), ((0, "name"), ""))[0])

    def outcome(self) -> TypedAssumptions | None:
        """They are finished."""
        accepted = self.exec()
        self.deleteLater()
        return self.typed if accepted else None

    def accept(self) -> None:
        refusals.commit_typing(self)
        if refusals.show_latest(self):
            return
        try:
            self.typed.finished()
        except InputError as error:
            self._checked = True
            self._show()
            self.banner.show_message(str(error), "danger")
            self._go_to(next(iter(self._faults), (0, "name")))
        else:
            super().accept()

    def reject(self) -> None:
        question = "Discard what you typed?", "", ["Discard", dialogs.CANCEL]
        if self.typed == self._first or dialogs.ask(self, *question, "warning"):
            super().reject()

    def undo(self) -> None:
        if not refusals.take_back_latest(self):
            self._step(self._done, self._undone)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A table with its own headings or its matrix is read as a file would be."""
        pressed = event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent)
        pasting = pressed and event.matches(QKeySequence.StandardKey.Paste)  # type: ignore[attr-defined]
        if pasting and (text := headed_assumptions(QApplication.clipboard().text())):
            self._read(text)
            return True
        return False

    def _read(self, text: str) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "The pasted table")
            path.write_bytes(text.encode("utf-8-sig", errors="replace"))
            try:
                data = read_asking(
                    self, "Reading", DataSettings(files=(path,), kind="assumptions"), read_data
                )[1]
            except MissingCorrelationsError as error:
                data = error.table
            except DempoError as error:
                self.banner.show_message(without_flags(str(error)), "danger")
                return
        assert isinstance(data, Assumptions)
        self._change(self.typed.with_table(data))
        self.banner.show_message(without_flags(" ".join(data.notes)))

    def _edit_table(self, _label: str, edits: list[SheetEdit]) -> None:
        typed = self.typed
        for edit in edits:
            typed = typed.with_cell(int(edit.row), edit.column, edit.value)
        self._change(typed)

    def _edit_matrix(self, _label: str, edits: list[SheetEdit]) -> None:
        self._change(
            self.typed.with_correlations({(int(own.row), int(own.column)): own.value for own in edits})
        )

    def _change(self, typed: TypedAssumptions) -> None:
        self._undone[:] = [typed]
        self._step(self._undone, self._done)

    def _step(self, source: list[TypedAssumptions], target: list[TypedAssumptions]) -> None:
        if source:
            target.append(self.typed)
            self.typed = source.pop()
            self._show()

    def _show(self) -> None:
        typed = self.typed
        self._faults = dict(typed.faults()) if self._checked else {}
        self.banner.clear()
        self.period.set_value(typed.frequency)
        self.kind.set_value(typed.compound)
        figures = (
            SheetColumn("name", "Asset class", "text"),
            SheetColumn("expected", f"{self.kind.currentText()}\nreturn", digits=2, lowest=-0.99),
            SheetColumn("volatility", "Volatility", digits=2, lowest=0),
        )
        # Rows come in batches, since adding one would interrupt the typing.
        rows = range((max(typed.lines, default=0) // _SPARE_ROWS + 2) * _SPARE_ROWS)
        self.table.show_rows(figures, {str(own): f"Row {own + 1}" for own in rows}, self._table_cell)
        names = {str(own): name for own, name in typed.names.items()}
        columns = [
            SheetColumn(key, name.replace(" ", "\n", 1), "number", digits=2, lowest=-1, highest=1)
            for key, name in names.items()
        ]
        self.matrix.show_rows(columns, names, self._matrix_cell)

    def _table_cell(self, row_key: str, key: str) -> SheetCell:
        return self._marked(getattr(self.typed.line(int(row_key)), key), None, (int(row_key), key))

    def _matrix_cell(self, row_key: str, key: str) -> SheetCell:
        pair = int(row_key), int(key)
        return self._marked(self.typed.correlations.get(pair), self.typed.correlation(*pair), pair)

    def _marked(self, value: object, default: float | None, place: tuple[int, str | int]) -> SheetCell:
        fault = self._faults.get(place, "")
        return SheetCell(value, default, "danger" if fault else None, fault)

    def _go_to(self, place: tuple[int, str | int]) -> None:
        (self.table if isinstance(place[1], str) else self.matrix).go_to(str(place[0]), str(place[1]))
