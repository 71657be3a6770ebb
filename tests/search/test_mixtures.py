"""Every rule under every measure, against a mixed-integer solver."""

import math

import numpy as np
import pytest

from dempo_engine.common.errors import InfeasibleError
from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.conflicts.verdict import check_limits
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.risk.registry import MEASURES
from dempo_engine.search.frontier import solve_problem
from tests.search.mixtures import mixture, solved_by_scip


def assert_agrees(seed):
    problem = mixture(seed, list(MEASURES)[seed % len(MEASURES)])
    top, verdict = solved_by_scip(problem, aim="return"), check_limits(problem.limits)
    assert verdict.status == ("impossible" if top is None else "feasible")
    if top is None:
        with pytest.raises(InfeasibleError) as raised:
            solve_problem(problem)
        assert raised.value.conflict and verdict.cells and verdict.fixes
        if "Another conflict" not in verdict.message:
            fixed = resolve_mandate(
                verdict.fixes[0].mandate, problem.assets, problem.assets, problem.scenarios
            )
            assert check_limits(fixed).status == "feasible"
        return
    front = solve_problem(problem).front
    assert compliant(problem.limits, np.vstack((verdict.weights, front.weights))).all()
    assert front.returns[-1] == pytest.approx(problem.expected_return(top), abs=5e-6)
    for index, level in ((0, -math.inf), (len(front) // 2, front.returns[len(front) // 2] - 1e-7)):
        best = problem.risk(solved_by_scip(problem, level))
        assert front.risks[index] <= best + 0.005 * abs(best) + 1e-5
        assert not front.bounds[index] > best + 2e-5


@pytest.mark.parametrize("seed", range(20))
def test_feasibility_and_least_risk_agree_with_scip(seed):
    assert_agrees(seed)
