"""The headline figures of the shortlist and its yardsticks, one row a portfolio."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace

from dempo_engine.analysis import IN_SAMPLE, TO_EXPECT, FigureColumn, Figures, composition_table
from dempo_engine.common import Cell, CellTone, Column, Table
from dempo_gui.pages.shortlist.entries import Candidate, Lineup
from dempo_gui.results.columns import benchmark_columns, main_columns
from dempo_gui.results.units import Units
from dempo_gui.widgets.result_table import ResultTable


class FiguresTable(ResultTable):
    def __init__(self) -> None:
        super().__init__("Shortlist", sortable=False)
        self.setSelectionMode(ResultTable.SelectionMode.SingleSelection)
        # One for each row. A newer line-up may have been measured and not yet shown.
        self.entries: list[Candidate] = []

    def show_lineup(self, lineup: Lineup, units: Units, *, narrow: bool) -> None:
        """A `narrow` table leaves out the benchmark's figures, so that compliance stays in view."""
        self.entries = entries = lineup.entries
        names = Table([Column("Portfolio")], [[_name(lineup, entry)] for entry in entries])
        gain, risk, ratio = main_columns(lineup.problem, units)
        if lineup.run and not lineup.problem.relative_to:
            gain = replace(gain, short_name="Return")
        leading, own = [each.expected or each.figures for each in entries], [each.figures for each in entries]
        table = names.beside(_figures((gain, risk, ratio), leading, TO_EXPECT if lineup.run else ""))
        if lineup.run:
            table = table.beside(_figures((gain, risk), own, IN_SAMPLE, "muted"))
        added = [
            each
            for each in benchmark_columns(lineup.problem, units)
            if each.name not in (risk.name, ratio.name)
        ]
        table = table.beside(_figures(() if narrow else added, leading))
        rest = composition_table([entry.profile for entry in entries])
        rest = rest.only("Holdings", "Turnover", "Unclassified", "Mandate")
        table = table.beside(rest)
        rows = [
            [*row[:-1], Cell("Cannot be measured", tone="danger", tip=entry.fault)] if entry.fault else row
            for entry, row in zip(entries, table.rows, strict=True)
        ]
        width = 12 if added and not narrow else 15
        self.show_table(Table([_narrowed(column, width) for column in table.columns], rows))


def _figures(
    columns: Sequence[FigureColumn],
    figures: Sequence[Figures | None],
    basis: str = "",
    tone: CellTone | None = None,
) -> Table:
    titles = (
        "\n".join(filter(None, (each.short_name or each.name, basis.lower() or each.unit)))
        for each in columns
    )
    return Table(
        [
            Column(title, each.format, f"{each.name} {each.unit}\n{each.tip}", optional=True)
            for title, each in zip(titles, columns, strict=True)
        ],
        [[own and Cell(each.of(own), tone=tone) for each in columns] for own in figures],
    )


def _narrowed(column: Column, width: int) -> Column:
    """Wide headings would leave the names no room."""
    return replace(column, title="\n".join(textwrap.fill(line, width) for line in column.title.split("\n")))


def _name(lineup: Lineup, entry: Candidate) -> Cell:
    origin = entry.portfolio.origin if entry.portfolio else ""
    tip = "\n".join(filter(None, (entry.name, origin)))
    return Cell(entry.name, bold=entry in lineup.shortlisted, swatch=lineup.colour(entry), tip=tip)
