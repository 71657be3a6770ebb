"""The money of one way of investing, as a check follows it through time."""

from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats

# Less than this is left of a total loss only by rounding.
_DUST = 1e-12


@dataclass(frozen=True, eq=False)
class Account:
    """Money in each asset and in cash, starting from 1 in all. `prices` is each asset's growth since then.

    Costs are paid from cash, which may leave it overdrawn until the next trade, so that lots stay whole.
    """

    positions: Floats
    cash: float
    prices: Floats

    @property
    def value(self) -> float:
        return float(self.positions.sum() + self.cash)

    @property
    def weights(self) -> Floats:
        return self.positions / self.value if self.value > 0 else np.zeros_like(self.positions)

    def traded_to(self, weights: Floats, cost: float = 0.0) -> "Account":
        return Account(weights * self.value, float(1 - weights.sum() - cost) * self.value, self.prices)

    def grown(self, returns: Floats, interest: float) -> "Account":
        """One row later. An account that has lost everything is closed."""
        account = Account(
            self.positions * (1 + returns), self.cash * (1 + interest), self.prices * (1 + returns)
        )
        return account if account.value > _DUST else Account(np.zeros_like(returns), 0.0, account.prices)
