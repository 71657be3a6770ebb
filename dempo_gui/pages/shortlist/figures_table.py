"""The headline figures of the shortlist and its yardsticks, one row a portfolio."""

import numpy as np

from dempo_engine.analysis.figures import MEASURES, Figures, return_for_risk
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import percent
from dempo_engine.study.problem import Problem
from dempo_gui.pages.shortlist.entries import Entry, Lineup
from dempo_gui.results.units import Units
from dempo_gui.results.wording import audit_words, quantity, ratio
from dempo_gui.widgets.result_table import Cell, Column, ResultTable

_SHORT_NAMES = {"var": "VaR", "es": "ES"}


class FiguresTable(ResultTable):
    def __init__(self) -> None:
        super().__init__("Shortlist", sortable=False)
        self.setSelectionMode(ResultTable.SelectionMode.SingleSelection)
        # One for each row. A newer line-up may have been measured and not yet shown.
        self.entries: list[Entry] = []

    def show_lineup(self, lineup: Lineup, units: Units) -> None:
        self.entries = lineup.entries
        rows = [_row(lineup, entry, units) for entry in self.entries]
        columns = _columns(lineup, units)
        used = [place for place in range(len(columns)) if any(row[place] is not None for row in rows)]
        self.set_rows([columns[place] for place in used], [[row[place] for place in used] for row in rows])


def _columns(lineup: Lineup, units: Units) -> list[Column]:
    settings = lineup.problem.study.risk
    risks = []
    for measure in MEASURES:
        label = settings.label(measure)
        short = (
            f"{_SHORT_NAMES[measure]} {percent(settings.confidence, None)}"
            if measure in _SHORT_NAMES
            else label
        )
        risks.append(Column(f"{short}\n{units.of_risk(measure).words}", percent, label))
    ratio_tip = f"Return above the risk-free rate, over {settings.label().lower()}, both {units.period.words}"
    return [
        Column("Portfolio"),
        Column(
            f"Expected return\n{units.of_return.words}", percent, "After trading costs, which are paid once"
        ),
        *risks,
        Column("Return\nfor risk", ratio, ratio_tip),
        Column(
            "Deepest\nfall", lambda share: percent(share, 1), "From peak to trough, over the whole history"
        ),
        Column("Assets\nheld", quantity),
        Column("Turnover", lambda share: percent(share, 1), "Buys + sells, from the current portfolio"),
        Column("Rules"),
    ]


def _row(lineup: Lineup, entry: Entry, units: Units) -> list[object]:
    figures, measured = entry.figures, entry.profile
    origin = entry.portfolio.origin if entry.portfolio else ""
    name = Cell(
        entry.name,
        bold=entry in lineup.shortlisted,
        swatch=lineup.colour(entry),
        tip="\n".join(filter(None, (entry.name, origin))),
    )
    if figures is None:
        return [name, *[None] * 8, Cell("Cannot be measured", tone="danger", tip=entry.fault)]
    return [
        name,
        units.shown_return(figures.expected_return, figures.cost),
        *(figures.risk(measure) * units.of_risk(measure).scale for measure in MEASURES),
        _ratio(lineup.problem, figures),
        -entry.past.deepest_fall.outcome if entry.past else None,
        len(measured.holdings) if measured else None,
        measured.trades.turnover if measured and lineup.current else None,
        _status(entry),
    ]


def _ratio(problem: Problem, figures: Figures) -> float | None:
    risk = figures.risk(problem.study.risk.measure)
    try:
        return float(return_for_risk(problem, np.array(figures.expected_return), np.array(risk)))
    except InputError:
        return None


def _status(entry: Entry) -> Cell:
    if entry.profile is None:
        return Cell("")
    broken = entry.profile.broken_rules
    if not broken:
        return Cell("All hold", tone="success")
    words, tone = audit_words(broken)
    return Cell(words, tone=tone, bold=True, tip="\n".join(check.words for check in broken))
