"""Rules on one figure of the whole portfolio, or of a group within it."""

import math
from abc import abstractmethod

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import count, percent
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.milp.formulation import Formulation
from dempo_engine.mandate.milp.program import total
from dempo_engine.mandate.rules.base import BINDING_SLACK, Rule, RuleCheck

# The least weight that the solver counts as a holding, where no buy-in says otherwise.
_SPECK = 1e-6


class PortfolioRule(Rule):
    @property
    @abstractmethod
    def bounds(self) -> tuple[float, float]:
        """The range that the figure must lie in. An absent end is infinite."""

    @abstractmethod
    def actual(self, weights: Floats) -> Floats: ...

    @property
    def in_force(self) -> bool:
        return any(map(math.isfinite, self.bounds))

    def slack(self, weights: Floats) -> Floats:
        lower, upper = self.bounds
        actual = self.actual(weights)
        return np.minimum(actual - lower, upper - actual)

    def check(self, weights: Floats) -> RuleCheck:
        """The limit given is the nearer end of the range."""
        lower, upper = self.bounds
        actual, slack = float(self.actual(weights)), float(self.slack(weights))
        limit = lower if actual - lower < upper - actual or upper == math.inf else upper
        return self._result(limit, actual, slack, slack <= BINDING_SLACK)


class Cash(PortfolioRule):
    key = "max_cash"

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, self.limits.max_cash

    @property
    def words(self) -> str:
        most = self.limits.max_cash
        return f"Cash between 0% and {percent(most, None)}" if most else "Fully invested, with no cash"

    def actual(self, weights: Floats) -> Floats:
        return 1 - weights.sum(axis=-1)

    def check(self, weights: Floats) -> RuleCheck:
        """Having no cash is not a limit reached, so only borrowing is measured against 0."""
        cash, most = float(self.actual(weights)), self.limits.max_cash
        if cash < -self.tolerance:
            return self._result(0.0, cash, cash, binding=False)
        shown = 0.0 if abs(cash) <= self.tolerance else cash
        return self._result(most, shown, most - cash, most > 0 and most - cash <= BINDING_SLACK)

    def state(self, model: Formulation) -> None:
        model.add_rows(total(model.weight), upper=1.0)
        model.require(total(model.weight), lower=1 - self.limits.max_cash)


class _Holdings(PortfolioRule):
    unit = "count"

    def actual(self, weights: Floats) -> Floats:
        return np.sum(weights != 0, axis=-1, dtype=float)

    def state(self, model: Formulation) -> None:
        lower, upper = self.bounds
        model.require(total(model.held.up), total(model.held.down), lower=lower, upper=upper)


class MaxAssets(_Holdings):
    key = "max_assets"

    @property
    def bounds(self) -> tuple[float, float]:
        most = self.limits.max_assets
        return -math.inf, most if most < len(self.limits.assets) else math.inf

    @property
    def words(self) -> str:
        return f"At most {count(self.limits.max_assets, 'holding')}"


class MinAssets(_Holdings):
    key = "min_assets"

    @property
    def bounds(self) -> tuple[float, float]:
        return self.limits.min_assets or -math.inf, math.inf

    @property
    def words(self) -> str:
        return f"At least {count(self.limits.min_assets, 'holding')}"

    def state(self, model: Formulation) -> None:
        model.count_only_real_holdings(_SPECK)
        super().state(model)


class MaxTurnover(PortfolioRule):
    key = "max_turnover"

    @property
    def bounds(self) -> tuple[float, float]:
        return -math.inf, self.limits.max_turnover

    @property
    def words(self) -> str:
        return f"Turnover (buys + sells) at most {percent(self.limits.max_turnover, None)}"

    def actual(self, weights: Floats) -> Floats:
        return np.abs(weights - self.limits.current).sum(axis=-1)

    def state(self, model: Formulation) -> None:
        model.require(total(model.trades.up), total(model.trades.down), upper=self.limits.max_turnover)


class MaxGross(PortfolioRule):
    key = "max_gross"

    @property
    def bounds(self) -> tuple[float, float]:
        return -math.inf, self.limits.max_gross

    @property
    def words(self) -> str:
        return f"Gross exposure at most {percent(self.limits.max_gross, None)}"

    def actual(self, weights: Floats) -> Floats:
        return np.abs(weights).sum(axis=-1)

    def state(self, model: Formulation) -> None:
        model.require(total(model.positions.up), total(model.positions.down), upper=self.limits.max_gross)


class GroupRange(PortfolioRule):
    def __init__(self, limits: Limits, position: int) -> None:
        super().__init__(limits)
        self.position = position
        self.group = limits.groups[position]
        self.key = self.group.key

    @property
    def bounds(self) -> tuple[float, float]:
        return self.group.lower, self.group.upper

    @property
    def words(self) -> str:
        lower, upper = (percent(bound, None) for bound in self.bounds)
        if self.group.upper == math.inf:
            span = f"at least {lower}"
        elif self.group.lower == -math.inf:
            span = f"at most {upper}"
        else:
            span = f"between {lower} and {upper}"
        return f"{self.group.name} ({self.group.by}) {span}{', or none at all' * self.group.optional}"

    def actual(self, weights: Floats) -> Floats:
        return weights[..., self.group.members].sum(axis=-1)

    def slack(self, weights: Floats) -> Floats:
        slack = super().slack(weights)
        if not self.group.optional:
            return slack
        return np.where(weights[..., self.group.members].any(axis=-1), slack, math.inf)

    def check(self, weights: Floats) -> RuleCheck:
        check = super().check(weights)
        if self.slack(weights) == math.inf:
            return self._result(check.limit, 0.0, math.inf, binding=False, detail="left out")
        return check

    def state(self, model: Formulation) -> None:
        exposure = total(model.weight[self.group.members])
        lower, upper = self.bounds
        if not self.group.optional:
            model.require(exposure, lower=lower)
            model.require(exposure, upper=upper)
            return
        switch = model.add_group_switch(self.group.members)
        if math.isfinite(lower):
            model.require(exposure, (switch, -lower), lower=0.0)
        if math.isfinite(upper):
            model.require(exposure, (switch, -upper), upper=0.0)
