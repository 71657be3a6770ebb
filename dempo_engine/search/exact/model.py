"""A problem restated for the solver kernels, and the prices that their answers put on each asset."""

import math
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.constraints import Constraints, Row, Summed
from dempo_engine.risk.measure import Objective
from dempo_engine.risk.tail import tail_size
from dempo_engine.search.kernels.allowed import allowed_table
from dempo_engine.search.kernels.structures import (
    COST_RULE,
    QUANTILE,
    RETURN_RULE,
    SHORTFALL,
    TRADE_TERM,
    VARIANCE,
    WEIGHT_TERM,
    KernelModel,
)
from dempo_engine.study.problem import Problem

_OBJECTIVES = {"variance": VARIANCE, "shortfall": SHORTFALL, "quantile": QUANTILE}


@dataclass(frozen=True, eq=False)
class Market:
    """Returns over cash in units of `scale`, shared by all models of one problem.

    The 2008 convention is not linear in the weights. Centred log-returns stand in for its risk, and
    every portfolio is then measured truly.
    """

    problem: Problem
    scale: float
    mean: Floats
    returns_by_asset: Floats
    covariance: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Market":
        scenarios, quadratic = problem.scenarios, problem.measure.objective == "variance"
        linear = not problem.measure.paper
        returns = scenarios.returns if linear else problem.log_returns
        by_asset = np.array(returns.T, order="C")
        by_asset -= returns.mean(axis=0)[:, None]
        spreads = np.sqrt(np.einsum("ij,ij->i", by_asset, by_asset) / len(returns))
        scale = float(np.median(spreads[spreads > 1e-12])) if spreads.max() > 1e-12 else 1.0
        by_asset /= scale
        mean = (scenarios.mean - problem.cash_return) / scale
        if not quadratic:
            by_asset += mean[:, None] if linear else 0.0
            return cls(problem, scale, mean, by_asset, np.empty((0, 0)))
        if scenarios.stated_covariance is None:
            covariance = by_asset @ by_asset.T / (len(returns) - 1)
        else:
            covariance = np.ascontiguousarray(scenarios.stated_covariance / scale**2)
        return cls(problem, scale, mean, np.empty((0, 0)), covariance)

    @property
    def linear(self) -> bool:
        return not self.problem.measure.paper

    def return_rule(self, near: Floats, returns: Floats) -> tuple[Floats, Floats]:
        """The gains and targets that ask for at least `returns`, for portfolios close to `near`.

        The 2008 return is convex in the weights, so its tangent never promises too much.
        """
        problem = self.problem
        targets = (returns - problem.cash_return) / self.scale
        if self.linear:
            return np.tile(self.mean, (len(near), 1)), targets
        growth = np.exp(near @ problem.log_returns.T)
        slopes = growth @ problem.log_returns / growth.shape[1]
        offsets = growth.mean(axis=1) - 1 - (slopes * near).sum(axis=1)
        return (slopes - problem.cash_return) / self.scale, targets - offsets / self.scale

    def risk_of_objective(self, objective: Floats) -> Floats:
        """A linear model's objective in the study's own terms."""
        if self.problem.measure.objective == "variance":
            return np.sqrt(2 * np.maximum(objective, 0.0)) * self.scale
        return objective * self.scale - self.problem.cash_return

    def objective_of_risk(self, risk: Floats) -> Floats:
        if self.problem.measure.objective == "variance":
            return (risk / self.scale) ** 2 / 2
        return (risk + self.problem.cash_return) / self.scale


