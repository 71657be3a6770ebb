"""Cash below zero, at a rate of its own."""

import numpy as np
import pytest

from dempo_engine import (
    InputError,
    Mandate,
    RiskSettings,
    ScenarioTable,
    SearchSettings,
    Study,
    least_risk_at,
    solve,
)
from dempo_engine.mandate.compliance import audit
from tests.support import random_returns

DATA = ScenarioTable(assets=tuple("ABCD"), values=random_returns(4, 200, seed=2), frequency="monthly")


def run_of(algorithm="auto", **mandate):
    search = SearchSettings(points=30, algorithm=algorithm)
    mandate = Mandate(max_weight=2, max_borrowing=0.5, cash_rate=0.012, **mandate)
    return solve(Study(mandate=mandate, risk=RiskSettings(measure="variance"), search=search), DATA)


def test_lending_and_borrowing_each_follow_their_own_tangency_portfolio():
    run = run_of(max_cash=1, borrowing_rate=0.036)
    front, mean, covariance = run.front, DATA.values.mean(axis=0), np.cov(DATA.values.T)
    cash = 1 - front.weights.sum(axis=1)
    assert front.exact and cash.min() == pytest.approx(-0.5)
    for rate, side in ((0.001, (cash > 0.01) & (cash < 0.99)), (0.003, (cash < -0.01) & (cash > -0.49))):
        assert side.any() and front.returns[side] == pytest.approx((front.weights @ mean + cash * rate)[side])
        # At the best ratio, each holding's excess return is in proportion to its covariance with the whole.
        for weights in front.weights[side]:
            ratios = ((mean - rate) / (covariance @ weights))[weights > 0]
            assert ratios == pytest.approx(ratios[0], rel=1e-4)
    (check,) = (each for each in audit(run.problem.limits, front.weights[-1]) if each.key == "max_cash")
    assert (check.words, check.status) == ("Cash between -50% and 100%", "Binding")


def test_the_quadratic_programme_agrees_where_cash_can_only_be_borrowed():
    run, theirs = run_of(borrowing_rate=0.036), run_of("qp", borrowing_rate=0.036).front
    for index in (0, 1, 12, 21):
        assert least_risk_at(run, theirs.returns[index]).risks[0] == pytest.approx(
            theirs.risks[index], rel=1e-5
        )


def test_borrowing_for_less_than_cash_earns_is_refused():
    with pytest.raises(InputError, match="borrowing_rate"):
        run_of(max_cash=0.1)
