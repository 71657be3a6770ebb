"""The walk's bookkeeping against a ledger kept by hand, in shares and money."""

from dataclasses import replace

import numpy as np
import pytest
from skfolio.measures import get_drawdowns

from dempo_engine.analysis.backtest.tables import rebalancing_table, walk_table
from dempo_engine.analysis.backtest.walkforward import WalkForwardSettings, walk_forward
from dempo_engine.common.formatting import period_words
from dempo_engine.common.monitor import Monitor
from dempo_engine.data.selection_settings import Selection
from dempo_engine.mandate.settings import AssetRow, Mandate
from tests.checks.markets import small_study, weekly_prices, with_missing

BOOK = tuple(AssetRow(name=f"A{i}", current=0.2, price=10.0 * (i + 1)) for i in range(5))
EVERY_TEN_WEEKS = WalkForwardSettings(choose="middle", every=5)


def by_hand(prices, opening, targets, cost):
    """Values and turnovers of a fund that trades to `targets[row]` and pays its costs from cash."""
    shares, cash, values, turnovers = opening / prices[0], 1 - opening.sum(), [], []
    for row, price in enumerate(prices):
        values.append(value := shares @ price + cash)
        if row in targets:
            bought = targets[row] * value / price - shares
            turnovers.append(np.abs(bought) @ price / value)
            shares, cash = shares + bought, cash - bought @ price - cost * np.abs(bought) @ price
    return np.array(values), turnovers


def test_growth_turnover_and_costs_match_a_ledger_kept_by_hand():
    data = weekly_prices()
    check = walk_forward(
        small_study(Mandate(assets=BOOK, cost=0.01, max_turnover=0.25)), data, EVERY_TEN_WEEKS
    )
    assert check.rebalanced_at.tolist() == [0, 10, 20, 30]
    assert [track.name for track in check.tracks] == ["Middle of the frontier", "Equal weights", "Current"]

    fifths = np.full(5, 0.2)
    plans = (
        dict(zip((0, 10, 20, 30), check.weights, strict=True)),
        dict.fromkeys((0, 10, 20, 30), fifths),
        {},
    )
    for track, targets, row in zip(check.tracks, plans, walk_table(check).rows, strict=True):
        values, turnovers = by_hand(data.values[40:], fifths, targets, 0.01)
        steps = values[1:] / values[:-1] - 1
        np.testing.assert_allclose(track.growth, values)
        np.testing.assert_allclose(track.turnover, turnovers or 0, atol=1e-12)
        np.testing.assert_allclose(track.costs, 0.01 * track.turnover)
        np.testing.assert_allclose(
            -track.drawdown, get_drawdowns(np.append(0, steps), compounded=True), atol=1e-12
        )
        assert row[2:4] == pytest.approx((values[-1] ** (52 / 40) - 1, steps.std(ddof=1) * 52**0.5))
    assert 0 < check.tracks[0].turnover.max() <= 0.25 + 1e-8


@pytest.mark.parametrize(("window", "first_row"), [("rolling", 10), ("expanding", 0)])
def test_a_breach_is_a_loss_past_the_var_known_at_the_start_of_its_period(window, first_row):
    data = weekly_prices()
    check = walk_forward(small_study(), data, WalkForwardSettings(every=5, window=window))
    strategy, past = check.tracks[0], data.values[first_row:51]

    losses = np.sort(-(past[2:] / past[:-2] - 1) @ check.weights[1])[::-1]
    assert strategy.promised_var[5] == pytest.approx(losses[int(np.ceil(0.1 * len(losses))) - 1])
    np.testing.assert_allclose(strategy.losses, 1 - strategy.growth[2::2] / strategy.growth[:-2:2])
    assert check.expected_breaches == pytest.approx(2)
    assert strategy.mean_turnover == pytest.approx(strategy.turnover[1:].mean())


def test_lots_stay_whole_at_the_prices_and_value_of_each_date():
    data = weekly_prices()
    mandate = Mandate(assets=BOOK, lot_size=100, value=6e5, max_cash=0.05, cost=0.002)
    check = walk_forward(small_study(mandate), data, EVERY_TEN_WEEKS)

    prices = np.array([row.price for row in BOOK]) * data.values[40 + check.rebalanced_at] / data.values[40]
    lots = check.weights * 6e5 * check.tracks[0].growth[check.rebalanced_at, None] / (100 * prices)
    assert not any(check.failures)
    np.testing.assert_allclose(lots, lots.round(), atol=1e-6)


