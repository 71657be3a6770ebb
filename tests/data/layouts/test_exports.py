"""Made-up figures in the shapes that vendors export."""

from datetime import date

import numpy as np
import pytest

from tests.data.files import ALFA, BRAVO, DAYS, GAP, assert_holds, export, read, write, write_workbook

BOTH = {"ALFA": ALFA, "BRAVO": BRAVO}

TWO_ASSETS = {
    "fields above tickers": export(
        "Price,Adj Close,Adj "
        "Close,Close,Close,Volume,Volume\nTicker,ALFA,BRAVO,ALFA,BRAVO,ALFA,BRAVO\nDate,,,,,,",
        "{d},{a},{b},1.5,2.5,900,800",
    ),
    "merged fields above tickers": export(
        ",Open,,Close,\n,ALFA,BRAVO,ALFA,BRAVO\nDate,,,,", "{d},1.5,2.5,{a},{b}"
    ),
    "merged tickers above fields": export(
        ",ALFA,,BRAVO,\nDate,Close,Volume,Close,Volume", "{d},{a},900,{b},800"
    ),
    "tuples": export(
        "Date,\"('Close', 'ALFA')\",\"('Close', 'BRAVO')\",\"('High', 'ALFA')\",\"('High', 'BRAVO')\"",
        "{d},{a},{b},1.5,2.5",
    ),
    "dotted fields": export(
        '"","ALFA.Close","ALFA.Volume","ALFA.Adjusted","BRAVO.Close","BRAVO.Volume","BRAVO.Adjusted"',
        '"{d}",1.5,900,{a},2.5,800,{b}',
    ),
    "field first": export("Date,Close_ALFA,Volume_ALFA,Close_BRAVO,Volume_BRAVO", "{d},{a},900,{b},800"),
    "terminal wizard": export(
        "Start Date,3/13/2024,\nEnd Date,3/18/2024,\n,,\n,ALFA,BRAVO\n,Last Price,Last "
        "Price\nDates,PX_LAST,PX_LAST",
        "{d:%m/%d/%Y},{a},{b}",
    ),
    "total return beside last price": export(
        ",ALFA,,BRAVO,\nDates,PX_LAST,TOT_RETURN_INDEX_GROSS_DVDS,PX_LAST,TOT_RETURN_INDEX_GROSS_DVDS",
        "{d},1.5,{a},2.5,{b}",
    ),
    "request table": export(
        "Start,13/03/2024,\nEnd,18/03/2024,\nFrequency,D,\nName,ALFA - TOT RETURN IND,BRAVO - TOT RETURN "
        "IND\nCode,900001(RI),900002(RI)\nCURRENCY,E,U$",
        "{d:%d/%m/%Y},{a},{b}",
    ),
    "start dates among the headings": export(
        "Name,ALFA,BRAVO\nBase date,02/01/1995,17/06/2001", "{d},{a},{b}"
    ),
    "pairs without gaps": export("Date,ALFA,Date,BRAVO", "{d},{a},{d},{b}"),
    "pairs named over the dates": export("ALFA,PX_LAST,BRAVO,PX_LAST", "{d},{a},{d},{b}"),
    "pairs with the date last": export("ALFA,Date,BRAVO,Date", "{a},{d},{b},{d}"),
    "date last": export("ALFA,BRAVO,Date", "{a},{b},{d}"),
    "row numbers and calendar columns": export(
        ",Date,Year,Month,ALFA,BRAVO", "{d.day},{d},2024,3,{a},{b}"
    ).replace("\n18,", "\n16,"),
    "year, month and day apart": export("Year,Month,Day,ALFA,BRAVO", "{d.year},{d.month},{d.day},{a},{b}"),
    "no cell over the dates": export('"ALFA" "BRAVO"', '"{d}" {a} {b}'),
    "lined up with spaces": export(
        "Closing prices of two shares\n\nDate          ALFA     BRAVO", "{d:%d %b %Y}   {a:6.2f}   {b:7.2f}"
    ),
    "separator at each line end": export("Date,ALFA,BRAVO,", "{d},{a},{b},", newest_first=True),
    "two spellings of the date": export(
        '"DATE","TIME PERIOD","ALFA","BRAVO"', '"{d}","{d:%d %b %Y}","{a}","{b}"'
    ),
    "statistics beside": export("Date,ALFA,BRAVO,,Figure,ALFA", "{d},{a},{b},,Mean,0.5"),
    "returns beside": export("Date,ALFA,BRAVO,,Date,ALFA,BRAVO", "{d},{a},{b},,{d},-0.01,0.02"),
    "statistics above and below": export(
        "Summary\n,ALFA,BRAVO\nMean,41.1,1003.9\n\nDate,ALFA,BRAVO",
        "{d},{a},{b}",
        "Average,41.1,1003.9\n\n18/03/2024 17:30",
    ),
    "groups and units": export(",Banks,Energy\nDate,ALFA,BRAVO\n,EUR,USD", "{d},{a},{b}"),
    "a column of totals": "Date,ALFA,BRAVO,Total\n"
    + "".join(f"{d},{a},{b},{a + b}\n" for d, a, b in zip(DAYS, ALFA, BRAVO, strict=True)),
    "one section an asset": export("ALFA\nDate,Close,Volume", "{d},{a},900")
    + export("\nBRAVO\nDate,Close,Volume", "{d},{b},800"),
    "a table in a chat": export(
        "```\n¦ Date ¦ ALFA ¦ BRAVO ¦\n¦---¦---¦---¦", "¦ {d} ¦ {a} ¦ {b} ¦", "```"
    ).replace("¦", "|"),
    "a web page": export(
        "<html><body><table><tr><th>Date<th>ALFA<th>BRAVO",
        "<tr><td>{d:%b %d, %Y}</td><td>${a}</td><td><b>${b:,}</b></td>",
        "</table>",
    ),
    "stacked by date": export(
        "date,ticker,open,close,adjClose,divCash", "{d},ALFA,1.5,2.5,{a},0.0|{d},BRAVO,1.5,2.5,{b},0.0"
    ),
    "stacked in brackets": export(
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>,<OPENINT>",
        "ALFA,D,{d:%Y%m%d},000000,1.5,{a},900,0|BRAVO,D,{d:%Y%m%d},000000,1.5,{b},800,0",
    ),
    "stacked with a field column": export(
        "id,date,field,value", "ALFA,{d},PX_VOLUME,900|ALFA,{d},PX_LAST,{a}|BRAVO,{d},PX_LAST,{b}"
    ),
    "a field column beside the assets": export(
        "Date,Field,ALFA,BRAVO", "{d},Volume,900,800|{d},Close,{a},{b}"
    ),
    "data types in brackets": export("Code,ALFA(P),ALFA(RI),BRAVO(P),BRAVO(RI)", "{d},1.5,{a},2.5,{b}"),
    "an empty row among the headings": export(
        "Price,Close,Close,Low,Low\n\nTicker,ALFA,BRAVO,ALFA,BRAVO", "{d},{a},{b},1.5,2.5"
    ),
    "a title over pairs": export("Prices\n\nALFA,,,BRAVO,\nDate,Close,,Date,Close", "{d},{a},,{d},{b}"),
    "serial numbers under a name": "Name,ALFA,BRAVO\nCURRENCY,E,E\n"
    + "".join(f"{45351 + d.day},{a},{b}\n" for d, a, b in zip(DAYS, ALFA, BRAVO, strict=True)),
    "stacked under unknown headings": export("Wann;Was;Wieviel", "{d};ALFA;{a}|{d};BRAVO;{b}"),
    "statistical office": export(
        "KEY,FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS", "ALFA,D,{d},{a},A,4|BRAVO,D,{d},{b},A,4"
    ),
    "index provider": export("Date;Symbol;Indexvalue;", "{d:%d.%m.%Y};ALFA;{a};|{d:%d.%m.%Y};BRAVO;{b};"),
    "assets in rows, with more about them": "\n".join(
        [
            "Fund prices,,\nRows:,2,,,,7",
            "Name,ISIN,Inception,Size," + ",".join(f"{d:%d/%m/%Y}" for d in DAYS) + ",YTD",
            "ALFA,XX0000000001,01/05/2001,350," + ",".join(map(str, ALFA)) + ",3.5",
            "BRAVO,XX0000000002,21/07/2010,90," + ",".join(map(str, BRAVO)) + ",1.5",
            "Average,,,220,519.5,522.75,525.375,522.375",
        ]
    ),
    "assets and fields in rows": "\n".join(
        ["Ticker,Field," + ",".join(map(str, DAYS))]
        + [f"{name},Volume,9,8,7,9\n{name},Close," + ",".join(map(str, own)) for name, own in BOTH.items()]
    ),
}


