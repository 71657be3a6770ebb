"""Stress and outlook: losses in the stress tests, correlations, and wealth over the years."""

from collections.abc import Iterator
from dataclasses import replace

from dempo_engine.analysis.what_if.correlations import correlations
from dempo_engine.analysis.what_if.projection import (
    PERCENTILES,
    Projection,
    can_project,
    project_wealth,
    projection_table,
)
from dempo_engine.analysis.what_if.stress import stress_table
from dempo_engine.common.table import Cell
from dempo_engine.report.contents import Contents
from dempo_engine.report.layout.blocks import Block, Charts, EndOfPrint, Heading, HeatMap, Section, titled
from dempo_engine.report.layout.charts import Axis, Band, FanChart

_MOST_CORRELATED = 12


def sections(contents: Contents) -> Iterator[Section]:
    tests = stress_table(contents.problem, contents.shown)
    blocks = [*(titled(tests) if tests else ()), *_correlations(contents), *_outlook(contents)]
    if blocks:
        subtitle = "" if tests else "The study has no stress tests."
        yield Section("Stress", "Stress and outlook", subtitle, blocks)


def _correlations(contents: Contents) -> Iterator[Block]:
    """Of the holdings where all fit, and else of the groups, if there are any."""
    own, classifications = contents.recommended, contents.problem.limits.asset_labels.classifications
    by = classifications[0] if classifications and len(own.holdings) > _MOST_CORRELATED else None
    if found := correlations(own, by, _MOST_CORRELATED) or correlations(own, None, _MOST_CORRELATED):
        yield Heading(f"Correlations in {own.name}", found.note)
        yield HeatMap(found.names, found.matrix)


def _outlook(contents: Contents) -> Iterator[Block]:
    """The recommended portfolio's fan prints, and the workbook has the others'."""
    if not can_project(contents.problem):
        return
    settings = contents.report.projection
    projections = {each: project_wealth(each, settings, contents.run) for each in contents.shown}
    table = projection_table(contents.problem, list(projections.values()), settings)
    # A chance near to none or all is given in words.
    yield from titled(replace(table, rows=[[Cell.of(own).text or own for own in row] for row in table.rows]))
    yield Charts([_fan(projections.pop(contents.recommended))], rows=14)
    yield EndOfPrint()
    yield from (Charts([_fan(each)], rows=14) for each in projections.values())


def _fan(projection: Projection) -> FanChart:
    wealth, middle = projection.wealth, len(PERCENTILES) // 2
    bands = [
        Band(f"{PERCENTILES[at]}th to {PERCENTILES[-1 - at]}th percentile", wealth[at], wealth[-1 - at])
        for at in range(middle)
    ]
    axes = Axis("Years", "number"), Axis("Wealth", "number")
    return FanChart(
        f"The range of wealth in {projection.name}", *axes, projection.years, wealth[middle], bands
    )
