"""What each figure means in one study, with its own numbers."""

import math
from collections.abc import Iterator

from dempo_engine.problem import Problem
from dempo_engine.risk.measures import tail_size


def definitions(problem: Problem) -> Iterator[tuple[str, str]]:
    risk, scenarios = problem.study.risk, len(problem.scenarios.returns)
    tail = tail_size(risk.confidence, scenarios)
    paper = risk.convention == "2008"
    invested = (
        "The exponential of the weighted log-returns, less 1"
        if paper
        else "The weighted sum of simple returns"
    )
    yield "Convention", "Krink and Paterlini (2008)" if paper else "Standard"
    yield "Return in a scenario", f"{invested}, plus any return on cash, less trading costs."
    yield "Expected return", f"The mean return over the {scenarios:,} scenarios."
    if problem.scenarios.stated_covariance is None:
        yield "Volatility", "The sample standard deviation of the scenario returns."
    else:
        yield "Volatility", "The square root of the portfolio's variance under the stated covariance."
    origin = ", measured from the mean return" if paper else ""
    yield (
        risk.label("var"),
        f"The {_nth_largest(math.ceil(tail))} loss in the {scenarios:,} scenarios{origin}.",
    )
    if paper:
        shortfall = f"The mean of the losses strictly beyond that one{origin}."
    elif tail <= 1:
        shortfall = "The largest loss."
    else:
        in_part = "" if tail.is_integer() else ", the last one counted in part"
        shortfall = f"The mean of the {tail:,.9g} largest losses{in_part}."
    yield risk.label("es"), shortfall
    smoothed = (
        " For value at risk it is averaged over the neighbouring scenarios." if risk.measure == "var" else ""
    )
    yield "Contribution", f"A holding's own part of the portfolio's risk (Euler's allocation).{smoothed}"
    if problem.scenarios.horizon.per_year not in (None, 1):
        yield (
            "Scaled to a year",
            "Return before costs in proportion to time, less the trading cost once. Volatility by the "
            "square root of time. Value at risk and shortfall are never scaled.",
        )


def _nth_largest(rank: int) -> str:
    ending = "th" if 10 <= rank % 100 <= 20 else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return "largest" if rank == 1 else f"{rank:,}{ending} largest"
