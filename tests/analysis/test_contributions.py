from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.analysis.figures import portfolio_figures
from dempo_engine.analysis.portfolio.contributions import return_contributions, risk_contributions
from dempo_engine.mandate.settings import Mandate
from dempo_engine.risk.registry import MEASURES
from dempo_engine.scenarios.settings import ForecastSettings
from dempo_engine.study.problem import build_problem
from tests.support import make_problem, random_returns

WEIGHTS = np.array([0.3, 0.25, -0.1, 0.2, 0.0, 0.15, 0.1, 0.02])
OF_SCENARIOS = [key for key, measure in MEASURES.items() if not measure.uses_history]


def costly_problem(returns, covariance="sample", **risk):
    plain = make_problem(returns, **risk)
    mandate = Mandate(current=0.125, cost=0.004, max_cash=0.2, cash_rate=0.05, min_weight=-0.2)
    study = replace(plain.study, mandate=mandate, forecast=ForecastSettings(covariance=covariance))
    return build_problem(study, replace(plain.data, frequency="monthly"))


@pytest.mark.parametrize("convention", ["standard", "2008"])
@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.973, 0.999])
@pytest.mark.parametrize("covariance", ["sample", "ledoit-wolf"])
@pytest.mark.parametrize("repeats", [1, 4])
def test_parts_add_up_with_costs_cash_and_tied_scenarios(convention, confidence, covariance, repeats):
    returns = np.tile(random_returns(scenarios=120 // repeats), (repeats, 1))
    problem = costly_problem(returns, covariance, convention=convention, confidence=confidence)
    splits = [(risk_contributions(problem, WEIGHTS, key), problem.risk(WEIGHTS, key)) for key in OF_SCENARIOS]
    splits.append((return_contributions(problem, WEIGHTS), problem.expected_return(WEIGHTS)))
    for split, total in splits:
        assert split.by_asset.sum() + split.cash + split.costs == pytest.approx(total, abs=1e-12)
        assert split.by_asset[4] == 0


def test_shortfall_by_hand():
    returns = [[-0.10, -0.02], [-0.04, -0.06], [0.01, 0.02], [0.03, 0.0], [0.05, 0.01]]
    problem = make_problem(returns, Mandate(cost=0.01), confidence=0.7)
    split = risk_contributions(problem, np.array([0.5, 0.5]))
    # A tail of 1.5 scenarios: all of the first and half of the second.
    assert split.by_asset == pytest.approx([(0.05 + 0.01) / 1.5, (0.01 + 0.015) / 1.5])
    assert split.costs == pytest.approx(0.01)


@pytest.mark.parametrize("measure", OF_SCENARIOS)
def test_the_order_of_tied_scenarios_does_not_count(measure):
    returns = np.array([[-0.1, 0.0], [0.0, -0.1], [0.02, 0.02], [0.04, 0.04]])
    split = risk_contributions(make_problem(returns, confidence=0.75), np.array([0.5, 0.5]), measure)
    assert split.by_asset[0] == pytest.approx(split.by_asset[1])


def test_value_at_risk_is_split_near_its_normal_theory():
    covariance = np.array([[4.0, 1.0], [1.0, 1.0]]) / 1e4
    weights = np.array([0.4, 0.6])
    returns = np.random.default_rng(3).multivariate_normal([0, 0], covariance, 20_000)
    split = risk_contributions(make_problem(returns), weights, "var")
    expected = weights * (covariance @ weights) / (weights @ covariance @ weights)
    assert split.by_asset / split.total == pytest.approx(expected, abs=0.03)


def test_a_riskless_portfolio_has_no_contributions():
    split = risk_contributions(make_problem([[0.01, 0.1], [0.01, -0.1]]), np.array([1.0, 0.0]), "variance")
    assert not split.by_asset.any()
    assert np.isnan(split.share(0.0))


@pytest.mark.parametrize("scenarios", [120, 131])
def test_figures_and_contributions_agree_with_skfolio(scenarios):
    skfolio = pytest.importorskip("skfolio")
    returns, weights = random_returns(scenarios=scenarios), WEIGHTS / WEIGHTS.sum()
    problem, theirs = make_problem(returns), skfolio.Portfolio(X=returns, weights=weights)
    figures = portfolio_figures(problem, weights)
    assert figures.expected_return == pytest.approx(theirs.mean)
    assert figures.risk("variance") == pytest.approx(theirs.standard_deviation)
    assert figures.risk("es") == pytest.approx(theirs.cvar)
    for ours, measure in (("variance", "STANDARD_DEVIATION"), ("es", "CVAR")):
        expected = theirs.contribution(getattr(skfolio.RiskMeasure, measure), spacing=1e-7)
        assert risk_contributions(problem, weights, ours).by_asset == pytest.approx(expected, abs=1e-7)