def test_a_date_that_cannot_meet_the_mandate_is_reported_and_the_book_held():
    data = with_missing(weekly_prices(), 0, slice(55, None))
    check = walk_forward(small_study(Mandate(max_weight=0.2)), data, EVERY_TEN_WEEKS)

    assert [bool(failure) for failure in check.failures] == [False, False, True, True]
    assert check.tracks[0].turnover[2:].tolist() == [0, 0]
    assert "could not be met on 2 of 4 dates" in check.verdict
    assert rebalancing_table(check).rows[2][:3] == ("26 Feb 2021 (not traded)", 4, 0)
    # The dead asset's money is kept, at its last price.
    prices = np.where(np.isnan(data.values), data.values[54], data.values)[50:]
    growth = check.tracks[0].growth
    np.testing.assert_allclose(growth[10:] / growth[10], (prices / prices[0]).mean(axis=1))


def test_a_late_starter_joins_once_it_has_the_history():
    check = walk_forward(
        small_study(Mandate(min_weight=0.05)), with_missing(weekly_prices(), 4, slice(35)), EVERY_TEN_WEEKS
    )
    assert (check.weights[:, 4] > 0).tolist() == [False, False, True, True]
    assert any(note.startswith("Joined later") and "A4" in note for note in check.notes)


def test_the_benchmark_is_followed_and_never_bought():
    data = weekly_prices()
    check = walk_forward(small_study(selection=Selection(benchmark="A2")), data, EVERY_TEN_WEEKS)
    assert "A2" not in check.assets
    np.testing.assert_allclose(check.tracks[-1].growth, data.values[40:, 2] / data.values[40, 2])


@pytest.mark.parametrize("row", [45, 46, 50, 80])
def test_the_walk_ends_at_ruin_and_says_so_first(row):
    data = weekly_prices(assets=2)
    data.values[row:, 1] *= 30
    book = (AssetRow(name="A0", current=1.5, locked=True), AssetRow(name="A1", current=-0.5, locked=True))
    check = walk_forward(small_study(Mandate(assets=book, min_weight=-1)), data, EVERY_TEN_WEEKS)
    strategy = check.tracks[0]

    assert check.verdict.startswith(f"The strategy lost everything on {period_words(data.periods[row])}")
    assert (check.grade, check.stopped, check.periods[-1]) == ("much-too-low", False, data.periods[row])
    assert {len(track.growth) for track in check.tracks} == {row - 39}
    assert (len(strategy.losses), check.breached_at[-1]) == ((row - 39) // 2, row - 40)
    assert (strategy.total_return, strategy.worst_drawdown) == (-1, 1)
    assert walk_table(check).rows[0][1:3] == (-1, -1)


def test_one_loss_that_nearly_ruins_fails_the_walk_whatever_the_count_of_breaches():
    data = weekly_prices()
    data.values[41:] = data.values[40] * 1.01 ** np.arange(1, 41)[:, None]
    data.values[79:] *= 0.3
    check = walk_forward(small_study(), data, EVERY_TEN_WEEKS)
    assert (len(check.tracks[0].breached), check.grade) == (1, "much-too-low")


def test_rows_without_a_return_are_left_out_and_the_holding_goes_on_after_them():
    data = weekly_prices()
    data = replace(data, kind="returns", values=data.values / np.roll(data.values, 1, axis=0) - 1)
    data = with_missing(data, 2, slice(47, 55))
    check = walk_forward(
        small_study(Mandate(assets=(AssetRow(name="A2", current=1),))), data, EVERY_TEN_WEEKS
    )
    current, returns = check.tracks[2], data.values[41:, 2]

    pairs = (1 + returns).reshape(-1, 2).prod(axis=1)
    # It has no VaR again until the first rebalancing date after the gap.
    np.testing.assert_allclose(current.losses, 1 - np.delete(pairs, range(3, 10)))
    growth = np.nanprod(1 + returns)
    expected = (growth - 1, growth ** (52 / 32) - 1, np.nanstd(returns, ddof=1) * 52**0.5)
    assert walk_table(check).rows[2][1:4] == pytest.approx(expected)
    assert any("missing for A2" in note and "Current (8)" in note for note in check.notes)


def test_the_account_pays_the_whole_cost_however_it_is_spread():
    mandate = Mandate(assets=BOOK, cost=0.01, cost_horizon=5)
    strategy = walk_forward(small_study(mandate), weekly_prices(), EVERY_TEN_WEEKS).tracks[0]
    assert strategy.turnover.any()
    np.testing.assert_allclose(strategy.costs, 0.01 * strategy.turnover)


def test_a_stop_keeps_the_dates_already_decided():
    data, study = weekly_prices(), small_study()
    monitor = Monitor(lambda done, _: done > 0.6 and monitor.stop())
    check, whole = (walk_forward(study, data, EVERY_TEN_WEEKS, each) for each in (monitor, None))

    assert check.stopped and "stopped after 2 of 4 dates" in check.verdict
    np.testing.assert_array_equal(check.periods, whole.periods[:21])
    np.testing.assert_array_equal(check.tracks[0].growth, whole.tracks[0].growth[:21])
