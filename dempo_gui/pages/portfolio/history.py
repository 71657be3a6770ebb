"""The History tab: growth, drawdown and the worst periods, had these weights been held in the past."""

from PySide6.QtCore import Qt

from dempo_engine.analysis import Past
from dempo_engine.common import Column, percent, period_words
from dempo_gui.pages.portfolio.analysis import Analysis
from dempo_gui.pages.portfolio.view import PortfolioView
from dempo_gui.results.growth_chart import HINDSIGHT, TIME_AXIS_MARGIN, draw_growth, set_time_axis
from dempo_gui.results.units import Units
from dempo_gui.widgets.card import KeyFigure
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.layout import column, panel, row
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import Label
from dempo_gui.widgets.theme import theme

_WORST = 8


class HistoryView(PortfolioView):
    def __init__(self) -> None:
        super().__init__()
        self.growth, self.drawdown = Chart("Growth", "date", "number"), Chart("Drawdown", "date")
        self.heading = Label("", "strong")
        self.table = ResultTable("Worst periods", sortable=False)
        self.note = Label("", "small", "muted", wrap=True)
        self.fall = KeyFigure("Maximum drawdown")
        self.drawdown.plot.invertY(True)
        for chart in (self.growth, self.drawdown):
            chart.y_axis.setWidth(TIME_AXIS_MARGIN)
        self._charts = panel(column((self.growth, 3), (self.drawdown, 2), spacing=0))
        worst = column(self.fall, column(self.heading, (self.table, 1), spacing=2), self.note, spacing=12)
        self._no_history = Label(
            "This data is not a history, so there is no growth or drawdown to draw.", tone="muted", wrap=True
        )
        self._no_history.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(row((self._charts, 2), (self._no_history, 2), (worst, 1), spacing=16))

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        past = analysis.own.past
        self._charts.setVisible(past is not None)
        self._no_history.setVisible(past is None)
        self.fall.setVisible(past is not None)
        if past is None:
            self.heading.setText("Worst scenarios")
            gain = "Active return" if analysis.problem.relative_to else "Return"
            rows = [
                [f"Scenario {number:,}", outcome] for number, outcome in analysis.own.worst_scenarios(_WORST)
            ]
            self.table.set_rows([Column("Scenario"), Column(f"{gain} {units.period.words}", percent)], rows)
            self.note.clear()
            return
        self._show_charts(analysis, past)
        self.heading.setText(
            f"Worst periods, {units.horizon.words} each" if units.horizon.rows > 1 else "Worst periods"
        )
        self.table.set_rows(
            [Column("From"), Column("To"), Column("Return", percent)],
            [
                [period_words(each.start), period_words(each.end), each.outcome]
                for each in past.worst_periods(_WORST)
            ],
        )
        fall = past.deepest_fall
        self.fall.show_value(percent(past.max_drawdown), fall.words if fall.outcome < 0 else "It never fell")
        self.note.setText(
            " ".join(filter(None, (past.left_out_words, analysis.own.drawdown_words, HINDSIGHT)))
        )

    def _show_charts(self, analysis: Analysis, past: Past) -> None:
        colours = theme.colours
        held_now = analysis.current.past if analysis.current else None
        draw_growth(
            self.growth,
            [
                (analysis.own.name, past, theme.series(0)),
                ("Current", held_now, colours.text),
                ("Benchmark", analysis.benchmark_past, colours.disabled),
            ],
        )
        self.drawdown.clear()
        set_time_axis(self.drawdown, past, "Drawdown")
        self.drawdown.area(past.periods, past.drawdown, 0.0, theme.translucent(theme.series(0), 0.25))
        if theirs := analysis.benchmark_past:
            self.drawdown.line(theirs.periods, theirs.drawdown, colours.disabled, width=1)
        if held_now:
            self.drawdown.line(
                held_now.periods, held_now.drawdown, theme.translucent(colours.text, 0.6), width=1
            )
        self.drawdown.line(past.periods, past.drawdown, theme.series(0), width=1)
