"""Risk: every measure, where the risk comes from, the worst periods, and the checks on unseen data."""

from collections.abc import Iterator, Sequence

import numpy as np

from dempo_engine.analysis.figures import cost_words
from dempo_engine.analysis.picks import EQUAL_WEIGHTS
from dempo_engine.analysis.portfolio.contributions import Contributions
from dempo_engine.analysis.portfolio.performance import Past, benchmark_past, worst_apart
from dempo_engine.analysis.portfolio.tables import portfolio_columns
from dempo_engine.analysis.units import Units
from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import (
    PERCENT,
    PERCENT_OR_DASH,
    capitalised,
    count,
    in_sentence,
    join_words,
    period_words,
)
from dempo_engine.common.table import Column
from dempo_engine.report.contents import Contents
from dempo_engine.report.layout.blocks import (
    Block,
    Charts,
    EndOfPrint,
    Heading,
    PrintedTable,
    Section,
    TableRow,
    Text,
    band,
)
from dempo_engine.report.layout.charts import Axis, Curve, XYChart, period_axis
from dempo_engine.report.sections import common, unseen_data

_WORST_SHOWN = 6
# The rest are summed in one row.
_MOST_CONTRIBUTORS = 15


def sections(contents: Contents) -> Iterator[Section]:
    order = [*contents.shown, *contents.yardsticks, *[None] * bool(contents.benchmark)]
    pasts, breaching = _pasts(contents), [each.name for each in contents.yardsticks if not each.compliant]
    splits = list(_contributions(contents))
    blocks = [
        common.figure_grid(contents, order, brief=False),
        *[Text(f"For comparison only, and outside the mandate: {join_words(breaching)}.", "note")]
        * bool(breaching),
        *(_history(contents, pasts) if pasts else _worst_scenarios(contents)),
        # The first classification and the assets print.
        *(block for part in splits[:2] for block in part),
        *unseen_data.blocks(contents),
        EndOfPrint(),
        *(block for part in splits[2:] for block in part),
    ]
    yield Section(
        "Risk",
        "Risk",
        "In every measure of risk, a loss is positive. See Assumptions for definitions.",
        blocks,
    )


def _pasts(contents: Contents) -> list[tuple[str, Past]]:
    """Those that cover the same periods, so that they can stand side by side."""
    named = [(each.name, each.past) for each in contents.shown]
    named += [(EQUAL_WEIGHTS, contents.equal_weights.past), ("Benchmark", benchmark_past(contents.problem))]
    first = named[0][1]
    if first is None:
        return []
    return [(name, past) for name, past in named if past and np.array_equal(past.periods, first.periods)]


def _history(contents: Contents, named: Sequence[tuple[str, Past]]) -> Iterator[Block]:
    names, pasts = [name for name, _ in named], [past for _, past in named]
    first, own = pasts[0], pasts[: len(contents.shown)]
    yield Heading(
        "Worst periods",
        "As it happened, before costs. The proposals were fitted to this history, which flatters them.",
    )
    worst = worst_apart(np.fmin.reduce([past.held_returns for past in own]), first.rows, _WORST_SHOWN)
    span = f"{period_words(first.periods[0])} to {period_words(first.periods[-1])}"
    rows = [
        band(f"Return {contents.per}, in the worst periods that do not overlap"),
        *(
            TableRow([first.held_from(start).words, *(past.held_returns[start] for past in pasts)])
            for start in worst
        ),
        band(f"The whole history, {span}"),
        TableRow(["Own worst holding period", *(np.nanmin(past.held_returns) for past in pasts)]),
        TableRow(["Maximum drawdown", *(past.max_drawdown for past in pasts)]),
        TableRow(["Total return", *(past.total_return for past in pasts)]),
    ]
    yield PrintedTable([Column("Period"), *portfolio_columns(names)], rows)
    for name, past in named:
        if past.left_out:
            yield Text(f"{name}. {past.left_out_words}", "note")
    curves = [
        Curve(each.name, each.past.periods, each.past.drawdown, contents.colour(each))
        for each in contents.shown[: 1 + bool(contents.current)]
        if each.past
    ]
    title = "Drawdown, with the weights kept constant"
    yield Charts([XYChart(title, period_axis(first.periods), Axis("Drawdown"), curves)], rows=13)


