"""Trades: what to buy and sell for each proposal, what it costs, and the cash left."""

from collections.abc import Iterator

from dempo_engine.analysis.figures import cost_words
from dempo_engine.analysis.portfolio.tables import trades_table
from dempo_engine.report.contents import Contents
from dempo_engine.report.layout.blocks import (
    Block,
    EndOfPrint,
    PrintedTable,
    Section,
    TableRow,
    Text,
    band,
    rows_of,
)


def sections(contents: Contents) -> Iterator[Section]:
    """Only the recommended portfolio's trades print, so that no page can be taken for another's."""
    limits, tables = contents.problem.limits, [trades_table(each) for each in contents.proposals]
    only_repeats_the_weights = contents.current is None and limits.value is None and not limits.cost.any()
    if only_repeats_the_weights or not any(table.rows for table in tables):
        return
    blocks: list[Block] = []
    for proposal, whole in zip(contents.proposals, tables, strict=True):
        table = whole.compact(*tables)
        flaw = ": breaches the mandate, see Compliance" if contents.breaches(proposal) else ""
        rows = [band(proposal.name + flaw), *(rows_of(table) or [TableRow(["No trades"])])]
        blocks.append(PrintedTable(table.columns, rows, main=not blocks))
    if len(blocks) > 1:
        blocks[1:1] = [
            Text("The other proposals' trades are in the workbook, below this list.", "note"),
            EndOfPrint(),
        ]
    yield Section("Trades", "Trades", _subtitle(contents), blocks)


def _subtitle(contents: Contents) -> str:
    limits = contents.problem.limits
    start = "cash" if contents.current is None else "the current portfolio"
    words = f"From {start}; sales are negative."
    if limits.value is not None:
        words += f" Amounts are for a portfolio worth {limits.value:,.0f}."
    if limits.cost.any():
        words += " Costs are shown in full, and no cash is set aside for them."
        words += f" Returns are {cost_words(contents.problem)}."
    return words
