"""The compound return of portfolios: what their wealth grows at, as against its average."""

from dempo_engine.common.arrays import Floats
from dempo_engine.data.dataset import Assumptions
from dempo_engine.risk.measures.volatility import Volatility
from dempo_engine.study.problem import Problem


def compound_returns(problem: Problem, weights: Floats) -> Floats | None:
    """A year, where a period's length is known. None without assumptions, and for a lead over a benchmark.

    It peaks and falls as risk rises, so it never orders a frontier.
    """
    if not isinstance(problem.data, Assumptions) or problem.relative_to:
        return None
    return problem.scenarios.horizon.shown_compound(
        problem.expected_return(weights), problem.risk(weights, Volatility.key)
    )
