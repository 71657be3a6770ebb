"""Ways to a portfolio other than the pointer: named places on the frontier, and a typed target."""

import math

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QWidget

from dempo_engine.analysis import (
    BEST_RATIO,
    LEAST_RISK,
    TO_EXPECT,
    TargetScale,
    beats_rate,
    best_ratio_name,
    pick,
    ratio_help,
    ratio_note,
)
from dempo_engine.common import DempoError, in_sentence, percent
from dempo_engine.search import Aim, AimKind, Portfolio, Run
from dempo_gui.background.worker import Worker
from dempo_gui.results.selection import at_present_rate
from dempo_gui.results.units import Units, units_of
from dempo_gui.state.document import Document
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice, NumberField
from dempo_gui.widgets.layout import STRETCH, column, row
from dempo_gui.widgets.progress import ProgressStrip
from dempo_gui.widgets.text import Label, tooltip


class JumpBar(QWidget):
    """Risk here is the run's own measure, whatever the chart is drawn against."""

    jumped = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.least_risk = self._jump(LEAST_RISK, "least-risk", "The safest point of the frontier")
        self.best_ratio = self._jump(BEST_RATIO, "best-ratio", "")
        self.current_risk = self._jump(
            "Current risk", "current-risk", "The most return with no more risk than the current portfolio"
        )
        self.current_return = self._jump(
            "Current return",
            "current-return",
            "The least risk with no less return than the current portfolio",
        )
        self.target = Button(
            "Target…", self._ask_target, kind="link", tip="Solve for a return or risk that you type"
        )
        buttons = (self.least_risk, self.best_ratio, self.current_risk, self.current_return, self.target)
        self.label = Label("Go to", tone="muted")
        self.setLayout(row(self.label, *buttons, STRETCH, spacing=3))

    def refresh(self, blocked: str | None) -> None:
        run = self._document.active_run and at_present_rate(self._document, self._document.active_run)
        no_book = (
            'There is no current portfolio. Fill in "Current weight" on the Mandate page, and run again.'
        )
        reference = "This run ignores some rules, so no portfolio can be solved from it."
        self.least_risk.set_blocked(blocked)
        for button in (self.current_risk, self.current_return):
            button.set_blocked(blocked or (None if run and run.problem.limits.current.any() else no_book))
        self.target.set_blocked(blocked or (reference if run and run.front.ignored_rules else None))
        self.best_ratio.setText(best_ratio_name((run or self._document).study.risk.get()))
        none = ratio_note(run) if run and not beats_rate(run) else None
        self.best_ratio.set_blocked(blocked or none)
        if run and not (blocked or none):
            self.best_ratio.setToolTip(tooltip(ratio_help(run.problem)))

    def _jump(self, text: str, kind: AimKind, tip: str) -> Button:
        def jump() -> None:
            if run := self._document.active_run:
                found = pick(at_present_rate(self._document, run), Aim(kind))
                self._document.select(found.portfolio)
                if found.remark:
                    self._document.notify(found.remark)
                self.jumped.emit()

        return Button(text, jump, kind="link", tip=tip)

    def _ask_target(self) -> None:
        if run := self._document.active_run:
            dialog = TargetDialog(self, run, units_of(self._document, run.problem))
            if dialog.exec() and dialog.portfolio and run is self._document.active_run:
                self._document.select(dialog.portfolio)
                self.jumped.emit()
            dialog.deleteLater()


class TargetDialog(QDialog):
    """Solves for the very target typed, and closes with the result in `portfolio`."""

    def __init__(self, parent: QWidget | None, run: Run, units: Units) -> None:
        super().__init__(parent)
        self.setWindowTitle("Solve for a target")
        self.portfolio: Portfolio | None = None
        self._run, self._units = run, units
        self._worker = Worker(self)
        self._worker.finished.connect(self._accept)
        self._worker.failed.connect(self._refuse)
        self.given = Choice(
            [
                ("return", "Least risk with a return of at least"),
                ("risk", f"Most return with {in_sentence(run.problem.measure.name)} at most"),
            ]
        )
        self.given.setAccessibleName("Kind of target")
        self.given.committed.connect(self._describe)
        self.value = NumberField("percent")
        self.value.setAccessibleName("Target")
        self._horizon, self._span = Label(tone="muted"), Label(tone="muted", wrap=True)
        self.banner = Banner()
        self.solve_button = Button("Solve", self.solve, kind="primary")
        self.solve_button.setDefault(True)
        footer = row(
            (ProgressStrip(self._worker), 9), STRETCH, self.solve_button, Button("Cancel", self.reject)
        )
        layout = column(
            row(self.given, self.value, self._horizon, STRETCH), self._span, self.banner, STRETCH, footer
        )
        layout.setContentsMargins(20, 18, 20, 16)
        self.setLayout(layout)
        self._span.setMinimumWidth(500)
        self._describe()

    def solve(self) -> None:
        self.value.commit()
        scale, typed = self._scale(), self.value.value()
        self.banner.show_message(self.value.error or scale.why_out_of_reach(typed), "warning")
        if self.banner.text():
            return
        self._worker.start(lambda monitor, emit: scale.solve(typed, monitor))

    def done(self, result: int) -> None:
        self._worker.cancel()
        super().done(result)

    def _scale(self) -> TargetScale:
        return TargetScale(self._run, self._units, self.given.value())

    def _describe(self) -> None:
        scale = self._scale()
        figures, unit = scale.figures, scale.unit
        # Rounded inwards, so that either end can be typed as it is shown.
        low, high = sorted((math.ceil(figures.min() * 1e4) / 1e4, math.floor(figures.max() * 1e4) / 1e4))
        self._horizon.setText(self._units.return_words if self.given.value() == "return" else unit.words)
        name = "The frontier" + f" {TO_EXPECT.lower()}" * bool(self._run.estimate)
        self._span.setText(f"{name} runs from {percent(low)} to {percent(high)} {unit.words}.")
        self._worker.cancel()
        self.banner.clear()
        self.value.set_value(round(float(figures[len(figures) // 2]), 4))
        self.value.setFocus()
        self.value.selectAll()

    def _accept(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self.accept()

    def _refuse(self, error: Exception) -> None:
        if not isinstance(error, DempoError):
            raise error
        self.banner.show_message(str(error), "warning")
