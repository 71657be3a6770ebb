"""Conversion to a base currency, against the same sums done in pandas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dempo_engine.analysis.backtest.timeline import Timeline
from dempo_engine.common.errors import InputError
from dempo_engine.data.currencies import priced_currency, rate_currencies, stated_in
from dempo_engine.data.dataset import History, ScenarioTable
from dempo_engine.data.selection import select
from dempo_engine.data.selection_settings import ExchangeRate, Selection, Split
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.quality.findings import find_doubts
from dempo_engine.quality.refresh import carry_over
from dempo_engine.study.editing import changed
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import Study
from tests.scenarios.histories import random_prices

RATE = "JPY per USD"
YEN = ExchangeRate(currency="JPY", column=RATE, quote="per-base", assets=("Yen bonds",))


def market(rows=60, step="ME"):
    dates = pd.date_range("2015-01-01", periods=rows, freq=step)
    return pd.DataFrame(random_prices(rows, 4), dates, ["US shares", "Gold", "Yen bonds", RATE])


def as_data(frame, kind="prices", frequency="monthly"):
    periods = frame.index.to_numpy().astype("datetime64[D]")
    return History(
        assets=tuple(frame), periods=periods, values=frame.to_numpy(), kind=kind, frequency=frequency
    )


def in_dollars(rate=YEN, **more):
    return Selection(currency="USD", fx=(rate,), **more)


def yen_returns(data, selection):
    history = select(data, selection)
    assert RATE not in history.assets
    return history.returns()[1][:, history.assets.index("Yen bonds")]


def truth(frame):
    return (frame["Yen bonds"] / frame[RATE]).pct_change().iloc[1:]


@pytest.mark.parametrize("hedged", [0, 0.4, 1])
@pytest.mark.parametrize("quote", ["per-base", "in-base"])
@pytest.mark.parametrize("kind", ["prices", "returns", "returns beside levels", "scenarios"])
def test_every_way_of_giving_a_rate_converts_alike(kind, quote, hedged):
    frame = market()
    currency = (1 / frame[RATE]).pct_change()
    expected = ((1 + frame["Yen bonds"].pct_change()) * (1 + (1 - hedged) * currency) - 1).iloc[1:]
    frame[RATE] **= 1 if quote == "per-base" else -1
    selection, returns = in_dollars(replace(YEN, quote=quote, hedged=hedged)), frame.pct_change().iloc[1:]
    if kind == "scenarios":
        found = select(ScenarioTable(assets=tuple(frame), values=returns.to_numpy()), selection).values[:, 2]
    elif kind == "returns beside levels":
        found = yen_returns(as_data(frame.pct_change().assign(**{RATE: frame[RATE]}), "returns"), selection)
    else:
        found = yen_returns(as_data(frame if kind == "prices" else returns, kind), selection)
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_a_rate_with_gaps_and_on_other_days_is_the_last_one_known():
    frame = market(400, "D")
    frame.loc[frame.index.day_of_week > 4, frame.columns[:3]] = np.nan
    frame.iloc[[11, 12, 50, 399], 3] = np.nan
    filled = frame.ffill()[frame["Gold"].notna()]
    data = as_data(frame, frequency="daily")
    np.testing.assert_allclose(yen_returns(data, in_dollars()), truth(filled), atol=1e-12)
    by_month = truth(filled.resample("ME").last())[:-1]
    np.testing.assert_allclose(yen_returns(data, in_dollars(resample="monthly")), by_month, atol=1e-12)
    late = in_dollars(start=frame.index[12].date(), end=frame.index[50].date())
    np.testing.assert_allclose(
        yen_returns(data, late), truth(filled[frame.index[12] : frame.index[50]]), atol=1e-12
    )


def test_daily_rates_leave_monthly_prices_monthly():
    frame = market(900, "D")
    frame.loc[~frame.index.is_month_end, frame.columns[:3]] = np.nan
    data = as_data(frame, frequency="daily")
    assert select(data, in_dollars()).frequency == "monthly"
    np.testing.assert_allclose(yen_returns(data, in_dollars()), truth(frame.dropna()), atol=1e-12)


def test_a_quarterly_return_takes_the_currency_of_all_its_months():
    frame = market(61).iloc[2:-1]
    returns = frame.pct_change().iloc[1:]
    returns["Yen bonds"] = frame["Yen bonds"].iloc[::3].pct_change()
    found = yen_returns(as_data(returns, "returns"), in_dollars(resample="quarterly"))
    np.testing.assert_allclose(found, truth(frame.iloc[::3]), atol=1e-12)


def test_splits_the_benchmark_and_a_rate_through_a_third_currency():
    frame = market()
    frame["EURUSD"] = random_prices(60, 1, seed=5) / 90
    expected = (frame["Yen bonds"] / frame[RATE] / frame["EURUSD"]).pct_change().iloc[1:]
    frame.iloc[30:, 2] /= 2
    selection = Selection(
        currency="EUR",
        fx=(replace(YEN, against="USD"), ExchangeRate(currency="USD", column="EURUSD")),
        splits=(Split(asset="Yen bonds", period=frame.index[30].date(), ratio=2),),
        benchmark="Yen bonds",
    )
    scenarios = build_problem(Study(selection=selection), as_data(frame)).scenarios
    np.testing.assert_allclose(scenarios.benchmark, expected, atol=1e-12)
    assert f'Converted from JPY to EUR by "{RATE}": Yen bonds.' in scenarios.description


def test_a_check_earns_converted_returns_and_sees_no_later_rate():
    frame, study = market(), Study(selection=in_dollars(replace(YEN, assets=())))
    study = changed(study, "mandate", assets=(AssetRow(name="Yen bonds", labels={"Currency": "Yen"}),))
    other = frame.copy()
    other.iloc[41:, 3] *= 1.3
    lines = [Timeline(study, as_data(each)) for each in (frame, other)]
    np.testing.assert_allclose(lines[0].returns[1:, 2], truth(frame), atol=1e-12)
    usable = np.ones(3, dtype=bool)
    first, second = (line.problem_at(0, 40, usable, line.opening_account(usable)) for line in lines)
    np.testing.assert_array_equal(first.scenarios.returns, second.scenarios.returns)
    np.testing.assert_allclose(first.scenarios.returns[:, 2], truth(frame)[:40], atol=1e-12)


@pytest.mark.parametrize(
    ("row", "price"),
    [
        ({"price": 1500}, 10),
        ({"price": 1500, "labels": {"CCY": "JPY"}}, 10),
        ({"price": 10, "price_currency": "base", "labels": {"CCY": "JPY"}}, 10),
    ],
)
def test_prices_and_lots_are_at_the_latest_rate(row, price):
    frame = market()
    frame[RATE] *= 150 / frame[RATE].iloc[-1]
    mandate = Mandate(value=1e5, assets=(AssetRow(name="Yen bonds", lot_size=100, **row),))
    limits = build_problem(Study(selection=in_dollars(), mandate=mandate), as_data(frame)).limits
    assert (limits.price[2], limits.lot[2]) == pytest.approx((price, 100 * price / 1e5))


@pytest.mark.parametrize(("whole", "part"), [("GBP", "GBX"), ("GBP", "GBp"), ("ZAR", "ZAc"), ("ILS", "ILA")])
def test_pence_are_not_pounds(whole, part):
    rows = (
        AssetRow(name="Gold", price=12.5, labels={"Currency": whole}),
        AssetRow(name="US shares", price=1850, labels={"Currency": part}),
    )
    study, data = Study(mandate=Mandate(value=1e5, assets=rows)), as_data(market().iloc[:, :2])
    assert build_problem(study, data).limits.price.tolist() == [18.5, 12.5]
    assert "currency" not in [finding.kind for finding in find_doubts(data, study)]


def test_an_asset_without_a_rate_is_named_unless_it_is_left_out():
    data = as_data(market().rename(columns={"Gold": "Gold (CHF)"}))
    with pytest.raises(InputError, match=r"Gold \(CHF\) is in CHF, but .* no exchange rate from CHF to USD"):
        build_problem(Study(selection=in_dollars()), data)
    assert len(build_problem(Study(selection=in_dollars(exclude=("Gold (CHF)",))), data).assets) == 2


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        (Selection(fx=(YEN,)), "no base currency"),
        (in_dollars(replace(YEN, column="JPY USD")), f'Did you mean "{RATE}"'),
        (in_dollars(replace(YEN, hedged=50)), "write 0.5"),
        (in_dollars(benchmark=RATE), "cannot be the benchmark"),
        (Selection(currency="USD", fx=(YEN, YEN)), "has another already"),
        (
            Selection(currency="USD", fx=(YEN, ExchangeRate(currency="USD", assets=YEN.assets))),
            "two currencies",
        ),
        (in_dollars(replace(YEN, currency="EUR", column="Gold", quote=None)), "EUR per USD, or USD per EUR"),
    ],
)
def test_settings_that_cannot_be_meant_are_refused(selection, message):
    with pytest.raises(InputError, match=message):
        build_problem(Study(selection=selection), as_data(market()))


@pytest.mark.parametrize(
    ("heading", "pair", "level", "priced"),
    [
        ("JPY per USD", ("JPY", "USD"), None, "USD"),
        ("Dollars per euro", ("EUR", "USD"), None, "EUR"),
        ("EURUSD=X", ("EUR", "USD"), 1.1, "EUR"),
        ("EUR=X", ("EUR", "USD"), 0.9, "USD"),
        ("USDJPY Curncy", ("JPY", "USD"), None, "USD"),
        ("JPY/USD", ("JPY", "USD"), 110, "USD"),
        ("JPY/USD", ("JPY", "USD"), 0.009, "JPY"),
        ("GBP/USD spot", ("GBP", "USD"), 1.3, "GBP"),
        ("USD/EUR", ("EUR", "USD"), 1.1, None),
        ("FX_USD_JPY", ("JPY", "USD"), 110, "USD"),
        ("DEXJPUS", ("JPY", "USD"), 110, "USD"),
        ("FX rate", ("CHF", "USD"), 1.1, None),
    ],
)
def test_the_way_round_is_told_only_where_it_can_be(heading, pair, level, priced):
    assert rate_currencies(heading) is not None
    assert priced_currency(heading, pair, level) == priced


def test_assets_are_not_taken_for_rates_or_currencies():
    names = [
        "COP",
        "PEN",
        "FTRS",
        "BTC-USD",
        "EUR credit",
        "Fund (A)",
        "Rates",
        "AAL.L",
        "Bank (FR)",
        "Euro Stoxx",
    ]
    assert [name for name in names if rate_currencies(name) is not None] == []
    assert [name for name in names if stated_in(name)] == ["BTC-USD"]
    stating = ["Topix (JPY)", "Gold in USD", "Bonds (EUR hedged)", "Cedar (p)", "DAX [TR, €]", "Cash_CHF"]
    assert list(map(stated_in, stating)) == ["JPY", "USD", "EUR", "p", "€", "CHF"]


def currency_findings(data, study):
    return [finding for finding in find_doubts(data, study) if finding.kind == "currency"]


def test_a_rate_that_would_be_bought_is_set_up_in_one_click():
    data = as_data(market())
    (finding,) = currency_findings(data, Study())
    assert finding.remedies[0].label == "Convert Yen bonds to USD"
    mended = finding.remedies[0].apply(Study())
    assert mended.selection == in_dollars()
    assert not currency_findings(data, mended)
    assert carry_over(mended, data, as_data(market(70))).study == mended


def test_signs_in_the_file_show_mixed_currencies():
    data = replace(as_data(market().iloc[:, :3]), currencies={"Gold": "$", "Yen bonds": "¥"})
    (finding,) = currency_findings(data, Study())
    assert "USD (Gold) and JPY (Yen bonds)" in finding.message
    assert not finding.remedies
    assert not currency_findings(replace(data, currencies={"Gold": "£", "Yen bonds": "p"}), Study())


def test_an_upturned_or_short_rate_is_found():
    frame = market()
    (upturned,) = currency_findings(
        as_data(frame), Study(selection=in_dollars(replace(YEN, quote="in-base")))
    )
    assert f"looks like {RATE}" in upturned.message
    frame.iloc[:12, 3] = np.nan
    (short,) = currency_findings(as_data(frame), Study(selection=in_dollars()))
    assert "no value for 12 months from 31 Jan 2015" in short.message
    assert len(build_problem(Study(selection=in_dollars()), as_data(frame)).scenarios.returns) == 47
