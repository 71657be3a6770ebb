from dataclasses import replace

import numpy as np

from dempo_engine.analysis.rule_cost import rule_cost_words, unconstrained
from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.search.front import Front
from dempo_engine.search.run import Run
from dempo_engine.study.problem import build_problem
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
