from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.analysis import picks
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.search.front import Front
from dempo_engine.search.run import Run
from dempo_engine.study.problem import build_problem
from tests.support import make_problem


def run_with(returns, risks):
    plain, size = make_problem(), len(returns)
    front = Front(
        weights=np.eye(8)[:size],
        returns=np.array(returns),
        risks=np.array(risks),
        bounds=np.full(size, np.nan),
        gap_after=np.zeros(size, dtype=bool),
    )
    return Run(build_problem(plain.study, replace(plain.data, frequency="monthly")), front, 0.0)


RUN = run_with([0.004, 0.008, 0.010, 0.013, 0.015], [0.02, 0.025, 0.035, 0.05, 0.09])


def test_a_higher_risk_free_rate_moves_the_best_ratio_up_the_frontier():
    assert [picks.best_ratio(RUN, rate) for rate in (None, 0.06, 0.15)] == [1, 3, 4]


def test_a_gain_without_risk_beats_any_ratio():
    assert picks.best_ratio(run_with([0.001, 0.002, 0.02], [-0.001, 0.0, 0.01])) == 1


def test_jumps_never_pass_the_risk_or_miss_the_return():
    assert [picks.at_risk(RUN, risk) for risk in (0.001, 0.035, 0.049, 1)] == [0, 2, 2, 4]
    assert [picks.at_return(RUN, wanted) for wanted in (-1, 0.008, 0.0081, 1)] == [0, 1, 2, 4]


def test_default_picks_are_distinct_and_in_order_of_return():
    chosen = [(each.name, *each.weights) for each in picks.default_picks(RUN)]
    assert chosen == [("Least risk", "A0"), ("Best return for the risk", "A1"), ("Middle", "A2")]
    assert [each.name for each in picks.default_picks(run_with([0.01], [0.02]))] == ["Least risk"]


def test_yardsticks():
    problem = make_problem(mandate=Mandate(assets=(AssetRow(name="A0", current=1.0, excluded=True),)))
    assert picks.current_portfolio(problem).weights == {"A0": 1.0}
    assert picks.equal_weights(problem).array(problem.assets) == pytest.approx([0, *[1 / 7] * 7])
    assert picks.current_portfolio(make_problem()) is None