def _worst_scenarios(contents: Contents) -> Iterator[Block]:
    own = [each.outcomes for each in contents.shown]
    names, outcomes = (
        common.names_of([*contents.shown, contents.equal_weights]),
        [*own, contents.equal_weights.outcomes],
    )
    if (benchmark := contents.problem.limits.benchmark) and not contents.problem.relative_to:
        names, outcomes = [*names, common.BENCHMARK], [*outcomes, benchmark.returns]
    what = "Return over the benchmark" if contents.problem.relative_to else "Return"
    yield Heading(
        "Worst scenarios", f"{what} {contents.per}, {cost_words(contents.problem)}. The data has no dates."
    )
    worst = worst_apart(np.min(own, axis=0), 1, _WORST_SHOWN)
    rows = [TableRow([f"Scenario {row + 1}", *(each[row] for each in outcomes)]) for row in worst]
    yield PrintedTable([Column("Scenario"), *portfolio_columns(names)], rows)


def _contributions(contents: Contents) -> Iterator[list[Block]]:
    """By the first classification, with a chart; by asset; and by the other classifications."""
    limits, measure = contents.problem.limits, contents.problem.measure
    splits, label = [each.contributions() for each in contents.shown], measure.label
    portfolios = portfolio_columns(common.names_of(contents.shown), PERCENT_OR_DASH)
    unit = Units(contents.problem.scenarios.horizon).of_risk(measure.key).words
    basis = common.basis(contents, False)
    note = f"{basis}, {unit}. The parts add up to the total; a negative part lowers the risk."

    tables: list[tuple[str, Sequence[str], Floats]] = []
    for by in limits.asset_labels.classifications:
        groups = [limits.asset_labels.sums(by, split.by_asset) for split in splits]
        tables.append((by, list(groups[0]), np.array([list(sums.values()) for sums in groups]).T))
    tables.insert(1, ("asset", limits.assets, np.array([split.by_asset for split in splits]).T))
    for number, (kind, names, parts) in enumerate(tables):
        by_kind = f"by {in_sentence(kind)}"
        rows = list(
            _contribution_rows(names, parts, splits, label, contents.shown.index(contents.recommended))
        )
        blocks: list[Block] = [
            Heading(f"Contributions to {in_sentence(label)}, {by_kind}", note),
            PrintedTable([Column(capitalised(kind)), *portfolios], rows),
        ]
        if number == 0 and np.nan_to_num(parts).any():
            figure = f"Contribution to {in_sentence(label)}, {unit}"
            chart = common.largest_bars(contents, f"Risk {by_kind}", kind, names, figure, parts)
            blocks.append(Charts([chart], common.bar_rows([chart])))
        yield blocks


def _contribution_rows(
    names: Sequence[str], parts: Floats, splits: Sequence[Contributions], label: str, recommended: int
) -> Iterator[TableRow]:
    """`parts` is (names, portfolios). The largest in the portfolio at `recommended` come first."""
    sizes = np.abs(parts).sum(axis=1)
    order = [index for index in np.lexsort((-sizes, -np.abs(parts[:, recommended]))) if sizes[index]]
    if len(order) > _MOST_CONTRIBUTORS + 1:
        order, rest = order[:_MOST_CONTRIBUTORS], order[_MOST_CONTRIBUTORS:]
    else:
        rest = []
    for index in order:
        yield TableRow([names[index], *parts[index]])
    if rest:
        yield TableRow([f"{count(len(rest), 'other')}", *parts[rest].sum(axis=0)])
    if any(abs(split.cash) > 1e-10 for split in splits):
        yield TableRow(["Return on cash", *(split.cash for split in splits)])
    if any(split.costs for split in splits):
        yield TableRow(["Trading costs", *(split.costs for split in splits)])
    yield TableRow([label, *(split.total for split in splits)], PERCENT, "total")
