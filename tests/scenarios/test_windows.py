from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from dempo_engine.common.errors import InputError
from dempo_engine.common.plain_values import from_plain, to_plain
from dempo_engine.data.dataset import ScenarioTable
from dempo_engine.data.selection import investable_assets, select
from dempo_engine.data.selection_settings import BadValue, Selection, Split
from dempo_engine.scenarios.settings import ForecastSettings, ScenarioSettings
from dempo_engine.study.scenarios import build_scenarios
from dempo_engine.study.settings import Study
from tests.scenarios.histories import history, random_prices

NAN = np.nan


def built(data, selection=None, **settings):
    return build_scenarios(
        data, Study(selection=selection or Selection(), scenarios=ScenarioSettings(**settings))
    )


def test_every_overlapping_window_is_used_once():
    scenarios = built(history([100, 110, 99, 121]), horizon=2)
    assert scenarios.returns[:, 0] == pytest.approx([-0.01, 0.10])
    assert scenarios.ends.tolist() == [date(2022, 1, 5), date(2022, 1, 6)]


@pytest.mark.parametrize(
    ("frequency", "rows", "words", "per_year"),
    [("daily", 20, "20 trading days", 13.05), ("weekly", 4, "4 weeks", 13), ("monthly", 1, "month", 12)],
)
def test_the_usual_holding_period_is_a_month(frequency, rows, words, per_year):
    prices = random_prices()
    scenarios = built(history(prices, frequency=frequency))
    assert (scenarios.horizon.words, scenarios.horizon.per_year) == (words, per_year)
    np.testing.assert_allclose(scenarios.returns, pd.DataFrame(prices).pct_change(rows).dropna(), atol=1e-14)


def test_a_market_open_every_day_has_365_rows_a_year():
    days = np.datetime64("2022-01-01") + np.arange(300)
    assert built(history(random_prices(), periods=days), horizon=73).horizon.per_year == 5


def test_numbered_periods_need_no_frequency():
    data = history(random_prices(), frequency=None, periods=np.arange(1, 301))
    scenarios = built(data, Selection(start=11, end=110), horizon=4)
    assert (scenarios.horizon.words, scenarios.horizon.per_year) == ("4 periods", None)
    assert (scenarios.ends[0], scenarios.ends[-1]) == (15, 110)
    with pytest.raises(InputError, match="Give a period number"):
        built(data, Selection(end=date(2022, 1, 1)))


def test_returns_give_the_same_scenarios_as_their_prices():
    prices = history(random_prices())
    periods, returns = prices.returns()
    from_returns = built(history(returns, "returns", periods=periods))
    np.testing.assert_allclose(from_returns.returns, built(prices).returns, atol=1e-13)
    assert (from_returns.ends == built(prices).ends).all()


def test_a_total_loss_stays_in_its_own_windows():
    scenarios = built(history([0.1, -1, 0.1, 0.1], "returns"), horizon=2)
    assert scenarios.returns[:, 0] == pytest.approx([-1, -1, 0.21])


def test_the_bootstrap_draws_whole_windows_and_repeats_with_its_seed():
    data = history(random_prices())
    every, drawn = built(data), built(data, method="bootstrap", count=500)
    assert len(drawn.returns) == 500
    np.testing.assert_array_equal(drawn.returns, every.returns[np.searchsorted(every.ends, drawn.ends)])
    np.testing.assert_array_equal(drawn.returns, built(data, method="bootstrap", count=500).returns)
    assert (drawn.ends != built(data, method="bootstrap", count=500, seed=2).ends).any()


def test_missing_history_shortens_the_span_and_is_never_a_zero_return():
    prices = random_prices()
    prices[:100, 1] = prices[250:, 2] = NAN
    scenarios = built(history(prices), horizon=1)
    np.testing.assert_allclose(scenarios.returns, prices[101:250] / prices[100:249] - 1)


def test_windows_with_a_missing_return_are_left_out():
    scenarios = built(history(np.c_[[0.1, 0.2, NAN, 0.3, 0.4, 0.5], np.zeros(6)], "returns"), horizon=2)
    assert scenarios.returns[:, 0] == pytest.approx([0.32, 0.82, 1.1])


def test_a_gap_at_the_edge_of_the_common_span_takes_the_price_before():
    prices = [[10, NAN, 1], [NAN, 5, 1], [12, 6, 1], [NAN, 3, 1], [20, 3, NAN]]
    np.testing.assert_allclose(built(history(prices), horizon=1).returns, [[0.2, 0.2, 0], [0, -0.5, 0]])


