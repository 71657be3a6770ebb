"""The headline figures of a portfolio or of the benchmark, under every measure."""

from collections.abc import Mapping
from dataclasses import dataclass

from dempo_engine.common.arrays import Floats
from dempo_engine.risk.registry import MEASURES
from dempo_engine.study.problem import Problem


@dataclass(frozen=True)
class Figures:
    """Per holding period, after that period's part of the trading costs. A loss is positive.

    `risks` is by the measure's key, and NaN where a measure has no figure on this data.
    """

    expected_return: float
    risks: Mapping[str, float]

    def risk(self, measure: str) -> float:
        return self.risks[measure]


def portfolio_figures(problem: Problem, weights: Floats) -> Figures:
    risks = {key: float(problem.risk(weights, key)) for key in MEASURES}
    return Figures(float(problem.expected_return(weights)), risks)


def benchmark_figures(problem: Problem) -> Figures | None:
    """The benchmark on the same scenarios; None where the study names none."""
    outcomes = problem.scenarios.benchmark
    if outcomes is None:
        return None
    risks = {key: float(problem.study.risk.get(key).of(outcomes)) for key in MEASURES}
    return Figures(float(outcomes.mean()), risks)


def cost_words(problem: Problem) -> str:
    """What the figures do about trading costs: "after costs spread over 1 year"."""
    limits, years = problem.limits, problem.study.mandate.cost_horizon
    if (limits.period_cost == limits.cost).all():
        return "after costs"
    return f"after costs spread over {years:g} {'year' if years == 1 else 'years'}"
