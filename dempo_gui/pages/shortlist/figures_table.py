"""The headline figures of the shortlist and its yardsticks, one row a portfolio."""

import textwrap
from dataclasses import replace

from dempo_engine.analysis import composition_table, figures_table
from dempo_engine.common import PERCENT_SHORT, Cell, Column, Table
from dempo_gui.pages.shortlist.entries import Candidate, Lineup
from dempo_gui.results.units import Units
from dempo_gui.widgets.result_table import ResultTable

_DRAWDOWN = Column("Maximum\ndrawdown", PERCENT_SHORT, "From peak to trough, over the history", optional=True)


class FiguresTable(ResultTable):
    def __init__(self) -> None:
        super().__init__("Shortlist", sortable=False)
        self.setSelectionMode(ResultTable.SelectionMode.SingleSelection)
        # One for each row. A newer line-up may have been measured and not yet shown.
        self.entries: list[Candidate] = []

    def show_lineup(self, lineup: Lineup, units: Units) -> None:
        self.entries = entries = lineup.entries
        names = Table([Column("Portfolio")], [[_name(lineup, entry)] for entry in entries])
        figures = figures_table(lineup.problem, [entry.figures for entry in entries], units)
        falls = Table(
            [_DRAWDOWN],
            [
                [past and Cell(past.max_drawdown, tip=past.left_out_words)]
                for past in (entry.past for entry in entries)
            ],
        )
        rest = composition_table([entry.profile for entry in entries])
        rest = rest.only("Holdings", "Turnover", "Unclassified", "Mandate")
        table = names.beside(figures).beside(falls).beside(rest)
        rows = [
            [*row[:-1], Cell("Cannot be measured", tone="danger", tip=entry.fault)] if entry.fault else row
            for entry, row in zip(entries, table.rows, strict=True)
        ]
        self.show_table(Table([_narrowed(column) for column in table.columns], rows))


def _narrowed(column: Column) -> Column:
    """Wide headings would leave the names no room."""
    return replace(column, title="\n".join(textwrap.fill(line, 12) for line in column.title.split("\n")))


def _name(lineup: Lineup, entry: Candidate) -> Cell:
    origin = entry.portfolio.origin if entry.portfolio else ""
    tip = "\n".join(filter(None, (entry.name, origin)))
    return Cell(entry.name, bold=entry in lineup.shortlisted, swatch=lineup.colour(entry), tip=tip)
