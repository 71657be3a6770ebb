"""Rows, columns and charts that stand on more than one sheet."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from openpyxl.chart import BarChart

from dempo_engine.analysis.figures import MEASURES, Figures
from dempo_engine.analysis.profile import Profile
from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import (
    PERCENT,
    capitalised,
)
from dempo_engine.common.table import Column
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel import style
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.cells import Row
from dempo_engine.report.excel.charts import SYMBOLS, Axis, Bars, Curve, bar_chart

_PORTFOLIO_WIDTH = 13.0
_MOST_BARS = 12


def portfolio_columns(names: Iterable[str], number_format: str = PERCENT) -> list[Column]:
    return [Column(name, number_format, width=_PORTFOLIO_WIDTH) for name in names]


def names_of(profiles: Iterable[Profile]) -> list[str]:
    return [each.name for each in profiles]


def band(words: str) -> Row:
    return Row([words], tone="band")


def figure_rows(contents: Contents, figures: Sequence[Figures]) -> Iterator[Row]:
    """Return and every measure of risk, with the one that was minimised in bold."""
    risk = contents.run.study.risk
    origin = "; VaR and shortfall are measured from the mean" if risk.convention == "2008" else ""
    yield band(f"{capitalised(contents.per)}, after costs{origin}")
    yield Row(["Expected return", *(each.expected_return for each in figures)], tone="strong")
    for measure in MEASURES:
        tone: style.Tone = "strong" if measure == risk.measure else "plain"
        yield Row([risk.label(measure), *(each.risk(measure) for each in figures)], tone=tone)
    if contents.problem.scenarios.horizon.per_year not in (None, 1):
        yield band("Scaled to a year" + ", with costs paid once" * bool(contents.problem.limits.cost.any()))
        yield Row(["Expected return", *(each.yearly_return for each in figures)])
        yield Row(["Volatility", *(each.yearly_volatility for each in figures)])


def largest_bars(
    book: Book, contents: Contents, title: str, kind: str, names: Sequence[str], figure: str, values: Floats
) -> BarChart:
    """A bar for each portfolio shown and each of the largest `names`. `values` is (names, portfolios)."""
    sizes = np.abs(values).sum(axis=1)
    order = [index for index in np.argsort(-sizes, kind="stable") if sizes[index]]
    if len(order) > _MOST_BARS:
        title, order = f"{title}: the {_MOST_BARS} largest", order[:_MOST_BARS]
    bars = [Bars(each.name, values[order, n], contents.colour(each)) for n, each in enumerate(contents.shown)]
    return bar_chart(book, title, capitalised(kind), [names[index] for index in order], Axis(figure), bars)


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
