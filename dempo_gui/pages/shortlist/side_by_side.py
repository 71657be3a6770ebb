"""The shortlist's tabs, each with one column or line a portfolio."""

import textwrap
from dataclasses import replace
from functools import partial

from dempo_engine.analysis import (
    IN_SAMPLE,
    TO_EXPECT,
    figure_columns,
    groups_table,
    portfolio_columns,
    rules_table,
    weights_table,
)
from dempo_engine.common import Cell, Column, Table
from dempo_gui.pages.shortlist.entries import Lineup
from dempo_gui.results.growth_chart import HINDSIGHT, draw_growth
from dempo_gui.results.units import Units
from dempo_gui.results.what_if.outcomes_view import OutcomesView
from dempo_gui.results.what_if.stress_view import StressView
from dempo_gui.results.wording import NO_GROUPS, shortened
from dempo_gui.state.document import Document
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.layout import Tabs, column, panel
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import Label, tooltip

# In characters.
_TITLE_WIDTH, _NARROW_TITLE, _LONGEST_TITLE = 26, 16, 44


class SideBySide(Tabs):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.weights = ResultTable("Weights")
        self.figures = ResultTable("All figures", sortable=False)
        self.groups = ResultTable("Groups", empty_text=NO_GROUPS)
        self.rules = ResultTable("Compliance")
        self.growth = Chart("Growth of the shortlist", "date", "number")
        self.note = Label("", "small", "muted", wrap=True)
        self._history = panel(column((self.growth, 1), self.note, spacing=2))
        self.addTab(self.weights, "Weights")
        self.addTab(self.figures, "All figures")
        self.addTab(self.groups, "Groups")
        self.addTab(self.rules, "Compliance")
        self.addTab(self._history, "History")
        self.stress, self.outcomes = StressView(document), OutcomesView(document)
        self.addTab(self.stress, "Stress tests")
        self.addTab(self.outcomes, "Projection")

    def show_lineup(self, lineup: Lineup, units: Units) -> None:
        """Only the tab on view is filled."""
        self.setVisible(bool(lineup.profiles))
        if not lineup.profiles:
            return
        has_history, place = lineup.equal_weights.past is not None, self.indexOf(self._history)
        self.setTabEnabled(place, has_history)
        self.setTabToolTip(place, tooltip("" if has_history else "This data is not a history."))
        self.setTabVisible(self.indexOf(self.outcomes), lineup.equal_weights.projection is not None)
        shows = (
            self._show_weights,
            partial(self._show_figures, units),
            self._show_groups,
            self._show_rules,
            self._show_history,
            self._show_stress,
            self._show_outcomes,
        )
        shows[self.currentIndex()](lineup)

    def _show_weights(self, lineup: Lineup) -> None:
        _show(self.weights, weights_table(lineup.profiles, listed=lineup.proposed, benchmark=True))

    def _show_figures(self, units: Units, lineup: Lineup) -> None:
        entries = lineup.entries
        # Two keys may stand for one figure.
        named = {each.name: each for each in figure_columns(lineup.problem, units).values()}
        bases = {
            TO_EXPECT: [each.expected for each in entries],
            IN_SAMPLE: [each.figures for each in entries],
        }
        rows = [
            [Cell(f"{name} {each.unit}".strip(), tip=each.tip), basis if lineup.run else None, *cells]
            for basis, figures in bases.items()
            for name, each in named.items()
            for cells in [[Cell(own and each.of(own), format=each.format) for own in figures]]
            if not all(cell.missing for cell in cells)
        ]
        columns = [
            Column("Figure"),
            Column("Basis", optional=True),
            *portfolio_columns([each.name for each in entries]),
        ]
        _show(self.figures, Table(columns, rows))

    def _show_groups(self, lineup: Lineup) -> None:
        tables = {
            by: groups_table(lineup.profiles, by, benchmark=True) for by in lineup.problem.limits.labels
        }
        rows = [[name, by, *rest] for by, table in tables.items() for name, *rest in table.rows]
        columns = (
            [Column("Group"), Column("Classification"), *next(iter(tables.values())).columns[1:]]
            if rows
            else []
        )
        _show(self.groups, Table(columns, rows))

    def _show_rules(self, lineup: Lineup) -> None:
        _show(self.rules, rules_table(lineup.profiles))

    def _show_history(self, lineup: Lineup) -> None:
        pasts = [(entry.name, entry.past) for entry in lineup.entries]
        gaps = (f"{name}. {past.left_out_words}" for name, past in pasts if past and past.left_out)
        self.note.setText(" ".join((HINDSIGHT, *gaps)))
        draw_growth(self.growth, [(entry.name, entry.past, lineup.colour(entry)) for entry in lineup.entries])

    def _show_stress(self, lineup: Lineup) -> None:
        _show(self.stress.table, lineup.stress or Table([], []), _NARROW_TITLE)
        self.stress.note.setText(lineup.stress.note if lineup.stress else "")
        self.stress.show_tests(lineup.problem)

    def _show_outcomes(self, lineup: Lineup) -> None:
        if fans := [(each.projection, lineup.colour(each)) for each in lineup.entries if each.projection]:
            self.outcomes.show_projections(lineup.problem, fans)


def _show(view: ResultTable, table: Table, width: int = _TITLE_WIDTH) -> None:
    """A portfolio's name may be long."""
    titles = (textwrap.fill(shortened(each.title, _LONGEST_TITLE), width) for each in table.columns)
    columns = [replace(each, title=title) for each, title in zip(table.columns, titles, strict=True)]
    view.show_table(replace(table, columns=columns))
