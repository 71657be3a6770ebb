"""Portfolios worth a look: points of a frontier by their index, and the yardsticks beside them."""

import numpy as np

from dempo_engine.analysis.figures import return_for_risk
from dempo_engine.search.run import Portfolio, Run
from dempo_engine.study.problem import Problem

LEAST_RISK = "Least risk"
BEST_RATIO = "Best return for the risk"
MIDDLE = "Middle"
CURRENT = "Current"
EQUAL_WEIGHTS = "Equal weights"

_ROUNDING = 1e-12


def least_risk(run: Run) -> int:
    return int(np.argmin(run.front.risks))


def best_ratio(run: Run, risk_free_rate: float | None = None) -> int:
    """The most return above a yearly risk-free rate (the study's, unless given) for each unit of risk."""
    ratios = return_for_risk(run.problem, run.front.returns, run.front.risks, risk_free_rate)
    # Of several points that gain at no risk, the last has the most return.
    return int(np.flatnonzero(ratios == ratios.max())[-1])


def middle(run: Run) -> int:
    """The point whose return is nearest to halfway between the frontier's ends."""
    returns = run.front.returns
    return int(np.argmin(np.abs(returns - (returns[0] + returns[-1]) / 2)))


def at_risk(run: Run, risk: float) -> int:
    """The most return at no more than `risk`; the least-risk point where every one has more."""
    within = np.flatnonzero(run.front.risks <= risk + _ROUNDING)
    return int(within[-1]) if len(within) else least_risk(run)


def at_return(run: Run, expected_return: float) -> int:
    """The least risk at no less than `expected_return`; the top point where none reaches it."""
    reaching = np.flatnonzero(run.front.returns >= expected_return - _ROUNDING)
    return int(reaching[0]) if len(reaching) else len(run.front) - 1


def default_picks(run: Run) -> tuple[Portfolio, ...]:
    """Least risk, best return for the risk and the middle, in order of return. No point comes twice."""
    names = {middle(run): MIDDLE, best_ratio(run): BEST_RATIO, least_risk(run): LEAST_RISK}
    return tuple(run.portfolio(index, names[index]) for index in sorted(names))


def current_portfolio(problem: Problem) -> Portfolio | None:
    """What is held now; None where the mandate states no holdings."""
    current = problem.limits.current
    return Portfolio.from_array(CURRENT, problem.assets, current, "Held now") if current.any() else None


def equal_weights(problem: Problem) -> Portfolio:
    """The same weight in every asset that is not excluded. It need not meet the mandate."""
    allowed = ~problem.limits.excluded
    weights = allowed / max(int(allowed.sum()), 1)
    return Portfolio.from_array(EQUAL_WEIGHTS, problem.assets, weights, "The same weight in every asset")
