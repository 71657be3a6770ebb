"""Changing the future changes no earlier decision."""

from dataclasses import replace
from typing import get_args, get_type_hints

import numpy as np
import pytest

from dempo_engine.analysis.backtest.holdout import HoldOutSettings, hold_out
from dempo_engine.analysis.backtest.walkforward import WalkForwardSettings, walk_forward
from dempo_engine.data.selection_settings import Selection
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.scenarios.settings import ForecastSettings, ScenarioSettings
from dempo_engine.study.editing import with_forecasts
from dempo_engine.study.search_settings import SearchSettings
from tests.checks.markets import day, small_study, weekly_prices, with_missing

FIRST, TODAY = 40, 60
BOOK = tuple(AssetRow(name=f"A{i}", current=0.25, price=10.0 * (i + 1)) for i in range(4))
STUDIES = {
    "exact": small_study(search=SearchSettings(points=5)),
    "polished": small_study(
        Mandate(max_assets=2, buy_in=0.1), search=SearchSettings(points=5, effort="quick")
    ),
    "lots": small_study(Mandate(assets=BOOK, price=25, lot_size=100, value=1e6, max_cash=0.05, cost=0.002)),
    "turnover": small_study(Mandate(assets=BOOK, max_turnover=0.3, buy_in=0.05, max_assets=4), "var"),
    "shrinkage": small_study(
        measure="variance", forecast=ForecastSettings(shrinkage=0.5, covariance="ledoit-wolf")
    ),
    **{
        method: small_study(scenarios=ScenarioSettings(method=method, horizon=2, count=50))
        for method in get_args(get_type_hints(ScenarioSettings)["method"])
    },
    "benchmark": small_study(selection=Selection(benchmark="A4")),
}


def ragged_market(kind="prices"):
    """A3 starts late, A1 dies early, and A2 has no value today."""
    data = weekly_prices()
    if kind == "returns":
        data = replace(data, kind=kind, values=data.values / np.roll(data.values, 1, axis=0) - 1)
    return with_missing(with_missing(with_missing(data, 3, slice(25)), 1, slice(46, None)), 2, TODAY)


def other_future(data, today):
    """Other prices after `today`, in which A0 and A2 die at once and A1 comes back."""
    values = data.values.copy()
    fresh = weekly_prices(rows=len(values), seed=9).values[today + 1 :]
    values[today + 1 :] = 3 * fresh if data.kind == "prices" else fresh / 1000
    values[today + 1 :, [0, 2]] = np.nan
    return replace(data, values=values)


@pytest.mark.parametrize("kind", ["prices", "returns"])
@pytest.mark.parametrize("name", STUDIES)
def test_walk_forward_decides_the_same_whatever_follows(name, kind):
    data = ragged_market(kind)
    settings = WalkForwardSettings(choose="middle", every=5, start=day(data, FIRST))
    one, other = (walk_forward(STUDIES[name], each, settings) for each in (data, other_future(data, TODAY)))

    decided = one.rebalanced_at <= TODAY - FIRST
    assert decided.sum() == 3
    assert not one.failures[0]
    np.testing.assert_array_equal(one.weights[decided], other.weights[decided])
    for track, twin in zip(one.tracks, other.tracks, strict=True):
        np.testing.assert_array_equal(track.growth[: TODAY - FIRST + 1], twin.growth[: TODAY - FIRST + 1])
    assert not np.array_equal(one.weights[-1], other.weights[-1])


@pytest.mark.parametrize("name", STUDIES)
def test_hold_out_promises_the_same_whatever_follows(name):
    data = ragged_market()
    settings = HoldOutSettings(split=day(data, TODAY))
    one, other = (hold_out(STUDIES[name], each, settings) for each in (data, other_future(data, TODAY)))

    np.testing.assert_array_equal(one.weights, other.weights)
    np.testing.assert_array_equal(one.frontier.promised_risks, other.frontier.promised_risks)
    assert not np.allclose(one.frontier.realised_risks, other.frontier.realised_risks)


def test_a_gap_at_a_months_end_does_not_reveal_whether_the_asset_lives_on():
    data = weekly_prices(rows=120)
    today = int(np.flatnonzero(data.periods == np.datetime64("2021-07-30"))[0])
    data = with_missing(data, 2, today)
    study = small_study(
        Mandate(max_weight=0.3), selection=Selection(resample="monthly"), scenarios=ScenarioSettings()
    )
    settings = WalkForwardSettings(every=1, start=day(data, today - 5))
    one, other = (walk_forward(study, each, settings) for each in (data, other_future(data, today)))

    assert one.periods[1] == data.periods[today]
    np.testing.assert_array_equal(one.weights[:2], other.weights[:2])
    assert one.tracks[1].growth[1] == other.tracks[1].growth[1]


def test_forecasts_typed_today_reach_no_earlier_decision():
    data, plain = weekly_prices(), small_study()
    informed = with_forecasts(plain, {"A0": 1.5, "A1": -0.5})
    settings = WalkForwardSettings(choose="most-return", every=10)

    check = walk_forward(informed, data, settings)
    np.testing.assert_array_equal(check.weights, walk_forward(plain, data, settings).weights)
    np.testing.assert_array_equal(hold_out(informed, data).weights, hold_out(plain, data).weights)
    assert any("forecasts are left out" in note for note in check.notes)
