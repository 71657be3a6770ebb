"""Columns that move like prices or returns and are none, and the reverse. All figures are made up."""

import numpy as np
import pandas as pd
import pytest

from dempo_engine.common.errors import InputError
from tests.data.files import read, write
from tests.data.layouts.sheets import DAYS, NOISE, PRICES, RATE, RETURNS, assert_reads, beside

ALFA, GAIN = PRICES.ALFA, RETURNS.ALFA
SPREAD = RETURNS - RETURNS.mean()
FORMULAS = {
    "logarithm": (PRICES, np.log(ALFA).round(5)),
    "day before": (PRICES, ALFA.shift()),
    "day after": (PRICES, ALFA.shift(-1)),
    "running high": (PRICES, PRICES.BRAVO.cummax()),
    "Fast": (PRICES, ALFA.ewm(span=12).mean().round(3)),
    "ALFA/BRAVO": (PRICES, (ALFA / PRICES.BRAVO).round(5)),
    "percent": (RETURNS, 100 * GAIN),
    "factor": (RETURNS, 1 + GAIN),
    "deviation": (RETURNS, SPREAD.ALFA),
    "product": (RETURNS, SPREAD.ALFA * SPREAD.BRAVO),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_of_other_columns_is_no_asset(name, tmp_path):
    frame, column = FORMULAS[name]
    data = read(write(tmp_path, beside(frame, column.rename(f"x {name}")).to_csv()))
    assert_reads(data, frame)
    assert f"x {name} (derived)" in " ".join(data.notes)


@pytest.mark.parametrize("seed", range(5))
def test_steady_funds_are_not_taken_for_formulas(seed, tmp_path):
    steps = np.random.default_rng(seed).normal(0, 0.002, (80, 20))
    funds = pd.DataFrame((np.linspace(60, 10, 20) * np.exp(steps.cumsum(axis=0))).round(4), DAYS).add_prefix(
        "F"
    )
    assert_reads(read(write(tmp_path, funds.to_csv())), funds)


def test_two_trackers_of_one_index_are_both_assets(tmp_path):
    frame = beside(RETURNS, TWIN=(GAIN + (NOISE[1:] - 1) / 5000).round(6))
    assert_reads(read(write(tmp_path, frame.to_csv())), frame)


def test_appraised_returns_are_an_asset(tmp_path):
    frame = beside(RETURNS, PROPERTY=GAIN.ewm(alpha=0.2).mean().round(6))
    assert_reads(read(write(tmp_path, frame.to_csv())), frame)


def test_bands_around_bars_are_left_out_but_another_asset_is_not(tmp_path):
    bars = {"ALFA.High": ALFA + 1, "ALFA.Low": ALFA - 1, "ALFA.Close": ALFA}
    middle, other = ALFA.rolling(20, min_periods=1).mean(), (PRICES.BRAVO / 3).round(3)
    frame = pd.DataFrame(bars | {"dn": middle - 2, "up": middle + 2, "BRAVO": other})
    assert_reads(read(write(tmp_path, frame.to_csv())), beside(PRICES[["ALFA"]], other))


def test_prices_after_one_assets_return_are_still_assets(tmp_path):
    frame = beside(PRICES[["ALFA"]], GAIN.rename("x"), PRICES[["BRAVO", "CARLO"]])
    assert_reads(read(write(tmp_path, frame.to_csv())), PRICES)


def test_returns_and_their_growth_again_in_real_terms(tmp_path):
    real = RETURNS.sub(NOISE[1:] / 200, axis=0)
    blocks = (100 * (1 + RETURNS).cumprod(), real, 100 * (1 + real).cumprod())
    frame = beside(
        RETURNS, *(own.set_axis([f"{n}a", f"{n}b", f"{n}c"], axis=1) for n, own in enumerate(blocks))
    )
    assert_reads(read(write(tmp_path, frame.to_csv())), RETURNS)


def test_consumer_prices_are_told_from_a_company_by_their_smoothness(tmp_path):
    index = (200 + NOISE.cumsum() / 3).round(2)
    assert_reads(read(write(tmp_path, beside(PRICES, CPI=index).to_csv())), PRICES)
    company = PRICES.rename(columns={"CARLO": "CPI"})
    assert_reads(read(write(tmp_path, company.to_csv())), company)


def test_a_yield_under_a_row_of_fields(tmp_path):
    rows = beside(PRICES[["ALFA"]], rate=RATE).to_csv(header=False)
    data = read(write(tmp_path, ",ALFA,USGG10YR Index\nDates,PX_LAST,PX_LAST\n" + rows))
    assert_reads(data, PRICES[["ALFA"]])


@pytest.mark.parametrize(
    "headings",
    [
        "Date,Entry Price,Exit Price",
        "Date,Sale Price,Net Asset Value",
        "Дата,Макс.,Цена",
        "Date,x,Price,Volume",
    ],
)
def test_one_assets_other_prices(headings, tmp_path):
    frame = pd.DataFrame({"other": ALFA + 0.3, "price": ALFA, "volume": (NOISE * 1e6).round()})
    rows = frame.iloc[:, : headings.count(",")].to_csv(header=False)
    assert_reads(read(write(tmp_path, f"{headings}\n{rows}", "ALFA.csv")), PRICES[["ALFA"]])


@pytest.mark.parametrize(
    ("headings", "figures"),
    [
        ("NAV,Income Dividend", ["", "", 0.5, ""]),
        ("Unit Price,Distribution (cpu)", ["", "", 50, ""]),
        ("单位净值,累计净值", [11, 11, 11, 11]),
    ],
)
def test_a_payment_is_no_loss(headings, figures, tmp_path):
    rows = pd.DataFrame({"value": [10, 10, 9.5, 9.5], "other": figures}, DAYS[:4])[::-1].to_csv(header=False)
    np.testing.assert_allclose(read(write(tmp_path, f"Date,{headings}\n{rows}")).values, 9.5)


@pytest.mark.parametrize("spelling", ["%y%m%d", "%d%m%y", "112/%m/%d"])
def test_six_digits_and_taiwans_years(spelling, tmp_path):
    assert_reads(read(write(tmp_path, PRICES.to_csv(date_format=spelling))), PRICES)


def test_months_as_decimals_need_no_heading(tmp_path):
    months = pd.date_range("1990-01-31", periods=30, freq="ME")
    lines = (f"{n + 1},{month.year + month.month / 100:g},{ALFA.iloc[n]}" for n, month in enumerate(months))
    assert_reads(read(write(tmp_path, "\n".join(lines), "ALFA.csv")), PRICES[["ALFA"]][:30].set_axis(months))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",A,B\nA,1,0.3\nB,0.3,1", "correlations alone"),
        ("Asset,Return,Volatility\n", "no rows of figures"),
        ("Asset,Return,Volatility\nAverage,0.05,0.1", "No dates"),
    ],
)
def test_assumptions_without_assets_or_returns(text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(write(tmp_path, text))
