"""The analyst's views, each a line that reads as a sentence: Germany beats France by 3%."""

from dataclasses import replace

from PySide6.QtCore import QModelIndex, Qt, QTimer

from dempo_engine.scenarios import View
from dempo_engine.study import Outlook, changed
from dempo_gui.state.document import Document
from dempo_gui.widgets.sheet.cells import SheetCell, SheetColumn, SheetEdit
from dempo_gui.widgets.sheet.sheet import EditableSheet

_SIDES = {"ahead": 1, "behind": -1}
_SEVERAL = 'For several, type "France + UK", or "30% France + 70% UK".'
_FEWEST_ROWS = 3


class ViewsSheet(EditableSheet):
    def __init__(self, document: Document) -> None:
        super().__init__("line", hint="Type an asset or a group, what it beats if anything, and the return.")
        self._document = document
        self._outlook: Outlook | None = None
        self._names: tuple[str, ...] = ()
        self.filter.hide()
        self.edited.connect(self._apply)
        self.view.selectionModel().currentChanged.connect(
            self._pass_words, Qt.ConnectionType.QueuedConnection
        )

    def refresh(self, outlook: Outlook | None) -> None:
        data, study = self._document.data, self._document.study
        assert data is not None
        self._names = outlook.subjects if outlook else data.assets
        self._outlook = outlook if outlook and outlook.study.same_search_as(study) else None
        rows = range(max(len(study.forecast.views) + 1, _FEWEST_ROWS))
        self.show_rows(_columns(self._names), {str(row): f"View {row + 1}" for row in rows}, self._cell)

    def _pass_words(self, current: QModelIndex, previous: QModelIndex) -> None:
        """Tab and the arrows go on past "beats" and "by"."""
        if (
            current.isValid()
            and current == self.view.currentIndex()
            and not self.model.columns[current.column()].title
        ):
            step = -1 if previous.column() > current.column() else 1
            self.view.select_cell(current.siblingAtColumn(current.column() + step))

    def _cell(self, row: str, key: str) -> SheetCell:
        views = self._document.study.forecast.views
        if (place := int(row)) >= len(views):
            return SheetCell()
        view = views[place]
        if key in _SIDES:
            return SheetCell(view.side(_SIDES[key]))
        if key == "verb":
            return SheetCell("beats" if view.side(-1) else "returns")
        if key == "link":
            return SheetCell("by" if view.side(-1) else "")
        if key in ("prior", "result"):
            return SheetCell(getattr(self._outlook.views[place], key) if self._outlook else None)
        if (value := getattr(view, key)) is None:
            return SheetCell(tone="warning", note="Type the return a year, or the view cannot be used.")
        return SheetCell(value)

    def _apply(self, _label: str, edits: list[SheetEdit]) -> None:
        study = self._document.study
        views = dict(enumerate(study.forecast.views))
        for row, key, value in edits:
            view = views.get(int(row), View(weights={}))
            if key in _SIDES:
                view = view.with_side(_SIDES[key], value, self._names)
            elif value is not None or key == "expected_return":
                view = replace(view, **{key: value})
            views[int(row)] = view
        blank = {place for edit in edits if not views[place := int(edit.row)].side(1)}
        if any(edit.value not in (None, "") for edit in edits if int(edit.row) in blank):
            self._document.notify("A view begins with its asset or group, in the first column.")
        kept = tuple(view for place, view in sorted(views.items()) if place not in blank)
        self._document.edit("Change views", changed(study, "forecast", views=kept))
        # An entry that made no view changes nothing, and would otherwise stay on view.
        QTimer.singleShot(0, self, lambda: self.refresh(self._outlook))


def _columns(names: tuple[str, ...]) -> list[SheetColumn]:
    def figure(key: str, title: str, help_line: str) -> SheetColumn:
        return SheetColumn(key, title, editable=False, help=help_line, digits=1)

    return [
        SheetColumn(
            "ahead", "Asset or group", "text", help=f"Clear it to remove the view. {_SEVERAL}", choices=names
        ),
        SheetColumn("verb", "", "text", editable=False),
        SheetColumn("behind", "Against (optional)", "text", help=f"What it beats. {_SEVERAL}", choices=names),
        SheetColumn("link", "", "text", editable=False),
        SheetColumn(
            "expected_return", "A year", help="The arithmetic return, or the lead.", lowest=-1, highest=1
        ),
        SheetColumn(
            "confidence",
            "Confidence",
            help="0% ignores the view, 50% goes halfway from the prior to it, and 100% imposes it.",
            lowest=0,
            highest=1,
        ),
        figure("prior", "Prior", "The same return or lead before any view."),
        figure("result", "Result", "The same return or lead after all the views."),
    ]
