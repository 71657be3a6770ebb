"""Trades: what to buy and sell for each proposal, what it costs, and the cash left."""

from collections.abc import Iterator, Mapping

from dempo_engine.analysis.profile import Profile
from dempo_engine.common.formatting import (
    CHANGE,
    DECIMAL,
    PERCENT,
    PERCENT_FINEST,
    PERCENT_OR_DASH,
    WHOLE,
)
from dempo_engine.common.table import Cell, Column
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel import style
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.cells import Row
from dempo_engine.report.sheets import common

# One row's values by the key of their column, as which columns there are depends on the mandate.
_Line = tuple[Mapping[str, object], style.Tone | None]
# A longer list may run on to a page that does not show whose it is.
_TRADES_A_PAGE = 34


def write(book: Book, contents: Contents) -> None:
    limits = contents.problem.limits
    only_repeats_the_weights = contents.current is None and limits.value is None and not limits.cost.any()
    if only_repeats_the_weights or not any(each.trades.trades for each in contents.proposals):
        return
    columns = _columns(contents)
    rows = []
    for proposal in contents.proposals:
        flaw = "" if proposal.compliant else ": breaks the mandate, see Compliance"
        rows.append(common.band(proposal.name + flaw))
        rows += [Row([line.get(key) for key in columns], tone=tone) for line, tone in _lines(proposal)]
    sheet = book.sheet("Trades", "Trades", _subtitle(contents))
    sheet.table(list(columns.values()), rows, main=True)


def _subtitle(contents: Contents) -> str:
    limits = contents.problem.limits
    start = "cash" if contents.current is None else "the current portfolio"
    words = f"From {start} to each proposal; sales are negative."
    if limits.value is not None:
        words += f" Amounts are for a portfolio worth {limits.value:,.0f}."
    if limits.cost.any():
        words += " Costs are taken off the return, and no cash is set aside for them."
    return words


def _columns(contents: Contents) -> dict[str, Column]:
    """Those that some trade has a value for."""
    trades = [trade for each in contents.proposals for trade in each.trades.trades]
    columns = {
        "asset": Column("Asset"),
        "action": Column("Action"),
        "current": Column("Held now", PERCENT_OR_DASH),
        "target": Column("Proposed", PERCENT_OR_DASH),
        "change": Column("Change", CHANGE),
    }
    if contents.problem.limits.value is not None:
        columns["amount"] = Column("Amount", WHOLE)
    if units := [abs(trade.units) for trade in trades if trade.units is not None]:
        parts_matter = any(size < 100 and not size.is_integer() for size in units)
        columns["units"] = Column("Units", DECIMAL if parts_matter else WHOLE)
    if lots := [trade.lots for trade in trades if trade.lots is not None]:
        columns["lots"] = Column("Lots", WHOLE if all(map(float.is_integer, lots)) else DECIMAL)
    if any(trade.cost for trade in trades):
        columns["cost"] = Column("Cost, share of value", PERCENT_FINEST)
        if "amount" in columns:
            columns["cost_amount"] = Column("Cost, amount", WHOLE)
    longest = max(len(each.trades.trades) for each in contents.proposals)
    if len(contents.proposals) > 1 and longest > _TRADES_A_PAGE:
        columns["proposal"] = Column("Proposal")
    return columns


def _lines(proposal: Profile) -> Iterator[_Line]:
    listed = proposal.trades
    if not listed.trades:
        yield {"asset": "No trades"}, None
        return
    for trade in listed.trades:
        yield vars(trade) | {"action": trade.action, "proposal": proposal.name}, None

    def sum_of(label: str, share: float) -> dict[str, object]:
        return {"asset": label, "change": share, "amount": listed.money(share)}

    yield sum_of("Bought", listed.bought), "total"
    yield sum_of("Sold", -listed.sold), "subtotal"
    costs = {"cost": listed.cost, "cost_amount": listed.money(listed.cost)}
    turnover = {"change": Cell(listed.turnover, format=PERCENT)}
    yield sum_of("Turnover (buys + sells)", listed.turnover) | turnover | costs, "subtotal"
    cash = {
        "current": Cell(listed.cash_before, format=PERCENT),
        "target": Cell(listed.cash_after, format=PERCENT),
    }
    yield {"asset": "Cash left", "amount": listed.money(listed.cash_after)} | cash, "subtotal"
    if listed.cost:
        left = listed.cash_after - listed.cost
        yield {"asset": "Cash left after costs", "target": left, "amount": listed.money(left)}, "subtotal"