@pytest.mark.parametrize("shape", TWO_ASSETS)
def test_two_assets(shape, tmp_path):
    assert_holds(read(write(tmp_path, TWO_ASSETS[shape])), BOTH)


ONE_ASSET = {
    "ALFA.csv": export("Date,Open,High,Low,Close,Adj Close,Volume", "{d},1.5,1.5,1.5,2.5,{b},900"),
    "ALFA Historical Data.csv": export(
        '"Date","Price","Open","High","Low","Vol.","Change %"',
        '"{d:%m/%d/%Y}","{b:,}","1.50","1.50","1.50","1.2M","-0.25%"',
        newest_first=True,
    ),
    "HistoricalData_ALFA.csv": export(
        "Date,Close/Last,Volume,Open,High,Low", "{d:%m/%d/%Y},${b},900,$1.5,$1.5,$1.5"
    ),
    "daily_adjusted_ALFA.csv": export(
        "timestamp,open,close,adjusted_close,volume,dividend_amount,split_coefficient",
        "{d},1.5,2.5,{b},900,0.0,1.0",
    ),
    "ALFA_d.csv": export("Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen", "{d},1.5,1.5,1.5,{b},900"),
    "ALFA.txt": export(
        "Historique des cours\n\nDate\tOuverture\tPlus haut\tClôture\tVolume",
        "{d:%d/%m/%Y}\t1.5\t1.5\t{b} €\t900",
    ),
    "ALFA.tsv": export(
        "As Of\tNAV per Share\tEx-Dividends\tShares Outstanding", "{d:%b %d, %Y}\t{b}\t--\t5,000,000"
    ),
    "ALFA.prn": export(
        "Price,Volume,%Volume\n100 - 110,5000,10%\n\nExchange Date,Close,Net,Low,Volume",
        "{d:%d-%b-%Y},{b},-0.5,1.5,900",
    ),
    "ALFA.dat": export("", "{d},{b}"),
    "security.csv": export("Security,ALFA\nCurrency,USD\nPeriod,D\n\nDate,PX_LAST,PX_VOLUME", "{d},{b},900"),
    "index.csv": export(
        "As of:,Mar 18 2024\n\nEffective date ,ALFA", "{d:%m/%d/%Y},{b}", "\nSource: an index provider."
    ),
    "history.csv": export(
        "Price,Close,High,Volume\nTicker,ALFA,ALFA,ALFA\nDate,,,", "{d} 00:00:00+01:00,{b},1.5,900"
    ),
}


