"""Frontier: every point with its weights and bound, and other runs measured the same way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dempo_engine.analysis.compound import compound_returns
from dempo_engine.analysis.differences import run_differences, summary
from dempo_engine.analysis.figures import cost_words
from dempo_engine.analysis.overlays import laid_over
from dempo_engine.analysis.portfolio.trades import cash_of
from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import (
    PERCENT,
    PERCENT_FINE,
    PERCENT_OR_DASH,
    PERCENT_SHORT,
    WHOLE,
    capitalised,
    in_sentence,
    join_words,
)
from dempo_engine.common.table import Cell, Column
from dempo_engine.mandate.compliance import compliant
from dempo_engine.report.contents import Contents
from dempo_engine.report.layout import style
from dempo_engine.report.layout.blocks import (
    Block,
    Charts,
    EndOfPrint,
    Heading,
    PrintedTable,
    Section,
    TableRow,
    Text,
)
from dempo_engine.report.layout.charts import Curve, XYChart
from dempo_engine.report.sections import common
from dempo_engine.risk.registry import MEASURES
from dempo_engine.search.run import Run
from dempo_engine.search.verdict import quality_words


@dataclass(frozen=True, eq=False)
class _Points:
    """A run's portfolios over the reported run's assets: `weights` is (points, assets)."""

    run: Run
    weights: Floats


def sections(contents: Contents) -> Iterator[Section]:
    run, printed = contents.run, contents.report.print_appendix
    subtitle = (
        f"{capitalised(contents.per)}, {cost_words(run.problem)}. {quality_words(run)} "
        f"The workbook has each point's weights on the right. {common.APPENDIX * (not printed)}"
    )
    laid = ((other, laid_over(other, run.problem.assets)) for other in contents.other_runs)
    others = [_Points(other, weights) for other, weights in laid if weights is not None]
    own = _Points(run, run.front.weights)
    sizes = np.abs(np.vstack([points.weights for points in (own, *others)])).sum(axis=0)
    assets = [int(index) for index in np.argsort(-sizes, kind="stable") if sizes[index]]

    title = f"The frontier, {in_sentence(common.basis(contents, False))}" + ", beside other runs" * bool(
        others
    )
    blocks: list[Block] = [
        _points(contents, own, assets),
        Charts(
            [XYChart(title, *common.frontier_axes(contents), _curves(contents, others), legend="right")], 20
        ),
        *_differences(contents, others),
        EndOfPrint(),
    ]
    for points in others:
        heading = Heading(f"{points.run.name}, measured on the scenarios and costs of {run.name}")
        blocks += [heading, _points(contents, points, assets)]
    yield Section("Frontier", "Frontier", subtitle.strip(), blocks, printed=printed)


def _points(contents: Contents, points: _Points, assets: Sequence[int]) -> PrintedTable:
    figures = list(_figure_columns(contents, points))
    printed = [Column("Point", WHOLE), *(column for column, _ in figures), Column("Note")]
    names = ["Cash", *(contents.problem.assets[index] for index in assets)]
    rows = [
        TableRow(
            [point + 1, *(values[point] for _, values in figures), note, cash_of(weights), *weights[assets]],
            tone="marked" if marked else None,
        )
        for point, ((note, marked), weights) in enumerate(
            zip(_notes(contents, points), points.weights, strict=True)
        )
    ]
    columns = [*printed, *(Column(name, PERCENT_OR_DASH, width=11) for name in names)]
    return PrintedTable(columns, rows, main=points.run is contents.run, printed=len(printed))


def _figure_columns(contents: Contents, points: _Points) -> Iterator[tuple[Column, Floats]]:
    """The same columns for every run; only the reported run's bounds and estimate hold for this problem."""
    problem, front, weights = contents.problem, contents.run.front, points.weights
    risk, unknown = problem.study.risk, np.full(len(weights), np.nan)
    yield Column(risk.return_label, PERCENT_FINE), problem.expected_return(weights)
    yield Column(risk.label(), PERCENT_FINE), problem.risk(weights)
    if (compound := compound_returns(problem, weights)) is not None:
        yield Column(f"Compound return {problem.scenarios.horizon.annual_words}", PERCENT), compound
    own = points.run is contents.run
    if estimate := contents.run.estimate:
        yield Column("Return to expect", PERCENT_FINE), estimate.returns if own else unknown
        yield Column("Risk to expect", PERCENT_FINE), estimate.risks if own else unknown
    if np.isfinite(front.bounds).any():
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
    name = contents.run.name if others else "Frontier"
    curves = [common.frontier_curve(name, front.risks, front.returns, front.gap_after, style.NAVY)]
    if np.isfinite(front.bounds).any() and not front.exact:
        curves.append(Curve("Proven lower bound", front.bounds, front.returns, style.GREY, dashed=True))
    for number, points in enumerate(others, len(contents.proposals)):
        risks, returns = problem.risk(points.weights), problem.expected_return(points.weights)
        colour, gaps = style.series_colour(number), points.run.front.gap_after
        curves.append(common.frontier_curve(points.run.name, risks, returns, gaps, colour))
    return [*curves, *common.portfolio_marks(contents, {each: each.figures for each in contents.shown})]


def _differences(contents: Contents, others: Sequence[_Points]) -> Iterator[Block]:
    run = contents.run
    if not contents.other_runs:
        return
    yield Heading(
        f"How the other runs differ from {run.name}",
        "All are measured on its scenarios and costs. The workbook lists their points below.",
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
        yield Text(words)