def test_the_benchmark_is_not_investable_and_never_shortens_the_span():
    prices = random_prices()
    scenarios = built(history(prices), Selection(benchmark="b", exclude=("C",)))
    assert scenarios.assets == ("A", "D", "E", "F")
    np.testing.assert_allclose(scenarios.benchmark, prices[20:, 1] / prices[:-20, 1] - 1)
    prices[:50, 1] = NAN
    scenarios = built(history(prices), Selection(benchmark="B"))
    assert (len(scenarios.returns), scenarios.benchmark) == (280, None)


@pytest.mark.parametrize(("resample", "rule"), [("weekly", "W-FRI"), ("monthly", "ME"), ("quarterly", "QE")])
def test_resampling_agrees_with_pandas_and_drops_an_unfinished_period(resample, rule):
    data = history(random_prices(rows=292))
    expected = pd.DataFrame(data.values, index=pd.to_datetime(data.periods)).resample(rule).last()[:-1]
    prices = select(data, Selection(resample=resample))
    np.testing.assert_array_equal(prices.values, expected)
    periods, returns = data.returns()
    compounded = select(history(returns[2:], "returns", periods=periods[2:]), Selection(resample=resample))
    np.testing.assert_allclose(compounded.values, expected.pct_change()[1:], atol=1e-13)


def test_corrections_mend_a_split_and_a_wrong_price():
    data = history([100, 102, 52, 5, 53])
    selection = Selection(
        splits=(Split(asset="a", period=date(2022, 1, 5), ratio=2),),
        bad_values=(BadValue(asset="A", period=date(2022, 1, 6)),),
    )
    np.testing.assert_array_equal(select(data, selection).values[:, 0], [100, 102, 104, NAN, 106])
    assert data.values[2, 0] == 52
    assert from_plain(Selection, to_plain(selection)) == selection


@pytest.mark.parametrize("seed", range(40))
def test_nothing_after_the_end_has_any_influence(seed):
    random = np.random.default_rng(seed)
    kind, last = ("prices", "returns")[seed % 2], int(random.integers(200, 280))
    values = random_prices(seed=seed) if kind == "prices" else random.normal(0, 0.01, (300, 6))
    values[random.random(values.shape) < (0.05 if kind == "prices" else 0.002)] = NAN
    values[last, 0] = NAN
    data = history(values, kind)
    study = Study(
        selection=Selection(
            end=data.periods[last].item(), benchmark="F", resample=(None, "weekly", "monthly")[seed % 3]
        ),
        scenarios=ScenarioSettings(method=("historical", "bootstrap")[seed // 20], horizon=2),
        forecast=ForecastSettings(shrinkage=0.3, covariance="ledoit-wolf"),
    )
    later_split = Split(asset="B", period=data.periods[290].item(), ratio=3)
    seen = build_scenarios(data, replace(study, selection=replace(study.selection, splits=(later_split,))))
    unseen = build_scenarios(history(values[: last + 1], kind), study)
    for part in ("returns", "covariance", "ends", "benchmark"):
        np.testing.assert_array_equal(getattr(seen, part), getattr(unseen, part))
    np.testing.assert_array_equal(seen.history.values, unseen.history.values)


def test_ready_made_scenarios_are_used_as_they_are_without_a_copy():
    table = ScenarioTable(assets=("A", "B"), values=np.array([[0.1, 0.2], [-0.1, 0.0], [0.3, 0.1]]))
    scenarios = built(table, method="bootstrap", horizon=20)
    assert np.shares_memory(scenarios.returns, table.values)
    assert scenarios.mean == pytest.approx([0.1, 0.1])
    assert investable_assets(table, Selection(exclude=(" a",))) == ("B",)


@pytest.mark.parametrize(
    ("values", "selection", "words"),
    [
        ([[1, 1]] * 5, Selection(), "fewer than two complete holding periods"),
        ([[1, NAN], [1, NAN], [NAN, 1]], Selection(), "A ends at 4 Jan 2022, and B starts at 5 Jan 2022"),
        ([[1, NAN], [1, NAN], [1, 1]], Selection(end=date(2022, 1, 4)), "no value for B"),
        ([[1, 1]] * 5, Selection(exclude=("A",), benchmark="B"), "No asset is left"),
        ([[1, 1]] * 5, Selection(exclude=("BB",)), 'Did you mean "B"'),
        ([[1, 1]] * 5, Selection(start=date(2030, 1, 1)), "runs from 3 Jan 2022 to 7 Jan 2022"),
        ([[1, 1]] * 5, Selection(bad_values=(BadValue(asset="A", period=date(2022, 1, 8)),)), "no such row"),
    ],
)
def test_data_that_gives_no_scenarios_is_refused_in_plain_words(values, selection, words):
    with pytest.raises(InputError, match=words):
        built(history(values), selection)


def test_a_size_past_the_limit_is_refused_before_it_is_built():
    with pytest.raises(InputError, match="past the limit"):
        built(history(random_prices()), method="bootstrap", count=10**12)
