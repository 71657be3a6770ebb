"""The walk-forward: growth with its breaches, drawdown and turnover, beside the references."""

from collections.abc import Callable
from typing import get_args

from dempo_engine.analysis import (
    CURRENT,
    EQUAL_WEIGHTS,
    WalkForward,
    WalkForwardSettings,
    choice_names,
    failure_words,
    rebalancing_table,
    walk_forward,
    walk_table,
)
from dempo_engine.common import Floats, Monitor, count
from dempo_engine.data import Dataset
from dempo_engine.scenarios import row_words
from dempo_engine.study import Effort, Study
from dempo_gui.pages.checks.check_view import CheckView
from dempo_gui.pages.checks.table_card import TableCard
from dempo_gui.results.growth_chart import TIME_AXIS_MARGIN
from dempo_gui.state.document import Document
from dempo_gui.widgets.charts.axes import coordinates
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.inputs.fields import Choice, NumberField, Segmented
from dempo_gui.widgets.layout import STRETCH, add, row
from dempo_gui.widgets.page import Empty
from dempo_gui.widgets.theme import theme

_INVITATION = Empty(
    "No walk-forward yet",
    "On each rebalancing date a portfolio is chosen from the past alone, under the mandate, from the drifted "
    "holdings and with costs. Press Run walk-forward: it takes one search for each date.",
    icon="checks",
)
_HOLDING_PERIODS = (1, 2, 3, 6, 12)


def _colour(name: str) -> str:
    """The current portfolio and the benchmark look as they do on the other pages."""
    yardsticks = {
        CURRENT: theme.colours.text,
        "Benchmark": theme.colours.disabled,
        EQUAL_WEIGHTS: theme.series(1),
    }
    return yardsticks.get(name, theme.series(0))


class WalkView(CheckView[WalkForward]):
    def __init__(self, document: Document) -> None:
        super().__init__(document, WalkForward, "Run walk-forward", _INVITATION)
        self.choose = Choice(tip="The portfolio that is bought on each date.")
        self.every = Choice(tip="The time from one rebalancing date to the next.")
        self.share = NumberField(
            "percent", minimum=0.05, maximum=0.9, width=80, tip="The last part of the history, as a share."
        )
        self.past = Choice(
            [("rolling", "Rolling"), ("expanding", "Expanding")],
            tip="A rolling window stays as long as the history before the first date.",
        )
        self.effort = Choice(
            [(effort, effort.capitalize()) for effort in get_args(Effort)],
            tip="How hard each date's search tries.",
        )
        fields: tuple[Choice | NumberField, ...] = (
            self.choose,
            self.every,
            self.share,
            self.past,
            self.effort,
        )
        self._fields = dict(zip(("choose", "every", "share", "window", "effort"), fields, strict=True))
        self.show_settings(WalkForwardSettings())

        self.growth = Chart("Walk-forward growth")
        self.detail = Chart("Walk-forward drawdown")
        self.detail_kind = Segmented([("drawdown", "Drawdown"), ("turnover", "Turnover")])
        self.detail_kind.committed.connect(self._draw_detail)
        self.charts.set_title("Growth after costs")
        add(self.charts.body, (self.growth, 3), row(self.detail_kind, STRETCH), (self.detail, 2))
        self.dates = TableCard("Rebalancing dates")
        self.details.addWidget(self.dates)
        for chart in (self.growth, self.detail):
            chart.y_axis.setWidth(TIME_AXIS_MARGIN)
        labels = ("Choose", "Rebalance every", "Test period", "Estimation window", "Effort")
        self.lay_out(dict(zip(labels, fields, strict=True)))

    def work(self) -> Callable[[Study, Dataset, Monitor], WalkForward]:
        settings = WalkForwardSettings(**{key: field.value() for key, field in self._fields.items()})
        return lambda study, data, monitor: walk_forward(study, data, settings, monitor)

    def refresh(self) -> None:
        self._offer_options()
        super().refresh()

    def show_settings(self, settings: WalkForwardSettings) -> None:
        self._offer_options()
        for key, field in self._fields.items():
            field.set_value(getattr(settings, key))

    def show_check(self, check: WalkForward) -> None:
        for chart in (self.growth, self.detail):
            chart.set_axis_kinds("date" if check.periods.dtype.kind == "M" else "number")
            chart.plot.setXRange(*coordinates(check.periods[[0, -1]]))
        self._draw_growth(check)
        self._draw_detail()
        self.figures.show_table(walk_table(check))
        self.dates.show_table(rebalancing_table(check))

    def notes(self, check: WalkForward) -> dict[str, tuple[str, ...]]:
        return {"The book was not traded": failure_words(check)} | super().notes(check)

    def _offer_options(self) -> None:
        """The intervals are whole holding periods, named in the data's own rows."""
        self.choose.set_options(list(choice_names(self.document.study.risk.get()).items()))
        problem = self.document.problem
        history = problem.scenarios.history if problem else None
        rows, noun = (
            (problem.scenarios.horizon.rows, row_words(history))
            if problem and history
            else (1, "holding period")
        )
        offered = {*_HOLDING_PERIODS, self.every.value() or 1, self.check.settings.every if self.check else 1}
        self.every.set_options([(number, count(number * rows, noun)) for number in sorted(offered)])

    def _draw_growth(self, check: WalkForward) -> None:
        chart, strategy = self.growth, check.tracks[0]
        chart.clear()
        chart.set_labels(y="Return so far")
        self._draw_tracks(chart, check, [track.growth - 1 for track in check.tracks])
        held = check.rebalanced_at[[bool(failure) for failure in check.failures]]
        for rows, colour, name, symbol in (
            (check.breached_at, theme.colours.danger, "VaR breached", "t1"),
            (held, theme.colours.text, "Mandate not met", "x"),
        ):
            if len(rows):
                chart.points(
                    check.periods[rows], strategy.growth[rows] - 1, colour, name, size=11, symbol=symbol
                )

    def _draw_detail(self, *_: object) -> None:
        chart, check = self.detail, self.check
        if check is None:
            return
        chart.clear()
        chart.name = f"Walk-forward {self.detail_kind.value()}"
        chart.plot.invertY(self.detail_kind.value() == "drawdown")
        if self.detail_kind.value() == "drawdown":
            chart.set_labels(y="Drawdown")
            self._draw_tracks(chart, check, [track.drawdown for track in check.tracks])
        else:
            chart.set_labels(y="Buys + sells")
            span = coordinates(check.periods)
            width = (span[-1] - span[0]) / max(len(check.rebalanced_at), 6) / 3
            for number, track in enumerate(check.tracks[:2]):
                places = span[check.rebalanced_at] + (number + 0.5) * width
                chart.bars(places, track.turnover, _colour(track.name), track.name, width=width)

    @staticmethod
    def _draw_tracks(chart: Chart, check: WalkForward, series: list[Floats]) -> None:
        for number, (track, values) in enumerate(zip(check.tracks, series, strict=True)):
            width = 1.2 if number else 2.2
            chart.line(check.periods, values, _colour(track.name), track.name, width=width).setZValue(-number)
