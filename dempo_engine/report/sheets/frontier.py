"""Frontier: every point with its weights and bound, and other runs measured the same way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dempo_engine.analysis.differences import run_differences, summary
from dempo_engine.analysis.figures import cost_words
from dempo_engine.analysis.overlays import laid_over
from dempo_engine.analysis.trades import cash_of
from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import (
    PERCENT,
    PERCENT_FINE,
    PERCENT_OR_DASH,
    PERCENT_SHORT,
    WHOLE,
    capitalised,
    join_words,
)
from dempo_engine.common.table import Cell, Column
from dempo_engine.mandate.compliance import compliant
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.cells import Row
from dempo_engine.report.excel.sheet import Sheet
from dempo_engine.report.layout import style
from dempo_engine.report.layout.charts import Curve, XYChart
from dempo_engine.report.sheets import common
from dempo_engine.risk.registry import MEASURES
from dempo_engine.search.run import Run
from dempo_engine.search.verdict import quality_words


@dataclass(frozen=True, eq=False)
class _Points:
    """A run's portfolios over the reported run's assets: `weights` is (points, assets)."""

    run: Run
    weights: Floats


def write(book: Book, contents: Contents) -> None:
    run = contents.run
    subtitle = (
        f"{capitalised(contents.per)}, {cost_words(run.problem)}. {quality_words(run)} "
        "Each point's weights are to the right of the printed columns."
    )
    sheet = book.sheet("Frontier", "Frontier", subtitle)
    laid = ((other, laid_over(other, run.problem.assets)) for other in contents.other_runs)
    others = [_Points(other, weights) for other, weights in laid if weights is not None]
    own = _Points(run, run.front.weights)
    sizes = np.abs(np.vstack([points.weights for points in (own, *others)])).sum(axis=0)
    assets = [int(index) for index in np.argsort(-sizes, kind="stable") if sizes[index]]

    _write_points(sheet, contents, own, assets)
    # The table's header is repeated on the last page too, so some of its rows go there with the chart.
    with sheet.together(rows_above=6):
        title = "The frontier beside other runs" if others else "The frontier"
        axes, curves = common.frontier_axes(contents), _curves(contents, others)
        sheet.charts(XYChart(title, *axes, curves, legend="right"), rows=22)
        _write_differences(sheet, contents, others)
    sheet.end_of_print()
    for points in others:
        sheet.heading(f"{points.run.name}, measured on the scenarios and costs of {run.name}")
        _write_points(sheet, contents, points, assets)


def _write_points(sheet: Sheet, contents: Contents, points: _Points, assets: Sequence[int]) -> None:
    figures = list(_figure_columns(contents, points))
    printed = [Column("Point", WHOLE), *(column for column, _ in figures), Column("Note")]
    names = ["Cash", *(contents.problem.assets[index] for index in assets)]
    notes = _notes(contents, points)
    rows = (
        Row([point + 1, *(values[point] for _, values in figures), note], tone="marked" if marked else None)
        for point, (note, marked) in enumerate(notes)
    )
    columns = [*printed, *(Column(name, PERCENT, width=11) for name in names)]
    body = sheet.table(columns, rows, main=points.run is contents.run, printed=len(printed))
    cash = [cash_of(weights) for weights in points.weights]
    block = np.column_stack([cash, points.weights[:, assets]])
    for row, weights in zip(body, block, strict=True):
        sheet.fill(row, len(printed) + 1, weights, PERCENT_OR_DASH)


def _figure_columns(contents: Contents, points: _Points) -> Iterator[tuple[Column, Floats]]:
    """The same columns for every run; only the reported run's bounds hold for this problem."""
    problem, front, weights = contents.problem, contents.run.front, points.weights
    risk, unknown = problem.study.risk, np.full(len(weights), np.nan)
    yield Column("Expected return", PERCENT_FINE), problem.expected_return(weights)
    yield Column(risk.label(), PERCENT_FINE), problem.risk(weights)
    if np.isfinite(front.bounds).any():
        own = points.run is contents.run
        yield Column("Proven lower bound", PERCENT_FINE), front.bounds if own else unknown
        yield Column("Risk above bound", PERCENT), front.excess_over_bound if own else unknown
    for measure in MEASURES:
        if measure != risk.measure:
            yield Column(risk.label(measure), PERCENT), problem.risk(weights, measure)
    yield Column("Holdings", WHOLE), np.count_nonzero(weights, axis=1)
    if contents.current is not None:
        yield Column("Turnover", PERCENT_SHORT), np.abs(weights - problem.limits.current).sum(axis=1)


def _notes(contents: Contents, points: _Points) -> Iterator[tuple[Cell, bool]]:
    """Each point's note, and whether it is a proposal."""
    allowed = compliant(contents.problem.limits, points.weights)
    own = points.run is contents.run
    chosen = (
        [(contents.run.index_of(each.portfolio), each.name) for each in contents.proposals] if own else []
    )
    for point in range(len(points.weights)):
        names = [name for place, name in chosen if place == point]
        gap = ["Gap to next point"] if points.run.front.gap_after[point] else []
        note = Cell("; ".join(names + gap)) if allowed[point] else Cell("Breaches the mandate", tone="danger")
        yield note, bool(names)


def _curves(contents: Contents, others: Sequence[_Points]) -> list[Curve]:
    problem, front = contents.problem, contents.run.front
    curves = [common.own_frontier(contents, contents.run.name if others else "Frontier")]
    if np.isfinite(front.bounds).any() and not front.exact:
        curves.append(Curve("Proven lower bound", front.bounds, front.returns, style.GREY, dashed=True))
    for number, points in enumerate(others, len(contents.proposals)):
        risks, returns = problem.risk(points.weights), problem.expected_return(points.weights)
        colour, gaps = style.series_colour(number), points.run.front.gap_after
        curves.append(common.frontier_curve(points.run.name, risks, returns, gaps, colour))
    return [*curves, *common.portfolio_marks(contents)]


def _write_differences(sheet: Sheet, contents: Contents, others: Sequence[_Points]) -> None:
    run = contents.run
    if not contents.other_runs:
        return
    sheet.heading(
        f"How the other runs differ from {run.name}",
        "All are measured on its scenarios and costs. Their points are listed below the printed pages.",
    )
    drawn = {points.run: points for points in others}
    for other in contents.other_runs:
        words = f"{other.name}. {summary(run_differences(run, other), most=6) or 'The same settings'}."
        if other.front.ignored_rules:
            words += f" A relaxed reference, which ignores {join_words(other.front.ignored_rules)}."
        if other not in drawn:
            words += " It is not drawn, as it holds assets that this data does not have."
        elif breaking := int((~compliant(run.problem.limits, drawn[other].weights)).sum()):
            words += f" Points that breach this mandate: {breaking} of {len(other.front)}."
        sheet.text(words)
