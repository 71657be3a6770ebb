import numpy as np
import pytest
from scipy import stats

from dempo_engine.common.errors import InputError
from dempo_engine.data.dataset import ScenarioTable
from dempo_engine.scenarios.correlation import InvalidCorrelationError, nearest_correlation
from dempo_engine.scenarios.forecasts import ledoit_wolf, suggested_shrinkage
from dempo_engine.study.editing import changed, with_forecasts
from dempo_engine.study.problem import build_scenarios
from dempo_engine.study.settings import Study
from tests.scenarios.histories import CONTRADICTORY, assumptions, history, random_prices
from tests.support import random_returns


def table(returns, frequency="monthly"):
    return ScenarioTable(
        assets=tuple(f"A{i}" for i in range(returns.shape[1])), values=returns, frequency=frequency
    )


def test_forecasts_move_the_means_and_nothing_else():
    data = history(random_prices())
    plain = build_scenarios(data, Study())
    study = with_forecasts(changed(Study(), "forecast", shrinkage=0.25), {"B": 0.126})
    moved = build_scenarios(data, study)
    expected = 0.75 * plain.mean + 0.25 * plain.mean.mean()
    expected[1] = 0.01
    np.testing.assert_allclose(moved.mean, expected)
    np.testing.assert_allclose(moved.returns - expected, plain.returns - plain.mean, atol=1e-15)
    np.testing.assert_array_equal(moved.data_mean, plain.mean)
    assert with_forecasts(study, {"B": None}).mandate.assets == ()


def test_shrinking_towards_volatility_gives_no_free_return_to_cash():
    returns = np.column_stack([random_returns(), np.zeros(120)])
    study = changed(Study(), "forecast", shrinkage=1.0, shrink_towards="volatility")
    mean = build_scenarios(table(returns), study).mean
    assert mean[-1] == 0
    assert np.ptp(mean[:-1] / returns[:, :-1].std(axis=0)) < 1e-12
    assert mean.mean() == pytest.approx(returns.mean())


def test_the_benchmark_takes_its_own_forecast():
    study = with_forecasts(changed(Study(), "selection", benchmark="A0"), {"A0": 0.12})
    assert build_scenarios(table(random_returns()), study).benchmark.mean() == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("frequency", "forecast", "words"), [(None, 0.07, "State the frequency"), ("monthly", 7, "0.07")]
)
def test_a_forecast_that_cannot_be_meant_is_refused(frequency, forecast, words):
    with pytest.raises(InputError, match=words):
        build_scenarios(table(random_returns(), frequency), with_forecasts(Study(), {"A1": forecast}))


@pytest.mark.parametrize(("spread", "expected"), [(0.0, 1.0), (0.005, 0.5), (0.05, 0.01)])
def test_the_suggested_shrinkage_is_the_share_of_noise(spread, expected):
    random = np.random.default_rng(1)
    returns = (
        random.normal(0, 0.05, (100, 800)) + random.normal(0, 0.05, (100, 1)) + random.normal(0, spread, 800)
    )
    scenarios = build_scenarios(table(returns), Study())
    assert suggested_shrinkage(scenarios, Study().forecast) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(("assets", "scenarios"), [(8, 120), (60, 20), (1, 30), (2, 3)])
def test_ledoit_wolf_agrees_with_scikit_learn(assets, scenarios):
    from sklearn.covariance import ledoit_wolf as reference

    returns = random_returns(assets, scenarios)
    covariance, intensity = reference(returns)
    assert ledoit_wolf(returns)[1] == pytest.approx(intensity, abs=1e-12)
    built = build_scenarios(table(returns), changed(Study(), "forecast", covariance="ledoit-wolf"))
    np.testing.assert_allclose(built.covariance, covariance, rtol=1e-10)


@pytest.mark.parametrize("distribution", ["normal", "student-t"])
def test_simulated_scenarios_have_the_stated_moments_and_the_right_tail(distribution):
    stated = assumptions()
    scenarios = build_scenarios(
        stated, changed(Study(), "scenarios", distribution=distribution, count=100_000)
    )
    covariance = stated.correlation * np.outer(stated.volatility, stated.volatility)
    np.testing.assert_allclose(scenarios.returns.mean(axis=0), stated.mean, atol=1e-14)
    np.testing.assert_allclose(np.cov(scenarios.returns.T), covariance, atol=1e-14)
    np.testing.assert_array_equal(scenarios.covariance, covariance)
    law = stats.norm() if distribution == "normal" else stats.t(5, scale=np.sqrt(3 / 5))
    portfolio = stats.zscore(scenarios.returns.mean(axis=1))
    assert np.quantile(portfolio, 0.01) == pytest.approx(law.ppf(0.01), rel=0.025)


def test_assumptions_scale_to_a_longer_holding_period():
    scenarios = build_scenarios(assumptions(), changed(Study(), "scenarios", horizon=4, count=4))
    assert scenarios.horizon.words == "4 months"
    assert scenarios.mean == pytest.approx([0.04, 0.02, 0.008])
    assert scenarios.returns.std(axis=0, ddof=1) == pytest.approx([0.12, 0.08, 0.02])


def test_perfectly_correlated_assets_are_valid():
    returns = build_scenarios(assumptions(np.ones((3, 3))), Study()).returns
    np.testing.assert_allclose(np.corrcoef(returns.T), 1)


def test_contradictory_correlations_are_replaced_only_on_request():
    with pytest.raises(InvalidCorrelationError, match=r"0\.24 at most .* from 1\.000 to 0\.761") as refusal:
        build_scenarios(assumptions(CONTRADICTORY), Study())
    # Higham's published answer.
    assert refusal.value.repair.matrix[0] == pytest.approx([1, 0.7607, 0.1573], abs=5e-5)
    repaired = build_scenarios(
        assumptions(CONTRADICTORY), changed(Study(), "forecast", repair_correlation=True)
    )
    np.testing.assert_allclose(np.corrcoef(repaired.returns.T), refusal.value.repair.matrix, atol=1e-9)


def test_the_nearest_correlation_agrees_with_alternating_projections():
    noise = np.triu(np.random.default_rng(0).uniform(-1, 1, (25, 25)), 1)
    stated = noise + noise.T + np.eye(25)
    unit, correction = stated, 0
    for _ in range(500):
        values, vectors = np.linalg.eigh(unit - correction)
        positive = (vectors * np.maximum(values, 0)) @ vectors.T
        correction = positive - (unit - correction)
        unit = positive + np.diag(1 - np.diag(positive))
    nearest = nearest_correlation(stated)
    np.testing.assert_allclose(nearest, unit, atol=1e-6)
    assert np.linalg.eigvalsh(nearest)[0] > -1e-12
