"""What a sheet shows: its owner's cells, sorted and filtered, and text that could not be accepted."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt, Signal

from dempo_engine.common import InputError
from dempo_gui.widgets.inputs.refusals import Refusal, notifier
from dempo_gui.widgets.sheet.cells import SheetCell, SheetColumn, SheetEdit
from dempo_gui.widgets.text import tooltip
from dempo_gui.widgets.theme import Tone

Index = QModelIndex | QPersistentModelIndex
CellSource = Callable[[str, str], SheetCell]
# A row's key, a column, and text for that cell.
CellText = tuple[str, SheetColumn, str]

# Sorts by the rows' titles, in place of a column's key.
BY_TITLE = ""

_Role = Qt.ItemDataRole
_NO_PARENT = QModelIndex()
_SELECTABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _SELECTABLE | Qt.ItemFlag.ItemIsEditable
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def alignment(column: SheetColumn) -> Qt.AlignmentFlag:
    return {"text": _LEFT, "flag": Qt.AlignmentFlag.AlignCenter}.get(column.kind, _RIGHT)


class _RefusedCell(NamedTuple):
    """`kept` is the value that still applies. `action` is shared by the cells of one paste or fill."""

    refusal: Refusal
    kept: Any
    action: object


class SheetModel(QAbstractTableModel):
    """As in a spreadsheet, an edit never moves or hides a row: only sorting or filtering again does."""

    edited = Signal(str, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.columns: tuple[SheetColumn, ...] = ()
        self.titles: dict[str, str] = {}
        # The keys of the rows on view, in order.
        self.rows: list[str] = []
        self.sorting: tuple[str, bool] | None = None
        self._words: list[str] = []
        self._only: frozenset[str] | None = None
        self._source: CellSource = lambda row, column: SheetCell()
        self._cells: dict[tuple[str, str], SheetCell] = {}
        # The latest comes last.
        self._refused: dict[tuple[str, str], _RefusedCell] = {}

    def show_rows(
        self, columns: Sequence[SheetColumn], titles: Mapping[str, str], source: CellSource
    ) -> None:
        same_columns = [column.key for column in columns] == [column.key for column in self.columns]
        same_shape = same_columns and list(titles.items()) == list(self.titles.items())
        if not same_shape:
            self.beginResetModel()
        self.columns, self.titles, self._source, self._cells = tuple(columns), dict(titles), source, {}
        keys = {column.key for column in columns}
        standing = {
            (row, key): cell
            for (row, key), cell in self._refused.items()
            if row in titles
            and key in keys
            and self.cell(row, key).value == cell.kept
            and not self.cell(row, key).read_only
        }
        if len(standing) < len(self._refused):
            self._refused = standing
            notifier.changed.emit()
        if self.sorting and self.sorting[0] not in (*keys, BY_TITLE):
            self.sorting = None
        if same_shape:
            self._repaint()
        else:
            self.rows = self._arranged()
            self.endResetModel()

    def sort_by(self, sorting: tuple[str, bool] | None) -> None:
        """A column's key and whether it descends; None for the owner's order."""
        self.sorting = sorting
        self._rearrange()

    def filter_by(self, text: str, only: frozenset[str] | None = None) -> None:
        """Rows with every word of `text` in their title or text cells, among `only` if given."""
        self._words, self._only = text.casefold().split(), only
        self._rearrange()

    def at(self, index: Index) -> tuple[str, SheetColumn]:
        return self.rows[index.row()], self.columns[index.column()]

    def place(self, row: str, column: SheetColumn) -> str:
        return f"{self.titles[row]}, {' '.join(column.title.split())}"

    def cell(self, row: str, key: str) -> SheetCell:
        if (row, key) not in self._cells:
            self._cells[row, key] = self._source(row, key)
        return self._cells[row, key]

    def can_edit(self, row: str, column: SheetColumn) -> bool:
        return column.editable and not self.cell(row, column.key).read_only

    def note(self, row: str, column: SheetColumn) -> str:
        if refusal := self.refusal_at(row, column):
            cell = self.cell(row, column.key)
            in_use = column.show(cell.default if cell.value is None else cell.value)
            outcome = f"{in_use} still applies." if in_use else "Nothing was changed."
            return f'"{refusal.text}" cannot be used. {refusal.reason} {outcome}'
        return self.cell(row, column.key).note

    @property
    def refused(self) -> list[tuple[str, SheetColumn]]:
        columns = {column.key: column for column in self.columns}
        return [(row, columns[key]) for row, key in self._refused]

    def refusal_at(self, row: str, column: SheetColumn) -> Refusal | None:
        return cell.refusal if (cell := self._refused.get((row, column.key))) else None

    def forget_refused(self, *, latest_only: bool = False) -> None:
        """The latest are those of the last action that left any."""
        if self._refused:
            last = next(reversed(self._refused.values())).action
            self._refused = {
                place: cell
                for place, cell in self._refused.items()
                if latest_only and cell.action is not last
            }
            self._repaint()
            notifier.changed.emit()

    def enter(self, action: str, entries: Iterable[CellText]) -> None:
        """Put text into cells, as one edit. What cannot be read stays on view, marked, and is not applied."""
        edits, titles, this_action = [], {}, object()
        for row, column, text in entries:
            if not self.can_edit(row, column):
                continue
            self._refused.pop((row, column.key), None)
            kept = self.cell(row, column.key).value
            try:
                value = column.read(text)
            except InputError as error:
                refusal = Refusal(self.place(row, column), text, str(error))
                self._refused[row, column.key] = _RefusedCell(refusal, kept, this_action)
                continue
            if column.typed(value) != column.typed(kept):
                edits.append(SheetEdit(row, column.key, value))
                titles[column.key] = column.title
        # Shown at once, so that a second edit before the owner's refresh starts from the first.
        for row, key, value in edits:
            self._cells[row, key] = self.cell(row, key)._replace(value=value)
        self._repaint()
        notifier.changed.emit()
        if edits:
            subject = f'"{" ".join(next(iter(titles.values())).split())}"' if len(titles) == 1 else "cells"
            self.edited.emit(f"{action} {subject}", edits)

    def rowCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        # Asked of every selected cell, so the owner's cells are left out of it; the view checks those.
        return _EDITABLE if index.isValid() else Qt.ItemFlag.NoItemFlags

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        down = orientation == Qt.Orientation.Vertical
        if section >= len(self.rows if down else self.columns):
            return None
        title = self.titles[self.rows[section]] if down else self.columns[section].title
        if role == _Role.ToolTipRole:
            return tooltip(title if down else self.columns[section].help)
        if role == _Role.TextAlignmentRole and not down:
            return alignment(self.columns[section])
        return title if role == _Role.DisplayRole else None

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        answer = _ANSWERS.get(role)
        return answer(self, *self.at(index)) if answer and index.isValid() else None

    def shown(self, row: str, column: SheetColumn) -> str:
        if refusal := self.refusal_at(row, column):
            return refusal.text
        cell = self.cell(row, column.key)
        return column.show(cell.default if cell.value is None else cell.value)

    def _typed(self, row: str, column: SheetColumn) -> str:
        refusal = self.refusal_at(row, column)
        return refusal.text if refusal else column.typed(self.cell(row, column.key).value)

    def tone(self, row: str, column: SheetColumn) -> Tone | None:
        return "danger" if (row, column.key) in self._refused else self.cell(row, column.key).tone

    def _tip(self, row: str, column: SheetColumn) -> str:
        return tooltip(self.note(row, column) or (self.shown(row, column) if column.kind == "text" else ""))

    def _repaint(self) -> None:
        self.dataChanged.emit(self.index(0, 0), self.index(len(self.rows) - 1, len(self.columns) - 1))

    def _rearrange(self) -> None:
        self.beginResetModel()
        self.rows = self._arranged()
        self.endResetModel()

    def _arranged(self) -> list[str]:
        rows = [
            row for row in self.titles if (self._only is None or row in self._only) and self._matches(row)
        ]
        if self.sorting is None:
            return rows
        key, descending = self.sorting
        values = {row: self._sort_value(row, key) for row in rows}
        filled = sorted(
            (row for row in rows if values[row] is not None), key=values.__getitem__, reverse=descending
        )
        return filled + [row for row in rows if values[row] is None]

    def _matches(self, row: str) -> bool:
        if not self._words:
            return True
        texts = (self.cell(row, column.key).value or "" for column in self.columns if column.kind == "text")
        line = " ".join((self.titles[row], *texts)).casefold()
        return all(word in line for word in self._words)

    def _sort_value(self, row: str, key: str) -> Any:
        """None for a blank, which sorts last either way. Numbers come before words."""
        cell = SheetCell(self.titles[row]) if key == BY_TITLE else self.cell(row, key)
        value = cell.default if cell.value is None else cell.value
        if isinstance(value, str):
            return (1, value.casefold()) if value else None
        return None if value is None or math.isnan(value) else (0, value)


TONE_ROLE = _Role.UserRole + 1
_ANSWERS: dict[int, Callable[[SheetModel, str, SheetColumn], Any]] = {
    _Role.DisplayRole: SheetModel.shown,
    _Role.EditRole: SheetModel._typed,
    _Role.ToolTipRole: SheetModel._tip,
    _Role.AccessibleTextRole: lambda model, row, column: (
        model.shown(row, column) or model._typed(row, column)
    ),
    _Role.AccessibleDescriptionRole: SheetModel.note,
    TONE_ROLE: SheetModel.tone,
}
