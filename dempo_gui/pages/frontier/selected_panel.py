"""The selected portfolio in brief, beside the chart: its figures, its holdings, and what to do with it."""

import math
from itertools import zip_longest

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from dempo_engine.analysis import (
    IN_SAMPLE,
    TO_EXPECT,
    Profile,
    compliance_words,
    compound_returns,
    estimate_words,
    holdings_table,
    nearest,
    profile,
    to_expect,
    weight_ranges,
)
from dempo_engine.common import InputError, count, percent
from dempo_engine.search import Portfolio, Run
from dempo_gui.results.columns import benchmark_columns, main_columns
from dempo_gui.results.selection import add_to_shortlist, keep_current_words, why_not_shortlisted
from dempo_gui.results.units import units_of
from dempo_gui.state.document import Document
from dempo_gui.widgets.card import KeyFigure
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import STRETCH, column, panel, row, scrolling_at_need
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import ElidedLabel, Label, TextTone, tooltip

# In pixels.
_LEAST_TABLE = 130


class SelectedPanel(QWidget):
    """Figures are the run's, as on the chart. The rules are those in force now."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.name = ElidedLabel("", "heading")
        self.summary = ElidedLabel("", "small", "muted")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Place on the frontier")
        self.slider.setToolTip(tooltip("Step along the frontier. The arrow keys do the same."))
        self.slider.valueChanged.connect(self._go_to)
        self.basis = Label("", "strong")
        self.expected_return, self.risk = KeyFigure(), KeyFigure()
        self.in_sample = ElidedLabel("", "small"), ElidedLabel("", "small")
        self.active = [Label("", "small", wrap=True) for _ in range(3)]
        self.rules = ElidedLabel("", "small")
        self.keep_current = Label("", "small", "warning", wrap=True)
        self.holdings = ResultTable("Holdings", empty_text="Nothing is held.")
        self.add = Button(
            "Add to shortlist", self._add, kind="primary", tip="Keep it for comparison and export"
        )
        self.details = Button(
            "Details", lambda: document.request_page("portfolio"), tip="Trades, risk, history and rules"
        )
        figures = column(
            self.basis,
            row((self.expected_return, 3), (self.risk, 4)),
            row(*zip(self.in_sample, (3, 4), strict=True)),
            spacing=1,
        )
        # In a short window these scroll, rather than being squeezed until they cannot be read.
        self.holdings.setMinimumHeight(_LEAST_TABLE)
        active = row(*self.active, spacing=4)
        middle = scrolling_at_need(
            column(figures, self.keep_current, active, self.rules, (self.holdings, 1), spacing=6)
        )
        heading, buttons = (
            column(self.name, self.summary, spacing=1),
            row((self.add, 1), self.details, spacing=6),
        )
        self._content = panel(column(heading, self.slider, (middle, 1), buttons, spacing=6))
        self.hint = Label(tone="muted", wrap=True)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.run = Button("Run", document.runner.run, icon="run", tip="Find the frontier (F5)")
        self._waiting = panel(column(STRETCH, self.hint, row(STRETCH, self.run, STRETCH), STRETCH))
        self.setLayout(column((self._content, 1), (self._waiting, 1)))

    def show_hint(self, words: str) -> None:
        self.hint.setText(words)
        self._waiting.setVisible(bool(words))
        document = self._document
        self.run.setVisible(not (document.active_run or document.runner.busy or document.problem_error))
        self._content.setVisible(not words)

    def show_portfolio(self, run: Run, portfolio: Portfolio) -> None:
        if run.weights_of(portfolio) is None:
            self.show_hint(
                f'"{portfolio.name}" holds assets that {run.name} does not have. Click on the frontier.'
            )
            return
        self.show_hint("")
        measured = profile(run.problem, portfolio)
        self.name.setText(portfolio.name)
        self._show_place(run, measured)
        self._show_figures(run, measured)
        ranges = weight_ranges(run, portfolio)
        table = holdings_table(measured, ranges, only_held=True)
        self.holdings.show_table(table.only("Asset", "Weight", "Range" if ranges else "Change"))
        words, tone = self._rule_words(run, portfolio)
        self.rules.setText(words)
        self.rules.set_tone(tone)
        note = keep_current_words(self._document, run, [portfolio])
        self.keep_current.setText(note)
        self.keep_current.setVisible(bool(note))
        self.add.set_blocked(why_not_shortlisted(self._document, portfolio))

    def _show_place(self, run: Run, measured: Profile) -> None:
        index = run.index_of(measured.portfolio)
        self.slider.blockSignals(True)
        self.slider.setMaximum(len(run.front) - 1)
        self.slider.setValue(nearest(run, measured.figures.expected_return) if index is None else index)
        self.slider.blockSignals(False)
        place = measured.portfolio.origin if index is None else f"{run.name}, {index + 1} of {len(run.front)}"
        parts = [place, count(len(measured.holdings), "holding")]
        if run.problem.limits.current.any():
            parts.append(f"turnover {percent(measured.trades.turnover, 0)}")
        self.summary.setText(" · ".join(filter(None, parts)))

    def _show_figures(self, run: Run, measured: Profile) -> None:
        units, own = units_of(self._document, run.problem), measured.figures
        expected, method = to_expect(run, measured.portfolio), estimate_words(run)
        self.basis.setText(f"{TO_EXPECT} (out of sample)" if expected else IN_SAMPLE)
        self.basis.setToolTip(tooltip(method))
        self.basis.setVisible(bool(method))
        leading, main = expected or own, main_columns(run.problem, units)[:2]
        for figure, beside, each in zip((self.expected_return, self.risk), self.in_sample, main, strict=True):
            figure.show_value(each.text(leading), each.unit, name=each.name)
            beside.setText(f"{IN_SAMPLE} {each.text(own)}")
            beside.setVisible(expected is not None)
        if (compound := compound_returns(run.problem, measured.weights)) is not None:
            self.in_sample[0].setText(f"Compound {percent(float(compound))} {run.horizon.annual_words}")
            self.in_sample[0].show()
        known = [each for each in benchmark_columns(run.problem, units) if not math.isnan(each.of(leading))]
        for label, each in zip_longest(self.active, known):
            label.setVisible(each is not None)
            if each:
                label.setText(f"{each.name}\n{each.text(leading)} {each.unit}")
                in_sample = f"\n{IN_SAMPLE} {each.text(own)}" * bool(expected)
                label.setToolTip(tooltip(each.tip + in_sample))

    def _rule_words(self, run: Run, portfolio: Portfolio) -> tuple[str, TextTone]:
        stale = self._document.is_stale(run)
        problem = self._document.problem if stale else run.problem
        try:
            audited = profile(problem, portfolio) if problem else None
        except InputError:
            audited = None
        if audited is None:
            return "Not checked against the present mandate", "warning"
        words, tone = compliance_words(audited.audit, audited.unclassified)
        return f"{words} of the present mandate" if stale and tone == "danger" else words, tone

    def _go_to(self, index: int) -> None:
        run = self._document.active_run
        if run and index < len(run.front):
            self._document.select(run.portfolio(index))

    def _add(self) -> None:
        if self._document.selected:
            self._document.select(add_to_shortlist(self._document, self._document.selected))
