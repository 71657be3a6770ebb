"""An editable table that feels like a spreadsheet, with a filter above it and a line of help below."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut, QShowEvent
from PySide6.QtWidgets import QHeaderView, QPushButton, QWidget

from dempo_engine.common import count
from dempo_gui.widgets.inputs import refusals
from dempo_gui.widgets.inputs.fields import TextField
from dempo_gui.widgets.layout import STRETCH, column, row
from dempo_gui.widgets.sheet.cells import SheetColumn
from dempo_gui.widgets.sheet.model import BY_TITLE, CellSource, SheetModel
from dempo_gui.widgets.sheet.view import SheetView
from dempo_gui.widgets.text import ElidedLabel, Label, TextTone, tooltip

_HINT = "Select cells and type, or paste from Excel. Right-click for more."
_PADDING = 16
_WIDEST_NAME = 200
_WIDEST_TEXT = 170
_MOST_SPARE = 100
_ROWS_MEASURED = 200
_LEAST_TEXT = {"flag": "", "text": "Industrials", "share": "100.00%", "count": "1,000"}


class EditableSheet(QWidget):
    """Holds no values of its own. Call `show_rows` on every refresh, and apply what `edited` brings.

    `edited` gives a label for the undo menu and a list of `SheetEdit`, once for each action.
    Controls may be added to `tools`, beside the filter.
    """

    edited = Signal(str, object)

    def __init__(self, row_noun: str = "asset", *, hint: str = _HINT) -> None:
        super().__init__()
        self._widths: list[int] = []
        self._noun, self._hint = row_noun, hint
        self._only: frozenset[str] | None = None
        self._remark = ""
        self._place: tuple[str, str] | None = None
        self.model = SheetModel(self)
        self.view = SheetView(self.model, row_noun.capitalize())
        self.view.setAccessibleName(f"{row_noun.capitalize()}s")
        self.filter = TextField(placeholderText=f"Filter {row_noun}s", clearButtonEnabled=True)
        self.filter.setAccessibleName(f"Filter {row_noun}s")
        self.filter.setFixedWidth(170)
        self.message = ElidedLabel("", "small", "muted")
        self._tally = Label("", "small", "muted")
        self.tools = row(self.filter, STRETCH)
        self.setLayout(column(self.tools, (self.view, 1), row((self.message, 1), self._tally), spacing=6))
        self._set_up_headers()

        self.model.edited.connect(self.edited)
        self.model.modelAboutToBeReset.connect(self._remember_place)
        self.model.modelReset.connect(self._rearranged)
        self.model.dataChanged.connect(self._explain)
        self.view.selectionModel().currentChanged.connect(self._explain)
        self.view.selectionModel().selectionChanged.connect(self._explain)
        self.view.remarked.connect(self._show_remark)
        self.filter.textChanged.connect(self._apply_filter)
        self.filter.returnPressed.connect(self.view.setFocus)
        find = QShortcut(QKeySequence.StandardKey.Find, self, self.filter.setFocus)
        find.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        refusals.register(self)

    @property
    def refusal(self) -> refusals.Refusal | None:
        return self.model.refusal_at(*refused[-1]) if (refused := self.model.refused) else None

    def commit(self) -> None:
        self.view.commit_editor()

    def take_back(self) -> None:
        self.model.forget_refused(latest_only=True)

    def focus_refusal(self) -> None:
        row_key, heading = self.model.refused[-1]
        self.go_to(row_key, heading.key)

    def show_rows(
        self, columns: Sequence[SheetColumn], rows: Sequence[str] | Mapping[str, str], cell: CellSource
    ) -> None:
        """`rows` are names, or keys with their titles. `cell(row, column_key)` is asked only as needed."""
        titles = rows if isinstance(rows, Mapping) else {name: name for name in rows}
        before = _shape(self.model)
        self.model.show_rows(columns, titles, cell)
        if _shape(self.model) != before:
            self._fit()

    def show_only(self, rows: frozenset[str] | None) -> None:
        """Narrow the view to these rows, on top of the filter. None shows all."""
        self._only = rows
        self._apply_filter()

    def start_afresh(self) -> None:
        """For another project: no filter and no sorting."""
        self._only, self._remark = None, ""
        self.filter.clear()
        self._apply_filter()
        self.model.sort_by(None)

    def go_to(self, row_key: str, column_key: str) -> None:
        if row_key not in self.model.rows:
            self.filter.clear()
        if row_key not in self.model.rows and row_key in self.model.titles and self._only is not None:
            self.show_only(self._only | {row_key})
        self._select(row_key, column_key)
        self.view.scrollTo(self.view.currentIndex())
        self.view.setFocus()

    def selected_rows(self) -> list[str]:
        return [self.model.rows[position] for position in self.view.selected_span()[0]]

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show):
            self._place_corner()
        return False

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._spread()

    def showEvent(self, event: QShowEvent) -> None:
        """Tools are added after the grid is made, but stand above it, so Tab must reach them first."""
        tools = [tool for tool in self.findChildren(QWidget) if self.tools.indexOf(tool) >= 0]
        stops = [tool for tool in tools if tool.focusPolicy() & Qt.FocusPolicy.TabFocus]
        for earlier, later in pairwise([*sorted(stops, key=self.tools.indexOf), self.view]):
            self.setTabOrder(earlier, later)

    def _set_up_headers(self) -> None:
        across, down = self.view.horizontalHeader(), self.view.verticalHeader()
        for header in (across, down):
            header.setHighlightSections(False)
            header.installEventFilter(self)
        down.setTextElideMode(Qt.TextElideMode.ElideRight)
        down.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        down.setDefaultSectionSize(self.fontMetrics().height() + 8)
        down.setObjectName("sheetNames")
        across.setMinimumSectionSize(30)
        across.setSortIndicatorShown(True)
        across.sectionClicked.connect(self._sort_by_section)
        self.view.setCornerButtonEnabled(False)
        self._corner = QPushButton(self.view.corner, self.view)
        self._corner.setObjectName("sheetCorner")
        self._corner.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._corner.setToolTip(tooltip("Sort by name"))
        self._corner.clicked.connect(lambda: self._sort(BY_TITLE))

    def _place_corner(self) -> None:
        frame = self.view.frameWidth()
        self._corner.setGeometry(
            frame, frame, self.view.verticalHeader().width(), self.view.horizontalHeader().height()
        )

    def _fit(self) -> None:
        width = self.fontMetrics().horizontalAdvance
        longest = sorted(self.model.titles.values(), key=len)[-20:]
        names = max(map(width, (*longest, self.view.corner)))
        self.view.verticalHeader().setFixedWidth(min(names, _WIDEST_NAME) + _PADDING + 6)
        sample = list(self.model.titles)[:_ROWS_MEASURED]
        self._widths = []
        for each in self.model.columns:
            cells = (self.model.cell(key, each.key) for key in sample)
            texts = {each.show(cell.default if cell.value is None else cell.value) for cell in cells}
            room_to_type = _LEAST_TEXT.get(each.kind, "1,000.00") if each.editable else ""
            widest = max(map(width, (*texts, *each.title.split("\n"), room_to_type)))
            self._widths.append(min(widest, _WIDEST_TEXT) + _PADDING)
        self._spread()

    def _spread(self) -> None:
        """Share out the spare width."""
        view = self.view
        beside = view.verticalHeader().minimumWidth() + view.verticalScrollBar().sizeHint().width()
        spare = view.contentsRect().width() - beside - sum(self._widths)
        share = min(max(spare, 0) // max(len(self._widths), 1), _MOST_SPARE)
        for position, width in enumerate(self._widths):
            view.setColumnWidth(position, width + share)

    def _sort_by_section(self, section: int) -> None:
        self._sort(self.model.columns[section].key)
        # The column stays selected, so that a value typed now goes to every row on view.
        self.view.selectColumn(section)

    def _sort(self, key: str) -> None:
        """Ascending, then descending, then as it was."""
        sorting = self.model.sorting
        self.model.sort_by(None if sorting == (key, True) else (key, sorting == (key, False)))

    def _apply_filter(self) -> None:
        self.model.filter_by(self.filter.text(), self._only)

    def _remember_place(self) -> None:
        index = self.view.currentIndex()
        if index.isValid():
            self._place = self.model.rows[index.row()], self.model.columns[index.column()].key

    def _rearranged(self) -> None:
        key, descending = self.model.sorting or (BY_TITLE, False)
        keys = [each.key for each in self.model.columns]
        order = Qt.SortOrder.DescendingOrder if descending else Qt.SortOrder.AscendingOrder
        self.view.horizontalHeader().setSortIndicator(keys.index(key) if key in keys else -1, order)
        if self._place:
            self.view.setAutoScroll(False)
            self._select(*self._place)
            self.view.setAutoScroll(True)
        shown, every = len(self.model.rows), count(len(self.model.titles), self._noun)
        self._tally.setText(every if shown == len(self.model.titles) else f"{shown:,} of {every}")
        self._explain()

    def _select(self, row_key: str, column_key: str) -> None:
        keys = [each.key for each in self.model.columns]
        if row_key in self.model.rows and keys:
            across = keys.index(column_key) if column_key in keys else 0
            self.view.select_cell(self.model.index(self.model.rows.index(row_key), across))

    def _show_remark(self, remark: str) -> None:
        self._remark = remark
        self._explain()

    def _explain(self) -> None:
        text, tone = self._explanation()
        self.message.setText(text)
        self.message.set_tone(tone)

    def _explanation(self) -> tuple[str, TextTone]:
        model, index = self.model, self.view.currentIndex()
        here = model.at(index) if index.isValid() else None
        if refused := model.refused:
            key, heading = here if here in refused else refused[0]
            others = f" {count(len(refused) - 1, 'more cell')} not accepted." if len(refused) > 1 else ""
            return (
                f"{model.place(key, heading)}: {model.note(key, heading)}{others} {self._remark}".strip(),
                "danger",
            )
        if self._remark:
            return self._remark, "warning"
        if here is None:
            return self._hint, "muted"
        key, heading = here
        if heading.editable and (rows := len(self.view.selected_span()[0])) > 1:
            how = "A tick" if heading.kind == "flag" else "What you type"
            return f"{how} goes to all {rows:,} selected rows.", "accent"
        if note := model.note(key, heading):
            return note, model.tone(key, heading) or "muted"
        return heading.help or self._hint, "muted"


def _shape(model: SheetModel) -> object:
    """What the columns' widths follow from."""
    return model.titles, [(each.key, each.title, each.choices) for each in model.columns]
