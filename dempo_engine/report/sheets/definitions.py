"""What each figure means in one study, with its own numbers."""

from collections.abc import Iterator

from dempo_engine.risk.registry import MEASURES
from dempo_engine.study.problem import Problem


def definitions(problem: Problem) -> Iterator[tuple[str, str]]:
    risk, scenarios = problem.study.risk, len(problem.scenarios.returns)
    paper = risk.convention == "2008"
    invested = (
        "The exponential of the weighted log-returns, less 1"
        if paper
        else "The weighted sum of simple returns"
    )
    yield "Convention", "Krink and Paterlini (2008)" if paper else "Standard"
    yield "Return in a scenario", f"{invested}, plus any return on cash, less trading costs."
    yield "Expected return", f"The mean return over the {scenarios:,} scenarios."
    for measure in map(risk.get, MEASURES):
        if measure.uses_covariance and problem.scenarios.stated_covariance is not None:
            yield measure.label, "The square root of the portfolio's variance under the stated covariance."
        else:
            yield measure.label, measure.definition(scenarios)
    yield "Contribution", "A holding's own part of the portfolio's risk (Euler's allocation)."
    if problem.scenarios.horizon.per_year not in (None, 1):
        yield (
            "Scaled to a year",
            "Return before costs in proportion to time, less the trading cost once. Volatility by the "
            "square root of time. Value at risk and shortfall are never scaled.",
        )
