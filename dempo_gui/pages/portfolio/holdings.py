"""The Holdings and Trades tabs."""

import numpy as np

from dempo_engine.analysis import TradeList, cost_words, holdings_table, trades_table
from dempo_engine.common import WHOLE, count, percent, written
from dempo_engine.study import Problem
from dempo_gui.pages.portfolio.analysis import Analysis
from dempo_gui.pages.portfolio.view import PortfolioView, paired_bars
from dempo_gui.results.units import Units
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.layout import column, row
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import Label


class HoldingsView(PortfolioView):
    def __init__(self) -> None:
        super().__init__()
        self.table = ResultTable("Holdings", empty_text="Nothing is held.")
        self.table.setMinimumHeight(180)
        self.chart = Chart("Largest holdings", y_axis="category")
        self._halves = row(self.table, (self.chart, 4), spacing=16)
        self.setLayout(self._halves)

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        own, limits = analysis.own, analysis.problem.limits
        self.table.show_table(holdings_table(own, analysis.ranges))
        self._halves.setStretchFactor(self.table, max(self.table.model().columnCount(), 2))

        name, other = ("Current", limits.current)
        if limits.benchmark_weights.any() and (analysis.problem.relative_to or not analysis.current):
            name, other = "Benchmark", limits.benchmark_weights
        listed = int(np.count_nonzero(np.abs(own.weights) + np.abs(other)))
        largest = np.lexsort((-np.abs(other), -np.abs(own.weights)))[: min(self.most_bars, listed)]
        paired_bars(
            self.chart,
            [analysis.problem.assets[asset] for asset in largest],
            (own.name, own.weights[largest].tolist()),
            (name, other[largest].tolist()) if other.any() and (other != own.weights).any() else None,
        )
        self.chart.set_labels("Weight" if len(largest) == listed else f"Weight, largest {self.most_bars}")


class TradesView(PortfolioView):
    def __init__(self) -> None:
        super().__init__()
        self.summary = Label(wrap=True)
        self.table = ResultTable("Trades", empty_text="No trades: this is the current portfolio.")
        self.setLayout(column(self.summary, (self.table, 1)))

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        trades = analysis.own.trades
        self.table.show_table(trades_table(analysis.own))
        self.summary.setText(_trade_words(trades, analysis.problem))
        self.summary.setVisible(bool(trades.trades))


def _trade_words(trades: TradeList, problem: Problem) -> str:
    def share(part: float, digits: int = 2) -> str:
        amount = trades.money(part)
        return percent(part, digits) + (f" ({written(amount, WHOLE)})" if amount else "")

    words = (
        f"{count(len(trades.trades), 'trade')}, with a turnover (buys + sells) of {share(trades.turnover)}."
    )
    if trades.cost:
        words += f" They cost {share(trades.cost, 3)} in all; returns are {cost_words(problem)}."
    if trades.cash_after:
        what = "Cash left" if trades.cash_after > 0 else "Borrowing"
        words += f" {what}, before costs: {share(abs(trades.cash_after))}."
    if trades.cost > max(trades.cash_after + problem.study.mandate.max_borrowing, 0.0):
        words += " The trades leave too little cash to pay the costs."
    if not problem.limits.current.any():
        words += " The mandate states no current portfolio, so everything is bought."
    if trades.value is None:
        words += " Give the portfolio's value on the Mandate page to see the trades in money."
    return words
