import pytest

from dempo_engine.common.errors import AmbiguousInputError, InputError
from dempo_engine.data.settings import AssetTableSettings
from dempo_engine.mandate.io.asset_table import read_asset_table
from dempo_engine.mandate.settings import AssetRow
from dempo_engine.study.file import open_study
from dempo_engine.study.file_preview import preview_asset_table
from tests.data.files import export, read, write, write_workbook


@pytest.fixture
def data(tmp_path):
    text = export("Name,ALFA,BRAVO,NA,007\nISIN,XX01,XX02,XX03,XX04", "{d},{a},{b},5.5,7.5")
    return read(write(tmp_path, text, "prices.csv"))


@pytest.fixture
def table(tmp_path, data):
    return lambda text, **settings: read_asset_table(
        write(tmp_path, text), data, AssetTableSettings(**settings)
    )


def weights(table):
    return {row.name: pytest.approx(row.current) for row in table.rows}


def test_the_documented_columns(table):
    read = table(
        """
        asset,sector,size,current,min_weight,max_weight,buy_in,min_trade,cost,price,lot_size,locked,rating
        alfa ,Banks,Mid,0.25,-0.1,1.5,0.01,0.005,0.001,40.5,100,yes,1
        NA,banks,,,,,,,,,,,2
        007,Banks,NA,0.75,,,,,,,,no,
        """
    )
    first = AssetRow(
        name="ALFA",
        current=0.25,
        min_weight=-0.1,
        max_weight=1.5,
        buy_in=0.01,
        min_trade=0.005,
        cost=0.001,
        price=40.5,
        lot_size=100,
        locked=True,
        labels={"sector": "Banks", "size": "Mid", "rating": "1"},
    )
    assert read.rows == (
        first,
        AssetRow(name="NA", labels={"sector": "Banks", "rating": "2"}),
        AssetRow(name="007", current=0.75, labels={"sector": "Banks", "size": "NA"}),
    )
    assert (read.classifications, read.unmatched, read.value) == (("sector", "size", "rating"), (), None)


