"""Oddities of real exports, with made-up figures."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from dempo_engine.common.errors import AmbiguousInputError, InputError
from tests.data.files import ALFA, BRAVO, DAYS, assert_holds, export, read, write

BOTH = {"ALFA": ALFA, "BRAVO": BRAVO}

TWO_ASSETS = {
    "date once a group": export("Date,Ticker,Close", "{d},ALFA,{a}|,BRAVO,{b}"),
    "date on a line of its own": export("Date,Ticker,Close", "{d},,|,ALFA,{a}|,BRAVO,{b}|,Total,1.5"),
    "adjusted after the field": export(
        "price.close,price.adjusted,ref.date,ticker", "1.5,{a},{d},ALFA|2.5,{b},{d},BRAVO"
    ),
    "numbered repeats of a field": export(
        "Date,Adj Close,Adj Close.1,Close,Close.1\n,ALFA,BRAVO,ALFA,BRAVO", "{d},{a},{b},1.5,2.5"
    ),
    "row numbers under the labels": "Price,Date,Close,Close\nTicker,,ALFA,BRAVO\n"
    + "".join(f"{row},{DAYS[row]},{ALFA[row]},{BRAVO[row]}\n" for row in range(4)),
    "unknown fields after the name": export(
        "Name,ALFA - TOT RETURN IND,ALFA - PER,BRAVO - TOT RETURN IND,BRAVO - PER", "{d},{a},9.5,{b},8.5"
    ),
    "a moving average": export("Date,ALFA - Last,BRAVO - Last,ALFA - SMAVG (15)", "{d},{a},{b},40.1"),
    "a row of units": export("Unit:,Currency,Currency\nTime Period,ALFA,BRAVO", "{d},{a},{b}"),
    "units in brackets": export(",ALFA,BRAVO\n,($/bbl),($/troy oz)", "{d},{a},{b}"),
    "a printed frame": export("     ALFA  BRAVO\nDate", "{d}  {a}  {b}"),
    "each line in one cell": export('"Date,""ALFA"",""BRAVO"""', '"{d},""{a}"",""{b:,}"""'),
    "empty cells of another separator": export("Date,ALFA,BRAVO;;", "{d},{a},{b};;"),
    "events among the prices": export(
        "Date,ALFA,BRAVO\n2024-03-14,2:1 Stock Split,0.2 Dividend", "{d},{a},{b}"
    ),
}


@pytest.mark.parametrize("shape", TWO_ASSETS)
def test_two_assets(shape, tmp_path):
    assert_holds(read(write(tmp_path, TWO_ASSETS[shape])), BOTH)


@pytest.mark.parametrize(
    "headings",
    [
        "Schluss*,Ber. Schluss**,Hoch",
        "Clôture*,Cours de clôture ajusté**,Élevé",
        "ouv,clot,haut",
        "开盘,收盘,最高",
        "Max,Ultimo,Min",
        "BEST_EPS,PX_LAST,EQY_BETA",
        "MA20,Close,MA50",
        "Value_Without_Dividends,Value_With_Dividends,Volume",
    ],
)
def test_the_middle_field_is_read(headings, tmp_path):
    path = write(tmp_path, export(f"Date,{headings}", "{d},1.5,{a},2.5"), "ALFA.csv")
    assert_holds(read(path), {"ALFA": ALFA})


@pytest.mark.parametrize(
    "spelling",
    [
        "{d:%d/%m/%Y} 17.30.00",
        "{d:%d-%b-%y} 12.00.00.000000 AM",
        "{d:%a %b %d %Y} 00:00:00 GMT+0100 (Central European Standard Time)",
        "X{d:%Y.%m.%d}",
        "2024-03-01/{d}",
        "Return 2024-03-01 to {d} USD",
    ],
)
def test_spellings_of_the_date(spelling, tmp_path):
    assert_holds(read(write(tmp_path, export("Date,ALFA,BRAVO", spelling + ",{a},{b}"))), BOTH)


@pytest.mark.parametrize(
    "lines",
    [
        ["Date,ALFA", "2023.09,{}", "2023.1,{}", "2023.11,{}"],
        ["Index ALFA", "Sep 2023 {}", "Oct 2023 {}", "Nov 2023 {}"],
    ],
)
def test_spellings_of_the_month(lines, tmp_path):
    months = [date(2023, 9, 30), date(2023, 10, 31), date(2023, 11, 30)]
    assert_holds(read(write(tmp_path, "\n".join(lines).format(*ALFA))), {"ALFA": ALFA[:3]}, days=months)


