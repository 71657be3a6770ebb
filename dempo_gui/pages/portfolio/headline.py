"""The headline figures, each with its horizon and the current portfolio's beside it.

They are the figures to expect where there are any, with those in sample under them.
"""

import math
from typing import cast

from PySide6.QtWidgets import QGridLayout, QLayout, QWidget

from dempo_engine.analysis import BENCHMARK_KEYS, TO_EXPECT, FigureColumn, figure_columns
from dempo_engine.common import percent
from dempo_engine.risk import MEASURES
from dempo_gui.pages.portfolio.analysis import Analysis
from dempo_gui.results.units import Units
from dempo_gui.widgets.card import KeyFigure
from dempo_gui.widgets.layout import column
from dempo_gui.widgets.text import ElidedLabel, tooltip

# Columns share the width by the length of their words.
_LEAST_LETTERS = 16


class _Figure(KeyFigure):
    def __init__(self, name: str = "") -> None:
        super().__init__(name)
        self.current, self.in_sample = (ElidedLabel("", "small", "muted") for _ in range(2))
        for label in (self.in_sample, self.current):
            cast("QLayout", self.layout()).addWidget(label)

    def show_column(self, shown: FigureColumn, analysis: Analysis) -> None:
        own, expected = analysis.own.figures, analysis.expected
        now = analysis.current.figures if analysis.current and not expected else analysis.current_expected
        self.show_value(shown.text(expected or own), shown.unit, name=shown.name)
        self.current.setText(f"current {shown.text(now)}" if now else "")
        differs = expected and shown.of(expected) != shown.of(own)
        self.in_sample.setText(f"in sample {shown.text(own)}" if differs else "as in sample")
        self.setToolTip(tooltip(shown.tip))


class Headline(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.figures = {key: _Figure() for key in ("return", *MEASURES, "sharpe", *BENCHMARK_KEYS)}
        self.expected_return = self.figures["return"]
        self.risks = {key: self.figures[key] for key in MEASURES}
        self.holdings, self.turnover = _Figure("Holdings"), _Figure("Turnover")
        self.terms = ElidedLabel(f"{TO_EXPECT} (out of sample)", "strong")
        self._grid = QGridLayout()
        self._grid.setSpacing(8)
        self.setLayout(column(self.terms, self._grid, spacing=4))
        for figure in (*self.figures.values(), self.holdings, self.turnover):
            figure.setParent(self)
        self._arrange()

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        own, current, risk = analysis.own, analysis.current, analysis.problem.study.risk
        # The other measures are under Distribution and History.
        left_out = {key for key in MEASURES if key != risk.measure and not risk.get(key).headline}
        named: dict[str, str] = {}
        for key, shown in figure_columns(analysis.problem, units).items():
            if key in self.figures:
                self.figures[key].show_column(shown, analysis)
                if key not in left_out and not math.isnan(shown.of(own.figures)):
                    named.setdefault(shown.name, key)
        self.holdings.show_value(f"{len(own.holdings):,}")
        self.holdings.current.setText(f"current {len(current.holdings):,}" if current else "")
        self.turnover.show_value(percent(own.trades.turnover, 1), "buys + sells")
        first, second = (
            [self.figures[key] for key in named.values() if (key in BENCHMARK_KEYS) == against]
            for against in (False, True)
        )
        (second or first).extend((self.holdings, *[self.turnover] * bool(current)))
        self._arrange(first, second)
        self.terms.setVisible(analysis.expected is not None)
        for figure in (*first, *second):
            figure.current.setVisible(current is not None)
            figure.in_sample.setVisible(analysis.expected is not None)

    def _arrange(self, *lines: list[_Figure]) -> None:
        for figure in (*self.figures.values(), self.holdings, self.turnover):
            self._grid.removeWidget(figure)
            figure.setVisible(any(figure in line for line in lines))
        for place in range(self._grid.columnCount()):
            self._grid.setColumnStretch(place, 0)
        for number, line in enumerate(lines):
            for place, figure in enumerate(line):
                self._grid.addWidget(figure, number, place)
                texts = (figure.name, figure.note, figure.current, figure.in_sample)
                wanted = max(_LEAST_LETTERS, *(len(label.text()) for label in texts))
                self._grid.setColumnStretch(place, max(self._grid.columnStretch(place), wanted))
