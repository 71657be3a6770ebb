"""Sheets in which the prices or returns stand among other figures. All figures are made up."""

import numpy as np
import pandas as pd
import pytest

from dempo_engine.common.errors import AmbiguousInputError, InputError
from tests.data.files import read, write, write_workbook
from tests.data.layouts.sheets import DAYS, NOISE, PRICES, RANDOM, RATE, RETURNS, assert_reads, beside

EXTRAS = {
    "volume": {"Handel": (NOISE * 1e6).round()},
    "volume in millions": {"Handel": (NOISE * 30).round(2)},
    "yield": {"US 10 Yr": RATE, "ALFA Dividend Yield": 90 / PRICES.ALFA, "DGS2": RATE - 1},
    "counter": {"Nr.": range(80), "Chart": np.arange(80) / 100, "When": DAYS.year + DAYS.day_of_year / 365},
    "statistic": {"ALFA 20d Volatility": RATE * 5, "BRAVO P/E": RATE * 4, "Moving average": PRICES.ALFA + 1},
    "code": {"Invested": (NOISE > 1) * 1},
    "derived": {"x": PRICES.ALFA.pct_change(), "y": np.log(PRICES.BRAVO).diff(), "Mix": PRICES.sum(axis=1)},
}


@pytest.mark.parametrize("role", EXTRAS)
def test_other_columns_are_left_out_and_listed(role, tmp_path):
    path = write(tmp_path, beside(PRICES, **EXTRAS[role]).to_csv())
    data = read(path)
    assert_reads(data, PRICES)
    assert all(f"{name} ({role.split()[0]})" in " ".join(data.notes) for name in EXTRAS[role])


def test_the_analyst_can_keep_a_column(tmp_path):
    frame = beside(PRICES, **{"Yield Plus": RATE})
    assert_reads(read(write(tmp_path, frame.to_csv()), asset_columns=("Yield Plus",)), frame)


@pytest.mark.parametrize(
    "name",
    [
        "US High Yield",
        "Dividend Yield Fund",
        "Low Volatility",
        "Treasury 1-3yr",
        "Floating Rate",
        "MA",
        "Beta",
        "Notes",
    ],
)
@pytest.mark.parametrize("frame", [PRICES, RETURNS], ids=["prices", "returns"])
def test_assets_that_sound_like_statistics(name, frame, tmp_path):
    frame = frame.rename(columns={"CARLO": name})
    assert_reads(read(write(tmp_path, frame.to_csv())), frame)


def test_a_portfolio_may_be_called_yield(tmp_path):
    frame = PRICES.set_axis(["Growth", "Yield", "Balanced"], axis=1)
    assert_reads(read(write(tmp_path, frame.to_csv())), frame)


def test_scenarios_are_used_as_they_are(tmp_path):
    frame = beside(RETURNS, Spread=RETURNS.ALFA - RETURNS.BRAVO)
    assert read(write(tmp_path, frame.to_csv()), kind="scenarios").assets == tuple(frame.columns)


def test_cash_is_an_asset_though_it_rises_evenly(tmp_path):
    for frame in (
        beside(PRICES, Deposit=100 + np.arange(80) / 100, Par=1.0),
        beside(RETURNS, **{"Risk-free rate": RATE / 25_000}),
    ):
        assert_reads(read(write(tmp_path, frame.to_csv())), frame)


WORKINGS = {
    "returns without names": (beside(PRICES, RETURNS.set_axis([""] * 3, axis=1)), PRICES),
    "returns in turn": (beside(PRICES, 100 * RETURNS.add_suffix(" r")).iloc[:, [0, 3, 1, 4, 2, 5]], PRICES),
    "newest first": (beside(PRICES, RETURNS.add_prefix("r_")).iloc[::-1], PRICES),
    "rebased": (beside(PRICES, (100 * PRICES / PRICES.iloc[0]).round(2).add_suffix(" 100")), PRICES),
    "growth": (
        beside(RETURNS, (100 * (1 + RETURNS).cumprod()).add_suffix("2"), Real=RETURNS.ALFA / 2),
        RETURNS,
    ),
    "position values": (beside(PRICES, (PRICES * [5, 9, 30]).add_suffix(" value"), Total=NOISE), PRICES),
    "weights": (beside(PRICES, PRICES.div(PRICES.sum(axis=1), axis=0).add_prefix("w_")), PRICES),
    "moving average": (beside(PRICES, Trend=PRICES.ALFA.rolling(20).mean()), PRICES),
    "gain so far": (beside(PRICES, Gain=PRICES.ALFA / PRICES.ALFA.iloc[0] - 1), PRICES),
    "a fund's size": (beside(PRICES, Umfang=PRICES.ALFA * 410_000, Stück=410_000), PRICES),
    "excess": (beside(RETURNS, Active=RETURNS.ALFA - RETURNS.BRAVO), RETURNS),
    "a yearly rate among returns": (beside(RETURNS, **{"T-bill rate": RATE}), RETURNS),
}


