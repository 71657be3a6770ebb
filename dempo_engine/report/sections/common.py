"""Rows, columns and charts that stand on more than one section."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from dempo_engine.analysis.compound import compound_returns
from dempo_engine.analysis.cross_validation.expected import IN_SAMPLE, TO_EXPECT
from dempo_engine.analysis.figures import BENCHMARK_KEYS, FigureColumn, Figures, cost_words, figure_columns
from dempo_engine.analysis.portfolio.profile import Profile
from dempo_engine.analysis.portfolio.tables import portfolio_columns
from dempo_engine.analysis.units import Units
from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import PERCENT, RATIO, capitalised, join_words
from dempo_engine.common.table import Cell, Column
from dempo_engine.data.dataset import Assumptions
from dempo_engine.report.contents import Contents
from dempo_engine.report.layout import style
from dempo_engine.report.layout.blocks import PrintedTable, TableRow, band
from dempo_engine.report.layout.charts import SYMBOLS, Axis, BarChart, Bars, Curve
from dempo_engine.risk.registry import MEASURES

BENCHMARK = "Benchmark"
APPENDIX = "This appendix prints only if that is chosen when exporting."

_MOST_BARS = 12


def names_of(profiles: Iterable[Profile]) -> list[str]:
    return [each.name for each in profiles]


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


def basis(contents: Contents, leading: bool = True) -> str:
    """What the `leading` figures are, or else those that the search went by."""
    if isinstance(contents.problem.data, Assumptions):
        return "As assumed"
    return f"{TO_EXPECT}, out of sample" if leading and contents.run.estimate else IN_SAMPLE


def figure_grid(contents: Contents, order: Sequence[Profile | None], *, brief: bool) -> PrintedTable:
    """One column a portfolio, where None is the benchmark. The figures to expect come first.

    A `brief` one repeats in sample only what the search was about.
    """
    problem, own = contents.problem, contents.problem.measure.key
    yearly, per_period = figure_columns(problem, contents.yearly), figure_columns(problem)
    fitted = [each.figures if each else contents.benchmark for each in order]
    spreads = [key for key, kind in MEASURES.items() if kind.scales_with_time]
    keys = ["return", *spreads, "sharpe", *MEASURES, "ratio", *BENCHMARK_KEYS]
    if problem.relative_to:
        keys = ["return", *spreads, own, "information", "beta", "active-share", "other-return", "sharpe"]

    def rows(
        columns: Mapping[str, FigureColumn], keys: Iterable[str], figures: Sequence[Figures | None]
    ) -> Iterator[TableRow]:
        named: dict[str, tuple[str, FigureColumn]] = {}
        for key in keys:
            if key in columns:
                named.setdefault(columns[key].name, (key, columns[key]))
        for key, column in named.values():
            values = [column.of(each) if each else math.nan for each in figures]
            if (key in MEASURES and not MEASURES[key].uses_history) or not np.isnan(values).all():
                unit = Cell(column.unit or contents.per * (column.format == RATIO), tone="muted")
                lead = columns is yearly and key in ("return", own)
                cells = [Cell(value, bold=lead) for value in values]
                yield TableRow([Cell(column.name, bold=lead), unit, *cells], column.format)

    costs = cost_words(problem) + "; losses in the tail are measured from the mean" * problem.measure.paper
    body = [
        band(f"{basis(contents)}, {costs}"),
        *rows(yearly, keys, [contents.leading[each] for each in order]),
    ]
    compound = [compound_returns(problem, each.weights) if each else None for each in order]
    if any(each is not None for each in compound):
        unit = Cell(problem.scenarios.horizon.annual_words, tone="muted")
        body.insert(
            2, TableRow(["Compound return", unit, *(each and float(each) for each in compound)], PERCENT)
        )
    if problem.relative_to:
        absolute = figure_columns(problem.with_risk(relative=False), contents.yearly)
        body += [
            band(f"{basis(contents, False)}: the risk of the portfolio itself"),
            *rows(absolute, MEASURES, [each and each.absolute for each in fitted]),
        ]
    if brief and contents.run.estimate:
        body += [
            band(f"{IN_SAMPLE}, as the search fitted them"),
            *rows(dict(yearly), ["return", own], fitted),
        ]
    elif not brief and (
        contents.run.estimate or problem.relative_to or problem.scenarios.horizon.per_year not in (None, 1)
    ):
        body += [
            band(f"{basis(contents, False)}, by the holding period"),
            *rows(per_period, ["return", *MEASURES], fitted),
        ]
    names = [each.name if each else BENCHMARK for each in order]
    return PrintedTable([Column("Portfolio", width=26), Column(""), *portfolio_columns(names)], body)


def largest_bars(
    contents: Contents, title: str, kind: str, names: Sequence[str], figure: str, values: Floats
) -> BarChart:
    """The recommended portfolio beside the current one, for each of the largest `names`.

    `values` is (names, portfolios shown), and may have a further column for the benchmark.
    """
    series = [(each.name, contents.colour(each)) for each in contents.shown] + [(BENCHMARK, style.INK)]
    drawn = [*range(1 + bool(contents.current)), *range(len(contents.shown), values.shape[1])]
    sizes = np.abs(np.nan_to_num(values[:, drawn])).max(axis=1)
    order = [index for index in np.argsort(-sizes, kind="stable") if sizes[index]]
    if len(order) > _MOST_BARS:
        title, order = f"{title}: the {_MOST_BARS} largest", order[:_MOST_BARS]
    bars = [Bars(series[at][0], values[order, at], series[at][1]) for at in drawn]
    return BarChart(title, capitalised(kind), [names[index] for index in order], Axis(figure), bars)


def bar_rows(charts: Iterable[BarChart]) -> int:
    """A height at which every name has room."""
    return max(14, 6 + max(len(chart.categories) for chart in charts))


def frontier_axes(contents: Contents, units: Units | None = None) -> tuple[Axis, Axis]:
    columns = figure_columns(contents.problem, units)
    risk, gain = columns[contents.problem.measure.key], columns["return"]
    return Axis(f"{risk.name}, {risk.unit}"), Axis(f"{gain.name}, {gain.unit}")


def frontier_curve(name: str, risks: Floats, returns: Floats, gap_after: Bools, colour: str) -> Curve:
    """A line that breaks where the frontier does. It gets dots if a point stands alone between two gaps."""
    ends = np.append(gap_after[:-1], True)
    symbol = "circle" if (ends & np.append(True, ends[:-1])).any() else None
    breaks = np.flatnonzero(ends[:-1]) + 1
    x, y = np.insert(risks, breaks, np.nan), np.insert(returns, breaks, np.nan)
    return Curve(name, x, y, colour, symbol, size=3, joined=True)


def portfolio_marks(
    contents: Contents, figures: Mapping[Profile | None, Figures], units: Units | None = None
) -> list[Curve]:
    """A point for each portfolio shown and the benchmark, told apart by shape as well as by colour."""
    columns = figure_columns(contents.problem, units)
    risk, gain = columns[contents.problem.measure.key].of, columns["return"].of
    marks = [
        Curve(
            each.name,
            risk(figures[each]),
            gain(figures[each]),
            contents.colour(each),
            SYMBOLS[number % len(SYMBOLS)],
            11 if each is contents.recommended else 8,
        )
        for number, each in enumerate(contents.shown)
    ]
    if benchmark := figures.get(None):
        marks.append(Curve(BENCHMARK, risk(benchmark), gain(benchmark), style.INK, "square", size=6))
    return marks
