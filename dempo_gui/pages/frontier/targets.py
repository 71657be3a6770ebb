"""Ways to a portfolio other than the pointer: named places on the frontier, and a typed target."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QWidget

from dempo_engine.analysis import picks
from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import DempoError
from dempo_engine.common.formatting import percent
from dempo_engine.common.monitor import Monitor
from dempo_engine.risk.registry import MEASURES
from dempo_engine.search.run import Portfolio, Run
from dempo_gui.document import Document
from dempo_gui.kernels import wait_until_ready
from dempo_gui.results.selection import best_for_risk
from dempo_gui.results.units import Unit, Units, units_of
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.buttons import Button
from dempo_gui.widgets.fields import Choice, NumberField
from dempo_gui.widgets.layout import STRETCH, column, row
from dempo_gui.widgets.progress import ProgressStrip
from dempo_gui.widgets.text import Label
from dempo_gui.worker import Worker

Given = Literal["return", "risk"]

_ROUNDING, _SOLVER_SLACK = 1e-12, 1e-7
# A yearly target is closed in on in at most so many searches, until it is exceeded by no more than this.
_MOST_SEARCHES, _CLOSE_ENOUGH = 4, 4e-5


class JumpBar(QWidget):
    """Risk here is the run's own measure, whatever the chart is drawn against."""

    jumped = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.least_risk = self._jump(picks.LEAST_RISK, self._least_risk, "The safest point of the frontier")
        self.best_ratio = self._jump(
            picks.BEST_RATIO,
            lambda run: best_for_risk(document, run),
            "The most return above the risk-free rate for each unit of risk, over one holding period",
        )
        self.current_risk = self._jump(
            "Current risk",
            self._at_current_risk,
            "The most return with no more risk than the current portfolio",
        )
        self.current_return = self._jump(
            "Current return",
            self._at_current_return,
            "The least risk with no less return than the current portfolio",
        )
        self.target = Button(
            "Target…", self._ask_target, kind="link", tip="Solve for a return or risk that you type"
        )
        buttons = (self.least_risk, self.best_ratio, self.current_risk, self.current_return, self.target)
        self.label = Label("Go to", tone="muted")
        self.setLayout(row(self.label, *buttons, STRETCH, spacing=3))

    def refresh(self, blocked: str | None) -> None:
        run = self._document.active_run
        no_book = 'There is no current portfolio. Fill in "Held now" on the Mandate page, and run again.'
        reference = "This run ignores some rules, so no portfolio can be solved from it."
        for button in (self.least_risk, self.best_ratio):
            button.set_blocked(blocked)
        for button in (self.current_risk, self.current_return):
            button.set_blocked(blocked or (None if run and run.problem.limits.current.any() else no_book))
        self.target.set_blocked(blocked or (reference if run and run.front.ignored_rules else None))

    def _jump(self, text: str, find: Callable[[Run], Portfolio], tip: str) -> Button:
        def jump() -> None:
            if run := self._document.active_run:
                self._document.select(find(run))
                self.jumped.emit()

        return Button(text, jump, kind="link", tip=tip)

    def _least_risk(self, run: Run) -> Portfolio:
        return run.portfolio(picks.least_risk(run), picks.LEAST_RISK)

    def _at_current_risk(self, run: Run) -> Portfolio:
        risk = float(run.problem.risk(run.problem.limits.current))
        index = picks.at_risk(run, risk)
        if run.front.risks[index] <= risk + _ROUNDING:
            return run.portfolio(index, "Most return at current risk")
        self._document.notify(
            "Every portfolio on the frontier has more risk than the current one. This is the nearest."
        )
        return self._least_risk(run)

    def _at_current_return(self, run: Run) -> Portfolio:
        units, problem = units_of(self._document, run.problem), run.problem
        spare = units.return_of(problem, run.front.weights) - units.return_of(problem, problem.limits.current)
        reaching = np.flatnonzero(spare >= -_ROUNDING)
        if not len(reaching):
            self._document.notify(
                "No portfolio on the frontier reaches the current return. This is the nearest."
            )
            return run.portfolio(int(spare.argmax()), "Highest return")
        if spare[0] > _ROUNDING:
            self._document.notify("Even the least-risk portfolio has more return than the current one.")
        return run.portfolio(int(reaching[0]), "Least risk at current return")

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
        self._measure = MEASURES[run.study.risk.measure].name.lower()
        self._worker = Worker(self)
        self._worker.finished.connect(self._accept)
        self._worker.failed.connect(self._refuse)
        self.given = Choice(
            [
                ("return", "Least risk with a return of at least"),
                ("risk", f"Most return with {self._measure} at most"),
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
        self.setMinimumWidth(540)
        self._describe()

    def solve(self) -> None:
        self.value.commit()
        run, given, unit, typed = self._run, self.given.value(), self._unit(), self.value.value()
        self.banner.show_message(self.value.error or self._why_out_of_reach(typed), "warning")
        if self.banner.text():
            return
        aim = "Least risk at" if given == "return" else "Most return at"
        figure = "return" if given == "return" else self._measure
        name = f"{aim} {percent(typed, None)} {figure}{' a year' if unit.scale != 1 else ''}"
        units, find = self._units, _least_risk_at if given == "return" else _most_return_at

        def work(monitor: Monitor, emit: object) -> Portfolio:
            wait_until_ready(monitor)
            return Portfolio.from_array(name, run.problem.assets, find(run, units, typed, monitor), run.name)

        self._worker.start(work)

    def done(self, result: int) -> None:
        self._worker.cancel()
        super().done(result)

    def _unit(self) -> Unit:
        units = self._units
        return (
            units.of_return if self.given.value() == "return" else units.of_risk(self._run.study.risk.measure)
        )

    def _figures(self) -> Floats:
        """The frontier's returns or risks, in the unit that is typed."""
        run = self._run
        if self.given.value() == "return":
            return self._units.return_of(run.problem, run.front.weights)
        return run.front.risks * self._unit().scale

    def _why_out_of_reach(self, target: float) -> str:
        """The engine would refuse too, but in figures per holding period."""
        figures = self._figures()
        if self.given.value() == "return" and target > figures.max():
            return "That is more than any portfolio found under these rules returns. Ask for less."
        if self.given.value() == "risk" and target < figures.min():
            return "That is less risk than any portfolio found under these rules has. Allow more."
        return ""

    def _describe(self) -> None:
        figures, unit = self._figures(), self._unit()
        # Rounded inwards, so that either end can be typed as it is shown.
        low, high = sorted((math.ceil(figures.min() * 1e4) / 1e4, math.floor(figures.max() * 1e4) / 1e4))
        self._horizon.setText(self._units.return_words if self.given.value() == "return" else unit.words)
        self._span.setText(f"The frontier runs from {percent(low)} to {percent(high)} {unit.words}.")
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


def _most_return_at(run: Run, units: Units, target: float, monitor: Monitor) -> Floats:
    from dempo_engine.search.targets import most_return_at

    risk = max(target / units.of_risk(run.study.risk.measure).scale, run.front.risks[0])
    return np.asarray(most_return_at(run, risk, monitor).weights[0])


def _least_risk_at(run: Run, units: Units, target: float, monitor: Monitor) -> Floats:
    """The search takes a return per holding period. Which one gives a yearly target depends on the trading
    cost of the answer, so each search corrects the last.
    """
    from dempo_engine.search.targets import least_risk_at

    problem, front, periods = run.problem, run.front, units.of_return.scale
    shown = units.return_of(problem, front.weights)
    reaching = int(np.argmax(shown >= target))
    around = slice(max(reaching - 1, 0), reaching + 1)
    level, enough = float(np.interp(target, shown[around], front.returns[around])), [front.weights[reaching]]
    for _ in range(_MOST_SEARCHES):
        weights = least_risk_at(run, min(level, front.returns[-1]), monitor).weights[0]
        spare = float(units.return_of(problem, weights)) - target
        if spare >= -_SOLVER_SLACK:
            enough.append(weights)
            if spare <= _CLOSE_ENOUGH or periods == 1 or not units.costed:
                break
        level -= (spare - _CLOSE_ENOUGH / 2) / periods
    return np.asarray(min(enough, key=lambda weights: float(problem.risk(weights))))
