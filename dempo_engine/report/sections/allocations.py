"""Allocations: the weights side by side, by asset and by group."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dempo_engine.analysis.cross_validation.expected import weight_ranges
from dempo_engine.analysis.portfolio.profile import held_assets
from dempo_engine.analysis.portfolio.tables import groups_table, holdings_table, weights_table
from dempo_engine.common.formatting import PERCENT, in_sentence
from dempo_engine.common.table import BLANK, Column, Table
from dempo_engine.report.contents import Contents
from dempo_engine.report.layout.blocks import Block, Charts, EndOfPrint, Section, Text, titled
from dempo_engine.report.layout.charts import BarChart
from dempo_engine.report.sections import common


def sections(contents: Contents) -> Iterator[Section]:
    subtitle = (
        "Shares of the portfolio's value, rounded up or down to 0.01% so that each column adds up to 100%."
    )
    yield Section("Allocations", "Allocations", subtitle, list(_blocks(contents)))


def _blocks(contents: Contents) -> Iterator[Block]:
    """What the recommended or the current portfolio holds is printed, and the first classification."""
    if breach := common.breach_words(contents):
        yield Text(breach, "bad")
    shown, classifications = contents.shown, contents.problem.limits.asset_labels.classifications
    listed = shown[: 1 + bool(contents.current)]
    weights = weights_table(shown, classifications[:1], listed=listed, rounded=True, benchmark=True)
    yield from _with_ranges(contents, weights)
    charts, unprinted = [_chart(contents, "Holdings", weights, len(held_assets(listed)))], []
    for place, by in enumerate(classifications):
        groups = replace(groups_table(shown, by, rounded=True, benchmark=True), title=f"By {in_sentence(by)}")
        if place:
            unprinted.append(groups)
        else:
            yield from titled(groups)
            charts.append(_chart(contents, groups.title, groups, len(groups.rows)))
    yield Charts(charts, common.bar_rows(charts))
    yield EndOfPrint()
    if len(contents.held) > len(held_assets(listed)):
        every = weights_table(shown, classifications[:1], rounded=True, benchmark=True)
        unprinted.append(replace(every, title="Every holding of every proposal"))
    for table in unprinted:
        yield from titled(table)


def _with_ranges(contents: Contents, weights: Table) -> Iterator[Block]:
    own = contents.recommended
    if (ranges := weight_ranges(contents.run, own.portfolio)) is None:
        yield from titled(weights, main=True)
        return
    spans = dict(holdings_table(own, ranges).only("Asset", "Range").values()[: len(own.holdings)])
    rows = [[spans.get(row[0]) or BLANK] for row in weights.values()]
    yield from titled(weights.beside(Table([Column("Range over the folds", PERCENT)], rows)), main=True)
    yield Text(
        f"The range is each holding's lowest and highest weight in {own.name} when a part of the history is "
        "left out. Where it is wide, the data says little about the right weight.",
        "note",
    )


def _chart(contents: Contents, title: str, table: Table, named: int) -> BarChart:
    """Of the first `named` rows. The weights are the last columns."""
    rows, portfolios = (
        table.values()[:named],
        len(contents.shown) + contents.problem.limits.benchmark_weights.any(),
    )
    weights = np.array([row[-portfolios:] for row in rows]).reshape(len(rows), portfolios)
    return common.largest_bars(
        contents, title, table.headings[0], [row[0] for row in rows], "Weight", weights
    )
