"""Robust scenarios, on markets whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.common.errors import InputError
from dempo_engine.data.dataset import PERIODS_PER_YEAR
from dempo_engine.mandate.settings import AssetRow
from dempo_engine.quality.detectors.sufficiency import sufficiency
from dempo_engine.scenarios.robust.followers import replication
from dempo_engine.search.frontier import solve
from dempo_engine.study.editing import changed, with_forecasts
from dempo_engine.study.scenarios import build_scenarios
from tests.scenarios.histories import history
from tests.scenarios.markets import numbered, related, robust_study, shares


def scenarios_of(data, **settings):
    return build_scenarios(data, robust_study(data, **settings))


def correlation_between(returns, some, others):
    matrix = np.corrcoef(returns.T)
    np.fill_diagonal(matrix, np.nan)
    return np.nanmean(matrix[some, others])


@pytest.mark.parametrize("horizon", [1, 7, 20, 63])
def test_a_steady_market_keeps_its_volatility_and_average_return(horizon):
    returns = shares(1260, frequency="daily")
    scenarios = scenarios_of(numbered(returns, "daily"), horizon=horizon)

    assert scenarios.returns.shape == (3000, 12)
    np.testing.assert_allclose(scenarios.volatility, 0.2 * np.sqrt(horizon / 252), rtol=0.13)
    np.testing.assert_allclose(scenarios.data_mean, (1 + returns.mean(axis=0)) ** horizon - 1)
    assert scenarios.mean.mean() == pytest.approx((1 + returns.mean()) ** horizon - 1, rel=0.01)
    assert scenarios.independent_periods == 1260 / horizon


def test_chance_differences_in_means_fade_and_real_ones_stay():
    returns = shares(assets=30)
    alike = scenarios_of(numbered(returns))
    apart = scenarios_of(numbered(returns + np.linspace(-0.02, 0.02, 30)))

    assert alike.mean.std() < 0.3 * alike.data_mean.std()
    assert apart.mean.std() > 0.95 * apart.data_mean.std()


def test_chance_correlations_fade():
    returns = shares(60, 40, "monthly")
    pairs = np.triu_indices(40, 1)
    drawn = np.corrcoef(scenarios_of(numbered(returns, "monthly")).returns.T)[pairs]
    seen = np.corrcoef(returns.T)[pairs]

    assert drawn.std() < 0.8 * seen.std()
    assert drawn.mean() == pytest.approx(seen.mean(), abs=0.01)


def test_recent_turmoil_counts_for_more_than_old():
    returns = shares()
    returns[-26:] *= 2.5
    recent, old = (scenarios_of(numbered(rows)).volatility for rows in (returns, returns[::-1]))

    assert (recent > 1.2 * old).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("frequency", "rows", "chance", "size"),
    [("monthly", 240, 0.02, 5), ("weekly", 520, 0.01, 7), ("daily", 2520, 0.002, 16)],
)
def test_least_shortfall_avoids_the_asset_that_crashes(frequency, rows, chance, size, seed):
    random, year = np.random.default_rng(seed), PERIODS_PER_YEAR[frequency]
    moves = random.standard_normal((rows, 2)) * [1, np.sqrt(1 - chance * size**2)]
    moves[random.choice(rows, round(chance * rows), replace=False), 1] -= size
    moves = (moves - moves.mean(axis=0)) / moves.std(axis=0)
    data = numbered(0.07 / year + 0.18 / np.sqrt(year) * moves, frequency)

    assert solve(robust_study(data, points=2), data).front.weights[0, 1] <= 0.42


@pytest.mark.parametrize("wobble", [0, 0.004])
def test_cash_and_bonds_take_nothing_from_the_shares(wobble):
    hot = shares(1260, 20, "daily")
    hot[-120:] *= 2.5
    bonds = related(1260, 4, 0.5, 0.05, 0.03, "daily", seed=1)
    cash = (0.02 + wobble * np.sin(np.arange(1260) * 2 * np.pi / 420)) / 252
    data = numbered(np.column_stack([cash, bonds, hot]), "daily")
    run = solve(robust_study(data), data)
    scenarios, seen = run.problem.scenarios, scenarios_of(data, method="historical")

    assert 12.6 * run.front.returns[0] == pytest.approx(0.02, abs=0.001)
    assert run.problem.risk(run.front.weights[0], "variance") == pytest.approx(seen.volatility[0], 0.1, 1e-9)
    np.testing.assert_allclose(scenarios.volatility[1:5], 0.05 / np.sqrt(12.6), rtol=0.1)
    assert scenarios.mean[1:5].mean() == pytest.approx(20 * bonds.mean(), rel=0.01)
    assert correlation_between(scenarios.returns[:, 1:], slice(4), slice(4)) == pytest.approx(0.5, abs=0.07)
    assert correlation_between(scenarios.returns[:, 1:], slice(4), slice(4, None)) == pytest.approx(
        0, abs=0.07
    )


def test_blocks_and_twins_keep_their_correlations():
    blocks = [related(260, 10, 0.6, 0.2, 0.08, seed=seed) for seed in range(3)]
    twin = blocks[0][:, :1] + related(260, 1, 0, 0.02, 0, seed=9)
    returns = np.hstack([*blocks, twin])
    drawn = scenarios_of(numbered(returns)).returns

    for pair in ((slice(10, 20), slice(10, 20)), (slice(10), slice(10, 30))):
        assert correlation_between(drawn, *pair) == pytest.approx(
            correlation_between(returns, *pair), abs=0.03
        )
    assert correlation_between(drawn, 0, 30) > 0.98


@pytest.mark.parametrize("horizon", [52, 520])
def test_long_horizons_compound_and_never_lose_more_than_everything(horizon):
    returns = related(260, 4, 0.3, 0.6, 0.1)
    returns[100, 0] = -1
    data = numbered(returns)
    scenarios = build_scenarios(data, with_forecasts(robust_study(data, horizon=horizon), {"B": -0.3}))

    assert scenarios.returns.min() >= -1
    assert scenarios.mean[1] == pytest.approx(0.7 ** (horizon / 52) - 1)
    np.testing.assert_allclose(scenarios.returns.mean(axis=0), scenarios.mean)
    assert np.log1p(scenarios.returns[:, 2]).std() == pytest.approx(0.6 * np.sqrt(horizon / 52), rel=0.12)


@pytest.mark.parametrize("assets", [12, 300])
def test_the_benchmark_moves_with_the_assets_and_leaves_them_alone(assets):
    returns = shares(assets=assets)
    index = returns.mean(axis=1, keepdims=True) + related(260, 1, 0, 0.02, 0, seed=5)
    data = numbered(np.hstack([returns, index]))
    scenarios = build_scenarios(data, changed(robust_study(data), "selection", benchmark=data.assets[-1]))

    lead = scenarios.returns.mean(axis=1) - scenarios.benchmark
    assert lead.std() * np.sqrt(13) == pytest.approx(0.02, rel=0.25)
    assert lead.mean() == pytest.approx(4 * (returns.mean() - index.mean()), abs=5e-4)
    np.testing.assert_array_equal(scenarios.returns, scenarios_of(numbered(returns)).returns)


def test_replication_finds_an_exact_index():
    returns, weights = shares(), np.random.default_rng(0).dirichlet(np.ones(12))
    found, misses = replication(returns, (returns @ weights)[:, None])

    np.testing.assert_allclose(found[:, 0], weights, atol=1e-6)
    assert np.abs(misses).max() < 1e-7


def test_neither_the_order_of_assets_nor_one_capped_at_zero_matters():
    returns = np.hstack([shares(), related(260, 1, 0, 0.3, 0.9, seed=3)])
    data, order = numbered(returns), np.random.default_rng(0).permutation(13)
    shuffled = replace(data, assets=tuple(data.assets[i] for i in order), values=returns[:, order])
    capped = changed(robust_study(data), "mandate", assets=(AssetRow(name="M", max_weight=0),))

    np.testing.assert_array_equal(scenarios_of(shuffled).returns, scenarios_of(data).returns[:, order])
    scenarios = build_scenarios(data, capped)
    np.testing.assert_array_equal(scenarios.returns[:, :12], scenarios_of(numbered(returns[:, :12])).returns)
    assert scenarios.volatility[12] == pytest.approx(0.3 / np.sqrt(13), rel=0.15)


def test_the_seed_changes_the_draws_but_not_their_moments():
    data = numbered(shares())
    one, other = scenarios_of(data), scenarios_of(data, seed=2)

    assert not np.allclose(one.returns, other.returns)
    np.testing.assert_allclose(one.mean, other.mean)
    np.testing.assert_allclose(one.covariance, other.covariance, rtol=0.02)


def test_prices_give_what_their_returns_give():
    returns = shares()
    prices = 100 * np.cumprod(np.vstack([np.ones(12), 1 + returns]), axis=0)

    np.testing.assert_allclose(
        scenarios_of(history(prices, frequency="weekly")).returns,
        scenarios_of(history(returns, "returns", "weekly")).returns,
        atol=1e-9,
    )


def test_rows_with_a_missing_return_are_left_out_and_counted():
    returns = shares()
    holed = returns.copy()
    holed[[30, 90], [1, 2]] = np.nan
    scenarios = scenarios_of(numbered(holed))

    whole = scenarios_of(numbered(np.delete(returns, [30, 90], axis=0)))
    np.testing.assert_array_equal(scenarios.returns, whole.returns)
    assert "missing return: 2 rows" in scenarios.description


@pytest.mark.parametrize("count", [2, 200])
@pytest.mark.parametrize(
    "returns",
    [
        shares(assets=1),
        shares(2, 3),
        shares(3, 40),
        np.full((30, 2), 0.001),
        np.tile(shares(30, 1), 3),
        np.eye(30)[:, :3] / 10,
        shares(30, 1) * [1, -1],
    ],
)
def test_odd_histories_give_finite_scenarios(returns, count):
    scenarios = scenarios_of(numbered(returns, "monthly"), count=count)

    assert np.isfinite(scenarios.returns).all()
    assert scenarios.mean.mean() == pytest.approx(returns.mean(), abs=1e-12)


def test_too_few_rows_and_too_many_scenarios_are_refused():
    with pytest.raises(InputError, match="Shorten the holding period"):
        scenarios_of(numbered(shares(15), "daily"))
    with pytest.raises(InputError, match="draw fewer scenarios"):
        scenarios_of(numbered(shares()), count=200_000)


def test_findings_count_the_history_and_not_the_draws():
    data = numbered(shares(60, 70, "monthly"), "monthly")
    found = {finding.kind: finding for finding in sufficiency(data, robust_study(data))}

    assert "worst 3 of the 60 rows from which all 3,000 scenarios are drawn" in found["thin-tail"].message
    assert "only 60 separate holding periods for 70 assets. Robust" in found["few-scenarios"].message
    assert not list(sufficiency(numbered(shares()), robust_study(data)))
