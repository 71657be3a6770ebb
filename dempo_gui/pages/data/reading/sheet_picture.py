"""A sheet as it stands, on which the analyst drags over the table and gives its columns their roles."""

from functools import partial
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QPoint, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QMenu, QTableView

from dempo_engine.data import column_letters
from dempo_engine.mandate import TERMS
from dempo_engine.study import ROLES, Preview
from dempo_gui.widgets.theme import theme

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_COLUMN_WIDTHS = (72, 170)
# What the reader took a column for. Any other is left out, and is called by what it holds.
_IN_USE = {
    "dates": "Dates",
    "names": "Asset names",
    "asset": "Asset",
    "reinvested": "Distributions",
    "held": "Holdings",
    "groups": "Classification",
    "quantity": "Quantity",
    "value": "Value",
    "holdings": "Holdings",
    "expected_return": "Forecast",
    **{key: term.label for key, term in TERMS.items()},
}


class _SheetModel(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.seen = Preview()

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return len(self.seen.cells)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(self.seen.cells[0]) if self.seen.cells else 0

    def role(self, column: int) -> tuple[str, bool]:
        """In words, and whether the column is in use."""
        for key, entries in self.seen.stated.items():
            if any(column in meant for meant in entries.values()):
                return ("Left out", False) if key == "skip_columns" else (ROLES[key], True)
        taken = self.seen.roles.get(column, "")
        return (_IN_USE[taken], True) if taken in _IN_USE else (f"({taken})" if taken else "", False)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        row, column, area = index.row(), index.column(), self.seen.area
        text = self.seen.cells[row][column]
        if role == _Role.DisplayRole:
            return text
        if role not in (_Role.ForegroundRole, _Role.BackgroundRole):
            return None
        words, in_use = self.role(column)
        inside = area is None or (row in area[0] and column in area[1])
        if role == _Role.ForegroundRole:
            return QColor(theme.colours.text if inside and (in_use or not words) else theme.colours.disabled)
        first, last = (int(self.seen.guesses.get(key, 0)) for key in ("first_row", "last_row"))
        is_read = inside and in_use and (not last or first <= row + 1 <= last)
        return QColor(theme.colours.success_soft) if is_read else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Vertical:
            return str(section + 1)
        return f"{column_letters(section)}\n{self.role(section)[0]}"


class SheetPicture(QTableView):
    """`marked` gives the rows and columns of a table, and `role_chosen` columns and a key of `ROLES`."""

    marked = Signal(object, object)
    role_chosen = Signal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The file's first rows")
        self._model = _SheetModel(self)
        self.setModel(self._model)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        letters = self.horizontalHeader()
        letters.setResizeContentsPrecision(30)
        letters.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        letters.customContextMenuRequested.connect(self._offer_roles_of_heading)

    @property
    def seen(self) -> Preview:
        return self._model.seen

    def show_preview(self, seen: Preview) -> None:
        scrolled = [(bar, bar.value()) for bar in (self.horizontalScrollBar(), self.verticalScrollBar())]
        is_same = seen.cells == self.seen.cells
        self._model.beginResetModel()
        self._model.seen = seen
        self._model.endResetModel()
        self.resizeColumnsToContents()
        narrowest, widest = _COLUMN_WIDTHS
        for column in range(self._model.columnCount()):
            self.setColumnWidth(column, min(max(self.columnWidth(column), narrowest), widest))
        self.updateGeometries()
        for bar, value in scrolled:
            bar.setValue(value if is_same else 0)

    def role_texts(self) -> list[str]:
        return [self._model.role(column)[0] for column in range(self._model.columnCount())]

    def selected_columns(self) -> set[int]:
        return {index.column() for index in self.selectedIndexes()}

    def fill_with_roles(self, menu: QMenu) -> None:
        menu.clear()
        columns = self.selected_columns()
        for key in (*self.seen.stated, None):
            action = menu.addAction(ROLES[key] if key else "Automatic")
            action.triggered.connect(partial(self._choose, columns, key))
            action.setEnabled(
                len(columns) == 1 or (len(columns) > 1 and not (key or "s").endswith("_column"))
            )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() == Qt.MouseButton.LeftButton:
            self._mark()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._mark()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self._offer_roles(event.globalPos())

    def _mark(self) -> None:
        selection = self.selectionModel().selection()
        if selection.count() == 1 and (part := selection.first()).height() > 1 < part.width():
            self.marked.emit(range(part.top(), part.bottom() + 1), range(part.left(), part.right() + 1))

    def _choose(self, columns: set[int], key: str | None, _checked: bool = False) -> None:
        self.role_chosen.emit(columns, key)

    def _offer_roles_of_heading(self, place: QPoint) -> None:
        letters = self.horizontalHeader()
        if (column := letters.logicalIndexAt(place)) not in self.selected_columns():
            self.selectColumn(column)
        self._offer_roles(letters.mapToGlobal(place))

    def _offer_roles(self, place: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fill_with_roles(menu)
        menu.popup(place)
