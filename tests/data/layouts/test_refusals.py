"""Slips are refused with their place, and two readings are asked about; neither is ever guessed."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

from dempo_engine.common.errors import AmbiguousInputError, InputError
from dempo_engine.data.reading.options import ASSET_TABLE_OPTIONS, DATA_OPTIONS
from dempo_engine.data.settings import AssetTableSettings, DataSettings
from tests.data.files import ALFA, BRAVO, DAYS, GAP, assert_holds, export, read, write, write_workbook

PLAIN = export("Date,ALFA,BRAVO", "{d},{a},{b}")
MOVES = np.random.default_rng(3).normal(0, 1, (60, 2))


def daily(values, columns=("ALFA", "BRAVO"), rule="B"):
    return pd.DataFrame(
        values, pd.date_range("2024-01-01", periods=len(values), freq=rule, name="Date"), columns
    ).to_csv()


LONG = daily(100 + MOVES.cumsum(axis=0))

SLIPS = {
    "a letter in a number": (PLAIN.replace("40.75", "4O.75"), r'B4 \(ALFA, 2024-03-15\) holds "4O.75"'),
    "a day that does not exist": (PLAIN.replace("03-15", "03-35"), 'A4 holds "2024-03-35"'),
    "a letter in a date": (PLAIN.replace("03-15", "O3-15"), 'A4 holds "2024-O3-15"'),
    "a letter in the first date": (PLAIN.replace("03-13", "O3-13"), 'A2 holds "2024-O3-13"'),
    "a letter in the last date": (PLAIN.replace("03-18", "O3-18"), 'A5 holds "2024-O3-18"'),
    "no date": (PLAIN.replace("2024-03-15", ""), "A4 has no date"),
    "a mistyped year": (LONG.replace("2024-02-01", "2042-02-01"), "dated 2042-02-01"),
    "a thousands mark that splits a cell": (PLAIN.replace("1010.0", "1,010.0"), "row 4 has 4 cells"),
    "a cell left out": (PLAIN.replace("40.75,", ""), "row 4 has 2 cells"),
    "a price of zero": (PLAIN.replace("40.75", "0"), "price of 0 on 2024-03-15"),
    "a negative price": (PLAIN.replace("40.75", "-40.75"), "price of -40.75"),
    "a comma for a point": (PLAIN.replace("40.75", '"40,750"'), "factor of a thousand"),
    "a percent among decimals": (
        daily(np.vstack([MOVES / 100, [-2.5, 0.01]])),
        "loss of more than everything",
    ),
    "prices beside returns": (daily(MOVES / 100 + [0, 50]), "looks like returns"),
    "volumes only": (export("Date,Volume", "{d},900"), "no prices or returns"),
    "figures with no name": (export("Date,ALFA,", "{d},{a},{b}"), "column C has no asset's name"),
    "a year among the dates of a pair": (
        export("Date,ALFA,,BRAVO", "{d},{a},{d},{b}").replace(",2024-03-14,", ",2020,"),
        'C3 holds "2020"',
    ),
    "one date": ("Date,ALFA\n2024-03-13,40.5", "one date only"),
    "dates in an unknown spelling": (export("Date,ALFA", "D{d:%j}Y{d:%Y},{a}"), "No dates"),
    "days without a year": (export("Date,ALFA", "{d:%d-%b},{a}"), "no year"),
    "half converted by a spreadsheet": (
        "Date,ALFA\n2024-10-03,40\n2024-11-03,41\n2024-12-03,42\n03/13/2024,41\n03/14/2024,40",
        "day and month swapped",
    ),
    "a stacked row with no asset": (
        export("date,ticker,close", "{d},ALFA,{a}|{d},BRAVO,{b}").replace("BRAVO", "", 1),
        "B3 is empty",
    ),
    "an asset table": ("asset,sector,current\nALFA,Banks,0.4\nBRAVO,Energy,0.6", "No dates"),
    "prose": ("Dear all,\nthe prices will follow on Monday.", "no rows of figures"),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_slips(slip, tmp_path):
    text, words = SLIPS[slip]
    with pytest.raises(InputError, match=words):
        read(write(tmp_path, text))


QUESTIONS = {
    "day or month": (
        "Date,A\n01/02/2024,5.5\n01/03/2024,6.5",
        "date_order",
        "month-first",
        lambda data: data.frequency == "daily",
    ),
    "point or comma": (
        "Date;A\n2024-03-13;998\n2024-03-14;1.004",
        "decimal",
        "comma",
        lambda data: data.values[1, 0] == 1004,
    ),
    "percent or decimal": (
        daily(MOVES / 8),
        "unit",
        "percent",
        lambda data: np.allclose(data.values, MOVES / 800),
    ),
    "a heading against the figures": (
        daily(MOVES / 100, ("A (%)", "B (%)")),
        "unit",
        "decimal",
        lambda data: np.allclose(data.values, MOVES / 100),
    ),
    "small prices": (daily(0.003 + MOVES / 1e5), "kind", "returns", lambda data: data.kind == "returns"),
    "gross returns": (
        daily(1 + MOVES / 100),
        "kind",
        "gross-returns",
        lambda data: np.allclose(data.values, MOVES / 100),
    ),
    "cumulative returns": (
        daily(np.cumprod(1 + MOVES / 100, axis=0) - 1),
        "kind",
        "cumulative-returns",
        lambda data: np.allclose(data.returns()[1], MOVES[1:] / 100),
    ),
    "two values a date": (
        PLAIN + "2024-03-18,43,1002.75",
        "repeated_dates",
        "last",
        lambda data: data.values[-1, 0] == 43,
    ),
    "unknown fields": (
        export("date,ticker,foo,bar", "{d},ALFA,1.5,{a}|{d},BRAVO,1.5,{b}"),
        "value_column",
        "bar",
        lambda data: data.values[:, 1].tolist() == BRAVO,
    ),
    "unknown fields under names": (
        export(",ALFA,,BRAVO,\nDate,foo,bar,foo,bar", "{d},1.5,{a},2.5,{b}"),
        "value_column",
        "bar",
        lambda data: data.values[:, 1].tolist() == BRAVO,
    ),
}


@pytest.mark.parametrize("question", QUESTIONS)
def test_two_readings_are_asked_about_and_the_answer_settles_them(question, tmp_path):
    text, option, answer, is_right = QUESTIONS[question]
    path = write(tmp_path, text)
    with pytest.raises(AmbiguousInputError, match="--" + option.replace("_", "-")) as asked:
        read(path)
    assert asked.value.option == option
    assert answer in dict(asked.value.choices)
    assert is_right(read(path, **{option: answer}))


def test_the_sheet_is_asked_about_unless_its_name_or_size_tells(tmp_path):
    rows = [["Date", "ALFA", "BRAVO"], *map(list, zip(DAYS, ALFA, BRAVO, strict=True))]
    other = [rows[0], *([day, 7, 9] for day in DAYS)]
    path = write_workbook(tmp_path, {"EUR": other, "USD": rows})
    with pytest.raises(AmbiguousInputError, match="--sheet USD"):
        read(path)
    assert_holds(read(path, sheet="usd"), {"ALFA": ALFA, "BRAVO": BRAVO})
    with pytest.raises(InputError, match='Did you mean "USD"'):
        read(path, sheet="US")
    assert (
        read(write_workbook(tmp_path, {"Volume": other, "Close": other, "Adj Close": rows})).sources[0].sheet
        == "Adj Close"
    )


def test_first_days_of_months_are_settled_by_their_spacing(tmp_path):
    months = pd.date_range("2022-01-01", periods=15, freq="MS")
    for spelling in ("%d/%m/%Y", "%m/%d/%Y", "%y/%m/%d"):
        text = "Date,ALFA\n" + "".join(f"{day:{spelling}},{40 + n}\n" for n, day in enumerate(months))
        assert read(write(tmp_path, text)).periods.tolist() == list(months.date)


def test_log_returns_by_heading_or_by_setting(tmp_path):
    simple = np.expm1(MOVES / 100)
    np.testing.assert_allclose(
        read(write(tmp_path, "Daily log returns\n" + daily(MOVES / 100))).values, simple
    )
    np.testing.assert_allclose(read(write(tmp_path, daily(MOVES)), kind="log-returns").values, simple)


OVERRIDES = [
    (
        PLAIN.replace("40.75", "susp."),
        {"missing": ("susp.",)},
        {"ALFA": [40.5, 41.25, GAP, 42], "BRAVO": BRAVO},
    ),
    (PLAIN.replace("40.75", "0"), {"missing": ("0",)}, {"ALFA": [40.5, 41.25, GAP, 42], "BRAVO": BRAVO}),
    (PLAIN, {"skip_columns": ("alfa",)}, {"BRAVO": BRAVO}),
    (PLAIN, {"skip_columns": ("C",)}, {"ALFA": ALFA}),
    (
        export("Date,ALFA,BRAVO\n2024-03-12,1,x", "{d},{a},{b}", "2024-03-19,0,0"),
        {"first_row": 3, "last_row": 6},
        {"ALFA": ALFA, "BRAVO": BRAVO},
    ),
    (export("Name,Alfa,Bravo\nCode,A1,B2", "{d},{a},{b}"), {"header_row": 2}, {"A1": ALFA, "B2": BRAVO}),
    (export("Date,Close,Adj Close", "{d},{a},{b}"), {"value_column": "close"}, {"export": ALFA}),
    (export("Date,Close,Volume", "{d},{a},{b}"), {"value_column": "all"}, {"Close": ALFA, "Volume": BRAVO}),
    (export("Trade,Settle date,ALFA", "{d},{d:2025-%m-%d},{a}"), {"date_column": "Trade"}, {"ALFA": ALFA}),
    (
        export("date,ticker,name,close", "{d},A,ALFA,{a}|{d},B,BRAVO,{b}"),
        {"name_column": "name"},
        {"ALFA": ALFA, "BRAVO": BRAVO},
    ),
    (export("Date,Name,Close", "{d},X,{a}"), {"layout": "columns"}, {"export": ALFA}),
    (
        "Name,Code," + ",".join(map(str, DAYS)) + "\nAlfa,A1," + ",".join(map(str, ALFA)),
        {"layout": "rows", "name_column": "B"},
        {"A1": ALFA},
    ),
    (export("Date;A,B", "{d};{a}"), {"separator": "semicolon"}, {"A,B": ALFA}),
]


@pytest.mark.parametrize(("text", "settings", "expected"), OVERRIDES)
def test_guesses_can_be_overridden(text, settings, expected, tmp_path):
    assert_holds(read(write(tmp_path, text), **settings), expected)


def test_every_setting_is_offered_as_an_option():
    one_by_one = {"files", "match", "as_cash", "leave_out", "labels"}
    for settings, options in ((DataSettings, DATA_OPTIONS), (AssetTableSettings, ASSET_TABLE_OPTIONS)):
        assert {option.key for option in options} == {item.name for item in fields(settings)} - one_by_one


def test_spellings_of_a_name_are_one_asset_in_stacked_rows(tmp_path):
    text = export("date,ticker,close", "{d},ALFA,{a}|{d},BRAVO,{b}").replace("ALFA", "Alfa", 1)
    assert_holds(read(write(tmp_path, text)), {"ALFA": ALFA, "BRAVO": BRAVO})


def test_a_cover_sheet_need_not_have_the_stated_rows_and_columns(tmp_path):
    rows = [["Prices"], [], ["Day", "ALFA", "BRAVO"], *map(list, zip(DAYS, ALFA, BRAVO, strict=True))]
    path = write_workbook(
        tmp_path, {"Cover": [["Made-up figures"]], "Notes": [["One"], ["Two"], ["Three"]], "Data": rows}
    )
    data = read(path, header_row=3, date_column="Day", skip_columns=("BRAVO",))
    assert_holds(data, {"ALFA": ALFA})
    assert data.notes == ()


def test_a_repeated_row_does_not_make_row_numbers_the_assets(tmp_path):
    rows = export("", "{d},ALFA,{a}|{d},BRAVO,{b}", "2024-03-18,ALFA,43").splitlines()
    text = "id,date,ticker,close\n" + "".join(f"{number},{row}\n" for number, row in enumerate(rows))
    with pytest.raises(AmbiguousInputError, match="ALFA has two values for 2024-03-18"):
        read(write(tmp_path, text))
