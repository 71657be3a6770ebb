"""The chart of the Data page: the market as a whole, or the assets picked in the table."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from dempo_engine.common import join_words, name_key
from dempo_engine.data import History, Period, benchmark_name
from dempo_engine.quality import DataReview, Overview, levels, rebased
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.inputs.buttons import Action, Button
from dempo_gui.widgets.theme import theme

MOST_LINES = 8
_WIDTH = 1.5


class PriceChart(Card):
    def __init__(self, show_all: Action) -> None:
        self.chart = Chart("Prices", "date", "number", zoomable=True)
        super().__init__("Prices", (self.chart, 1))
        self._all = Button("Show all", show_all, kind="link")
        self.header.addWidget(self._all)

    def refresh(self, review: DataReview | None, picked: Sequence[str], marked: Period | None) -> None:
        self.chart.clear()
        self._all.setVisible(bool(picked))
        self.chart.setVisible(review is not None and review.overview is not None)
        if review is None or review.overview is None:
            self.set_title("")
            return
        data = review.overview.data
        columns = [data.assets.index(asset) for asset in picked[:MOST_LINES] if asset in data.assets]
        if not isinstance(data, History):
            self._draw_points(review.overview, columns)
        else:
            self.chart.set_axis_kinds("date" if data.dated else "number", "number")
            self.chart.set_labels("" if data.dated else "Period", "")
            if len(columns) == 1:
                self._draw_asset(review, data, columns[0])
            elif columns:
                self._draw_assets(data, columns)
            else:
                self._draw_market(review, data)
            if marked is not None:
                at = np.datetime64(marked) if isinstance(marked, date) else marked
                self.chart.rule(at, theme.tone("warning"), "Finding")
        self.chart.reset_view()

    def _draw_market(self, review: DataReview, history: History) -> None:
        self.set_title("All assets in use, from 100")
        if review.spread is not None and len(review.spread[0]):
            rows, (lower, middle, upper) = review.spread
            band = theme.translucent(theme.series(0), 0.18)
            self.chart.line(history.periods[rows], middle, theme.series(0), "Median asset", width=_WIDTH)
            self.chart.area(history.periods[rows], lower, upper, band, "Middle half of the assets")
        if benchmark := benchmark_name(history, review.study.selection):
            course = rebased(history, [history.assets.index(benchmark)])[:, 0]
            self.chart.line(history.periods, course, theme.series(1), benchmark, width=_WIDTH)

    def _draw_assets(self, history: History, columns: list[int]) -> None:
        self.set_title(f"{join_words([history.assets[column] for column in columns], 3)}, from 100")
        for place, course in enumerate(rebased(history, columns).T):
            name = history.assets[columns[place]]
            self.chart.line(history.periods, course, theme.series(place), name, width=_WIDTH)

    def _draw_asset(self, review: DataReview, history: History, column: int) -> None:
        asset, selection = history.assets[column], review.study.selection
        self.set_title(f"{asset}: {'price' if history.kind == 'prices' else 'growth of 100'}")
        corrected = any(name_key(each.asset) == name_key(asset) for each in selection.corrections)
        if corrected and isinstance(review.data, History) and history.kind == "prices":
            filed = review.data
            shown = (filed.periods >= history.periods[0]) & (filed.periods <= history.periods[-1])
            self.chart.line(
                filed.periods[shown],
                filed.values[shown, column],
                theme.colours.disabled,
                "In the file",
                width=1,
            )
        course = levels(history, [column])[:, 0]
        self.chart.line(
            history.periods, course, theme.series(0), "Corrected" if corrected else "", width=_WIDTH
        )
        # A value between two gaps has no line to show it.
        known = np.pad(~np.isnan(course), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        if alone.any():
            self.chart.points(history.periods[alone], course[alone], theme.series(0), size=5)

    def _draw_points(self, overview: Overview, columns: list[int]) -> None:
        self.set_title("Return against volatility")
        self.chart.set_axis_kinds("percent", "percent")
        self.chart.set_labels(f"Volatility {overview.per}", f"Return {overview.per}")
        self.chart.points(
            overview.volatility, overview.mean, theme.colours.disabled if columns else theme.series(0)
        )
        for place, column in enumerate(columns):
            name = overview.data.assets[column]
            self.chart.points(
                overview.volatility[[column]], overview.mean[[column]], theme.series(place), name, size=11
            )
