import numpy as np
import pytest
from scipy import stats

from dempo_engine.common.errors import InputError
from dempo_engine.data.dataset import ScenarioTable
from dempo_engine.quality.overview import overview_of
from dempo_engine.scenarios.correlation import InvalidCorrelationError, nearest_correlation
from dempo_engine.scenarios.forecasts import suggested_shrinkage
from dempo_engine.study.editing import changed, with_forecasts
from dempo_engine.study.outlook import outlook_of
from dempo_engine.study.scenarios import build_scenarios
from dempo_engine.study.settings import Study
from tests.scenarios.histories import CONTRADICTORY, assumptions, history, random_prices
from tests.support import random_returns

SHRUNK = changed(Study(), "forecast", covariance="ledoit-wolf")


def table(returns, frequency="monthly"):
    return ScenarioTable(
        assets=tuple(f"A{i}" for i in range(returns.shape[1])), values=returns, frequency=frequency
    )


def test_forecasts_move_the_means_and_nothing_else():
    data = history(random_prices())
    plain = build_scenarios(data, Study())
    study = with_forecasts(changed(Study(), "forecast", shrinkage=0.25), {"B": 0.1305})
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


@pytest.mark.parametrize(("assets", "scenarios"), [(8, 120), (60, 20), (3, 4)])
def test_ledoit_wolf_agrees_with_a_sum_over_the_pairs(assets, scenarios):
    returns = random_returns(assets, scenarios)
    scores, correlation, pairs = stats.zscore(returns), np.corrcoef(returns.T), np.triu_indices(assets, 1)
    average = max(correlation[pairs].mean(), 0)
    noise = sum(np.var(scores[:, i] * scores[:, j]) / scenarios for i, j in zip(*pairs, strict=True))
    weight = min(noise / np.sum((correlation[pairs] - average) ** 2), 1)
    shrunk = (1 - weight) * correlation + weight * average
    np.fill_diagonal(shrunk, 1)
    volatility = returns.std(axis=0, ddof=1)
    built = build_scenarios(table(returns), SHRUNK)
    np.testing.assert_allclose(built.covariance, shrunk * np.outer(volatility, volatility), atol=1e-14)


def test_ledoit_wolf_leaves_a_money_fund_and_cash_their_own_volatility():
    returns = np.c_[
        random_returns(), np.random.default_rng(0).normal(0.002, 0.0005, 120), np.full(120, 0.001)
    ]
    built = build_scenarios(table(returns), SHRUNK)
    np.testing.assert_allclose(built.volatility, returns.std(axis=0, ddof=1), atol=1e-15)
    assert build_scenarios(table(returns[:, :1]), SHRUNK).volatility == pytest.approx(built.volatility[:1])


def test_ledoit_wolf_is_not_fooled_by_overlap():
    """All true correlations are alike here, so all of their spread is chance."""
    built = build_scenarios(history(random_prices(1000, 20)), SHRUNK)
    pairs = np.triu_indices(20, 1)
    shrunk = built.covariance / np.outer(built.volatility, built.volatility)
    assert shrunk[pairs].std() < 0.2 * np.corrcoef(built.returns.T)[pairs].std()


@pytest.mark.parametrize("horizon", [1, 20, 200, 400])
def test_standard_errors_allow_for_overlap(horizon):
    returns = np.random.default_rng(0).normal(0, 0.001, (600, 2000))
    built = build_scenarios(history(returns, "returns"), changed(Study(), "scenarios", horizon=horizon))
    assert built.variance_of_mean(built.returns).mean() == pytest.approx(built.mean.var(), rel=0.1)


def test_few_long_periods_take_their_volatility_from_single_rows():
    prices = random_prices(1000, 30)
    built = build_scenarios(history(prices), changed(Study(), "scenarios", horizon=250))
    np.testing.assert_allclose(built.covariance, 250 * np.cov((prices[1:] / prices[:-1]).T), atol=1e-12)
    assert build_scenarios(history(prices[:100]), Study()).stated_covariance is None


def test_a_yearly_rate_compounds_over_ten_years_and_is_shown_as_typed():
    data = history(random_prices(600), frequency="monthly", periods=np.arange(600))
    study = with_forecasts(changed(Study(), "scenarios", horizon=120), {"A": 0.07})
    assert build_scenarios(data, study).mean[0] == pytest.approx(0.967151, abs=1e-6)
    outlook = outlook_of(data, study)
    assert (outlook.mean[0], outlook.period_mean[0]) == pytest.approx((0.07, 0.967151), abs=1e-6)


@pytest.mark.parametrize(("frequency", "rows", "yearly"), [("yearly", 10, 0.01), ("monthly", 120, 0.12)])
def test_assumptions_compound_as_forecasts_do(frequency, rows, yearly):
    stated, study = assumptions(frequency=frequency), changed(Study(), "scenarios", horizon=rows)
    assert build_scenarios(stated, study).mean[0] == pytest.approx((1 + yearly) ** 10 - 1)
    outlook, overview = outlook_of(stated, study), overview_of(stated, study.selection)
    np.testing.assert_allclose([outlook.mean, outlook.volatility], [overview.mean, overview.volatility])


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
