"""A problem restated for the solver kernels."""

import math
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.benchmark import Benchmark
from dempo_engine.mandate.constraints import TRACKING_MARGIN, Constraints, Row, Summed
from dempo_engine.risk.measure import Objective
from dempo_engine.risk.measures.drawdown import MaxDrawdown
from dempo_engine.risk.tail import tail_size
from dempo_engine.search.kernels.allowed import allowed_table
from dempo_engine.search.kernels.structures import (
    COST_RULE,
    DRAWDOWN,
    ISSUER,
    QUANTILE,
    SEMIVARIANCE,
    SHORTFALL,
    TRADE_TERM,
    VARIANCE,
    Cuts,
    KernelModel,
)
from dempo_engine.study.problem import Problem

_OBJECTIVES = {
    "variance": VARIANCE,
    "semivariance": SEMIVARIANCE,
    "shortfall": SHORTFALL,
    "quantile": QUANTILE,
    "drawdown": DRAWDOWN,
}
# No drawdown, as a logarithm, is deeper.
_DEEPEST_FALL = 1e3


@dataclass(frozen=True, eq=False)
class Market:
    """Returns over cash in units of `scale`, shared by all models of one problem. See `KernelModel`.

    The 2008 convention is not linear in the weights. Centred log-returns stand in for its risk, and
    every portfolio is then measured truly.
    """

    problem: Problem
    scale: float
    mean: Floats
    returns_by_asset: Floats
    offsets: Floats
    covariance: Floats
    cross: Floats
    variance: float = 0.0

    @classmethod
    def of(cls, problem: Problem) -> "Market":
        scenarios, measure, behind = problem.scenarios, problem.measure, problem.relative_to
        returns = problem.log_returns if measure.paper else scenarios.returns
        by_asset = np.array(returns.T, order="C")
        by_asset -= returns.mean(axis=0)[:, None]
        spreads = np.sqrt(np.einsum("ij,ij->i", by_asset, by_asset) / len(returns))
        scale = float(np.median(spreads[spreads > 1e-12])) if spreads.max() > 1e-12 else 1.0
        by_asset /= scale
        mean = (scenarios.mean - problem.cash_return) / scale
        nothing, no_table = np.zeros(len(mean)), np.empty((0, 0))
        if measure.objective == "variance":
            if behind:
                return cls(problem, scale, mean, no_table, np.empty(0), *_tracking(behind, scale))
            stated = scenarios.stated_covariance
            covariance = by_asset @ by_asset.T / (len(returns) - 1) if stated is None else stated / scale**2
            return cls(problem, scale, mean, no_table, np.empty(0), np.ascontiguousarray(covariance), nothing)
        if measure.objective == "drawdown" and (offsets := problem.steps(nothing)) is not None:
            steps = np.asarray(scenarios.steps) - problem.cash_return / scenarios.horizon.rows
            by_asset = np.array(steps.T / scale, order="C")
        else:
            offsets = problem.cash_return - (behind.returns if behind else np.zeros(len(returns)))
            offsets -= offsets.mean() * measure.paper
            by_asset += 0.0 if measure.paper else mean[:, None]
        return cls(problem, scale, mean, by_asset, offsets / scale, no_table, nothing)

    def target_of(self, returns: Floats) -> Floats:
        return (returns + self.problem.hurdle - self.problem.cash_return) / self.scale

    @property
    def linear(self) -> bool:
        return not self.problem.measure.paper

    def return_rule(self, near: Floats, returns: Floats) -> tuple[Floats, Floats]:
        """The gains and targets that ask for at least `returns`, for portfolios close to `near`.

        The 2008 return is convex in the weights, so its tangent never promises too much.
        """
        problem = self.problem
        targets = self.target_of(returns)
        if self.linear:
            return np.tile(self.mean, (len(near), 1)), targets
        growth = np.exp(near @ problem.log_returns.T)
        slopes = growth @ problem.log_returns / growth.shape[1]
        offsets = growth.mean(axis=1) - 1 - (slopes * near).sum(axis=1)
        return (slopes - problem.cash_return) / self.scale, targets - offsets / self.scale

    def risk_of_objective(self, value: Floats) -> Floats:
        """A linear model's objective in the study's own terms."""
        objective = _OBJECTIVES[self.problem.measure.objective]
        if objective in (VARIANCE, SEMIVARIANCE):
            return np.sqrt(2 * np.maximum(value, 0.0)) * self.scale
        return (
            -np.expm1(-np.maximum(value, 0.0) * self.scale) if objective == DRAWDOWN else value * self.scale
        )

    def objective_of_risk(self, risk: Floats) -> Floats:
        objective = _OBJECTIVES[self.problem.measure.objective]
        if objective in (VARIANCE, SEMIVARIANCE):
            return (risk / self.scale) ** 2 / 2
        return (-np.log(np.maximum(1 - risk, 1e-300)) if objective == DRAWDOWN else risk) / self.scale


def _tracking(benchmark: Benchmark, scale: float) -> tuple[Floats, Floats, float]:
    covariance = np.ascontiguousarray(benchmark.covariance / scale**2)
    return covariance, benchmark.cross / scale**2, benchmark.variance / scale**2


