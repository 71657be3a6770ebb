"""The Holdings and Trades tabs."""

from collections.abc import Callable, Sequence
from typing import Any

from dempo_engine.analysis.trades import TradeList
from dempo_engine.common.formatting import count, percent
from dempo_gui.pages.portfolio.analysis import Analysis
from dempo_gui.pages.portfolio.view import View, paired_bars
from dempo_gui.results.units import Units
from dempo_gui.results.wording import money, quantity, signed_percent, units_held
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.layout import column, row
from dempo_gui.widgets.result_table import Cell, Column, ResultTable
from dempo_gui.widgets.text import Label

# A column with how to read it off a holding or a trade.
_Field = tuple[Column, Callable[[Any], Any]]

_SIZES: list[_Field] = [
    (Column("Amount", money, "In the portfolio's currency"), lambda item: item.amount),
    (Column("Units", units_held), lambda item: item.units),
    (Column("Lots", quantity), lambda item: item.lots),
]


def _show(
    table: ResultTable, fields: list[_Field], items: Sequence[Any], totals: list[dict[str, Any]]
) -> None:
    """Columns with nothing to say are left out. Each total gives its cells by column title."""
    used = [(heading, read) for heading, read in fields if any(read(item) is not None for item in items)]
    rows = [[read(item) for _, read in used] for item in items]
    footer = [[total.get(heading.title, Cell(None, "")) for heading, _ in used] for total in totals if items]
    table.set_rows([heading for heading, _ in used], rows + footer, footer=len(footer))


class HoldingsView(View):
    def __init__(self) -> None:
        super().__init__()
        self.table = ResultTable("Holdings", empty_text="Nothing is held.")
        self.chart = Chart("Largest holdings", y_axis="category")
        self._halves = row(self.table, (self.chart, 4), spacing=16)
        self.setLayout(self._halves)

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        own, limits = analysis.own, analysis.problem.limits
        # One classification is enough to tell what an asset is; the Groups tab has them all.
        by = next(iter(limits.labels), None)
        fields: list[_Field] = [
            (Column("Asset"), lambda holding: holding.asset),
            (Column(by or ""), lambda holding: (by and limits.labels[by][holding.index]) or None),
            (Column("Weight", percent), lambda holding: holding.weight),
            (Column("Held now", percent), lambda holding: holding.current if analysis.current else None),
            *_SIZES,
        ]
        lines = [("Cash", own.cash), ("Total", 1.0)] if own.cash else [("Total", 1.0)]
        totals = [
            {"Asset": name, "Weight": share, "Amount": own.trades.money(share)} for name, share in lines
        ]
        _show(self.table, fields, own.holdings, totals)
        self._halves.setStretchFactor(self.table, max(self.table.model().columnCount(), 2))

        largest = sorted(own.holdings, key=lambda holding: -abs(holding.weight))[: self.most_bars]
        paired_bars(
            self.chart,
            [holding.asset for holding in largest],
            (own.name, [holding.weight for holding in largest]),
            ("Held now", [holding.current for holding in largest]) if analysis.current else None,
        )
        self.chart.set_labels(
            "Weight" if len(largest) == len(own.holdings) else f"Weight, largest {self.most_bars}"
        )


class TradesView(View):
    def __init__(self) -> None:
        super().__init__()
        self.summary = Label(wrap=True)
        self.table = ResultTable("Trades", empty_text="No trades: this is what is held now.")
        self.setLayout(column(self.summary, (self.table, 1)))

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        trades = analysis.own.trades
        costed, has_book = bool(trades.cost), bool(analysis.problem.limits.current.any())
        fields: list[_Field] = [
            (Column("Asset"), lambda trade: trade.asset),
            (
                Column("Action"),
                lambda trade: Cell(trade.action, tone="info" if trade.change > 0 else "warning"),
            ),
            (Column("Held now", percent), lambda trade: trade.current if has_book else None),
            (Column("After", percent), lambda trade: trade.target if has_book else None),
            (Column("Change", signed_percent), lambda trade: trade.change),
            *_SIZES,
            (
                Column("Cost", money if trades.value else lambda share: percent(share, 4)),
                lambda trade: (trade.cost_amount if trades.value else trade.cost) if costed else None,
            ),
        ]
        totals = [
            {"Asset": "Buys", "Change": trades.bought, "Amount": trades.money(trades.bought)},
            {"Asset": "Sales", "Change": -trades.sold, "Amount": trades.money(-trades.sold)},
        ]
        if costed:
            totals.append({"Asset": "Costs", "Cost": trades.money(trades.cost) or trades.cost})
        _show(self.table, fields, trades.trades, totals)
        self.summary.setText(_trade_words(trades, has_book))
        self.summary.setVisible(bool(trades.trades))


def _trade_words(trades: TradeList, has_book: bool) -> str:
    def share(part: float, digits: int = 2) -> str:
        amount = trades.money(part)
        return percent(part, digits) + (f" ({money(amount)})" if amount else "")

    words = (
        f"{count(len(trades.trades), 'trade')}, with a turnover (buys + sells) of {share(trades.turnover)}."
    )
    if trades.cost:
        words += f" Costs of {share(trades.cost, 3)} are taken off the return."
    if trades.cash_after:
        words += f" Cash left, before costs: {share(trades.cash_after)}."
    if trades.cost > max(trades.cash_after, 0.0):
        words += " The trades leave too little cash to pay the costs."
    if not has_book:
        words += " The mandate states no current portfolio, so everything is bought."
    if trades.value is None:
        words += " Give the portfolio's value on the Mandate page to see the trades in money."
    return words
