"""Whole lots with little or no cash."""

import itertools
import json

import numpy as np
import pytest

from dempo_engine.mandate.conflicts.verdict import check_limits
from dempo_engine.mandate.constraints import TOLERANCE
from dempo_engine.mandate.lots import cash_spent, with_spare_cash
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.search.frontier import solve_problem
from dempo_engine.search.targets import least_risk_at
from dempo_engine.study.file import open_study
from dempo_engine.study.problem import build_problem
from tests.support import SHARED, make_problem, needs_shared, random_returns


def in_lots(prices, seed=0, measure="es", effort="quick", **rules):
    rows = tuple(
        AssetRow(name=f"A{i}", price=float(price), labels={"Sector": f"S{i % 3}"})
        for i, price in enumerate(prices)
    )
    returns = random_returns(len(rows), 80, seed)
    return make_problem(returns, Mandate(assets=rows, **rules), measure=measure, effort=effort, points=5)


def all_that_add_up(costs, value):
    """Every way to spend exactly `value`, as weights."""
    others = np.array(list(itertools.product(*(range(value // cost + 1) for cost in costs[1:]))))
    first, left = np.divmod(value - others @ costs[1:], costs[0])
    return np.column_stack((first, others))[(left == 0) & (first >= 0)] * costs / value


@pytest.mark.parametrize(("seed", "measure"), [(0, "es"), (1, "variance"), (2, "es")])
def test_lots_with_no_cash_match_brute_force(seed, measure):
    costs, value = np.sort(np.random.default_rng(seed).integers(1200, 4000, 4)), 100_003
    problem = in_lots(costs / 100, seed, measure, lot_size=100, value=value)
    weights = all_that_add_up(costs, value)
    returns, risks = problem.expected_return(weights), problem.risk(weights)
    front = solve_problem(problem).front
    assert len(weights) > 2
    assert front.risks == pytest.approx([risks[returns >= level - 1e-12].min() for level in front.returns])
    assert (front.risks[0], front.returns[-1]) == pytest.approx((risks.min(), returns.max()))


@pytest.mark.parametrize("seed", range(12))
def test_very_fine_lots_with_no_cash_get_an_answer(seed):
    rng = np.random.default_rng(seed)
    prices, value = np.exp(rng.normal(3.2, 1, 40)).round(4), round(10 ** rng.uniform(6, 8), 2)
    problem = in_lots(
        prices,
        lot_size=float(rng.choice([1, 10])),
        value=value,
        max_weight=0.3,
        buy_in=0.02 * (seed % 2),
        max_assets=int(rng.integers(6, 15)),
        groups=(GroupLimit(by="Sector", name="S0", min=0.2, max=0.3),),
    )
    verdict = check_limits(problem.limits)
    shares = verdict.weights * value / prices
    assert shares == pytest.approx(shares.round(), abs=1e-6)
    assert shares.round() @ prices == pytest.approx(value, rel=TOLERANCE)


def test_spending_changes_whole_lots_within_their_limits():
    problem = in_lots([10.01, 20.03, 7.77, 3.21, 45.67], lot_size=1, value=10_000, max_weight=0.4)
    constraints = problem.limits.constraints
    near = np.array([399, 150, 200, 0, 31]) * constraints.lot
    found = cash_spent(constraints, near, np.zeros(5), 1024)
    assert len(found) > 10
    assert found.sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert found / constraints.lot == pytest.approx((found / constraints.lot).round())
    assert found.min() >= 0 and found.max() <= 0.4


def test_cash_is_spared_only_where_lots_leave_too_little():
    def spared(**rules):
        return with_spare_cash(in_lots([10, 20, 30], value=100_000, **rules).limits.constraints)

    assert spared(lot_size=100).least_invested == pytest.approx(0.99)
    assert spared(lot_size=100, max_cash=0.005) is None
    assert spared() is None


@needs_shared
@pytest.mark.parametrize("name", ["lots-no-cash", "fine-lots"])
def test_the_best_known_portfolio_is_reached(name):
    problem = build_problem(*open_study(SHARED / "faults" / f"{name}.toml"))
    known = json.loads((SHARED / "faults" / f"{name}.better.json").read_text())
    weights = np.array([known.get(asset, 0.0) for asset in problem.assets])
    found = least_risk_at(solve_problem(problem), float(problem.expected_return(weights)) - 1e-9)
    assert found.risks[0] <= problem.risk(weights) + 1e-9
