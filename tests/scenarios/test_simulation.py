from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from dempo_engine import solve
from dempo_engine.data.compound import arithmetic_return, compound_return
from dempo_engine.data.dataset import Assumptions
from dempo_engine.data.settings import DataSettings
from dempo_engine.risk.measures.shortfall import ExpectedShortfall
from dempo_engine.search.targets import least_risk_at, most_return_at
from dempo_engine.study.editing import changed, with_forecasts
from dempo_engine.study.new import new_study_of
from dempo_engine.study.scenarios import build_scenarios
from dempo_engine.study.settings import Study
from tests.scenarios.classes import asset_classes, reordered

WILD = Assumptions(
    assets=("Bills", "Shares", "Coin"),
    mean=np.array([0.03, 0.08, 0.2]),
    volatility=np.array([0.0, 0.18, 0.8]),
    correlation=np.array([[1, 0, 0], [0, 1, 0.3], [0, 0.3, 1]]),
    frequency="yearly",
)


def new(data, **scenarios):
    return changed(changed(new_study_of(data, DataSettings()), "search", points=12), "scenarios", **scenarios)


def expected_shortfall(outcomes, confidence):
    return ExpectedShortfall(confidence).of(outcomes)


def lognormal_shortfall(mean, volatility):
    spread = np.sqrt(np.log1p((volatility / (1 + mean)) ** 2))
    return 1 - (1 + mean) * norm.cdf(norm.ppf(0.05) - spread) / 0.05


@pytest.mark.parametrize("measure", ["variance", "es", "var", "downside"])
def test_neither_seed_nor_order_moves_a_weight_in_a_new_study(measure):
    data, order = asset_classes(), np.random.default_rng(0).permutation(8)
    assert new(data).risk.measure == "variance"
    one = solve(changed(new(data), "risk", measure=measure), data)
    study = changed(changed(new(data, seed=9), "search", seed=9), "risk", measure=measure)
    other = solve(study, reordered(data, order))
    assert one.front.weights[:, order] == pytest.approx(other.front.weights, abs=1e-6)
    assert one.front.risks == pytest.approx(one.problem.risk(one.front.weights))


def test_value_at_risk_on_normal_draws_finds_the_weights_of_the_closed_form():
    data = asset_classes()
    study = new(data, distribution="normal")
    run, exact = solve(changed(study, "risk", measure="var"), data), solve(study, data)
    found, true = least_risk_at(run, 0.06), least_risk_at(exact, 0.06)
    assert found.weights == pytest.approx(true.weights, abs=0.015)
    assert found.risks == pytest.approx(norm.ppf(0.95) * true.risks - 0.06, rel=0.02)
    assert not run.front.exact and np.isnan(run.front.bounds).all()
    back = most_return_at(run, found.risks[0])
    assert back.risks[0] <= found.risks[0] and back.returns[0] == pytest.approx(0.06, abs=1e-4)


@pytest.mark.parametrize(("frequency", "rows"), [("yearly", 1), ("monthly", 6), (None, 1)])
def test_lognormal_scenarios_have_the_stated_moments(frequency, rows):
    data = replace(WILD, frequency=frequency)
    returns = build_scenarios(data, new(data, horizon=rows)).returns
    assert returns.min() > -1
    assert returns.mean(axis=0) == pytest.approx(rows * data.mean)
    stated = data.correlation * np.outer(data.volatility, data.volatility)
    assert np.cov(returns.T) == pytest.approx(rows * stated, abs=1e-9)


def test_a_long_horizon_is_the_stated_years_compounded():
    data = asset_classes(3)
    year, decade = (build_scenarios(data, new(data, horizon=rows)) for rows in (1, 10))
    paths = (1 + np.random.default_rng(0).choice(year.returns, (60_000, 10))).prod(axis=1) - 1
    assert decade.mean == pytest.approx((1 + data.mean) ** 10 - 1)
    assert expected_shortfall(decade.returns.T, 0.95) == pytest.approx(
        expected_shortfall(paths.T, 0.95), abs=0.01
    )
    assert np.corrcoef(decade.returns.T) == pytest.approx(np.corrcoef(paths.T), abs=0.02)
    assert decade.horizon.annual_volatility(decade.volatility) == pytest.approx(data.volatility)
    growth = decade.horizon.shown_compound(decade.mean, decade.volatility)
    assert growth == pytest.approx((1 + np.median(paths, axis=0)) ** 0.1 - 1, abs=0.001)


def test_the_tail_is_that_of_the_lognormal_law_around_a_forecast():
    returns = build_scenarios(WILD, with_forecasts(new(WILD), {"Coin": -0.3})).returns
    expected = lognormal_shortfall(np.array([0.03, 0.08, -0.3]), WILD.volatility)
    assert expected_shortfall(returns.T, 0.95) == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize("distribution", ["normal", "student-t"])
@pytest.mark.parametrize("horizon", [1, 10])
def test_no_law_lets_a_long_position_lose_more_than_everything(distribution, horizon):
    study = changed(Study(), "scenarios", distribution=distribution, horizon=horizon, degrees_of_freedom=2.5)
    scenarios = build_scenarios(WILD, with_forecasts(study, {"Shares": -0.05}))
    assert scenarios.returns.min() >= -1
    assert scenarios.returns.mean(axis=0) == pytest.approx(scenarios.mean)


def test_only_the_wild_asset_of_a_normal_study_becomes_lognormal():
    scenarios = build_scenarios(WILD, Study())
    assert scenarios.description.endswith("more than everything: Coin.")
    assert expected_shortfall(scenarios.returns[:, 2], 0.95) == pytest.approx(
        lognormal_shortfall(0.2, 0.8), abs=0.03
    )
    assert np.cov(scenarios.returns.T) == pytest.approx(scenarios.covariance, abs=1e-9)


def test_correlations_that_no_lognormal_law_has_are_owned_up_to():
    data = replace(WILD, correlation=np.array([[1, 0, 0], [0, 1, -0.99], [0, -0.99, 1]]))
    assert "cannot have every stated" in build_scenarios(data, new(data)).description


def test_a_variance_beyond_all_draws_leaves_the_typical_outcome_alone():
    scenarios = build_scenarios(WILD, new(WILD, horizon=50))
    assert "cannot have every stated" in scenarios.description
    growth = (1 + np.median(scenarios.returns, axis=0)) ** (1 / 50) - 1
    assert growth == pytest.approx(compound_return(WILD.mean, WILD.volatility), abs=0.03)


def test_compound_and_arithmetic_returns_convert_both_ways():
    mean = arithmetic_return(np.array(0.07), np.array(0.17))
    assert mean == pytest.approx(0.0831, abs=5e-5)
    assert compound_return(mean, np.array(0.17)) == pytest.approx(0.07)
