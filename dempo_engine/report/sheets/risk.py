"""Risk: every measure, where the risk comes from, the worst periods, and the checks on unseen data."""

from collections.abc import Iterator, Sequence

import numpy as np

from dempo_engine.analysis.contributions import Contributions
from dempo_engine.analysis.figures import cost_words
from dempo_engine.analysis.performance import Past, benchmark_past, worst_apart
from dempo_engine.analysis.picks import EQUAL_WEIGHTS
from dempo_engine.analysis.tables import portfolio_columns
from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import (
    PERCENT,
    PERCENT_OR_DASH,
    capitalised,
    count,
    in_sentence,
    period_words,
)
from dempo_engine.common.table import Column
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.cells import Row
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.report.layout.charts import Axis, Curve, XYChart, period_axis
from dempo_engine.report.sheets import common, unseen_data

_WORST_SHOWN = 8
# What fits on a page. The rest are summed in one row.
_MOST_CONTRIBUTORS = 36


def write(book: Book, contents: Contents) -> None:
    sheet = book.sheet(
        "Risk",
        "Risk",
        "In every measure of risk, a loss is positive. See Assumptions for definitions.",
    )
    profiles = [*contents.shown, contents.equal_weights]
    names, figures = common.names_of(profiles), [each.figures for each in profiles]
    if contents.benchmark is not None:
        names, figures = [*names, "Benchmark"], [*figures, contents.benchmark]
    across = max(1 + len(names), unseen_data.columns_needed(contents))
    columns = [Column("Portfolio", width=28), *portfolio_columns(names)]
    sheet.table(columns, common.figure_rows(contents, figures), across=across)

    if pasts := _pasts(contents):
        _write_history(sheet, contents, pasts, across)
    else:
        _write_worst_scenarios(sheet, contents, names, across)
    _write_contributions(sheet, contents, across)
    unseen_data.write(sheet, contents, across)


def _pasts(contents: Contents) -> list[tuple[str, Past]]:
    """Those that cover the same periods, so that they can stand side by side."""
    named = [(each.name, each.past) for each in contents.shown]
    named += [(EQUAL_WEIGHTS, contents.equal_weights.past), ("Benchmark", benchmark_past(contents.problem))]
    first = named[0][1]
    if first is None:
        return []
    return [(name, past) for name, past in named if past and np.array_equal(past.periods, first.periods)]


def _write_history(sheet: Sheet, contents: Contents, named: Sequence[tuple[str, Past]], across: int) -> None:
    names, pasts = [name for name, _ in named], [past for _, past in named]
    first, own = pasts[0], pasts[: len(contents.shown)]
    sheet.heading(
        "Worst periods",
        "As it happened, before costs. The proposals were fitted to this history, which flatters them.",
    )
    worst = worst_apart(np.fmin.reduce([past.held_returns for past in own]), first.rows, _WORST_SHOWN)
    span = f"{period_words(first.periods[0])} to {period_words(first.periods[-1])}"
    rows = [
        common.band(f"Return {contents.per}, in the worst periods that do not overlap"),
        *(
            Row([first.held_from(start).words, *(past.held_returns[start] for past in pasts)])
            for start in worst
        ),
        common.band(f"The whole history, {span}"),
        Row(["Own worst holding period", *(np.nanmin(past.held_returns) for past in pasts)]),
        Row(["Maximum drawdown", *(past.max_drawdown for past in pasts)]),
        Row(["Total return", *(past.total_return for past in pasts)]),
    ]
    sheet.table([Column("Period"), *portfolio_columns(names)], rows, across=across)
    for name, past in named:
        if past.left_out:
            sheet.note(f"{name}. {past.left_out_words}")
    curves = [
        Curve(each.name, each.past.periods, each.past.drawdown, contents.colour(each))
        for each in contents.shown
        if each.past
    ]
    title = "Drawdown, with the weights kept constant"
    sheet.charts(XYChart(title, period_axis(first.periods), Axis("Drawdown"), curves), rows=16)


def _write_worst_scenarios(sheet: Sheet, contents: Contents, names: Sequence[str], across: int) -> None:
    own = [each.outcomes for each in contents.shown]
    benchmark = contents.problem.scenarios.benchmark
    outcomes = np.array([*own, contents.equal_weights.outcomes, *([] if benchmark is None else [benchmark])])
    sheet.heading(
        "Worst scenarios", f"Return {contents.per}, {cost_words(contents.problem)}. The data has no dates."
    )
    worst = worst_apart(np.min(own, axis=0), 1, _WORST_SHOWN)
    rows = ([f"Scenario {row + 1}", *outcomes[:, row]] for row in worst)
    sheet.table([Column("Scenario"), *portfolio_columns(names)], rows, across=across)


def _write_contributions(sheet: Sheet, contents: Contents, across: int) -> None:
    limits, label = contents.problem.limits, contents.run.study.risk.label()
    splits = [each.contributions() for each in contents.shown]
    portfolios = portfolio_columns(common.names_of(contents.shown), PERCENT_OR_DASH)
    note = f"{capitalised(contents.per)}. The parts add up to the total; a negative part lowers the risk."

    tables: list[tuple[str, Sequence[str], Floats]] = []
    for by in limits.asset_labels.classifications:
        groups = [limits.asset_labels.sums(by, split.by_asset) for split in splits]
        tables.append((by, list(groups[0]), np.array([list(sums.values()) for sums in groups]).T))
    tables.append(("asset", limits.assets, np.array([split.by_asset for split in splits]).T))
    for number, (kind, names, parts) in enumerate(tables):
        by_kind = f"by {in_sentence(kind)}"
        sheet.heading(f"Contributions to {in_sentence(label)}, {by_kind}", note)
        rows = _contribution_rows(names, parts, splits, label)
        sheet.table([Column(capitalised(kind)), *portfolios], rows, across=across)
        if number == 0 and parts.any():
            figure = f"Contribution to {in_sentence(label)}, {contents.per}"
            chart = common.largest_bars(contents, f"Risk {by_kind}", kind, names, figure, parts)
            sheet.charts(chart, rows=common.bar_rows(contents))


def _contribution_rows(
    names: Sequence[str], parts: Floats, splits: Sequence[Contributions], label: str
) -> Iterator[Row]:
    """`parts` is (names, portfolios). The largest come first."""
    sizes = np.abs(parts).sum(axis=1)
    order = [index for index in np.argsort(-sizes, kind="stable") if sizes[index]]
    if len(order) > _MOST_CONTRIBUTORS + 1:
        order, rest = order[:_MOST_CONTRIBUTORS], order[_MOST_CONTRIBUTORS:]
    else:
        rest = []
    for index in order:
        yield Row([names[index], *parts[index]])
    if rest:
        yield Row([f"{count(len(rest), 'other')}", *parts[rest].sum(axis=0)])
    if any(abs(split.cash) > 1e-10 for split in splits):
        yield Row(["Return on cash", *(split.cash for split in splits)])
    if any(split.costs for split in splits):
        yield Row(["Trading costs", *(split.costs for split in splits)])
    yield Row([label, *(split.total for split in splits)], PERCENT, "total")
