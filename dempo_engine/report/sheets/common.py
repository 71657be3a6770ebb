"""Rows, columns and charts that stand on more than one sheet."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from dempo_engine.analysis.figures import Figures, cost_words
from dempo_engine.analysis.portfolio import Profile
from dempo_engine.analysis.tables import figures_table
from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import capitalised, join_words
from dempo_engine.common.table import Cell, Table
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel.cells import Row
from dempo_engine.report.layout import style
from dempo_engine.report.layout.charts import SYMBOLS, Axis, BarChart, Bars, Curve
from dempo_engine.risk.registry import MEASURES

_MOST_BARS = 12


def names_of(profiles: Iterable[Profile]) -> list[str]:
    return [each.name for each in profiles]


def band(words: str) -> Row:
    return Row([words], tone="band")


def warning_row(words: str, columns: int) -> Row:
    return Row([Cell(words, span=columns)], tone="warning")


def breach_words(contents: Contents) -> str:
    """Empty only where every proposal is known to comply."""
    sentences = []
    for mandate, breaching in (
        ("the mandate", [each for each in contents.proposals if not each.compliant]),
        ("the present mandate", list(contents.later_breaches)),
    ):
        if breaching:
            names = join_words([f'"{each.name}"' for each in breaching])
            sentences.append(
                f"{names} {'breaches' if len(breaching) == 1 else 'breach'} {mandate}: see Compliance."
            )
    return " ".join(filter(None, (*sentences, contents.later_fault)))


def turned(table: Table, strong: Sequence[str] = ()) -> Iterator[Row]:
    """A table of one row a portfolio, as rows under one column a portfolio."""
    for place, (heading, column) in enumerate(zip(table.headings, table.columns, strict=True)):
        number_format = column.format if isinstance(column.format, str) else None
        yield Row(
            [heading, *(row[place] for row in table.rows)],
            number_format,
            "strong" if heading in strong else None,
        )


def figure_rows(contents: Contents, figures: Sequence[Figures]) -> Iterator[Row]:
    """Return and every measure of risk, with the one that was minimised in bold."""
    problem, horizon = contents.problem, contents.problem.scenarios.horizon
    origin = "; losses in the tail are measured from the mean" if problem.measure.paper else ""
    yield band(f"{capitalised(contents.per)}, {cost_words(problem)}{origin}")
    yield from turned(figures_table(problem, figures), ("Expected return", problem.measure.label))
    if horizon.per_year not in (None, 1):
        yield band("Annualised")
        yield Row(["Expected return", *(horizon.annual_return(each.expected_return) for each in figures)])
        for measure in map(problem.study.risk.get, MEASURES):
            if measure.scales_with_time:
                yield Row(
                    [measure.label, *(horizon.annual_volatility(each.risk(measure.key)) for each in figures)]
                )


def largest_bars(
    contents: Contents, title: str, kind: str, names: Sequence[str], figure: str, values: Floats
) -> BarChart:
    """A bar for each portfolio shown and each of the largest `names`. `values` is (names, portfolios)."""
    sizes = np.abs(np.nan_to_num(values)).sum(axis=1)
    order = [index for index in np.argsort(-sizes, kind="stable") if sizes[index]]
    if len(order) > _MOST_BARS:
        title, order = f"{title}: the {_MOST_BARS} largest", order[:_MOST_BARS]
    bars = [Bars(each.name, values[order, n], contents.colour(each)) for n, each in enumerate(contents.shown)]
    return BarChart(title, capitalised(kind), [names[index] for index in order], Axis(figure), bars)


def bar_rows(contents: Contents) -> int:
    """The height of such a chart."""
    return min(10 + 3 * len(contents.shown), 28)


def frontier_axes(contents: Contents) -> tuple[Axis, Axis]:
    risk = contents.run.study.risk.label()
    return Axis(f"{risk}, {contents.per}"), Axis(f"Expected return, {contents.per}")


def frontier_curve(name: str, risks: Floats, returns: Floats, gap_after: Bools, colour: str) -> Curve:
    """A line that breaks where the frontier does. It gets dots if a point stands alone between two gaps."""
    ends = np.append(gap_after[:-1], True)
    symbol = "circle" if (ends & np.append(True, ends[:-1])).any() else None
    breaks = np.flatnonzero(ends[:-1]) + 1
    x, y = np.insert(risks, breaks, np.nan), np.insert(returns, breaks, np.nan)
    return Curve(name, x, y, colour, symbol, size=3, joined=True)


def own_frontier(contents: Contents, name: str) -> Curve:
    front = contents.run.front
    return frontier_curve(name, front.risks, front.returns, front.gap_after, style.NAVY)


def portfolio_marks(contents: Contents) -> list[Curve]:
    """A point for each portfolio shown, told apart by shape as well as by colour."""
    return [
        Curve(
            each.name,
            each.risk,
            each.figures.expected_return,
            contents.colour(each),
            SYMBOLS[number % len(SYMBOLS)],
        )
        for number, each in enumerate(contents.shown)
    ]
