"""A comparison's figures as tables, the same on the command line, in the window and in the workbook."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import percent
from dempo_engine.comparison.results import Comparison, Indicator


@dataclass(frozen=True)
class Number:
    """A figure with its decimals. A `share` is shown in percent."""

    value: float
    digits: int
    share: bool = False

    def __str__(self) -> str:
        if self.share or math.isnan(self.value):
            return percent(self.value, self.digits)
        return f"{self.value:,.{self.digits}f}"


@dataclass(frozen=True)
class Table:
    """A column holds either text or `Number`s."""

    title: str
    headings: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]
    note: str = ""


@dataclass(frozen=True)
class Meaning:
    """An indicator in words, and how its values are written."""

    name: str
    help: str
    digits: int
    share: bool = False

    def number(self, value: float) -> Number:
        return Number(float(value), self.digits, self.share)


MEANINGS: dict[Indicator, Meaning] = {
    "area": Meaning(
        "Area covered",
        "The area that a run dominates, as a share of the reference's. More is better, but it flatters: "
        "a run can cover nearly all of it with several percent too much risk.",
        2,
        share=True,
    ),
    "excess_risk": Meaning(
        "Excess risk",
        "How much more risk than the reference a run takes for the same return, on average over the "
        "returns that it reaches. Less is better.",
        2,
        share=True,
    ),
    "gamma": Meaning(
        "Gamma", "The mean distance from a run's points to the nearest of the reference. Less is better.", 5
    ),
    "delta": Meaning("Delta", "How unevenly a run's points are spread; 0 is even from end to end.", 3),
    "seconds": Meaning("Seconds", "The time of one run, on one thread, beside the other runs.", 2),
}
TEST_HELP = {
    "Unbeaten": "The share of the frontier on which no other algorithm is better, at 95% confidence.",
    "Beats all": "The share of the frontier on which it is better than every other, at 95% confidence.",
}
STATISTICS = ("Minimum", "Mean", "Maximum", "Standard deviation", "90th percentile")


def summary_table(comparison: Comparison) -> Table:
    keys = comparison.indicators
    rows = tuple(
        (
            own.name,
            Number(len(own.trials), 0),
            *(MEANINGS[key].number(own.mean(key)) for key in keys),
            *line_shares(own.unbeaten, own.beats_all),
        )
        for own in comparison.standings
    )
    headings = ("Algorithm", "Runs", *(MEANINGS[key].name for key in keys), *TEST_HELP)
    return Table("Means over the runs", headings, rows)


def indicator_table(comparison: Comparison, key: Indicator) -> Table:
    meaning = MEANINGS[key]
    rows = tuple((own.name, *statistics(own.figures[key], key)) for own in comparison.standings)
    return Table(meaning.name, ("Algorithm", *STATISTICS), rows, meaning.help)


def runs_table(comparison: Comparison) -> Table:
    keys = comparison.indicators
    rows = tuple(
        (
            own.name,
            str(trial.seed),
            Number(len(trial.found.points), 0),
            *(MEANINGS[key].number(own.figures[key][place]) for key in keys),
        )
        for own in comparison.standings
        for place, trial in enumerate(own.trials[:1] if own.entrant.deterministic else own.trials)
    )
    return Table("Every run", ("Algorithm", "Seed", "Points", *(MEANINGS[key].name for key in keys)), rows)


def statistics(values: Floats, key: Indicator) -> tuple[Number, ...]:
    """The `STATISTICS` of the values that are known."""
    known = values[~np.isnan(values)]
    figures: Sequence[float] = [math.nan] * len(STATISTICS)
    if len(known):
        deviation = known.std(ddof=1) if len(known) > 1 else math.nan
        figures = [known.min(), known.mean(), known.max(), deviation, float(np.percentile(known, 90))]
    return tuple(MEANINGS[key].number(figure) for figure in figures)


def line_shares(*shares: float) -> tuple[Number, ...]:
    return tuple(Number(share, 1, share=True) for share in shares)
