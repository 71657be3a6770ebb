"""The grid of a sheet: its keys, its menu, and how cells are typed into."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractItemModel, QEvent, QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QKeySequence, QMouseEvent, QPainter
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QAbstractItemView,
    QApplication,
    QCompleter,
    QLineEdit,
    QMenu,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from dempo_engine.common import InputError
from dempo_gui.widgets.sheet.clipboard import copied, pasted
from dempo_gui.widgets.sheet.model import BY_TITLE, Index, SheetModel, alignment
from dempo_gui.widgets.sheet.painting import paint_cell, tick_box

_Hint = QAbstractItemDelegate.EndEditHint
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class SheetView(QTableView):
    remarked = Signal(str)

    def __init__(self, model: SheetModel, corner: str) -> None:
        super().__init__()
        self.cells, self.corner = model, corner
        self.setModel(model)
        self.setItemDelegate(_CellDelegate(self))
        trigger = QAbstractItemView.EditTrigger
        self.setEditTriggers(trigger.DoubleClicked | trigger.EditKeyPressed | trigger.AnyKeyPressed)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setWordWrap(False)
        keys = QKeySequence.StandardKey
        self._commands: list[tuple[str, QKeySequence, Callable[[], None]]] = [
            ("Cut", QKeySequence(keys.Cut), self.cut),
            ("Copy", QKeySequence(keys.Copy), self.copy),
            ("Copy with names and headings", QKeySequence("Ctrl+Shift+C"), self.copy_with_headings),
            ("Paste", QKeySequence(keys.Paste), self.paste),
            ("Fill down", QKeySequence("Ctrl+D"), self.fill_down),
            ("Clear", QKeySequence(Qt.Key.Key_Delete), self.clear_cells),
            (
                "Select column",
                QKeySequence("Ctrl+Space"),
                lambda: self.selectColumn(self.currentIndex().column()),
            ),
            ("Sort ascending", QKeySequence("Alt+Up"), lambda: self.sort_column(descending=False)),
            ("Sort descending", QKeySequence("Alt+Down"), lambda: self.sort_column(descending=True)),
            ("Sort by name", QKeySequence("Alt+Home"), lambda: model.sort_by((BY_TITLE, False))),
        ]

    def selected_cells(self) -> list[tuple[int, int]]:
        """Rows and columns, in reading order; the current cell where nothing is selected."""
        cells = {
            (row, column)
            for block in self.selectionModel().selection()  # type: ignore[attr-defined]
            for row in range(block.top(), block.bottom() + 1)
            for column in range(block.left(), block.right() + 1)
        }
        current = self.currentIndex()
        return sorted(cells or ([(current.row(), current.column())] if current.isValid() else []))

    def selected_span(self) -> tuple[list[int], list[int]]:
        cells = self.selected_cells()
        return sorted({row for row, _ in cells}), sorted({column for _, column in cells})

    def select_cell(self, index: Index) -> None:
        self.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def enter(self, index: Index, text: str) -> None:
        """Put `text` in this cell, and in the other selected cells of its column."""
        selected = [row for row, column in self.selected_cells() if column == index.column()]
        rows = selected if index.row() in selected else [index.row()]
        self._enter("Change", [(row, index.column(), text) for row in rows])

    def commit_editor(self) -> None:
        if editor := self.indexWidget(self.currentIndex()):
            self.commitData(editor)
            self.closeEditor(editor, _Hint.NoHint)

    def toggle(self, index: Index) -> None:
        self.enter(index, "" if index.data(Qt.ItemDataRole.EditRole) else "yes")

    def copy(self) -> None:
        QApplication.clipboard().setText(copied(self.cells, *self.selected_span()))

    def copy_with_headings(self) -> None:
        QApplication.clipboard().setText(copied(self.cells, *self.selected_span(), self.corner))

    def cut(self) -> None:
        self.copy()
        self.clear_cells()

    def paste(self) -> None:
        rows, columns = self.selected_span()
        if not rows:
            return
        try:
            paste = pasted(self.cells, QApplication.clipboard().text(), rows, columns)
        except InputError as error:
            self.remarked.emit(str(error))
            return
        self.cells.enter("Paste into", paste.entries)
        self.remarked.emit(" ".join(paste.remarks))

    def fill_down(self) -> None:
        """Repeat the top selected cell of each column; a single row takes the row above."""
        cells = self.selected_cells()
        tops = {column: row for row, column in reversed(cells)}
        if len(cells) == len(tops):
            tops = {column: max(row - 1, 0) for column, row in tops.items()}
        texts = {
            column: self.cells.index(row, column).data(Qt.ItemDataRole.EditRole)
            for column, row in tops.items()
        }
        self._enter("Fill", [(row, column, texts[column]) for row, column in cells])

    def clear_cells(self) -> None:
        self._enter("Clear", [(row, column, "") for row, column in self.selected_cells()])

    def sort_column(self, *, descending: bool) -> None:
        if self.currentIndex().isValid():
            self.cells.sort_by((self.cells.columns[self.currentIndex().column()].key, descending))

    def event(self, event: QEvent) -> bool:
        """Within the grid, its own keys come before the window's shortcuts."""
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.ShortcutOverride
            and self._command(event)
        ):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        index, key = self.currentIndex(), event.key()
        shifted = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if self.state() == QAbstractItemView.State.EditingState:
            event.accept()
        elif command := self._command(event):
            command()
        elif key in _ENTER and index.isValid():
            self._step(-1 if shifted else 1)
        elif key == Qt.Key.Key_Space and shifted:
            self.selectRow(index.row())
        elif key == Qt.Key.Key_Space and self.is_flag(index):
            self.toggle(index)
        elif key == Qt.Key.Key_Backspace:
            self.clear_cells()
        else:
            super().keyPressEvent(event)

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Tab moves along the row, and from its end out of the grid, so that it traps nobody."""
        index = self.currentIndex()
        neighbour = index.siblingAtColumn(index.column() + (1 if forward else -1))
        if not (self.hasFocus() and neighbour.isValid()):
            return QWidget.focusNextPrevChild(self, forward)
        self.select_cell(neighbour)
        return True

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        index = self.indexAt(point)
        plain_click = event.button() == Qt.MouseButton.LeftButton and not event.modifiers()
        on_box = (
            plain_click
            and self.is_flag(index)
            and tick_box(self.visualRect(index)).adjusted(-3, -3, 3, 3).contains(point)
        )
        if not (on_box and self.selectionModel().isSelected(index)):
            super().mousePressEvent(event)
        if on_box:
            self.toggle(index)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for name, keys, command in self._commands:
            menu.addAction(f"{name}\t{keys.toString(QKeySequence.SequenceFormat.NativeText)}", command)
        menu.popup(event.globalPos())

    def closeEditor(self, editor: QWidget, hint: _Hint) -> None:
        super().closeEditor(editor, _Hint.NoHint)
        if hint == _Hint.SubmitModelCache and len(self.selected_cells()) == 1:
            self._step(1)
        elif hint in (_Hint.EditNextItem, _Hint.EditPreviousItem):
            moves = QAbstractItemView.CursorAction
            move = moves.MoveNext if hint == _Hint.EditNextItem else moves.MovePrevious
            self.select_cell(self.moveCursor(move, Qt.KeyboardModifier.NoModifier))

    def is_flag(self, index: Index) -> bool:
        return index.isValid() and self.cells.columns[index.column()].kind == "flag"

    def _command(self, event: QKeyEvent) -> Callable[[], None] | None:
        pressed = QKeySequence(event.key() | (event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier).value)
        return next((command for _, keys, command in self._commands if keys == pressed), None)

    def _step(self, rows: int) -> None:
        index = self.currentIndex()
        if (neighbour := index.siblingAtRow(index.row() + rows)).isValid():
            self.select_cell(neighbour)

    def _enter(self, action: str, texts: Sequence[tuple[int, int, str]]) -> None:
        model = self.cells
        self.remarked.emit("")
        model.enter(action, [(model.rows[row], model.columns[column], text) for row, column, text in texts])


class _CellDelegate(QStyledItemDelegate):
    def __init__(self, view: SheetView) -> None:
        super().__init__(view)
        self._view = view

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> Any:
        row, column = self._view.cells.at(index)
        if column.kind == "flag" or not self._view.cells.can_edit(row, column):
            return None
        editor = _Editor(index.data(Qt.ItemDataRole.EditRole), parent)
        editor.setAlignment(alignment(column))
        if column.choices:
            completer = QCompleter(column.choices, editor)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            editor.setCompleter(completer)
        return editor

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        """The text is set once, at the start: a refresh must not overwrite what is being typed."""

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, _Editor) and editor.isModified():
            editor.setModified(False)
            self._view.enter(index, editor.text())

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        paint_cell(painter, option, self._view.cells, index)


class _Editor(QLineEdit):
    """Opening a cell and leaving it changes nothing, even with many rows selected."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        view = self.parentWidget().parentWidget()  # type: ignore[union-attr]
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down) and isinstance(view, SheetView):
            view.commit_editor()
            view.keyPressEvent(event)
        else:
            super().keyPressEvent(event)