def build_model(market: Market, constraints: Constraints, objective: Objective) -> KernelModel:
    problem, assets = market.problem, len(constraints.current)
    cost = problem.limits.period_cost / market.scale
    # The return rule's gains come with each task.
    rows = [
        Row("Cost", cost * (objective != "variance" and market.linear), summed=Summed.TRADES),
        Row("Return", -cost, summed=Summed.TRADES),
        Row("Budget", np.ones(assets), constraints.least_invested, 1.0),
        *constraints.rows,
    ]
    table = np.zeros((len(Summed), len(rows), assets))
    for rule, row in enumerate(rows):
        table[row.summed, rule] = row.coefficients

    tail = tail_size(problem.study.risk.confidence, len(problem.scenarios.returns))
    beyond_var = math.ceil(tail) - 1
    tail = beyond_var if objective == "quantile" else max(tail if market.linear else beyond_var, 1)
    gross = 1 - 2 * np.minimum(constraints.lower, 0).sum()
    by_asset = market.returns_by_asset
    return KernelModel(
        measure=_OBJECTIVES[objective],
        tail=float(tail),
        widest_loss=float(1 + gross * max(by_asset.max(initial=0), -by_asset.min(initial=0))),
        returns_by_asset=by_asset,
        covariance=market.covariance,
        current=constraints.current.astype(float),
        allowed=allowed_table(constraints),
        min_assets=int(constraints.min_assets),
        max_assets=int(constraints.max_assets),
        rules=table,
        rule_lower=np.array([row.lower for row in rows], dtype=float),
        rule_upper=np.array([row.upper for row in rows], dtype=float),
        optional=np.array([row.optional for row in rows]),
    )


def objective_of(model: KernelModel, weights: Floats) -> Floats:
    """What the kernels minimise: half the variance, or the tail loss with costs."""
    held = np.flatnonzero(weights.any(axis=0))
    own = weights[:, held]
    if model.measure == VARIANCE:
        return ((own @ model.covariance[np.ix_(held, held)]) * own).sum(axis=1) / 2
    edge = min(int(model.tail), model.returns_by_asset.shape[1] - 1)
    losses = -np.partition(own @ model.returns_by_asset[held], edge, axis=1)[:, : edge + 1]
    risk = losses[:, edge]
    if model.measure == SHORTFALL:
        risk = risk + (losses - risk[:, None]).sum(axis=1) / model.tail
    return risk + np.abs(weights - model.current) @ model.rules[TRADE_TERM, COST_RULE]


@dataclass(frozen=True, eq=False)
class AssetPrices:
    """Each asset's share of the Lagrangian, at any weight. Arrays are (tasks, assets)."""

    terms: Floats
    current: Floats

    @classmethod
    def of(
        cls, model: KernelModel, weights: Floats, gain: Floats, rule_prices: Floats, scenario_prices: Floats
    ) -> "AssetPrices":
        multipliers = -rule_prices
        multipliers[:, COST_RULE] = 1.0
        terms = multipliers @ model.rules
        terms[WEIGHT_TERM] += multipliers[:, RETURN_RULE, None] * gain
        if model.measure == VARIANCE:
            held = np.flatnonzero(weights.any(axis=0))
            terms[WEIGHT_TERM] += weights[:, held] @ model.covariance[held]
        else:
            terms[WEIGHT_TERM] -= scenario_prices @ model.returns_by_asset.T
        return cls(terms, model.current)

    def at(self, weights: Floats) -> Floats:
        by_weight, by_trade, by_size = self.terms
        return by_weight * weights + by_trade * np.abs(weights - self.current) + by_size * np.abs(weights)

    def least(self, lower: Floats, upper: Floats) -> Floats:
        """Each share is piecewise linear, so its least value is at an end or a corner."""
        corners = (lower, upper, np.clip(0.0, lower, upper), np.clip(self.current, lower, upper))
        return np.minimum.reduce([self.at(corner) for corner in corners])

    def slope(self, weights: Floats, lower: Floats, upper: Floats) -> Floats:
        """The change for each unit of the better small move; negative where moving pays."""
        nudge, here = 1e-7, self.at(weights)
        rise = np.where(weights + nudge <= upper, self.at(weights + nudge) - here, np.inf)
        fall = np.where(weights - nudge >= lower, self.at(weights - nudge) - here, np.inf)
        return np.minimum(rise, fall) / nudge
