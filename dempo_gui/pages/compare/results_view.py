"""A comparison on screen: its fronts, live or finished, its convergence and its tables."""

from collections.abc import Sequence
from dataclasses import replace

import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from dempo_engine.common import Cell, Table
from dempo_engine.comparison import (
    ALGORITHM_NAMES,
    INDICATORS,
    Caption,
    Comparison,
    Entrant,
    LiveFronts,
    indicator_table,
    notes,
    runs_table,
    staircase,
    summary_table,
)
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.charts.axes import AxisKind
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.inputs.fields import Choice, Segmented
from dempo_gui.widgets.layout import column, scrolling, split
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import Label
from dempo_gui.widgets.theme import theme

_SYMBOLS = ("o", "d", "s", "t1")
_MARKER_SIZE = 6
_MOST_ROWS = 5
# In pixels. A small window scrolls rather than flatten the charts.
_LEAST_CHART_HEIGHT = 260


class ResultsView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._comparison: Comparison | None = None
        self._caption: Caption | None = None
        self._entrants: Sequence[Entrant] = ()
        self._live: dict[Entrant, pg.ScatterPlotItem] = {}
        self.fronts = Chart("Fronts compared", zoomable=True)
        self.convergence = Chart("Convergence", "number", zoomable=True)
        self.convergence.set_labels("Seconds", "Area covered, median run")
        self.shown_fronts = Segmented(
            [("median", "Median"), ("first", "First run")],
            tip="Median: the attainment curve that at least half of the runs reach.",
        )
        self.shown_table = Choice()
        self.shown_table.setAccessibleName("Table shown")
        self.table = ResultTable("Comparison")
        self.notes = Label("", "small", "muted", wrap=True)

        self._fronts_card = Card("Fronts", self.fronts)
        self._fronts_card.header.addWidget(self.shown_fronts)
        self._convergence_card = Card("Convergence", self.convergence)
        self._table_card = Card("Figures", self.table, self.notes)
        self._table_card.header.addWidget(self.shown_table)
        charts = split("compare-charts", (self._fronts_card, 2), (self._convergence_card, 1))
        charts.setMinimumHeight(_LEAST_CHART_HEIGHT)
        self.setLayout(column(scrolling(column((charts, 1), self._table_card))))
        self.shown_fronts.committed.connect(self._draw_fronts)
        self.shown_table.committed.connect(self._fill_table)

    def begin_live(self, caption: Caption, entrants: Sequence[Entrant]) -> None:
        self._comparison, self._entrants, self._live = None, entrants, {}
        self._frame(caption, "The latest run of each algorithm")

    def show_live(self, fronts: LiveFronts) -> None:
        assert self._caption is not None
        for entrant, found in fronts.items():
            if entrant not in self._live:
                name = entrant.name + (" (relaxed)" if found.ignored_rules else "")
                self._live[entrant] = self._scatter(entrant, name)
            self._live[entrant].setData(*self._caption.drawn(found.points))

    def show_comparison(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self._entrants = [own.entrant for own in comparison.standings]
        measures = [(key, INDICATORS[key].name) for key in comparison.indicators]
        self.shown_table.set_options([("means", "Means over the runs"), *measures, ("runs", "Every run")])
        self._draw_fronts()
        self._fill_table()
        self.convergence.clear()
        for own in comparison.standings:
            (seconds, area), colour = own.convergence, self._colour(own.entrant)
            self.convergence.line(seconds, area, colour, dashed=self._dashed(own.entrant))
            self.convergence.points(seconds[-1:], area[-1:], colour)
        self.convergence.reset_view()

    def _frame(self, caption: Caption, title: str) -> None:
        kind: AxisKind = "percent" if caption.portfolios else "number"
        self._caption = caption
        self.fronts.clear()
        self.fronts.set_axis_kinds(kind, kind)
        self.fronts.set_labels(caption.x_title, caption.y_title)
        self.fronts.reset_view()
        self._fronts_card.set_title(title)
        for part in (self.shown_fronts, self._convergence_card, self._table_card):
            part.setVisible(self._comparison is not None)

    def _draw_fronts(self, *_: object) -> None:
        comparison = self._comparison
        assert comparison is not None
        caption, median = comparison.caption, self.shown_fronts.value() == "median"
        self._frame(caption, "What half of the runs reach" if median else "The first run of each")
        for own in comparison.standings:
            if median:
                x, y = caption.drawn(staircase(own.median))
                colour, dashed = self._colour(own.entrant), self._dashed(own.entrant)
                self.fronts.line(x, y, colour, own.name, width=1.5, dashed=dashed)
            else:
                self._scatter(own.entrant, own.name).setData(*caption.drawn(own.trials[0].found.points))
        x, y = comparison.reference_line()
        self.fronts.line(x, y, theme.colours.text, comparison.reference_name, width=1, dashed=True)

    def _fill_table(self, *_: object) -> None:
        comparison = self._comparison
        assert comparison is not None
        table = self._chosen_table(comparison)
        colours = {own.name: self._colour(own.entrant) for own in comparison.standings}
        rows = [[Cell(name, swatch=colours[name]), *rest] for name, *rest in table.rows]
        self.table.show_table(replace(table, rows=rows))
        self.table.fit_height(_MOST_ROWS)
        self._table_card.set_title(comparison.caption.title)
        self.notes.setText(table.note or " ".join(notes(comparison)))

    def _chosen_table(self, comparison: Comparison) -> Table:
        chosen = self.shown_table.value()
        if chosen in comparison.indicators:
            return indicator_table(comparison, chosen)
        return runs_table(comparison) if chosen == "runs" else summary_table(comparison)

    def _scatter(self, entrant: Entrant, name: str) -> pg.ScatterPlotItem:
        symbol = _SYMBOLS[_family(entrant)]
        return self.fronts.points([], [], self._colour(entrant), name, size=_MARKER_SIZE, symbol=symbol)

    def _colour(self, entrant: Entrant) -> str:
        """An algorithm keeps its colour from one comparison to the next, except in a sweep."""
        swept = any(own.swept for own in self._entrants)
        return theme.series(self._entrants.index(entrant) if swept else _family(entrant))

    def _dashed(self, entrant: Entrant) -> bool:
        return self._entrants.index(entrant) >= len(theme.colours.series)


def _family(entrant: Entrant) -> int:
    return list(ALGORITHM_NAMES).index(entrant.search.algorithm)
