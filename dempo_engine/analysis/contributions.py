"""What each holding adds to a portfolio's risk and return. The parts always add up to the total.

A measure is a weighted sum of scenario losses, and each scenario's loss is a sum over the
holdings, so the same scenario weights split the risk (Euler's allocation).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dempo_engine.analysis.exposures import sum_by_group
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

    def by_group(self, labels: Sequence[str]) -> dict[str, float]:
        """Summed over one classification, given as `limits.labels[by]`."""
        return sum_by_group(labels, self.by_asset)

    def share(self, part: float) -> float:
        """A part as a share of the total; NaN where the total is nothing."""
        return part / self.total if abs(self.total) > TIE else math.nan


def risk_contributions(problem: Problem, weights: Floats, measure: str | None = None) -> Contributions:
    """The split of the study's measure of risk, or of another one."""
    chosen, stated = problem.study.risk.get(measure), problem.scenarios.stated_covariance
    total = float(problem.risk(weights, measure))
    if chosen.uses_covariance and stated is not None:
        return Contributions(
            weights * (stated @ weights) / (total if total > TIE else math.inf), 0.0, 0.0, total
        )
    slopes = chosen.slopes(problem.outcomes(weights))
    if slopes is None:
        return Contributions(_nudged_parts(problem, weights, chosen.key, total), 0.0, 0.0, total)
    # What is certain drops out of a measure that is taken from the mean.
    certain = round(float(slopes.sum()), 12)
    cash, costs = _cash_and_costs(problem, weights)
    return Contributions(
        _weighted_parts(problem, weights, slopes), certain * cash + 0.0, 0.0 - certain * costs, total
    )


def return_contributions(problem: Problem, weights: Floats) -> Contributions:
    """The split of the expected return. `costs` is negative here."""
    count = len(problem.scenarios.returns)
    cash, costs = _cash_and_costs(problem, weights)
    parts = _weighted_parts(problem, weights, np.full(count, 1 / count))
    return Contributions(parts, cash, 0.0 - costs, float(problem.expected_return(weights)))


def _nudged_parts(problem: Problem, weights: Floats, measure: str, total: float) -> Floats:
    """The total, shared out by how much a little more of each holding adds to it."""
    held, parts = np.flatnonzero(weights), np.zeros_like(weights)
    nudged = np.tile(weights, (len(held), 1))
    nudged[np.arange(len(held)), held] *= 1 + 1e-6
    parts[held] = problem.risk(nudged, measure) - total
    return parts * total / (parts.sum() or 1.0)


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