@pytest.mark.parametrize("shape", WORKINGS)
def test_workings_beside_the_table(shape, tmp_path):
    written, due = WORKINGS[shape]
    assert_reads(read(write(tmp_path, written.to_csv())), due)


def rows_of(frame):
    return [
        ["Date", *frame.columns],
        *([day.date(), *row] for day, row in zip(frame.index, frame.values, strict=True)),
    ]


def test_statistics_that_touch_the_table(tmp_path):
    rows = rows_of(PRICES)
    rows[0] += [None, "ALFA", "BRAVO"]
    rows[1] += ["Mean", 0.001, 0.002]
    rows[2] += ["Std dev", 0.011, 0.012]
    assert_reads(read(write_workbook(tmp_path, {"Work": rows})), PRICES)


def test_the_only_sheet_with_assets_is_taken(tmp_path):
    sheets = {"Rates": rows_of(RATE.to_frame("10Y")), "Traded": rows_of(NOISE.to_frame("Volume"))}
    assert_reads(read(write_workbook(tmp_path, sheets | {"Data": rows_of(PRICES)})), PRICES)


def test_a_frontier_past_an_empty_column(tmp_path):
    rows = rows_of(RETURNS)
    for row, cells in zip(
        rows, [["Risk", "Return"], *([n / 100, n / 300] for n in range(1, 50))], strict=False
    ):
        row += [None, *cells]
    assert_reads(read(write_workbook(tmp_path, {"Work": rows})), RETURNS)


def test_the_indicators_of_one_asset_are_asked_about(tmp_path):
    frame = beside(PRICES[["ALFA"]], Dividend=RATE / 3, Earnings=RATE, Deflated=PRICES.BRAVO)
    with pytest.raises(AmbiguousInputError, match="one asset in many columns") as asked:
        read(path := write(tmp_path, frame.to_csv()))
    first, every = (read(path, skip_columns=(value,)).assets for value, _ in asked.value.choices)
    assert (first, every) == (("ALFA",), ("ALFA", "Deflated"))


def test_a_printout_with_rows_left_out_is_refused(tmp_path):
    with pytest.raises(InputError, match="printout"):
        read(write(tmp_path, repr(PRICES)))


def test_a_sheet_for_each_year(tmp_path):
    frame = PRICES.set_axis(pd.bdate_range("2022-11-15", periods=80))
    sheets = {str(year): rows_of(own) for year, own in frame.groupby(frame.index.year)}
    assert_reads(read(write_workbook(tmp_path, sheets)), frame)


@pytest.mark.parametrize(
    ("heading", "file"), [("10-Year Yield (%)", "a.csv"), ("DGS10", "a.csv"), ("Price", "Bund Yield.csv")]
)
def test_yields_alone_are_refused(heading, file, tmp_path):
    with pytest.raises(InputError, match="A yield is not what a holder earns"):
        read(write(tmp_path, RATE.to_frame(heading).to_csv(), file))


def test_unrelated_prices_and_returns_are_one_question(tmp_path):
    others = pd.DataFrame(RANDOM.normal(0, 0.01, (80, 29)), DAYS).add_prefix("F")
    path = write(tmp_path, beside(PRICES, others).to_csv())
    with pytest.raises(AmbiguousInputError) as asked:
        read(path)
    assert [value for value, _ in asked.value.choices] == ["E:AG", "B:D"]
    for answer in ({"skip_columns": ("E:AG",)}, {"cells": "A1:D"}, {"cells": "$A$2:$D$81"}):
        assert_reads(read(path, **answer), PRICES)