BOOKS = {
    "abbreviated values": "Instrument,Qty.,LTP,Cur. val\nALFA,30,100,3000\nBRAVO,20,300,6000\nCash,,,1000",
    "abbreviated weights": "Code,Part. (%)\nALFA,30\nBRAVO,60\nCash,10",
    "weights": "asset,weight\nALFA,0.3\nBRAVO,0.6\nCash,0.1",
    "percents": "Titel;Gewicht\nALFA;30,0\nBRAVO;60,0\nLiquidität;10,0\nSumme;100,0",
    "percent signs": (
        "Holdings at 18 Mar 2024\n\nTicker\tAllocation\nALFA\t30%\nBRAVO\t60%\nEUR\t10%\n\nSource: custodian"
    ),
    "values by code": (
        "ISIN;Libellé;Valorisation\nXX01;Alfa SA;3 000,00 €\nXX02;Bravo SA;6 000,00 €\n;Espèces;1 000,00 "
        "€\n;Total;10 000,00 €"
    ),
    "quantities and prices": "Symbol,Shares,Last Price\nALFA,100,30\nBRAVO,10,600\nCASH,1000,",
    "sections and subtotals": (
        "Name,Market Value\nBanks,\nALFA,3000\nTotal Banks,3000\nEnergy,\nBRAVO,6000\nTotal "
        "Energy,6000\nCash,1000\nGrand Total,10000"
    ),
    "two accounts": """
        Account Number,Symbol,Description,Quantity,Last Price,Current Value,Today's Gain/Loss Dollar,Cost,Type
        X1,MMKXX**,HELD IN MONEY MARKET,,,"$1,000.00",,,Cash,
        X1,ALFA,ALFA INC,50,$30.00,"$1,500.00",-$3.00,"$1,200.00",Cash,
        X2,ALFA,ALFA INC,50,$30.00,"$1,500.00",-$3.00,"$1,100.00",Margin,
        X2,BRAVO,BRAVO CORP,10,$600.00,"$6,000.00",+$8.00,"$5,000.00",Cash,

        "The figures are for information only, and may be delayed."
        """,
    "title, cash and total": """
        "Positions for account 123 as of 09:13 PM ET, 03/18/2024","",""

        "Symbol","Description","Qty (Quantity)","Price","Mkt Val (Market Value)","% of Acct (% of Account)"
        "ALFA","ALFA INC","100","$30.00","$3,000.00","30%"
        "BRAVO","BRAVO CORP","10","$600.00","$6,000.00","60%"
        "Cash & Cash Investments","--","--","--","$1,000.00","10%"
        "Account Total","--","--","--","$10,000.00","--"
        """,
    "percents of each account": """
        Account,Symbol,Current Value,Percent Of Account
        X1,ALFA,3000,75%
        X1,Cash,1000,25%
        X2,BRAVO,6000,100%
        """,
    "cash by its class": "Ticker,Asset Class,Market Value\nALFA,Equity,3000\nBRAVO,Equity,6000\nXQ,Cash,1000",
    "cash by its description, above footnotes": """
        Symbol,Description,Current Value
        MMKXX**,HELD IN MONEY MARKET,1000
        ALFA,ALFA INC,3000
        BRAVO,BRAVO CORP,6000

        For information only.
        Figures may be delayed.
        Downloaded on Monday.
        """,
    "a currency by its name, and a money fund": (
        "Name,Ticker,Weight\nALFA INC,ALFA,30\nBRAVO INC,BRAVO UW,60\nUS DOLLAR,-,4\nXYZ TRSY OBLIG INST,,6"
    ),
    "a future worth nothing": "Ticker,Market Value,Notional\nALFA,3000,\nBRAVO,6000,\nUSD,1000,\nXXM4,0,900",
    "a bond priced per 100": (
        "Symbol,Description,Quantity,Price\nALFA,Alfa Inc,100,30\nBRAVO,Bravo 4.5% 2031,8000,75\nCash,,1000,"
    ),
    "face values": "Symbol,Par value,Price\nALFA,3125,96\nBRAVO,6000,100\nCash,1000,",
    "a value under an unknown heading": (
        "Symbol,Units,Price,Worth\nALFA,100,30,3000\nBRAVO,6000,100,6000\nCash,,,1000"
    ),
    "cash in its subtotal only": (
        "Symbol,Ending Value\nALFA,3000\nBRAVO,6000\nSubtotal,9000\nCASH,N/A\nSubtotal of core,1000"
    ),
    "sums below, out of line": """
        Stück / Nom.;Bezeichnung;WKN;Typ;Börse;Akt. Kurs;Wert in EUR
        100;ALFA;A1;Aktie;X;30,00;3.000,00
        10;BRAVO;B2;Aktie;X;600,00;6.000,00
        ;Bankaccount;;;;;1.000,00

        Depotwert;EUR;10.000,00
        """,
    "statement of many tables": """
        Statement,Header,Field Name,Field Value
        Statement,Data,Title,Activity Statement
        Trades,Header,DataDiscriminator,Symbol,Date/Time,Quantity,Price,Value
        Trades,Data,Order,ALFA,2024-03-01,5,30,150
        Open Positions,Header,DataDiscriminator,Symbol,Quantity,Close Price,Value
        Open Positions,Data,Summary,ALFA,100,30,3000
        Open Positions,Data,Lot,ALFA,100,30,3000
        Open Positions,Data,Summary,BRAVO,10,600,6000
        Open Positions,Data,Summary,USD,1000,1,1000
        Open Positions,Total,,,,,10000
        Dividends,Data,USD,ALFA,12
        """,
}


@pytest.mark.parametrize("shape", BOOKS)
def test_holdings_in_any_form(shape, table):
    read = table(BOOKS[shape])
    assert weights(read) == {"ALFA": 0.3, "BRAVO": 0.6}
    assert (read.cash, read.unmatched) == (pytest.approx(0.1), ())
    assert read.value in (None, 10_000)
    assert all(row.cost is None for row in read.rows)