@pytest.mark.parametrize("name", ONE_ASSET)
def test_one_asset(name, tmp_path):
    assert_holds(read(write(tmp_path, ONE_ASSET[name], name)), {"ALFA": BRAVO})


@pytest.mark.parametrize(
    "names",
    [
        ("NA", "007"),
        ("1E5", "TRUE"),
        ("7203", "6758"),
        ("LOW", "OPEN"),
        ("DAY", "VOL"),
        ("Value", "Growth"),
        ("Total", "SUM"),
        ("USD", "JPY"),
        ("MU", "SD"),
        ("Alfa Total Return", "High Yield"),
        ("Russell Value", "Russell Growth"),
        ("MSCI World", "MSCI World Value"),
        ("MAR", "DEC"),
    ],
)
def test_names_stay_names(names, tmp_path):
    first, second = names
    alfa = [price + 500 for price in ALFA]
    expected = {first: alfa, second: BRAVO}
    wide = f"Date,{first},{second}\n" + "".join(
        f"{d},{a},{b}\n" for d, a, b in zip(DAYS, alfa, BRAVO, strict=True)
    )
    assert_holds(read(write(tmp_path, wide)), expected)
    stacked = export("date,ticker,close", f"{{d}},{first},5{{a}}|{{d}},{second},{{b}}")
    assert_holds(read(write(tmp_path, stacked)), expected)