@pytest.mark.parametrize("label", ["16:00", "#NAME?"])
def test_undated_prices_under_the_headings_are_not_names(label, tmp_path):
    data = read(
        write(tmp_path, export(f",ALFA,BRAVO\nDates,PX_LAST,PX_LAST\n{label},40.1,999.5", "{d},{a},{b}"))
    )
    assert_holds(data, BOTH)
    assert any("without a date: row 3" in note for note in data.notes)


def test_one_missing_date_among_stacked_rows_is_still_a_slip(tmp_path):
    text = export("Date,Ticker,Close", "{d},ALFA,{a}|{d},BRAVO,{b}").replace(f"{DAYS[1]},ALFA", ",ALFA")
    with pytest.raises(InputError, match="A4 has no date"):
        read(write(tmp_path, text))


def test_names_that_sound_like_fields(tmp_path):
    assert read(write(tmp_path, export("Date,PX,LOW,TRI", "{d},{a},{b},7.5"))).assets == ("PX", "LOW", "TRI")
    text = "Date,Low,Mid,High\n2024-01,0.01,-0.02,-0.03\n2024-02,-0.02,0.01,0.04\n2024-03,0.03,0.02,-0.01"
    assert read(write(tmp_path, text)).assets == ("Low", "Mid", "High")


def test_repeated_names_keep_the_order_of_their_columns(tmp_path):
    rows = "".join(f"20240{month} {month}.1 -{month}.2 {month}.3 -{month}.4\n" for month in range(1, 7))
    data = read(write(tmp_path, "  Low  High  Low  High\n" + rows), kind="returns")
    assert data.assets == ("Low", "High", "Low (2)", "High (2)")
    np.testing.assert_allclose(data.values[0], [0.011, -0.012, 0.013, -0.014])


def test_a_letter_in_place_of_a_first_return(tmp_path):
    text = "PERMNO,Names Date,Returns\n7,20240131,C\n7,20240229,0.02\n8,20240131,-0.01\n8,20240229,0.03"
    np.testing.assert_array_equal(read(write(tmp_path, text)).values, [[np.nan, -0.01], [0.02, 0.03]])


@pytest.fixture
def bars():
    random = np.random.default_rng(2)
    closes = (50 + random.normal(0, 0.5, 41).cumsum()).round(2)
    opens, closes = (closes[:-1] + random.normal(0, 0.15, 40)).round(2), closes[1:]
    figures = {
        "Avaus": opens,
        "Ylin": np.maximum(opens, closes) + 0.1,
        "Alin": np.minimum(opens, closes) - 0.1,
        "Päätös": closes,
        "Vaihto": random.lognormal(12, 0.4, 40).round(),
    }
    return pd.DataFrame(figures, pd.bdate_range("2024-01-01", periods=40))


def test_bars_and_volumes_are_known_by_their_figures(bars, tmp_path):
    assert read(write(tmp_path, bars[["Päätös", "Vaihto"]].to_csv())).assets == ("Päätös",)
    for text in (bars.to_csv(), bars.to_csv(header=False), bars.iloc[::-1, [3, 0, 1, 2, 4]].to_csv()):
        assert_holds(read(write(tmp_path, text, "ALFA.csv")), {"ALFA": bars["Päätös"]}, days=bars.index.date)


def test_a_fifth_price_may_be_the_adjusted_close(bars, tmp_path):
    bars["Oikaistu"] = (0.9 * bars["Päätös"]).round(2)
    path = write(tmp_path, bars.to_csv(), "ALFA.csv")
    with pytest.raises(AmbiguousInputError, match="--value-column Oikaistu"):
        read(path)
    assert_holds(read(path, value_column="Oikaistu"), {"ALFA": bars["Oikaistu"]}, days=bars.index.date)


def test_stacked_bars_without_headings(bars, tmp_path):
    stacked = pd.concat({"ALFA": bars, "BRAVO": 2 * bars})
    closes = {"ALFA": bars["Päätös"], "BRAVO": 2 * bars["Päätös"]}
    assert_holds(read(write(tmp_path, stacked.to_csv(header=False))), closes, days=bars.index.date)
    with pytest.raises(AmbiguousInputError, match="Column D"):
        read(write(tmp_path, stacked.iloc[:, :2].to_csv(header=False)))


def test_names_that_are_numbers_under_a_title(tmp_path):
    data = read(write(tmp_path, export("Bond indices\nMaturity,0.5,1.5", "{d},{a},{b}")))
    assert_holds(data, {"0.5": ALFA, "1.5": BRAVO})
    assert not data.notes
