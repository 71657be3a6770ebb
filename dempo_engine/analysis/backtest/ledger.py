"""Following one way of investing through time: its trades, its value, and the VaR that it promised."""

from dataclasses import dataclass

import numpy as np

from dempo_engine.analysis.backtest.account import Account
from dempo_engine.analysis.backtest.timeline import Timeline
from dempo_engine.analysis.performance import drawdown_of
from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.risk.measures.value_at_risk import value_at_risk
from dempo_engine.study.problem import Problem


@dataclass(frozen=True, kw_only=True, eq=False)
class Track:
    """What became of one unit of money under one way of investing, after costs."""

    name: str
    # One value for each of the walk's `periods`; the first is 1.
    growth: Floats
    # One value a rebalancing date, as shares of the value then. Turnover is buys plus sells.
    turnover: Floats
    costs: Floats
    # One value for each separate holding period, before costs. The benchmark has none.
    promised_var: Floats
    losses: Floats
    starts_in_cash: bool = False

    @property
    def total_return(self) -> float:
        return float(self.growth[-1] - 1)

    @property
    def drawdown(self) -> Floats:
        """The fall from the highest value so far: 0 or negative."""
        return drawdown_of(self.growth)

    @property
    def worst_drawdown(self) -> float:
        """As a positive share."""
        return float(self.drawdown.max())

    @property
    def mean_turnover(self) -> float:
        """Per rebalancing date. Investing the opening cash does not count."""
        traded = np.flatnonzero(self.turnover)
        counted = self.turnover[traded[0] + 1 :] if self.starts_in_cash and len(traded) else self.turnover
        return float(counted.mean()) if len(counted) else 0.0

    @property
    def breached(self) -> Ints:
        """The holding periods that lost more than the VaR promised at their start."""
        return np.flatnonzero(self.losses > self.promised_var + 1e-12)


class Ledger:
    """An account from its first row on, and the record that becomes its `Track`."""

    def __init__(self, name: str, timeline: Timeline, row: int, account: Account) -> None:
        self.account = account
        self._name, self._timeline, self._row = name, timeline, row
        self._starts_in_cash = not account.positions.any()
        self._windows = iter(timeline.window_returns(row)[:: timeline.horizon.rows])
        self._growth = [1.0]
        self._turnover: list[float] = []
        self._costs: list[float] = []
        self._promised_var: list[float] = []
        self._losses: list[float] = []

    def cash_in(self, which: Bools) -> None:
        """Turn holdings that are no longer quoted into cash, at their last price."""
        if self.account.positions[which].any():
            self.account = self.account.traded_to(np.where(which, 0.0, self.account.weights))

    def rebalance(self, weights: Floats | None) -> None:
        """Trade to `weights`; None holds the account."""
        turnover = cost = 0.0
        if weights is not None and self.account.value > 0:
            trades = np.abs(weights - self.account.weights)
            turnover, cost = float(trades.sum()), float(trades @ self._timeline.limits.cost)
            self.account = self.account.traded_to(weights, cost)
        self._turnover.append(turnover)
        self._costs.append(cost)

    def follow(self, to_row: int, problem: Problem, usable: Bools) -> None:
        """Let the account drift. At the start of each holding period, `problem` gives its VaR."""
        rows = self._timeline.horizon.rows
        interest = (1 + problem.cash_return) ** (1 / rows) - 1
        for step, returns in enumerate(self._timeline.returns[self._row + 1 : to_row + 1]):
            if step % rows == 0 and (window := next(self._windows, None)) is not None:
                weights = self.account.weights
                outcomes = problem.scenarios.returns @ weights[usable]
                self._promised_var.append(float(value_at_risk(outcomes, problem.study.risk.confidence)))
                self._losses.append(float(-window @ weights))
            self.account = self.account.grown(returns, interest)
            self._growth.append(self.account.value)
        self._row = to_row

    def track(self) -> Track:
        return Track(
            name=self._name,
            growth=np.array(self._growth),
            turnover=np.array(self._turnover),
            costs=np.array(self._costs),
            promised_var=np.array(self._promised_var),
            losses=np.array(self._losses),
            starts_in_cash=self._starts_in_cash,
        )