def test_values_in_several_currencies_are_not_added_up(table):
    text = "Symbol,Currency,Quantity,Price,Value\nALFA,USD,100,30,3000\nBRAVO,JPY,10,700,7000"
    with pytest.raises(InputError, match=r"several currencies \(JPY and USD\).*`holdings`"):
        table(text)
    assert weights(table(text, holdings="value")) == {"ALFA": 0.3, "BRAVO": 0.7}
    assert weights(table(text.replace("Value", "Value in USD"))) == {"ALFA": 0.3, "BRAVO": 0.7}
    assert weights(table(text.replace("7000", "1000"))) == {"ALFA": 0.75, "BRAVO": 0.25}


@pytest.mark.parametrize(
    "text",
    [
        "asset,value\nALFA,400\nBRAVO,350\nCash,250",
        "asset,quantity,price\nALFA,10,40\nBRAVO,1,350\nCash,250,",
        "asset,weight,value\nALFA,40%,400\nBRAVO,35%,350",
    ],
)
@pytest.mark.parametrize(("value", "way"), [(1200, "in"), (800, "out")])
def test_amounts_stay_as_they_are_under_another_portfolio_value(table, text, value, way):
    read = table(text).at_value(value)
    assert weights(read) == {"ALFA": 400 / value, "BRAVO": 350 / value}
    assert f"200.00 counts as cash paid {way}" in read.notes[-1]
    with pytest.raises(InputError, match=r"1,000\.00, but the portfolio value is 1,000,000\.00"):
        table(text).at_value(1e6)


def test_weights_alone_fit_any_portfolio_value(table):
    assert weights(table("asset,weight\nALFA,0.4").at_value(1e6)) == {"ALFA": 0.4}


def test_figures_for_exposures_are_kept_in_one_form(table):
    read = table(
        """
        asset;market value;issuer;esg;duration;yield;currency:USD;currency:EUR;Gain/Loss
        ALFA;600;ALFA;33,1;1.234,5;4,25%;32%;68%;12
        BRAVO;300;ALFA;n/a;7;3%;1;0;-3
        NA;50;NA;5;soon;;;;1
        007;50;007;6;2;;;;1
        """
    )
    assert list(read.rows[0].labels.items()) == [
        *(("issuer", "ALFA"), ("esg", "33.1"), ("duration", "1234.5"), ("yield", "0.0425")),
        *(("currency:USD", "0.32"), ("currency:EUR", "0.68")),
    ]
    assert (read.rows[1].label("esg"), read.rows[2].label("duration")) == ("", "soon")


def test_benchmark_weights_show_their_own_unit(table):
    row = table("asset,Index weight,Max active weight,Trade limit\nALFA,2.5,5%,1%\nBRAVO,97.5,,").rows[0]
    assert (row.benchmark_weight, row.max_active, row.max_trade) == (0.025, 0.05, 0.01)
    row = table("asset,benchmark_weight,max_weight\nALFA,0.4,50\nBRAVO,0.6,70").rows[0]
    assert (row.benchmark_weight, row.max_weight) == (0.4, 0.5)


def test_the_former_headings_are_still_known(table):
    row = table("Asset,Held now,Must hold at least,May hold at most\nALFA,0.3,0.1,0.4").rows[0]
    assert row == AssetRow(name="ALFA", current=0.3, min_weight=0.1, max_weight=0.4)


def test_a_share_class_matches_however_it_is_marked(tmp_path):
    data = read(write(tmp_path, export("Date,ALFA-B,BRAVO", "{d},{a},{b}"), "prices.csv"))
    book = read_asset_table(write(tmp_path, "asset,current\nALFA/B,0.4\nBRAVO,0.5\nALFA.A,0.1"), data)
    assert (weights(book), book.unmatched) == ({"ALFA-B": 0.4, "BRAVO": 0.5}, ("ALFA.A",))


def test_quantities_are_valued_at_the_last_prices(table):
    read = table("asset,quantity\nALFA,100\nNA,200")
    assert weights(read) == {"ALFA": 4200 / 5300, "NA": 1100 / 5300}
    assert (read.value, read.rows[0].price) == (5300, 42)


def test_a_price_in_pence_is_brought_to_the_currency_of_the_values(table):
    assert table("asset,quantity,price,value\nALFA,100,4050,4050\nNA,10,5.5,55").rows[0].price == 40.5


