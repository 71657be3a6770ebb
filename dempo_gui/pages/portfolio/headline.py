"""The row of headline figures, each with its horizon and the current portfolio's beside it."""

import math

from PySide6.QtWidgets import QWidget

from dempo_engine.analysis import cost_words
from dempo_engine.common import capitalised, percent
from dempo_engine.risk import MEASURES
from dempo_gui.pages.portfolio.analysis import Analysis
from dempo_gui.results.units import Unit, Units
from dempo_gui.widgets.card import KeyFigure
from dempo_gui.widgets.layout import row
from dempo_gui.widgets.text import tooltip


class Headline(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.expected_return = KeyFigure("Expected return")
        self.risks = {measure: KeyFigure() for measure in MEASURES}
        self.holdings, self.turnover = KeyFigure("Holdings"), KeyFigure("Turnover")
        wide = ((figure, 2) for figure in (self.expected_return, *self.risks.values()))
        self.setLayout(row(*wide, (self.holdings, 1), (self.turnover, 1), spacing=12))

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        own, current, settings = analysis.own, analysis.current, analysis.problem.study.risk
        both = [each.figures for each in (own, current) if each]
        _show(self.expected_return, [each.expected_return for each in both], units.of_return)
        for measure, figure in self.risks.items():
            _show(
                figure, [each.risk(measure) for each in both], units.of_risk(measure), settings.label(measure)
            )
            figure.setToolTip(tooltip(settings.get(measure).help))
            figure.setVisible(not math.isnan(own.figures.risk(measure)))
        self.expected_return.setToolTip(tooltip(capitalised(cost_words(analysis.problem))))
        self.holdings.show_value(
            f"{len(own.holdings):,}", f"current {len(current.holdings):,}" if current else ""
        )
        self.turnover.show_value(percent(own.trades.turnover, 1), "buys + sells")
        self.turnover.setVisible(current is not None)


def _show(figure: KeyFigure, values: list[float], unit: Unit, name: str = "") -> None:
    """`values` is the portfolio's figure, and the current one's if there is one, per holding period."""
    own, *now = (percent(unit.shown(value)) for value in values)
    figure.show_value(own, " · current ".join([unit.words, *now]), name=name)
