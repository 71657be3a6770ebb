"""The row of headline figures, each with its horizon and the current portfolio's beside it."""

from PySide6.QtWidgets import QWidget

from dempo_engine.analysis.figures import MEASURES
from dempo_engine.common.formatting import percent
from dempo_gui.pages.portfolio.analysis import Analysis
from dempo_gui.results.units import Unit, Units
from dempo_gui.widgets.card import Figure
from dempo_gui.widgets.layout import row


class Headline(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.expected_return = Figure("Expected return")
        self.risks = {measure: Figure() for measure in MEASURES}
        self.holdings, self.turnover = Figure("Holdings"), Figure("Turnover")
        wide = ((figure, 2) for figure in (self.expected_return, *self.risks.values()))
        self.setLayout(row(*wide, (self.holdings, 1), (self.turnover, 1), spacing=12))

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        own, current, settings = analysis.own, analysis.current, analysis.problem.study.risk

        both = [each.figures for each in (own, current) if each]
        _show(
            self.expected_return,
            [units.shown_return(each.expected_return, each.cost) for each in both],
            units.of_return,
        )
        for measure, figure in self.risks.items():
            unit = units.of_risk(measure)
            _show(figure, [each.risk(measure) * unit.scale for each in both], unit, settings.label(measure))
        self.holdings.show_value(
            f"{len(own.holdings):,}", f"current {len(current.holdings):,}" if current else ""
        )
        self.turnover.show_value(percent(own.trades.turnover, 1), "buys + sells")
        self.turnover.setVisible(current is not None)


def _show(figure: Figure, values: list[float], unit: Unit, name: str = "") -> None:
    """`values` is the portfolio's own figure, and the current portfolio's if there is one."""
    own, *now = map(percent, values)
    figure.show_value(own, " · current ".join([unit.words, *now]), name=name)
