"""Among equal risks, the highest return."""

import numpy as np
import pytest

from dempo_engine.mandate.settings import Mandate
from dempo_engine.search.frontier import solve_problem
from tests.support import make_problem, random_returns

MANDATES = pytest.mark.parametrize(
    "mandate", [Mandate(), Mandate(max_assets=4, buy_in=0.03)], ids=["convex", "few"]
)


@MANDATES
@pytest.mark.parametrize("order", [1, -1])
def test_of_two_riskless_assets_the_better_paid_takes_all(mandate, order):
    returns = np.column_stack((np.full(90, 0.002), np.full(90, 0.0015), random_returns(5, 90)))
    front = solve_problem(make_problem(returns[:, ::order], mandate, measure="variance")).front
    assert front.weights[0][::order] == pytest.approx([1, 0, 0, 0, 0, 0, 0], abs=1e-8)
    assert np.count_nonzero(front.weights[0]) == 1


@MANDATES
def test_a_dearer_share_class_is_never_held(mandate):
    returns = random_returns(5, 90)
    returns = np.column_stack((returns[:, returns.std(axis=0).argmin()] - 0.0005, returns))
    front = solve_problem(make_problem(returns, mandate, measure="variance")).front
    assert not front.weights[:, 0].any()


def test_of_two_assets_with_one_tail_the_one_with_more_upside_is_held():
    base = random_returns(1, 100)[:, 0]
    returns = np.column_stack((base, np.where(base > 0, 1.5 * base, base), 3 * base))
    assert solve_problem(make_problem(returns)).front.weights[0] == pytest.approx([0, 1, 0], abs=1e-8)


def test_all_in_cash_holds_no_dust():
    front = solve_problem(make_problem(mandate=Mandate(max_cash=1.0), measure="variance")).front
    assert not front.weights[0].any()
