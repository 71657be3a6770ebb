"""A comparison's figures as tables, the same on the command line, in the window and in the workbook."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import DECIMAL, PERCENT, PERCENT_SHORT, RATIO, WHOLE
from dempo_engine.common.table import Cell, Column, Table
from dempo_engine.comparison.results import Comparison, Indicator


@dataclass(frozen=True)
class IndicatorTerm:
    """An indicator in words, and how its values are written."""

    name: str
    help: str
    format: str

    def cell(self, value: float) -> Cell:
        return Cell(float(value), format=self.format)


INDICATORS: dict[Indicator, IndicatorTerm] = {
    "area": IndicatorTerm(
        "Area covered",
        "The area that a run dominates, as a share of the reference's. More is better, but it flatters: "
        "a run can cover nearly all of it with several percent too much risk.",
        PERCENT,
    ),
    "excess_risk": IndicatorTerm(
        "Excess risk",
        "How much more risk than the reference a run takes for the same return, on average over the "
        "returns that it reaches. Less is better.",
        PERCENT,
    ),
    "gamma": IndicatorTerm(
        "Gamma",
        "The mean distance from a run's points to the nearest of the reference. Less is better.",
        "0.00000",
    ),
    "delta": IndicatorTerm(
        "Delta", "How unevenly a run's points are spread; 0 is even from end to end.", RATIO
    ),
    "seconds": IndicatorTerm(
        "Seconds", "The time of one run, on one thread, beside the other runs.", DECIMAL
    ),
}
TEST_HELP = {
    "Unbeaten": "The share of the frontier on which no other algorithm is better, at 95% confidence.",
    "Beats all": "The share of the frontier on which it is better than every other, at 95% confidence.",
}
STATISTICS = ("Minimum", "Mean", "Maximum", "Standard deviation", "90th percentile")


def titled_table(title: str, headings: Sequence[str], rows: Sequence[Sequence[Any]], note: str = "") -> Table:
    """Numbers come as cells with their formats, since in the paper's tables these differ by row."""
    tips = {term.name: term.help for term in INDICATORS.values()} | TEST_HELP
    columns = [
        Column(heading, Cell.of(entry).format, tips.get(heading, ""))
        for heading, entry in zip(headings, rows[0], strict=True)
    ]
    return Table(columns, rows, title=title, note=note)


def summary_table(comparison: Comparison) -> Table:
    keys = comparison.indicators
    rows = tuple(
        (
            own.name,
            Cell(len(own.trials), format=WHOLE),
            *(INDICATORS[key].cell(own.mean(key)) for key in keys),
            *line_shares(own.unbeaten, own.beats_all),
        )
        for own in comparison.standings
    )
    headings = ("Algorithm", "Runs", *(INDICATORS[key].name for key in keys), *TEST_HELP)
    return titled_table("Means over the runs", headings, rows)


def indicator_table(comparison: Comparison, key: Indicator) -> Table:
    term = INDICATORS[key]
    rows = tuple((own.name, *statistics(own.figures[key], key)) for own in comparison.standings)
    return titled_table(term.name, ("Algorithm", *STATISTICS), rows, term.help)


def runs_table(comparison: Comparison) -> Table:
    keys = comparison.indicators
    rows = tuple(
        (
            own.name,
            str(trial.seed),
            Cell(len(trial.found.points), format=WHOLE),
            *(INDICATORS[key].cell(own.figures[key][place]) for key in keys),
        )
        for own in comparison.standings
        for place, trial in enumerate(own.trials[:1] if own.entrant.deterministic else own.trials)
    )
    return titled_table(
        "Every run", ("Algorithm", "Seed", "Points", *(INDICATORS[key].name for key in keys)), rows
    )


def statistics(values: Floats, key: Indicator) -> tuple[Cell, ...]:
    """The `STATISTICS` of the values that are known."""
    known = values[~np.isnan(values)]
    figures: Sequence[float] = [math.nan] * len(STATISTICS)
    if len(known):
        deviation = known.std(ddof=1) if len(known) > 1 else math.nan
        figures = [known.min(), known.mean(), known.max(), deviation, float(np.percentile(known, 90))]
    return tuple(INDICATORS[key].cell(figure) for figure in figures)


def line_shares(*shares: float) -> tuple[Cell, ...]:
    return tuple(Cell(share, format=PERCENT_SHORT) for share in shares)
