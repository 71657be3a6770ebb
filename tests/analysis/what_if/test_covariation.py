"""Correlations and equal risk contribution against their definitions."""

import numpy as np
import pytest

from dempo_engine.analysis.portfolio.profile import profile
from dempo_engine.analysis.risk_parity import equal_risk
from dempo_engine.analysis.what_if.correlations import correlations
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.search.run import Portfolio
from dempo_engine.study.editing import changed
from dempo_engine.study.problem import build_problem
from tests.analysis.what_if.test_stress import RETURNS, history, study
from tests.support import make_problem, random_returns


@pytest.mark.parametrize(("assets", "scenarios"), [(2, 50), (8, 120), (200, 120)])
@pytest.mark.parametrize("hedge", [1, -1])
def test_every_asset_contributes_the_same(assets, scenarios, hedge):
    returns = random_returns(assets, scenarios, seed=assets)
    returns[:, 0] *= hedge / 20
    problem = make_problem(returns)
    weights = equal_risk(problem).array(problem.assets)
    parts = weights * (np.cov(returns.T) @ weights)
    assert parts / parts.sum() == pytest.approx(1 / assets)
    assert weights.min() > 0 and weights.sum() == pytest.approx(1)


def test_excluded_and_riskless_assets_get_nothing_and_a_perfect_hedge_has_no_answer():
    returns = random_returns(4)
    returns[:, 1] = 0.001
    problem = make_problem(returns, Mandate(assets=(AssetRow(name="A0", excluded=True),)))
    calm = 1 / returns[:, 2:].std(axis=0)
    assert equal_risk(problem).array(problem.assets) == pytest.approx([0, 0, *calm / calm.sum()])
    assert equal_risk(make_problem(returns[:, [0, 0, 2]] * [1, -1, 1])) is None


def test_robust_scenarios_do_not_blur_the_correlations_shown():
    problem = build_problem(changed(study(), "scenarios", method="robust"), history(RETURNS, "returns"))
    found = correlations(profile(problem, equal_risk(problem)))
    places = [problem.assets.index(name) for name in found.names]
    assert found.matrix == pytest.approx(np.corrcoef(RETURNS[:, places].T))


def test_correlations_are_those_of_the_holdings_and_of_the_groups_as_held():
    returns, weights = random_returns(5), np.array([0.1, 0.4, 0.3, 0.2, 0.0])
    rows = tuple(AssetRow(name=f"A{at}", labels={"sector": group}) for at, group in enumerate("XXYYZ"))
    problem = make_problem(returns, Mandate(assets=rows))
    own = profile(problem, Portfolio.from_array("P", problem.assets, weights))
    largest = correlations(own, most=3)
    places = [problem.assets.index(name) for name in largest.names]
    assert sorted(places) == [1, 2, 3] and "3 largest of 4" in largest.note
    assert largest.matrix == pytest.approx(np.corrcoef(returns[:, places].T))
    truth = np.corrcoef(returns[:, :2] @ weights[:2], returns[:, 2:] @ weights[2:])
    assert correlations(own, "sector").matrix == pytest.approx(truth)