def test_names_over_several_lines_rows_and_scripts(tmp_path):
    lines = PRICES.add_prefix("Fechamento\najustado\nem reais\n")
    assert_reads(read(write(tmp_path, lines.to_csv())), PRICES)
    body = PRICES.to_csv(header=False)
    assert_reads(
        read(write(tmp_path, ",ALFA,BRAVO,CARLO\n,Net of fees,Gross of fees,Hedged\n" + body)), PRICES
    )
    assert (
        read(write(tmp_path, "日期Date,开盘Open,收盘Close,最高High\n" + body)).values[0]
        == PRICES.BRAVO.iloc[0]
    )


def test_a_grid_of_days_by_months(tmp_path):
    grid = PRICES.ALFA.groupby([DAYS.day, DAYS.month]).first().unstack()
    text = grid.set_axis(["Jan", "Feb", "Mar", "Apr"], axis=1).rename_axis("Day").to_csv()
    assert_reads(read(write(tmp_path, "ALFA - 2023\n" + text)), PRICES[["ALFA"]])
    with pytest.raises(InputError, match="no year"):
        read(write(tmp_path, text))


def test_a_printed_table_with_blanks_and_times(tmp_path):
    frame = PRICES.copy()
    frame.iloc[:5, 1] = np.nan
    text = frame.set_axis(DAYS + pd.Timedelta(hours=16)).to_string(na_rep="")
    assert_reads(read(write(tmp_path, "Prices\n" + text)), frame)


NAV = "2024-03-11,10,\n2024-03-12,9.5,1\n2024-03-13,,0.5\n2024-03-14,9,\n2024-03-15,9.9,"


@pytest.mark.parametrize(
    ("head", "settings", "returns"),
    [
        ("Date,NAV,Distribution", {}, [0.05, 0, 0.1]),
        ("Date,ALFA,ALFA Dividend", {}, [0.05, 0, 0.1]),
        ("Date,ALFA,Paid", {"distribution_columns": ("Paid",)}, [0.05, 0, 0.1]),
        ("Date,Close,Dividends", {"distribution_columns": ("Dividends",)}, [0.05, 0, 0.1]),
        ("Date,Close,Dividends", {}, [-0.05, -1 / 19, 0.1]),
        ("Date,Adj Close,Dividends", {}, [-0.05, -1 / 19, 0.1]),
    ],
)
def test_distributions_give_total_returns(head, settings, returns, tmp_path):
    data = read(write(tmp_path, f"{head}\n{NAV}"), **settings)
    np.testing.assert_allclose(data.returns()[1][:, 0], returns, atol=1e-12)
    assert data.values[-1, 0] == 9.9


def test_distributions_on_a_sheet_of_their_own(tmp_path):
    paid = [["Record date", "Ex-date", "Income", "Total distribution"]]
    paid += [[DAYS[row + 2].date(), DAYS[row].date(), 0.1, 0.8] for row in (9, 50)]
    data = read(write_workbook(tmp_path, {"History": rows_of(PRICES.ALFA.to_frame("NAV")), "Paid": paid}))
    due = (PRICES.ALFA + 0.8 * np.isin(range(80), (9, 50))) / PRICES.ALFA.shift() - 1
    np.testing.assert_allclose(data.returns()[1][:, 0], due.iloc[1:], atol=1e-12)


def test_a_distribution_with_the_other_decimal_mark_is_not_lost(tmp_path):
    text = "Date;NAV;Dividend\n2024-03-12;10,0;\n2024-03-13;9,5;0.75\n2024-03-14;9,5;"
    assert read(write(tmp_path, text)).returns()[1][0, 0] == pytest.approx(0.025)


def test_distributions_in_stacked_rows_and_across_files(tmp_path):
    head, lines = "Fund,Date,NAV,Dividend", [f"{name},{line}" for line in NAV.splitlines() for name in "AB"]
    paths = [write(tmp_path, "\n".join([head, *own]), f"{len(own)}.csv") for own in (lines[:4], lines[4:])]
    np.testing.assert_allclose(read(*paths).returns()[1].T, [[0.05, 0, 0.1]] * 2, atol=1e-12)
