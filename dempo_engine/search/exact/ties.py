"""Among portfolios of the least risk, the one with the highest return."""

import math
from collections.abc import Callable

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.study.problem import Problem

# The share of the frontier's returns at which a tie is first looked for.
_PROBE = 1e-4
_ROUNDS, _LEVELS = 13, 8
_SAME_RISK, _DUST = 1e-11, 2e-9


def last_tie(
    problem: Problem, safest: Floats, top_return: float, solve: Callable[[Floats], Floats]
) -> Floats:
    """`solve` gives the least-risk weights at each of some returns. Most frontiers need one call."""
    low, high, risk = float(problem.expected_return(safest)), top_return, float(problem.risk(safest))
    levels = np.array([low + _PROBE * (high - low)])
    # Near its least a smooth measure hardly rises, so there only rounding counts as a tie.
    smooth = problem.measure.objective in ("variance", "semivariance")
    same = math.hypot(risk * (1 + 1e-13), _SAME_RISK) - risk if smooth else _SAME_RISK
    for attempt in range(_ROUNDS * (high > low and not problem.limits.constraints.tracking)):
        found = solve(levels)
        tied = np.flatnonzero(np.abs(problem.risk(found) - risk) <= same)
        if len(tied):
            safest, low = found[tied[-1]], levels[tied[-1]]
        elif attempt == 0:
            break
        high = levels[levels > low].min(initial=high)
        levels = np.linspace(low, high, _LEVELS + 2)[1:-1]
    return np.where(np.abs(safest) < _DUST, 0.0, safest)
