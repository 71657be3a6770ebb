"""The trades that lead from the current portfolio to another."""

from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.limits import Limits

# A smaller change of weight is rounding, not a trade.
_NO_TRADE = 1e-10


@dataclass(frozen=True)
class Trade:
    """`index` is the asset's place in the problem. `cost` is a share of the portfolio."""

    asset: str
    index: int
    current: float
    target: float
    cost: float

    @property
    def change(self) -> float:
        return self.target - self.current

    @property
    def action(self) -> str:
        if self.change > 0:
            return "Buy back" if self.current < 0 and self.target <= 0 else "Buy"
        if self.target == 0:
            return "Sell all"
        return "Sell short" if self.target < 0 else "Sell"


@dataclass(frozen=True)
class TradeList:
    """Buys, then sales, the largest first. Totals are positive shares of the portfolio's `value`.

    `cost` is the whole cost. It is not taken off the weights: `cash_after` is before it is paid.
    """

    trades: tuple[Trade, ...]
    bought: float
    sold: float
    cost: float
    cash_before: float
    cash_after: float
    value: float | None

    @property
    def turnover(self) -> float:
        return self.bought + self.sold

    @property
    def closed(self) -> tuple[Trade, ...]:
        """The holdings sold in full, and the shorts bought back in full."""
        return tuple(trade for trade in self.trades if trade.target == 0)

    def money(self, share: float) -> float | None:
        return None if self.value is None else share * self.value


def cash_of(weights: Floats) -> float:
    """What is not invested; exactly 0 where only rounding is left."""
    cash = float(1 - weights.sum())
    return cash if abs(cash) > 1e-8 else 0.0


def list_trades(limits: Limits, weights: Floats) -> TradeList:
    changes = weights - limits.current
    changes[np.abs(changes) <= _NO_TRADE] = 0.0
    order = sorted(np.flatnonzero(changes).tolist(), key=lambda i: (changes[i] < 0, -abs(changes[i])))
    costs = np.abs(changes) * limits.cost
    return TradeList(
        trades=tuple(Trade(limits.assets[i], i, limits.current[i], weights[i], costs[i]) for i in order),
        bought=float(changes[changes > 0].sum()),
        sold=abs(float(changes[changes < 0].sum())),
        cost=float(costs.sum()),
        cash_before=cash_of(limits.current),
        cash_after=cash_of(weights),
        value=limits.value,
    )
