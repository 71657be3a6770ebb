"""Following one way of investing through time: its trades, its value, and its ex ante figures."""

import math
from dataclasses import dataclass

import numpy as np

from dempo_engine.analysis.backtest.account import Account
from dempo_engine.analysis.backtest.breaches import BREACH_MARGIN
from dempo_engine.analysis.backtest.timeline import Timeline
from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.risk.measures.drawdown import drawdown_of
from dempo_engine.risk.measures.shortfall import ExpectedShortfall
from dempo_engine.risk.measures.value_at_risk import value_at_risk
from dempo_engine.study.problem import Problem


@dataclass(frozen=True, kw_only=True, eq=False)
class Track:
    """What became of one unit of money under one way of investing, after the whole of its costs."""

    name: str
    # One value for each of the walk's `periods`; the first is 1.
    growth: Floats
    # One value a rebalancing date, as shares of the value then. Turnover is buys plus sells.
    turnover: Floats
    costs: Floats
    # One value for each separate holding period with data, before costs. The benchmark has none.
    promised_var: Floats
    losses: Floats
    starts_in_cash: bool = False
    # Positions in `growth`: where each of those periods ended, and where a holding had no return.
    period_ends: tuple[int, ...] = ()
    left_out: tuple[int, ...] = ()
    # Means over those periods, to set beside `losses`.
    ex_ante_return: float = math.nan
    ex_ante_shortfall: float = math.nan

    @property
    def total_return(self) -> float:
        return float(self.growth[-1] - 1)

    @property
    def ruined(self) -> bool:
        return bool(self.growth[-1] <= 0)

    @property
    def returns(self) -> Floats:
        """Row by row, where there was money and data."""
        known = self.growth[:-1] > 0
        known[np.array(self.left_out, dtype=int) - 1] = False
        return self.growth[1:][known] / self.growth[:-1][known] - 1

    @property
    def drawdown(self) -> Floats:
        """The fall from the highest value so far, as a positive share."""
        return drawdown_of(self.growth)

    @property
    def worst_drawdown(self) -> float:
        return float(self.drawdown.max())

    @property
    def mean_turnover(self) -> float:
        """Per rebalancing date. Investing the opening cash does not count."""
        traded = np.flatnonzero(self.turnover)
        counted = self.turnover[traded[0] + 1 :] if self.starts_in_cash and len(traded) else self.turnover
        return float(counted.mean()) if len(counted) else 0.0

    @property
    def breached(self) -> Ints:
        """The holding periods that lost more than the VaR known at their start."""
        return np.flatnonzero(self.losses > self.promised_var + BREACH_MARGIN)


class Ledger:
    """An account from its first row on, and the record that becomes its `Track`."""

    def __init__(self, name: str, timeline: Timeline, row: int, account: Account) -> None:
        self.account, self.row = account, row
        self._name, self._timeline = name, timeline
        self._starts_in_cash = not account.positions.any()
        self._growth = [1.0]
        self._turnover: list[float] = []
        self._costs: list[float] = []
        self._left_out: list[int] = []
        # For each holding period: its end, its loss, and the ex ante VaR, shortfall and return.
        self._periods: list[tuple[float, ...]] = []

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
        """Let the account drift to `to_row`, or to its ruin. `problem` gives the ex ante figures."""
        while self.row < to_row and self._growth[-1] > 0:
            self._follow_period(to_row, problem, usable)

    def track(self, rows: int) -> Track:
        """Over `rows` rows, of which any after its ruin are at nothing."""
        ends, losses, var, shortfall, expected = np.array(self._periods).reshape(-1, 5).T
        return Track(
            name=self._name,
            growth=np.pad(self._growth, (0, rows - len(self._growth))),
            turnover=np.array(self._turnover),
            costs=np.array(self._costs),
            promised_var=var,
            losses=losses,
            starts_in_cash=self._starts_in_cash,
            period_ends=tuple(map(int, ends)),
            left_out=tuple(self._left_out),
            ex_ante_return=float(expected.mean()) if len(ends) else math.nan,
            ex_ante_shortfall=float(shortfall.mean()) if len(ends) else math.nan,
        )

    def _follow_period(self, to_row: int, problem: Problem, usable: Bools) -> None:
        """A period is tested only if it is whole, and all that was held has data. Ruin always counts."""
        timeline, weights, start = self._timeline, self.account.weights, self.row
        rows, gaps = timeline.horizon.rows, len(self._left_out)
        interest = (1 + problem.cash_return) ** (1 / rows) - 1
        while self.row < min(start + rows, to_row) and self._growth[-1] > 0:
            self.row += 1
            if timeline.missing[self.row] @ (self.account.positions != 0):
                self._left_out.append(len(self._growth))
            self.account = self.account.grown(timeline.returns[self.row], interest)
            self._growth.append(self.account.value)
        whole = self.row == start + rows and len(self._left_out) == gaps and not weights[~usable].any()
        if (whole and weights.any()) or self._growth[-1] <= 0:
            gain = ((1 + timeline.returns[start + 1 : self.row + 1]).prod(axis=0) - 1) @ weights
            outcomes, confidence = problem.scenarios.returns @ weights[usable], problem.study.risk.confidence
            var, shortfall = value_at_risk(outcomes, confidence), ExpectedShortfall(confidence).of(outcomes)
            self._periods.append(
                (len(self._growth) - 1, *map(float, (-gain, var, shortfall, outcomes.mean())))
            )
