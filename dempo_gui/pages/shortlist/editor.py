"""Weights edited by hand, audited at every keystroke."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QChildEvent, QEvent, QObject, Signal
from PySide6.QtWidgets import QLineEdit

from dempo_engine.analysis import compliance_words, fully_invested, invested, made_compliant, with_weights
from dempo_engine.common import DempoError, InputError, Monitor, percent
from dempo_engine.search import Portfolio
from dempo_engine.study import Problem
from dempo_gui.pages.shortlist.entries import Candidate
from dempo_gui.results.rules_table import RulesTable
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import add, column, row
from dempo_gui.widgets.progress import wait_for
from dempo_gui.widgets.sheet.cells import SheetCell, SheetColumn, SheetEdit
from dempo_gui.widgets.sheet.sheet import EditableSheet
from dempo_gui.widgets.text import ElidedLabel, Label

_WEIGHT = SheetColumn(
    "weight", "Weight", digits=2, lowest=-10, highest=10, help="Type 5 or 5%. An empty cell holds nothing."
)
_CURRENT = SheetColumn("current", "Current weight", editable=False, digits=2)


class WeightEditor(Card):
    # A label for Undo, and the portfolio after the edit.
    edited = Signal(str, object)
    # The portfolio as it would be with what is being typed; None when the typing ends.
    previewed = Signal(object)

    def __init__(self) -> None:
        super().__init__("Weights")
        self._problem: Problem | None = None
        self._portfolio: Portfolio | None = None
        self._order: list[str] = []
        self.sheet, self.rules = EditableSheet(), RulesTable()
        self.sheet.setMaximumWidth(390)
        self.total, self.status = Label(), Label("", "strong")
        self.hint = ElidedLabel("The figures above follow as you type.", tone="muted")
        self.scale = Button("Scale to 100%", self._scale, tip="Change every weight in the same proportion")
        self.mend = Button(
            "Meet the rules", self._mend, tip="Move to a nearby portfolio that meets every rule"
        )
        add(self.sheet.tools, self.total)
        verdict = row(self.status, (self.hint, 1), self.scale, self.mend)
        add(
            self.body, (row((self.sheet, 1), (column(verdict, (self.rules, 1), spacing=6), 1), spacing=16), 1)
        )
        self.sheet.edited.connect(self._apply)
        self.sheet.view.viewport().installEventFilter(self)
        self.sheet.view.itemDelegate().closeEditor.connect(self._end_preview)

    def show_portfolio(self, problem: Problem, portfolio: Portfolio) -> None:
        """The portfolio as it is kept, without what is still being typed."""
        old = self._portfolio
        if (problem, portfolio) == (self._problem, old):
            return
        if old is None or old.name != portfolio.name:
            self.sheet.model.forget_refused()
        unlisted = portfolio.weights.keys() - set(self._order)
        # Rows keep their places while one portfolio is edited, or they would jump under the cursor.
        if problem is not self._problem or old is None or old.name != portfolio.name or unlisted:
            assets = dict.fromkeys((*problem.assets, *portfolio.weights))
            self._order = sorted(assets, key=lambda asset: -abs(portfolio.weights.get(asset, 0.0)))
        self._problem, self._portfolio = problem, portfolio
        held_now = dict(zip(problem.assets, problem.limits.current.tolist(), strict=True))

        def cell(asset: str, key: str) -> SheetCell:
            value = (portfolio.weights if key == _WEIGHT.key else held_now).get(asset) or None
            if value and asset not in held_now:
                return SheetCell(
                    value, tone="danger", note="The data in use does not have this asset. Empty the cell."
                )
            return SheetCell(value)

        self.set_title(f"Weights of {portfolio.name}")
        self.sheet.show_rows([_WEIGHT, _CURRENT] if any(held_now.values()) else [_WEIGHT], self._order, cell)

    def begin(self) -> None:
        """Put the cursor on the largest weight, ready for typing."""
        self.sheet.go_to(self._order[0], _WEIGHT.key)

    def show_measured(self, entry: Candidate) -> None:
        measured = entry.profile
        total = invested(entry.portfolio) if entry.portfolio else 0.0
        self.total.setText(f"Total {percent(total)}")
        words, tone = (
            compliance_words(measured.audit, measured.unclassified)
            if measured
            else ("Cannot be measured", "danger")
        )
        self.status.setText(words)
        self.status.set_tone(tone)
        self.rules.empty_text = entry.fault
        self.rules.show_checks(measured.audit if measured else ())
        whole = "The weights add up to 100%." if abs(total - 1) < 1e-9 else None
        self.scale.set_blocked("The weights add up to nothing, or less." if total <= 1e-9 else whole)
        self.mend.set_blocked(
            entry.fault or ("It is compliant." if measured and measured.compliant else None)
        )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # The sheet reports only finished edits, so keystrokes are taken from the field that it opens.
        if (
            isinstance(event, QChildEvent)
            and event.polished()
            and isinstance(field := event.child(), QLineEdit)
        ):
            field.textEdited.connect(self._preview)
        return False

    def _preview(self, text: str) -> None:
        try:
            weight = _WEIGHT.read(text)
        except InputError:
            self._end_preview()
        else:
            self.previewed.emit(self._with(dict.fromkeys(self.sheet.selected_rows(), weight)))

    def _end_preview(self) -> None:
        self.previewed.emit(None)

    def _apply(self, label: str, edits: Sequence[SheetEdit]) -> None:
        self.edited.emit(label, self._with({edit.row: edit.value for edit in edits}))

    def _with(self, changes: Mapping[str, float | None]) -> Portfolio:
        assert self._portfolio
        return with_weights(self._portfolio, changes)

    def _scale(self) -> None:
        if self._portfolio and invested(self._portfolio) > 0:
            self.edited.emit("Scale the weights to 100%", fully_invested(self._portfolio))

    def _mend(self) -> None:
        problem, portfolio = self._problem, self._portfolio
        assert problem and portfolio

        def work(monitor: Monitor, emit: object) -> Portfolio:
            return made_compliant(problem, portfolio)

        try:
            mended = wait_for(self, "Meeting the rules", work)
        except DempoError as error:
            dialogs.show_error(self, "The weights were not changed", error)
        else:
            self.edited.emit("Meet the rules", mended)
