"""What each holding adds to a portfolio's risk and return. The parts always add up to the total.

A measure is a weighted sum of scenario losses, and each scenario's loss is a sum over the
holdings, so the same scenario weights split the risk (Euler's allocation).

A lead over a benchmark is split by active weight. Where the benchmark has no weights, each holding
has its own lead over it.
"""

import math
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.risk.tail import TIE
from dempo_engine.study.problem import Problem


@dataclass(frozen=True, eq=False)
class Contributions:
    """`by_asset.sum() + cash + costs` is `total`, in the figure's own unit. `by_asset` is (assets,)."""

    by_asset: Floats
    cash: float
    costs: float
    total: float

    def share(self, part: float) -> float:
        """A part as a share of the total; NaN where the total is nothing."""
        return part / self.total if abs(self.total) > TIE else math.nan


def risk_contributions(problem: Problem, weights: Floats, measure: str | None = None) -> Contributions:
    """The split of the study's measure of risk, or of another one."""
    chosen, stated = problem.study.risk.get(measure), problem.scenarios.stated_covariance
    total = float(problem.risk(weights, measure))
    if math.isnan(total):
        return Contributions(np.full_like(weights, total), total, total, total)
    behind = problem.relative_to
    if chosen.uses_covariance and stated is not None:
        if not behind or behind.weights is not None:
            bets = weights - problem.limits.benchmark_weights * bool(behind)
            return Contributions(
                bets * (stated @ bets) / (total if total > TIE else math.inf), 0.0, 0.0, total
            )
        # A column is tracked on the scenarios, and a stated covariance knows no other convention.
        problem = problem.with_risk(convention="standard")
    outcomes = problem.steps(weights) if chosen.uses_history else problem.outcomes(weights)
    if outcomes is None or (slopes := chosen.slopes(outcomes)) is None:
        return Contributions(_nudged_parts(problem, weights, chosen.key, total), 0.0, 0.0, total)
    return _split(problem, weights, slopes, total, of_history=chosen.uses_history)


def return_contributions(problem: Problem, weights: Floats) -> Contributions:
    """The split of the expected return. `costs` is negative here."""
    count = len(problem.scenarios.returns)
    return _split(problem, weights, np.full(count, 1 / count), float(problem.expected_return(weights)))


def _split(
    problem: Problem, weights: Floats, slopes: Floats, total: float, *, of_history: bool = False
) -> Contributions:
    """Of the outcomes summed with `slopes`: those in the scenarios, or in the rows of the history."""
    scenarios, behind, left = problem.scenarios, problem.relative_to, float(1 - weights.sum())
    # What is certain drops out of a measure that is taken from the mean.
    certain, cash = round(float(slopes.sum()), 12), problem.interest(left)
    if of_history:
        summed, cash, costs = slopes @ np.asarray(scenarios.steps), cash / scenarios.horizon.rows, 0.0
    else:
        summed, costs = slopes @ scenarios.returns, float(problem.costs(weights))
    compounds = problem.measure.paper and not of_history
    parts, cash = (
        _compounded_parts(problem, weights, slopes) if compounds else weights * summed,
        certain * cash,
    )
    if behind and behind.weights is not None:
        parts = parts - behind.weights * summed
    elif behind:
        theirs = float(slopes @ np.asarray(behind.steps if of_history else behind.returns))
        parts, cash = parts - weights * theirs, cash - left * theirs
    return Contributions(parts + 0.0, cash + 0.0, 0.0 - certain * costs, total)


def _nudged_parts(problem: Problem, weights: Floats, measure: str, total: float) -> Floats:
    """The total, shared out by how much a little more of each holding adds to it."""
    held, parts = np.flatnonzero(weights), np.zeros_like(weights)
    nudged = np.tile(weights, (len(held), 1))
    nudged[np.arange(len(held)), held] *= 1 + 1e-6
    parts[held] = problem.risk(nudged, measure) - total
    return parts * total / (parts.sum() or 1.0)


def _compounded_parts(problem: Problem, weights: Floats, slopes: Floats) -> Floats:
    """Under the 2008 convention exp(x) - 1 is shared out by the terms of x, the weighted log-returns."""
    logged = problem.log_returns @ weights
    compounding = np.divide(np.expm1(logged), logged, out=np.ones_like(logged), where=logged != 0)
    return weights * ((slopes * compounding) @ problem.log_returns)
