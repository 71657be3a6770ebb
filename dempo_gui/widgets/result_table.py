"""A read-only table of results: formatted, sortable, and safe to copy into a spreadsheet."""

import textwrap
from collections.abc import Sequence
from numbers import Real
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QLocale, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QFontMetrics,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QPalette,
    QResizeEvent,
)
from PySide6.QtWidgets import (
    QApplication,
    QHeaderView,
    QMenu,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from dempo_engine.common import BLANK, Cell, Column, Table, delimited
from dempo_gui.widgets.text import tooltip
from dempo_gui.widgets.theme import theme

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_WIDEST_TEXT = 420
_NARROWEST_TEXT = 110


class _Model(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.columns: Sequence[Column] = ()
        self.rows: Sequence[Sequence[Any]] = ()
        self.footer = 0
        # The rows as given, in the order shown.
        self.order: list[int] = []

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def cell(self, row: int, column: int) -> Cell:
        return Cell.of(self.rows[row][column]) if column < len(self.rows[row]) else BLANK

    def text(self, row: int, column: int) -> str:
        return self.columns[column].text(self.cell(row, column))

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        row, column = self.order[index.row()], index.column()
        if role == _Role.DisplayRole:
            return self.indent(column) + self.text(row, column)
        if role == _Role.TextAlignmentRole:
            return self._alignment(column)
        cell = self.cell(row, column)
        if role == _Role.ForegroundRole and cell.tone:
            return QColor(theme.tone(cell.tone))
        if role == _Role.FontRole and (cell.bold or row >= len(self.rows) - self.footer):
            return theme.font("strong")
        if role == _Role.DecorationRole and cell.swatch:
            return theme.icon("stop", cell.swatch)
        if role == _Role.ToolTipRole:
            return tooltip(cell.tip or ("" if self.columns[column].format else self.text(row, column)))
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.columns):
            return None
        if role == _Role.DisplayRole:
            return textwrap.indent(self.columns[section].title, self.indent(section))
        if role == _Role.ToolTipRole:
            return tooltip(self.columns[section].tip)
        return self._alignment(section) if role == _Role.TextAlignmentRole else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.beginResetModel()
        self.arrange(column, order)
        self.endResetModel()

    def arrange(self, column: int, order: Qt.SortOrder) -> None:
        self.order = list(range(len(self.rows)))
        if not 0 <= column < len(self.columns):
            return
        values = [self.cell(row, column).value for row in range(len(self.rows) - self.footer)]
        known = [row for row in range(len(values)) if not self.cell(row, column).missing]
        known.sort(
            key=lambda row: (
                (0, values[row]) if isinstance(values[row], Real) else (1, str(values[row]).casefold())
            ),
            reverse=order == Qt.SortOrder.DescendingOrder,
        )
        self.order = known + sorted(set(self.order) - set(known))

    def indent(self, column: int) -> str:
        """Keeps text clear of the numbers that end just before it."""
        after_numbers = column > 0 and self.columns[column - 1].format and not self.columns[column].format
        return "\N{EM SPACE}" if after_numbers else ""

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        side = Qt.AlignmentFlag.AlignRight if self.columns[column].format else Qt.AlignmentFlag.AlignLeft
        return side | Qt.AlignmentFlag.AlignVCenter


class _Delegate(QStyledItemDelegate):
    def initStyleOption(self, option: QStyleOptionViewItem, index: _Index) -> None:
        """A warning keeps its colour in the selected row."""
        super().initStyleOption(option, index)
        option.palette.setColor(QPalette.ColorRole.HighlightedText, option.palette.text().color())


class ResultTable(QTableView):
    """Row numbers, in signals and methods, are those given to `set_rows`, however the table is sorted."""

    row_selected = Signal(int)
    row_activated = Signal(int)

    def __init__(
        self, name: str = "", *, sortable: bool = True, stretch: int = 0, empty_text: str = ""
    ) -> None:
        """Column `stretch` gives way when room is short. `empty_text` shows while there are no rows."""
        super().__init__()
        self.empty_text = empty_text
        self._stretch = stretch
        self._natural: list[int] = []
        self._most_rows = 0
        self._model = _Model(self)
        self.setModel(self._model)
        self.setItemDelegate(_Delegate(self))
        self.setAccessibleName(name)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        self.setSortingEnabled(sortable)
        self.selectionModel().currentRowChanged.connect(self._announce_selected)
        self.activated.connect(self._announce_activated)

    def set_rows(self, columns: Sequence[Column], rows: Sequence[Sequence[Any]], *, footer: int = 0) -> None:
        """Entries are values or `Cell`s. The last `footer` rows are totals: bold, and never sorted."""
        model, header = self._model, self.horizontalHeader()
        model.beginResetModel()
        model.columns, model.rows, model.footer = tuple(columns), list(rows), footer
        model.arrange(header.sortIndicatorSection(), header.sortIndicatorOrder())
        model.endResetModel()
        self._natural = [self._natural_width(column) for column in range(len(columns))]
        self._fit_columns()

    def show_table(self, table: Table) -> None:
        """Without the optional columns that have nothing to say."""
        table = table.compact()
        self.set_rows(table.columns, [*table.rows, *table.totals], footer=len(table.totals))

    def texts(self) -> list[list[str]]:
        """The table as shown."""
        model = self._model
        return [[model.text(row, column) for column in range(len(model.columns))] for row in model.order]

    def selected_rows(self) -> list[int]:
        shown = sorted(index.row() for index in self.selectionModel().selectedRows())
        return [self._model.order[row] for row in shown]

    def select_row(self, row: int) -> None:
        """Without a `row_selected` signal."""
        self.blockSignals(True)
        self.selectRow(self._model.order.index(row))
        self.blockSignals(False)

    def fit_height(self, most_rows: int = 12) -> None:
        """Be just tall enough for the rows."""
        self._most_rows = most_rows
        rows = max(1, min(self._model.rowCount(), most_rows)) * self.verticalHeader().defaultSectionSize()
        too_wide = self.isVisible() and self.horizontalHeader().length() > self.viewport().width()
        scroll_bar = self.horizontalScrollBar().sizeHint().height() if too_wide else 0
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + rows + scroll_bar + 4)

    def copy(self, everything: bool = False) -> None:
        """The selected rows, or all, with headings. Numbers keep all their digits, and the locale's point."""
        model = self._model
        rows = model.order if everything else self.selected_rows() or model.order
        cells = ([model.cell(row, column) for column in range(len(model.columns))] for row in rows)
        values = ([c.value if isinstance(c.value, Real) else c.text or c.value for c in row] for row in cells)
        block: list[Sequence[object]] = [[column.title for column in model.columns], *values]
        QApplication.clipboard().setText(delimited(block, "\t", QLocale.system().decimalPoint()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addActions(self.actions())
        menu.addAction("Copy", lambda: self.copy())
        menu.addAction("Copy whole table", lambda: self.copy(everything=True))
        menu.popup(event.globalPos())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()
        if self._most_rows and event.size().width() != event.oldSize().width():
            self.fit_height(self._most_rows)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._model.order:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(theme.colours.muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(12, 0, -12, 0), flags, self.empty_text)

    def _natural_width(self, column: int) -> int:
        """From the longest few texts: asking Qt would measure every cell through Python."""
        model, metrics = self._model, QFontMetrics(theme.font("strong"))
        texts = sorted({model.text(row, column) for row in model.order}, key=len)[-5:]
        title = max(
            self.fontMetrics().horizontalAdvance(line) for line in model.columns[column].title.split("\n")
        )
        padding = 20 + metrics.horizontalAdvance(model.indent(column))
        swatch = 22 if model.order and model.cell(0, column).swatch else 0
        return min(
            max([title, *(metrics.horizontalAdvance(text) + swatch for text in texts)]) + padding,
            _WIDEST_TEXT,
        )

    def _fit_columns(self) -> None:
        widths = list(self._natural)
        if self._stretch < len(widths):
            spare, own = self.viewport().width() - sum(widths), widths[self._stretch]
            share = max(spare, 0) // len(widths)
            widths = [width + share for width in widths]
            widths[self._stretch] = max(own + spare - share * (len(widths) - 1), min(own, _NARROWEST_TEXT))
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width)

    def _announce_selected(self, index: QModelIndex) -> None:
        if index.isValid():
            self.row_selected.emit(self._model.order[index.row()])

    def _announce_activated(self, index: QModelIndex) -> None:
        self.row_activated.emit(self._model.order[index.row()])
