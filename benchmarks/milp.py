"""One point of a frontier as a mixed-integer programme in HiGHS: a peer, and a truth for tests."""

import math

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.milp.formulation import Formulation
from dempo_engine.mandate.milp.program import total
from dempo_engine.mandate.milp.solve import solve_audited
from dempo_engine.risk.tail import tail_size
from dempo_engine.study.problem import Problem


def least_risk_by_milp(problem: Problem, level: float, gap: float = 1e-4) -> Floats | None:
    """The weights of least VaR or expected shortfall with a return of at least `level`."""
    limits, returns = problem.limits, problem.scenarios.returns - problem.cash_return
    scenarios, tail = len(returns), tail_size(problem.study.risk.confidence, len(returns))
    model = Formulation(limits.constraints)
    (_, gain), *costs = model.net_gain(problem.scenarios.mean - problem.cash_return, limits.period_cost)
    if level > -math.inf:
        terms = (total(columns, factors) for columns, factors in ((model.weight, gain), *costs))
        model.add_rows(*terms, lower=level - problem.cash_return)
    threshold = model.add_columns(1, lower=-math.inf)
    margin = ((np.broadcast_to(model.weight, returns.shape), returns), (threshold, 1.0))
    if problem.study.risk.measure == "es":
        excess = model.add_columns(scenarios)
        model.add_rows(*margin, (excess, 1.0), lower=0.0)
        model.cost[excess] = 1 / tail
    else:
        beyond = model.add_columns(scenarios, upper=1.0, integer=True)
        widest = 2 * np.abs(returns).max() * (1 - 2 * np.minimum(limits.constraints.lower, 0).sum())
        model.add_rows(*margin, (beyond, widest), lower=0.0)
        model.add_rows(total(beyond), upper=math.ceil(tail) - 1)
    model.cost[threshold] = 1.0
    for columns, factors in costs:
        model.cost[columns] = -factors
    return solve_audited(model, limits.rules, gap=gap).weights
