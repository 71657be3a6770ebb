"""Each peer, given the same problem as DEMPO. A point solver takes returns and gives weights for each."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.milp import least_risk_by_milp
from dempo_engine.common.arrays import Floats
from dempo_engine.search.population.repair import Repair
from dempo_engine.search.population.space import PortfolioSpace
from dempo_engine.study.problem import Problem
from dempo_engine.study.search_settings import SearchSettings


def skfolio_points(problem: Problem, levels: Floats) -> Floats:
    """Convex problems go to its default solver; a limit on holdings goes to SCIP."""
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    mandate, risk = problem.study.mandate, problem.study.risk
    whole: dict[str, Any] = {}
    if mandate.max_assets:
        whole = {"cardinality": mandate.max_assets, "threshold_long": mandate.buy_in, "solver": "SCIP"}
    model = MeanRisk(
        risk_measure=RiskMeasure.VARIANCE if risk.measure == "variance" else RiskMeasure.CVAR,
        cvar_beta=risk.confidence,
        max_weights=mandate.max_weight,
        min_return=levels,
        **whole,
    )
    return np.atleast_2d(model.fit(problem.scenarios.returns.copy()).weights_)


def pyportfolioopt_points(problem: Problem, levels: Floats) -> Floats:
    """One model whose target changes between points. Its default solver is slower here, and fails on some."""
    from pypfopt import EfficientFrontier

    frontier = EfficientFrontier(
        problem.scenarios.mean.copy(), problem.scenarios.covariance, solver="CLARABEL"
    )
    return np.array([list(frontier.efficient_return(float(level)).values()) for level in levels])


def cvxcla_points(problem: Problem, levels: Floats) -> Floats:
    """The critical line's corners, between which the weights are linear in the return."""
    from cvxcla import CLA

    mean, assets = problem.scenarios.mean.copy(), len(problem.assets)
    line = CLA(
        mean=mean,
        covariance=problem.scenarios.covariance,
        lower_bounds=np.zeros(assets),
        upper_bounds=np.ones(assets),
        a=np.ones((1, assets)),
        b=np.ones(1),
    )
    corners = np.array([point.weights for point in line.turning_points])[::-1]
    return np.column_stack([np.interp(levels, corners @ mean, column) for column in corners.T])


def highs_points(problem: Problem, levels: Floats) -> Floats:
    return np.array([least_risk_by_milp(problem, float(level)) for level in levels])


def pymoo_nsga2(
    problem: Problem, repair: Callable[[Floats], tuple[Floats, Floats]], settings: SearchSettings
) -> Any:
    """pymoo's NSGA-II with a repair of DEMPO's and its evaluation. Each `next()` is one generation."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem as PymooProblem
    from pymoo.core.repair import Repair as PymooRepair

    space = PortfolioSpace(problem)

    class Frontier(PymooProblem):
        def _evaluate(self, weights: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = space.objectives(weights)

    class ToMandate(PymooRepair):
        def _do(self, _: Any, weights: Floats, **__: Any) -> Floats:
            return repair(weights)[0]

    frontier = Frontier(n_var=len(space.lower), n_obj=2, xl=space.lower, xu=space.upper)
    algorithm = NSGA2(pop_size=settings.population, repair=ToMandate())
    return algorithm.setup(frontier, seed=settings.seed)


def pymoo_front(problem: Problem, seconds: float) -> Floats:
    """The weights that NSGA-II has reached after this long."""
    algorithm = pymoo_nsga2(problem, Repair(problem.limits.constraints), SearchSettings())
    started = time.perf_counter()
    while time.perf_counter() - started < seconds:
        algorithm.next()
    return np.atleast_2d(algorithm.opt.get("X"))
