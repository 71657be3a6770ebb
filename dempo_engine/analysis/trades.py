"""What a portfolio holds, and the trades that lead to it from the current one."""

from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.limits import Limits

# A smaller change of weight is rounding, not a trade.
_NO_TRADE = 1e-10


@dataclass(frozen=True)
class Holding:
    """`index` is the asset's place in the problem. Money, units and lots are None where unknown."""

    asset: str
    index: int
    weight: float
    current: float
    amount: float | None
    units: float | None
    lots: float | None


@dataclass(frozen=True)
class Trade:
    """A sale is negative in `change`, `amount`, `units` and `lots`. `cost` is a share of the portfolio."""

    asset: str
    index: int
    current: float
    target: float
    change: float
    cost: float
    amount: float | None
    units: float | None
    lots: float | None
    cost_amount: float | None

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


def list_holdings(limits: Limits, weights: Floats) -> tuple[Holding, ...]:
    """The assets held, the largest weight first."""
    order = [int(i) for i in np.argsort(-weights, kind="stable") if weights[i]]
    return tuple(
        Holding(
            limits.assets[i], i, float(weights[i]), float(limits.current[i]), *_sizes(limits, i, weights[i])
        )
        for i in order
    )


def list_trades(limits: Limits, weights: Floats) -> TradeList:
    changes = weights - limits.current
    changes[np.abs(changes) <= _NO_TRADE] = 0.0
    order = sorted(np.flatnonzero(changes).tolist(), key=lambda i: (changes[i] < 0, -abs(changes[i])))
    return TradeList(
        trades=tuple(_trade(limits, index, float(weights[index])) for index in order),
        bought=float(changes[changes > 0].sum()),
        sold=abs(float(changes[changes < 0].sum())),
        cost=float(np.abs(changes) @ limits.cost),
        cash_before=cash_of(limits.current),
        cash_after=cash_of(weights),
        value=limits.value,
    )


def _trade(limits: Limits, index: int, target: float) -> Trade:
    current = float(limits.current[index])
    change = target - current
    cost = abs(change) * float(limits.cost[index])
    amount, units, lots = _sizes(limits, index, change)
    cost_amount = None if limits.value is None else cost * limits.value
    return Trade(limits.assets[index], index, current, target, change, cost, amount, units, lots, cost_amount)


def _sizes(limits: Limits, index: int, weight: float) -> tuple[float | None, float | None, float | None]:
    """A weight as money, as units of the asset and as lots."""
    if limits.value is None:
        return None, None, None
    amount, price, lot = float(weight * limits.value), limits.price[index], limits.lot[index]
    units = None if np.isnan(price) else _whole_if_near(amount / price)
    return amount, units, _whole_if_near(weight / lot) if lot else None


def _whole_if_near(number: float) -> float:
    """Odd lots in the current portfolio make a real fraction, which is kept."""
    return float(round(number) if abs(number - round(number)) < 1e-4 else number)
