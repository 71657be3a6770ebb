from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.analysis.rule_cost import binding_costs, binding_costs_table, rule_cost_words, unconstrained
from dempo_engine.analysis.units import Units
from dempo_engine.common.errors import InputError, StoppedError
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.search.front import Front
from dempo_engine.search.frontier import solve_problem
from dempo_engine.search.run import Run
from dempo_engine.search.targets import least_risk_at
from dempo_engine.study.problem import build_problem
from tests.search.mixtures import mixture, solved_by_scip
from tests.support import make_problem, random_returns

MANDATE = Mandate(
    max_weight=0.6,
    buy_in=0.05,
    min_trade=0.02,
    cost=0.002,
    max_assets=3,
    max_turnover=0.5,
    max_cash=0.1,
    assets=(
        AssetRow(name="A0", current=-0.2, locked=True),
        AssetRow(name="A1", current=0.6, min_weight=0.3, labels={"Sector": "Banks"}),
        AssetRow(name="A2", current=0.6, min_weight=-0.1),
        AssetRow(name="A3", excluded=True),
    ),
    groups=(GroupLimit(by="Sector", name="Banks", max=0.6),),
)


def test_without_rules_allows_more_and_measures_alike():
    ruled = make_problem(random_returns(4), MANDATE)
    free = build_problem(unconstrained(ruled.study), ruled.data)
    weights = np.array([[-0.2, 0.6, 0.6, 0.0], [-0.2, 0.6, 0.5, 0.0], [0, 0, 0, 1], [0.01, 0.99, -0.1, 0.1]])
    assert compliant(ruled.limits, weights).tolist() == [True, True, False, False]
    assert compliant(free.limits, weights).all()
    assert not compliant(free.limits, np.array([[0.5, 0.6, 0.0, -0.1]])).any(), "no new short is allowed"
    assert np.array_equal(free.expected_return(weights), ruled.expected_return(weights))
    assert unconstrained(free.study) == free.study


def run_of(returns, risks):
    count = len(returns)
    front = Front(
        weights=np.zeros((count, 8)),
        returns=np.array(returns),
        risks=np.array(risks),
        bounds=np.full(count, np.nan),
        gap_after=np.zeros(count, dtype=bool),
    )
    return Run(make_problem(), front, 1.0)


def test_cost_is_read_at_equal_return():
    free = run_of([0.01, 0.03], [0.02, 0.06])
    # Without the rules these returns take risks of 2% (below the frontier's foot) and 4%.
    words = rule_cost_words(run_of([0.005, 0.02], [0.025, 0.055]), free)
    assert "add 1.00 percentage points of expected shortfall" in words
    assert "from 3.00% to 2.00%" in words
    same = rule_cost_words(replace(free), free)
    assert "add no expected shortfall" in same
    assert "highest return" not in same


def costs_at_the_middle(problem):
    front = solve_problem(problem).front
    at = len(front) // 2
    return front.weights[at], float(front.returns[at]), binding_costs(problem, front.weights[at])


@pytest.mark.parametrize(
    ("rule", "easing", "eased"),
    [
        ("At most 4 holdings", "4 to 5", {"max_assets": 5}),
        ("At most 30% in each asset", "30% to 31%", {"max_weight": 0.31}),
    ],
)
def test_a_binding_rule_costs_what_a_mixed_integer_solver_saves(rule, easing, eased):
    loose = mixture(1, "es")
    rows = tuple(replace(row, max_trade=None) for row in loose.study.mandate.assets)

    def under(**changes):
        mandate = Mandate(assets=rows, **{"max_assets": 4, "max_weight": 0.3} | changes)
        return build_problem(replace(loose.study, mandate=mandate), loose.data)

    def least_risk(problem, level):
        """The solver's model has no maximum weight, but a limit on each trade from nothing is one."""
        mandate = problem.study.mandate
        capped = tuple(replace(row, current=0.0, max_trade=mandate.max_weight) for row in rows)
        stated = replace(problem, study=replace(problem.study, mandate=replace(mandate, assets=capped)))
        return float(problem.risk(solved_by_scip(stated, level)))

    _, level, costs = costs_at_the_middle(under())
    saved = least_risk(under(), level) - least_risk(under(**eased), level)
    found = next(each for each in costs.rules if each.rule == rule)
    assert saved > 1e-5
    assert (found.easing, found.saved) == (easing, pytest.approx(saved, abs=5e-6))
    assert [each.saved for each in costs.rules] == sorted((each.saved for each in costs.rules), reverse=True)


def test_what_the_present_rules_allow_is_credited_to_none():
    problem = make_problem(mandate=Mandate(max_assets=3, max_weight=0.5), measure="variance")
    best, _, costs = costs_at_the_middle(problem)
    riskiest = np.argsort(problem.scenarios.mean)[-3:]
    poor = np.zeros_like(best)
    poor[riskiest] = 0.1, 0.4, 0.5
    again = binding_costs(problem, poor)
    true = least_risk_at(solve_problem(problem), float(problem.expected_return(poor))).risks[0]
    assert again.least_risk == pytest.approx(true, rel=1e-6)
    assert again.risk - again.least_risk > 1e-4
    assert "that is not counted" in binding_costs_table(again, (), Units(problem.scenarios.horizon)).note
    assert costs.least_risk == pytest.approx(costs.risk, rel=1e-6)


def test_the_binding_end_of_a_range_is_eased_and_so_is_a_limit_on_shorts():
    rows = (AssetRow(name="A0", labels={"Sector": "Banks"}),)
    groups = (GroupLimit(by="Sector", name="Banks", min=0.6, max=0.9),)
    problem = make_problem(random_returns(3), Mandate(assets=rows, groups=groups, min_weight=-0.05))
    costs = binding_costs(problem, np.array([0.6, 0.45, -0.05]))
    assert {each.easing for each in costs.rules} == {"60% to 59%", "-5% to -5.5%"}
    with pytest.raises(InputError, match="breaches the mandate"):
        binding_costs(problem, np.array([0.5, 0.5, 0.0]))
    stopped = Monitor()
    stopped.stop()
    with pytest.raises(StoppedError):
        binding_costs(problem, np.array([0.6, 0.45, -0.05]), stopped)


@pytest.mark.parametrize("convention", ["standard", "2008"])
def test_a_limit_on_borrowing_is_eased_under_either_convention(convention):
    problem = make_problem(mandate=Mandate(max_borrowing=0.1, max_weight=0.2), convention=convention)
    costs = binding_costs(problem, solve_problem(problem).front.weights[-1])
    assert sorted(each.easing for each in costs.rules) == ["10% to 11%", "20% to 21%"]
    assert costs.rules[0].saved > 1e-4
