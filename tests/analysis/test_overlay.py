from dataclasses import replace

import numpy as np

from dempo_engine.analysis.overlays import asset_risks, overlay
from dempo_engine.search.front import Front
from dempo_engine.search.run import Run
from dempo_engine.study.editing import changed
from dempo_engine.study.problem import build_problem
from tests.support import make_problem, random_returns

RETURNS = random_returns(4, 100)
WEIGHTS = np.array([[0.5, 0.5, 0.0, 0.0], [0.0, 0.25, 0.75, 0.0]])


def variance_run():
    problem = make_problem(RETURNS, measure="variance")
    front = Front(
        weights=WEIGHTS,
        returns=problem.expected_return(WEIGHTS),
        risks=problem.risk(WEIGHTS),
        bounds=np.full(2, np.nan),
        gap_after=np.zeros(2, dtype=bool),
    )
    return Run(problem, front, 1.0)


def mean_of_worst(outcomes, count):
    return -np.sort(outcomes, axis=0)[:count].mean(axis=0)


def test_a_run_is_measured_on_the_other_problems_scenarios_and_confidence():
    other = make_problem(2 * RETURNS, confidence=0.9)
    drawn = overlay(variance_run(), other, "es")
    assert np.allclose(drawn.risks, mean_of_worst(2 * RETURNS @ WEIGHTS.T, 10))
    assert np.allclose(drawn.returns, 2 * WEIGHTS @ RETURNS.mean(axis=0))
    assert not drawn.own_scenarios


def test_assets_are_matched_by_name():
    run = variance_run()
    data = replace(run.problem.data, assets=("A2", "A1", "A0"), values=RETURNS[:, 2::-1])
    drawn = overlay(run, build_problem(run.study, data), "variance")
    assert np.allclose(drawn.risks, run.front.risks)


def test_a_missing_asset_falls_back_on_the_runs_own_scenarios_unless_the_horizon_differs():
    run = variance_run()
    study = changed(changed(run.study, "selection", exclude=("A0",)), "risk", confidence=0.9)
    drawn = overlay(run, build_problem(study, run.problem.data), "es")
    assert drawn.own_scenarios
    assert np.allclose(drawn.risks, mean_of_worst(RETURNS @ WEIGHTS.T, 10))
    assert overlay(run, build_problem(study, replace(run.problem.data, frequency="yearly")), "es") is None


def test_each_assets_risk_across_batches():
    returns = random_returns(600, 40)
    problem = make_problem(returns)
    assert np.allclose(asset_risks(problem, "es"), mean_of_worst(returns, 2))
    assert np.allclose(asset_risks(problem, "variance"), returns.std(axis=0, ddof=1))
