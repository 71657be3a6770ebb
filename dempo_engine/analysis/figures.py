"""The headline figures of a portfolio or of the benchmark, under every measure."""

import math
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Amount, Floats
from dempo_engine.study.problem import Problem

MEASURES: tuple[str, ...] = ("variance", "var", "es")


@dataclass(frozen=True)
class Figures:
    """Per holding period, after costs; a loss is positive. `per_year` is the holding periods in a year."""

    expected_return: float
    volatility: float
    value_at_risk: float
    expected_shortfall: float
    per_year: float | None = None
    cost: float = 0.0

    def risk(self, measure: str) -> float:
        return {"variance": self.volatility, "var": self.value_at_risk, "es": self.expected_shortfall}[
            measure
        ]

    @property
    def yearly_return(self) -> float | None:
        return None if self.per_year is None else return_over(self.per_year, self.expected_return, self.cost)

    @property
    def yearly_volatility(self) -> float | None:
        return None if self.per_year is None else self.volatility * math.sqrt(self.per_year)


def return_over(periods: float, expected_return: Amount, cost: Amount) -> Amount:
    """The return before costs, in proportion to time, less the trading cost, which is paid once.

    `expected_return` is for one holding period, after that cost.
    """
    return expected_return * periods + cost * (periods - 1)


def portfolio_figures(problem: Problem, weights: Floats) -> Figures:
    volatility, value_at_risk, shortfall = (float(problem.risk(weights, measure)) for measure in MEASURES)
    expected_return = float(problem.expected_return(weights))
    per_year, cost = problem.scenarios.horizon.per_year, float(problem.costs(weights))
    return Figures(expected_return, volatility, value_at_risk, shortfall, per_year, cost)


def benchmark_figures(problem: Problem) -> Figures | None:
    """The benchmark on the same scenarios; None where the study names none."""
    outcomes = problem.scenarios.benchmark
    if outcomes is None:
        return None
    settings = problem.study.risk
    volatility, value_at_risk, shortfall = (float(settings.get(name).of(outcomes)) for name in MEASURES)
    per_year = problem.scenarios.horizon.per_year
    return Figures(float(outcomes.mean()), volatility, value_at_risk, shortfall, per_year)


def return_for_risk(
    problem: Problem, returns: Floats, risks: Floats, risk_free_rate: float | None = None
) -> Floats:
    """Return above the yearly risk-free rate, over risk. Where there is no risk it is infinite, or 0."""
    yearly = problem.study.report.risk_free_rate if risk_free_rate is None else risk_free_rate
    excess = returns - problem.scenarios.horizon.from_yearly(yearly, "The risk-free rate")
    riskless = risks <= 1e-12
    without_risk = np.where(np.abs(excess) <= 1e-12, 0.0, np.copysign(np.inf, excess))
    return np.where(riskless, without_risk, excess / np.where(riskless, 1.0, risks))
