"""Trades: what to buy and sell for each proposal, what it costs, and the cash left."""

from dempo_engine.analysis.figures import cost_words
from dempo_engine.analysis.tables import trades_table
from dempo_engine.common.table import Column, Table
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.cells import Row
from dempo_engine.report.excel.sheet import rows_of
from dempo_engine.report.sheets import common

# A longer list may run on to a page that does not show whose it is.
_TRADES_A_PAGE = 34


def write(book: Book, contents: Contents) -> None:
    limits, tables = contents.problem.limits, [trades_table(each) for each in contents.proposals]
    longest = max(len(table.rows) for table in tables)
    only_repeats_the_weights = contents.current is None and limits.value is None and not limits.cost.any()
    if only_repeats_the_weights or not longest:
        return
    rows = []
    for proposal, whole in zip(contents.proposals, tables, strict=True):
        table = whole.compact(*tables)
        if len(tables) > 1 and longest > _TRADES_A_PAGE:
            table = table.beside(Table([Column("Proposal")], [[proposal.name]] * len(table.rows)))
        flaw = ": breaches the mandate, see Compliance" if contents.breaches(proposal) else ""
        rows += [common.band(proposal.name + flaw), *(rows_of(table) or [Row(["No trades"])])]
    book.sheet("Trades", "Trades", _subtitle(contents)).table(table.columns, rows, main=True)


def _subtitle(contents: Contents) -> str:
    limits = contents.problem.limits
    start = "cash" if contents.current is None else "the current portfolio"
    words = f"From {start} to each proposal; sales are negative."
    if limits.value is not None:
        words += f" Amounts are for a portfolio worth {limits.value:,.0f}."
    if limits.cost.any():
        words += " Costs are shown in full, and no cash is set aside for them."
        words += f" Returns are {cost_words(contents.problem)}."
    return words