def build_cuts(market: Market, constraints: Constraints) -> Cuts:
    limit, assets = constraints.tracking, len(constraints.current)
    tables, issuer_of = (
        [np.empty(0, dtype=ISSUER)],
        np.empty((len(constraints.concentrations), assets), dtype=np.int64),
    )
    for number, each in enumerate(constraints.concentrations):
        members = np.bincount(each.issuer_of)
        issuers = np.zeros(len(members), dtype=ISSUER)
        issuers["limit"], issuers["above"], issuers["most"] = number, each.above, each.most(constraints.upper)
        issuers["alone"][each.issuer_of] = np.where(members[each.issuer_of] == 1, np.arange(assets), -1)
        issuer_of[number] = each.issuer_of + sum(map(len, tables))
        tables.append(issuers)
    return Cuts(
        *(_tracking(limit.benchmark, market.scale) if limit else (np.empty((0, 0)), np.empty(0), 0.0)),
        max_tracking=limit.most / market.scale if limit else math.inf,
        margin=TRACKING_MARGIN,
        scale=market.scale,
        issuer_of=issuer_of,
        issuers=np.concatenate(tables),
        max_total=np.array([each.max_total for each in constraints.concentrations], dtype=float),
        branching=not any(each.relaxed for each in constraints.concentrations),
        sizes=np.empty(0),
        gradient=np.empty(0),
        average=np.empty(0),
        subjects=np.empty(0, dtype=np.int64),
        points=np.empty((0, 0)),
        sides=np.empty(0, dtype=np.int8),
    )


def build_model(market: Market, constraints: Constraints, objective: Objective) -> KernelModel:
    problem, assets = market.problem, len(constraints.current)
    cost = problem.limits.period_cost / market.scale
    # The return rule's gains come with each task.
    rows = [
        Row(
            "Cost", cost * (objective not in ("variance", "drawdown") and market.linear), summed=Summed.TRADES
        ),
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
    gross = 1 + 2 * constraints.max_loan - 2 * np.minimum(constraints.lower, 0).sum()
    by_asset, covariance, spread = (
        market.returns_by_asset,
        market.covariance,
        problem.limits.loan_spread / market.scale,
    )
    if constraints.max_loan and objective == "variance":
        covariance = np.pad(covariance, (0, 1))
    elif constraints.max_loan:
        a_row = spread / problem.scenarios.horizon.rows if objective == "drawdown" else spread * market.linear
        by_asset = np.pad(by_asset, ((0, 1), (0, 0)), constant_values=-a_row)
    widest = (
        1
        + gross * max(by_asset.max(initial=0), -by_asset.min(initial=0))
        + np.abs(market.offsets).max(initial=0)
    )
    return KernelModel(
        measure=_OBJECTIVES[objective],
        quadratic=_OBJECTIVES[objective] in (VARIANCE, SEMIVARIANCE),
        tail=float(tail),
        widest_loss=_DEEPEST_FALL / market.scale if objective == "drawdown" else float(widest),
        returns_by_asset=by_asset,
        offsets=market.offsets,
        covariance=covariance,
        cross=market.cross,
        variance=market.variance,
        current=constraints.current.astype(float),
        allowed=allowed_table(constraints),
        max_loan=float(constraints.max_loan),
        loan_spread=float(spread),
        min_assets=int(constraints.min_assets),
        max_assets=int(constraints.max_assets),
        rules=table,
        rule_lower=np.array([row.lower for row in rows], dtype=float),
        rule_upper=np.array([row.upper for row in rows], dtype=float),
        optional=np.array([row.optional for row in rows]),
    )


def without_lots(model: KernelModel) -> KernelModel:
    """Each range of allowed weights still ends on a whole lot."""
    allowed = model.allowed.copy()
    allowed["lot"] = 0.0
    return model._replace(allowed=allowed)


def objective_of(market: Market, model: KernelModel, weights: Floats) -> Floats:
    """What the kernels minimise."""
    held = np.flatnonzero(weights.any(axis=0))
    own = weights[:, held]
    if model.measure == VARIANCE:
        slopes = own @ model.covariance[np.ix_(held, held)] - 2 * model.cross[held]
        return ((slopes * own).sum(axis=1) + model.variance) / 2
    outcomes = outcomes_of(model, weights)
    if model.measure == SEMIVARIANCE:
        return np.mean(np.minimum(outcomes, 0.0) ** 2, axis=1) / 2
    if model.measure == DRAWDOWN:
        return market.objective_of_risk(MaxDrawdown().of(outcomes * market.scale))
    edge = min(int(model.tail), outcomes.shape[1] - 1)
    losses = -np.partition(outcomes, edge, axis=1)[:, : edge + 1]
    risk = losses[:, edge]
    return risk + (losses - risk[:, None]).sum(axis=1) / model.tail if model.measure == SHORTFALL else risk


def outcomes_of(model: KernelModel, weights: Floats) -> Floats:
    held = np.flatnonzero(weights.any(axis=0))
    outcomes = weights[:, held] @ model.returns_by_asset[held]
    if model.max_loan:
        outcomes += np.maximum(weights.sum(axis=1, keepdims=True) - 1, 0.0) * model.returns_by_asset[-1]
    if model.offsets.any():
        outcomes += model.offsets
    if model.rules[TRADE_TERM, COST_RULE].any():
        outcomes -= (np.abs(weights - model.current) @ model.rules[TRADE_TERM, COST_RULE])[:, None]
    return outcomes