def test_what_does_not_match_is_listed_with_its_weight(table):
    read = table("asset,value\nALFA,50\nALFFA,20\nTotal SE,10\nAlfa Total Return Fund,20")
    assert read.unmatched == ("ALFFA", "Total SE", "Alfa Total Return Fund")
    assert (weights(read), read.unmatched_weight) == ({"ALFA": 0.5}, pytest.approx(0.5))
    assert table("asset,sector\nALFA,Banks\nCARLO,Energy").unmatched == ("CARLO",)


@pytest.fixture
def study(tmp_path, data):
    def open_with(book, settings=""):
        write(tmp_path, book, "book.csv")
        text = '[data]\nfile = "prices.csv"\n[mandate]\nassets = "book.csv"\n[mandate.assets_format]\n'
        own, read = open_study(write(tmp_path, text + settings, "study.toml"))
        return (
            {row.name: pytest.approx(row.current) for row in own.mandate.assets},
            own.mandate.value,
            read.notes,
        )

    return open_with


@pytest.mark.parametrize(
    ("settings", "due", "value"),
    [
        ("", {"ALFA": 0.8}, 1000),
        ('unmatched = "cash"', {"ALFA": 0.8}, 1000),
        ('unmatched = "leave-out"', {"ALFA": 1}, 800),
        ('leave_out = ["loan"]', {"ALFA": 1}, 800),
        ('as_cash = ["X1"]', {"ALFA": 0.8}, 1000),
        ('match = { Loan = "bravo" }', {"ALFA": 0.8, "BRAVO": 0.2}, 1000),
        ('match\u00a0=\u00a0{ "Loan\u00a0" = "BRAVO" }\u202f', {"ALFA": 0.8, "BRAVO": 0.2}, 1000),
    ],
)
def test_an_unmatched_row_does_not_stop_a_study(study, settings, due, value):
    held, worth, notes = study("Name,Code,Market value\nALFA,X0,800\nLoan,X1,200", settings)
    assert (held, worth) == (due, value)
    assert "Loan" in " ".join(notes)


@pytest.mark.parametrize(
    ("book", "settings", "words"),
    [
        ("ticker,weight\nALFA,0.9\nBRAVVO,0.1", "", 'Did you mean "BRAVO"'),
        ("ticker,weight\nALFA,0.4\nLoan,0.6", "", "60.00% of the portfolio"),
        ("asset,current\nALFA,0.9\nLoan,0.1", "", "as_cash"),
        ("ticker,weight,max_weight\nALFA,0.9,\nLoan,0.1,0.2", "", "does not have"),
        ("ticker,weight\nALFA,0.9\nLoan,0.1", 'unmatched = "refuse"', "does not have"),
        ("ticker,weight\nALFA,0.9\nLoan,0.1", 'match = { Loan = "BRAV" }', 'Did you mean "BRAVO"'),
    ],
)
def test_an_unmatched_row_that_may_be_a_slip_is_refused(study, book, settings, words):
    with pytest.raises(InputError, match=words):
        study(book, settings)


def test_a_ticker_of_another_market_is_not_matched(tmp_path):
    data = read(write(tmp_path, export("Date,ALFA.L,BRAVO", "{d},{a},{b}"), "prices.csv"))
    book = read_asset_table(
        write(tmp_path, "ticker,weight\nALFA US,.1\nALFA LN,.2\nBRAVO,.3\nBRAVO AU,.4"), data
    )
    assert (weights(book), book.unmatched) == ({"ALFA.L": 0.2, "BRAVO": 0.3}, ("ALFA US", "BRAVO AU"))


def test_tickers_match_without_their_exchange(table):
    assert weights(table("Ticker,Weight\nALFA IM Equity,0.4\nBRAVO.MI,0.6")) == {"ALFA": 0.4, "BRAVO": 0.6}


def test_limits_in_percent_and_basis_points(table):
    row = table('Asset,Max weight,"If held, at least (%)",Cost (bps),Forecast\nALFA,10,0.5,15,6.5%').rows[0]
    assert (row.max_weight, row.buy_in, row.cost, row.expected_return) == (0.1, 0.005, 0.0015, 0.065)