def test_research_returns_follow_the_permanent_code(tmp_path):
    path = write(
        tmp_path,
        """
        PERMNO,date,TICKER,COMNAM,DCLRDT,PRC,RET,vwretd
        10001,20240131,OLD,ALFA INC,,-10.5,C,0.01
        10001,20240229,OLD,ALFA INC,20240105,10.5,0.021,0.02
        10001,20240229,OLD,ALFA INC,20240110,10.5,0.021,0.02
        10001,20240328,ALFA,ALFA INC,,10.5,-0.013,-0.01
        10002,20240131,,BRAVO CO,,20.5,-0.034,0.01
        10002,20240229,BRAVO,BRAVO CO,,20.5,-66,0.02
        10002,20240328,BRAVO,BRAVO CO,,20.5,0.008,-0.01
        """,
    )
    data = read(path)
    days = [date(2024, 1, 31), date(2024, 2, 29), date(2024, 3, 28)]
    assert_holds(data, {"ALFA": [GAP, 0.021, -0.013], "BRAVO": [-0.034, GAP, 0.008]}, "returns", days)
    assert data.aliases["10002"] == "BRAVO"


def test_raw_prices_are_adjusted_by_their_factors(tmp_path):
    path = write(
        tmp_path,
        """
        gvkey,iid,datadate,tic,ajexdi,cshtrd,prccd,trfd
        001001,01,20240313,ALFA,2,900,100,1
        001001,01,20240314,ALFA,1,900,50,1.02
        001001,02,20240313,ALFA.B,1,900,20,
        001001,02,20240314,ALFA.B,1,900,21,
        """,
    )
    assert_holds(read(path), {"ALFA": [50, 51], "ALFA.B": [20, 21]}, days=DAYS[:2])


def test_factor_library_with_monthly_and_yearly_tables(tmp_path):
    path = write(
        tmp_path,
        """
        This file was created using the 202403 database.
        Missing data are indicated by -99.99 or -999.

        ,Mkt-RF,Lo 10,RF
        202310,   -3.19,  -99.99,    0.47
        202311,    8.84,   -0.12,    0.44
        202312,    4.85,    6.34,    0.43
        202401,   -0.71,   -5.09,    0.47

         Annual Factors: January-December
        ,Mkt-RF,Lo 10,RF
          2022,  -21.60,   -6.95,    1.43
          2023,   21.69,   -3.24,    4.95

        Copyright 2024
        """,
    )
    days = [date(2023, 10, 31), date(2023, 11, 30), date(2023, 12, 31), date(2024, 1, 31)]
    monthly = {
        "Mkt-RF": [-0.0319, 0.0884, 0.0485, -0.0071],
        "Lo 10": [GAP, -0.0012, 0.0634, -0.0509],
        "RF": [0.0047, 0.0044, 0.0043, 0.0047],
    }
    assert_holds(read(path), monthly, "returns", days)
    yearly = read(path, table=2)
    assert (yearly.frequency, yearly.values[0].tolist()) == ("yearly", [-0.216, -0.0695, 0.0143])


def test_fact_sheet_with_a_column_a_month(tmp_path):
    path = write(
        tmp_path,
        """
        Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,YTD
        2024,1.1%,-0.2%,,,,,,,,,,,0.9%
        2023,0.1%,0.2%,-0.3%,0.4%,0.5%,-0.6%,0.7%,0.8%,0.9%,-1.0%,1.1%,1.2%,4.0%
        """,
        "Alfa Fund.csv",
    )
    data = read(path)
    assert (data.assets, data.frequency, str(data.periods[-1])) == (("Alfa Fund",), "monthly", "2024-02-29")
    assert (data.values[:, 0] * 1000).round().tolist() == [1, 2, -3, 4, 5, -6, 7, 8, 9, -10, 11, 12, 11, -2]


