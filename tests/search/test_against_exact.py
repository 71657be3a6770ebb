"""The search against truths that share none of its solvers: HiGHS, cvxopt and brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.milp import least_risk_by_milp
from dempo_engine.mandate.milp.solve import best_allowed
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.search.frontier import solve_problem
from dempo_engine.search.targets import least_risk_at, most_return_at
from tests.search.planted import planted_mandate
from tests.support import make_problem, random_returns


def planted_problem(seed, measure, scenarios, effort):
    mandate, weights = planted_mandate(seed, most_assets=10)
    returns, mandate = (
        random_returns(len(weights), scenarios, seed),
        replace(mandate, cost=0.003 * (seed % 2)),
    )
    return make_problem(returns, mandate, measure=measure, confidence=0.92, effort=effort)


def least_volatility(problem, level, lower, upper):
    from cvxopt import matrix, solvers

    count = len(lower)
    rows = np.vstack((-np.eye(count), np.eye(count), -100 * problem.scenarios.mean))
    limits = np.concatenate((-lower, upper, [-100 * level]))
    options = {"show_progress": False, "abstol": 1e-11, "reltol": 1e-10}
    parts = (
        1e3 * problem.scenarios.covariance,
        np.zeros(count),
        rows,
        limits,
        np.ones((1, count)),
        np.ones(1),
    )
    return float(problem.risk(np.ravel(solvers.qp(*map(matrix, parts), options=options)["x"])))


def assert_matches_milp(problem, front, within):
    middle = len(front) // 2
    for index, level in ((0, -np.inf), (middle, front.returns[middle] - 1e-9)):
        best = problem.risk(least_risk_by_milp(problem, level))
        assert front.risks[index] <= best + within * abs(best) + 1e-7
        assert not front.bounds[index] > best + 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_shortfall_on_random_mandates_matches_the_milp(seed):
    problem = planted_problem(seed, "es", 60, "quick")
    front = solve_problem(problem).front
    assert_matches_milp(problem, front, within=0.002)
    top = best_allowed(problem.limits, problem.scenarios.mean).weights
    assert front.returns[-1] == pytest.approx(problem.expected_return(top), rel=1e-4)


@pytest.mark.parametrize("seed", range(20, 25))
def test_value_at_risk_on_random_mandates_matches_the_milp(seed):
    problem = planted_problem(seed, "var", 40, "standard")
    front = solve_problem(problem).front
    assert np.isnan(front.bounds).all()
    assert_matches_milp(problem, front, within=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_variance_with_few_holdings_matches_brute_force(seed):
    returns = random_returns(7, 80, seed)
    front = solve_problem(make_problem(returns, Mandate(max_assets=3, buy_in=0.15), measure="variance")).front
    for index in (0, 6, 12):
        level, best = front.returns[index] - 1e-10, np.inf
        for held in itertools.chain(*(itertools.combinations(range(7), size) for size in (2, 3))):
            part, floor = make_problem(returns[:, held], measure="variance"), np.full(len(held), 0.15)
            mean = part.scenarios.mean
            if floor @ mean + (1 - floor.sum()) * mean.max() >= level:
                best = min(best, least_volatility(part, level, floor, np.ones(len(held))))
        assert front.risks[index] <= best * (1 + 1e-5)
        assert front.bounds[index] <= best * (1 + 1e-7)


def test_whole_lots_match_brute_force():
    prices = (31.0, 47.0, 59.0, 83.0)
    rows = tuple(AssetRow(name=f"A{i}", price=price) for i, price in enumerate(prices))
    mandate = Mandate(assets=rows, lot_size=100, value=100_000, max_cash=0.01)
    problem = make_problem(random_returns(4, 80, 5), mandate, measure="variance")
    lots = np.array(list(itertools.product(*(range(int(1000 / price) + 1) for price in prices))))
    weights = lots * np.array(prices) / 1000
    weights = weights[np.abs(weights.sum(axis=1) - 0.995) <= 0.005 + 1e-12]
    returns, risks = problem.expected_return(weights), problem.risk(weights)
    front = solve_problem(problem).front
    best = [risks[returns >= level - 1e-12].min() for level in front.returns]
    assert front.risks == pytest.approx(best, rel=1e-9)
    assert (front.risks[0], front.returns[-1]) == pytest.approx((risks.min(), returns.max()))


@pytest.mark.parametrize(("assets", "scenarios"), [(12, 100), (40, 25)])
def test_convex_variance_is_exact(assets, scenarios):
    mandate = Mandate(min_weight=-0.02, max_weight=0.3)
    problem = make_problem(random_returns(assets, scenarios), mandate, measure="variance")
    front = solve_problem(problem).front
    assert front.exact
    assert len(front) == 20
    for index in (0, 7, 15):
        best = least_volatility(problem, front.returns[index], np.full(assets, -0.02), np.full(assets, 0.3))
        assert front.risks[index] == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("scenarios", [90, 2500])
def test_convex_shortfall_with_every_convex_rule_is_exact(scenarios):
    rows = tuple(AssetRow(name=f"A{i}", current=0.1, labels={"half": str(i % 2)}) for i in range(10))
    mandate = Mandate(
        min_weight=-0.1,
        max_weight=0.4,
        cost=0.002,
        max_cash=0.05,
        max_turnover=1.2,
        max_gross=1.3,
        assets=rows,
        groups=(GroupLimit(by="half", name="0", min=0.3, max=0.55),),
    )
    problem = make_problem(random_returns(10, scenarios), mandate)
    front = solve_problem(problem).front
    assert front.exact
    assert_matches_milp(problem, front, within=1e-6)


@pytest.mark.parametrize(
    "mandate", [Mandate(), Mandate(max_assets=3, buy_in=0.1)], ids=["convex", "three held"]
)
def test_targets_are_solved_for_their_very_value(mandate):
    problem = make_problem(mandate=mandate, points=5)
    run = solve_problem(problem)
    level = (run.front.returns[1] + run.front.returns[2]) / 2
    best = least_risk_by_milp(problem, level, gap=1e-7)
    found = least_risk_at(run, level)
    assert found.returns[0] >= level - 1e-10
    assert found.risks[0] == pytest.approx(problem.risk(best), rel=1e-5)

    allowed_risk = float(problem.risk(best)) + 1e-9
    back = most_return_at(run, allowed_risk)
    assert back.risks[0] <= allowed_risk
    assert back.returns[0] == pytest.approx(problem.expected_return(best), rel=1e-5)
