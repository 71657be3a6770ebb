"""What each holding adds to a portfolio's risk and return. The parts always add up to the total.

Every measure is a weighted sum of scenario losses, and each scenario's loss is a sum over the
holdings, so the same scenario weights split the risk (Euler's allocation).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dempo_engine.analysis.exposures import sum_by_group
from dempo_engine.arrays import Floats
from dempo_engine.problem import Problem
from dempo_engine.risk.measures import TIE, strict_shortfall, tail_size, value_at_risk
from dempo_engine.risk.settings import Measure


@dataclass(frozen=True, eq=False)
class Contributions:
    """`by_asset.sum() + cash + costs` is `total`, in the figure's own unit. `by_asset` is (assets,)."""

    by_asset: Floats
    cash: float
    costs: float
    total: float

    def by_group(self, labels: Sequence[str]) -> dict[str, float]:
        """Summed over one classification, given as `limits.labels[by]`."""
        return sum_by_group(labels, self.by_asset)

    def share(self, part: float) -> float:
        """A part as a share of the total; NaN where the total is nothing."""
        return part / self.total if abs(self.total) > TIE else math.nan


def risk_contributions(problem: Problem, weights: Floats, measure: Measure | None = None) -> Contributions:
    """The split of the study's measure of risk, or of another one."""
    settings = problem.study.risk
    measure = measure or settings.measure
    total = float(problem.risk(weights, measure))
    stated = problem.scenarios.stated_covariance
    if measure == "variance" and total <= TIE:
        return Contributions(np.zeros_like(weights), 0.0, 0.0, total)
    if measure == "variance" and stated is not None:
        return Contributions(weights * (stated @ weights) / total, 0.0, 0.0, total)

    outcomes = problem.outcomes(weights)
    if measure == "variance":
        deviations = (outcomes - outcomes.mean()) / ((len(outcomes) - 1) * total)
        return Contributions(_weighted_parts(problem, weights, deviations), 0.0, 0.0, total)

    if measure == "var":
        tail = _around_value_at_risk(outcomes, settings.confidence)
    else:
        tail = _shortfall_weights(outcomes, settings.confidence, strict=settings.convention == "2008")
    if settings.convention == "2008":
        # Measured from the mean, so what is certain drops out.
        return Contributions(_weighted_parts(problem, weights, 1 / len(outcomes) - tail), 0.0, 0.0, total)
    cash, costs = _cash_and_costs(problem, weights)
    return Contributions(_weighted_parts(problem, weights, -tail), 0.0 - cash, costs, total)


def return_contributions(problem: Problem, weights: Floats) -> Contributions:
    """The split of the expected return. `costs` is negative here."""
    count = len(problem.scenarios.returns)
    cash, costs = _cash_and_costs(problem, weights)
    parts = _weighted_parts(problem, weights, np.full(count, 1 / count))
    return Contributions(parts, cash, 0.0 - costs, float(problem.expected_return(weights)))


def _cash_and_costs(problem: Problem, weights: Floats) -> tuple[float, float]:
    return float((1 - weights.sum()) * problem.cash_return), float(problem.costs(weights))


def _weighted_parts(problem: Problem, weights: Floats, scenario_weights: Floats) -> Floats:
    """Each asset's part of the scenario returns, summed with `scenario_weights`."""
    if problem.study.risk.convention != "2008":
        return weights * (scenario_weights @ problem.scenarios.returns) + 0.0
    # exp(x) - 1 is shared out in proportion to the terms of x, the weighted log-returns.
    logged = problem.log_returns @ weights
    compounding = np.divide(np.expm1(logged), logged, out=np.ones_like(logged), where=logged != 0)
    return weights * ((scenario_weights * compounding) @ problem.log_returns) + 0.0


def _shortfall_weights(outcomes: Floats, confidence: float, *, strict: bool) -> Floats:
    """Scenario weights whose weighted loss is the shortfall. Ties at the edge share alike."""
    edge = -float(value_at_risk(outcomes, confidence))
    beyond = outcomes < edge - TIE
    at_edge = np.abs(outcomes - edge) <= TIE
    if not beyond.any():
        return at_edge / at_edge.sum()
    if strict:
        reach = (float(strict_shortfall(outcomes, confidence)) + edge) / (edge - outcomes[beyond].mean())
    else:
        reach = beyond.sum() / tail_size(confidence, len(outcomes))
    return reach * beyond / beyond.sum() + (1 - reach) * at_edge / at_edge.sum()


def _around_value_at_risk(outcomes: Floats, confidence: float) -> Floats:
    """Scenario weights whose weighted loss is VaR.

    VaR is the loss in one scenario, whose own split is mostly chance. So the scenarios just worse
    and just better are averaged, with the two sides balanced to give VaR exactly.
    """
    count = len(outcomes)
    rank = math.ceil(tail_size(confidence, count)) - 1
    reach = min(round(math.sqrt(count) / 2), rank, count - 1 - rank)
    lowest, edge, highest = np.sort(outcomes)[[rank - reach, rank, rank + reach]]
    worse = (outcomes >= lowest - TIE) & (outcomes <= edge + TIE)
    better = (outcomes > edge + TIE) & (outcomes <= highest + TIE)
    if not better.any():
        at_edge = np.abs(outcomes - edge) <= TIE
        return at_edge / at_edge.sum()
    worse_mean, better_mean = outcomes[worse].mean(), outcomes[better].mean()
    balance = (better_mean - edge) / (better_mean - worse_mean)
    return balance * worse / worse.sum() + (1 - balance) * better / better.sum()