def test_page_breaks_and_subtotals_do_not_end_a_table(tmp_path):
    lines = export("Date,ALFA,BRAVO", "{d},{a},{b}").splitlines()
    text = "\n".join([*lines[:3], "Subtotal,81.75,2002.75", "", "Page 2", lines[0], *lines[3:]])
    assert_holds(read(write(tmp_path, text)), BOTH)


def test_pairs_keep_their_own_dates_even_as_serial_numbers(tmp_path):
    rows = [
        ["ALFA", None, None, "BRAVO"],
        [DAYS[0], 40.5, None, 45365, 1004.25],
        [DAYS[1], 41.25, None, 45366, 1010],
        [DAYS[2], 40.75, None, 45369, 1002.75],
        [DAYS[3], 42],
    ]
    assert_holds(read(write_workbook(tmp_path, {"Sheet1": rows})), {"ALFA": ALFA, "BRAVO": [GAP, *BRAVO[1:]]})


def test_whole_prices_are_not_taken_for_serial_dates(tmp_path):
    prices = [45_100, 45_300, 45_350, 45_900]
    text = "Date,ALFA,BRAVO\n" + "".join(
        f"{d},{p},{b}\n" for d, p, b in zip(DAYS, prices, BRAVO, strict=True)
    )
    assert_holds(read(write(tmp_path, text)), {"ALFA": prices, "BRAVO": BRAVO})


def test_month_ends_of_different_markets_are_one_period(tmp_path):
    first = write(
        tmp_path, "Date,Close\n2024-01-31,10\n2024-02-29,11\n2024-03-28,12\n2024-04-30,13", "ALFA.csv"
    )
    second = write(
        tmp_path, "Date,Close\n2024-01-31,20\n2024-02-29,21\n2024-03-29,22\n2024-04-29,23", "BRAVO.csv"
    )
    days = [date(2024, 1, 31), date(2024, 2, 29), date(2024, 3, 29), date(2024, 4, 30)]
    assert_holds(read(first, second), {"ALFA": [10, 11, 12, 13], "BRAVO": [20, 21, 22, 23]}, days=days)


def test_files_continue_one_another(tmp_path):
    head, *rows = export("Date,ALFA,BRAVO", "{d},{a},{b}").splitlines()
    late, early = (
        write(tmp_path, "\n".join([head, *own]), f"{n}.csv") for n, own in enumerate((rows[1:], rows[:2]))
    )
    assert_holds(read(late, early), BOTH)


def test_files_with_the_same_unknown_heading_are_named_from_the_file(tmp_path):
    paths = [
        write(tmp_path, export("Date,Notering", line), name)
        for name, line in (("ALFA.csv", "{d},{a}"), ("BRAVO.csv", "{d},{b}"))
    ]
    assert_holds(read(*paths), BOTH)


def test_one_sheet_an_asset(tmp_path):
    sheets = {
        name: [["Date", "Close"], *map(list, zip(DAYS, own, strict=True))] for name, own in BOTH.items()
    }
    assert_holds(read(write_workbook(tmp_path, {"About": [["Closing prices"]], **sheets})), BOTH)


def test_names_written_once_over_their_rows(tmp_path):
    rows = [
        [name if day == DAYS[0] else None, day, price]
        for name, own in BOTH.items()
        for day, price in zip(DAYS, own, strict=True)
    ]
    assert_holds(
        read(write_workbook(tmp_path, {"Data": [["Instrument", "Date", "Price Close"], *rows]})), BOTH
    )


def test_numbered_periods_take_their_frequency_from_the_heading_or_the_analyst(tmp_path):
    rows = "".join(f"{n},{a},{b}\n" for n, (a, b) in enumerate(zip(ALFA, BRAVO, strict=True), 1))
    weeks = read(write(tmp_path, "Woche,ALFA,BRAVO\n" + rows))
    assert (weeks.frequency, weeks.periods.tolist(), weeks.assets) == (
        "weekly",
        [1, 2, 3, 4],
        ("ALFA", "BRAVO"),
    )
    path = write(tmp_path, ",ALFA,BRAVO\n" + rows)
    assert (read(path).frequency, read(path, frequency="monthly").frequency) == (None, "monthly")
    bare = read(write(tmp_path, export("ALFA,BRAVO", "{a},{b}")))
    np.testing.assert_array_equal(bare.values, weeks.values)