@pytest.mark.parametrize(
    ("text", "option", "choice", "expected"),
    [
        ("asset,holding\nALFA,300\nBRAVO,100", "holdings", "value", {"current": 0.75}),
        ("asset,max_weight,buy_in\nALFA,10,0.5", "unit", "percent", {"max_weight": 0.1, "buy_in": 0.005}),
        ("asset;lot_size\nALFA;1.000\nBRAVO;500", "decimal", "comma", {"lot_size": 1000}),
    ],
)
def test_two_readings_are_asked_about(table, text, option, choice, expected):
    with pytest.raises(AmbiguousInputError, match="assets_format") as asked:
        table(text)
    assert asked.value.option == option
    row = table(text, **{option: choice}).rows[0]
    assert {key: getattr(row, key) for key in expected} == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("asset,max_wieght\nALFA,0.1", 'Did you mean "max_weight"'),
        ("asset,current\nALFA,0.5\nBRAVO,O.5", r"B3 \(current of BRAVO\)"),
        ("asset,current\nALFA,0.5\nalfa,0.5", "rows 2 and 3"),
        ("asset,buy_in\nALFA,-0.1", "cannot be negative"),
        ("asset,current\nALFA,0,5\nBRAVO,0,5", "row 2 has 3 cells"),
        ("asset,quantity\nALFA,5\nCARLO,5", "no price for CARLO"),
        ("asset,quantity,currency\nALFA,5,EUR\nBRAVO,5,USD", "several currencies"),
        ("asset,value\nALFA,5\nBRAVO,7\n,12", "sum of all the other rows"),
        ("asset,value,currency\nALFA,5,EUR\nBRAVO,500,JPY", "several currencies"),
        ("asset,value\nALFA,$5\nBRAVO,500 JPY", r"several currencies \(JPY and USD"),
        ("asset,value\nALFA,40%\nBRAVO,500", "B2 holds .40%., a share where an amount is due"),
        ("asset,lock\nALFA,perhaps", "yes or no"),
        ("asset,current\n", "no table of assets"),
    ],
)
def test_slips_are_refused(table, text, words):
    with pytest.raises(InputError, match=words):
        table(text)


@pytest.mark.parametrize(
    ("heading", "key"),
    [
        ("max grade", "max_trade"),
        ("max_activ", "max_active"),
        ("Benchmark height", "benchmark_weight"),
        ("Minimum grade", "min_trade"),
    ],
)
def test_a_heading_that_release_1_0_took_is_still_taken_but_pointed_out(table, heading, key):
    read = table(f"asset,{heading}\nALFA,3\nBRAVO,4")
    assert read.rows[0] == AssetRow(name="ALFA", labels={heading: "3"})
    assert any(f'"{heading}"' in note and f'Did you mean "{key}"' in note for note in read.notes)
    assert not table(f"asset,{heading}\nALFA,3\nBRAVO,4", labels=(heading,)).notes


def test_the_sheet_with_the_assets_is_found_and_previewed(tmp_path, data):
    sheets = {
        "Notes": [["Name", "Value"], ["Fund", "Alfa"]],
        "Book": [[], [None, "Name", "Weight (%)"], [None, "ALFA", 0.4], [None, "007", 0.6]],
    }
    path = write_workbook(tmp_path, sheets)
    assert weights(read_asset_table(path, data)) == {"ALFA": 0.4, "007": 0.6}
    shown = preview_asset_table(path, data, AssetTableSettings())
    assert (shown.guesses["sheet"], shown.guesses["holdings"], shown.cells[2]) == (
        "Book",
        "weight",
        ("", "ALFA", "0.4"),
    )


@pytest.mark.parametrize(
    ("above", "value"),
    [
        ("Total cash:,200", 1000),
        ("Cash dividends,200", 800),
        ("Cash,€200", 800),
        ("Cash,150\nCash held,50", 800),
    ],
)
def test_one_plain_balance_above_the_table_is_cash(table, above, value):
    read = table(f"{above}\n\nCode,Units held,Value (£)\nALFA,10,300\nBRAVO,1,500")
    assert (read.value, weights(read)) == (value, {"ALFA": 300 / value, "BRAVO": 500 / value})
    assert ("was not counted" in " ".join(read.notes)) == (value == 800)
