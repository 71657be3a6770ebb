"""What each column of an asset table means, and its figures as decimals."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.names import name_key
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.cells.units import from_percent
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import EMPTY, MISSING, NUMBER, Grid, column_letters
from dempo_engine.data.reading.records import Records
from dempo_engine.data.reading.vocabulary import CURRENCY_CODES, heading_key
from dempo_engine.data.settings import AssetTableSettings
from dempo_engine.mandate.terms import ROW_KEYS, TERMS

FLAG_KEYS = ("locked", "excluded")
SHARE_KEYS = (
    "benchmark_weight",
    "max_active",
    "max_trade",
    "min_weight",
    "max_weight",
    "buy_in",
    "min_trade",
    "cost",
    "expected_return",
)

# Beside the fields of `AssetRow`: "quantity" and "value", which give weights. The best heading is first.
_OTHER_HEADINGS = {
    "current": "current weight, weight, weights, weighting, portfolio weight, allocation, "
    "percent of account, "
    "% of account, % of acct % of account, % of portfolio, percent of portfolio, % of nav, % of net assets, "
    "% of assets, % of total, gewicht, gewichtung, anteil, depotanteil, poids, ponderation, peso, weging, "
    "vikt, % of fund, % of funds, % of market value, % of mv, % of holdings, % of investments, % net assets, "
    "percent of net assets, percent of assets, percent of fund, percentage of fund, percentage of net "
    "assets, % to nav, % to net assets, fund weight, market weight, holding percent, portfolio %, % "
    "portfolio, market value weight, etf weight, percentage, wgt, part %",
    "value": "base market value, market value base, market value base currency, market value in base, base "
    "mv, base value, value base, position value in base, market value, ending value, ending market value, "
    "end value, closing value, fair value, market fair value, holding value, holdings value, mkt val, mkt "
    "val market value, mkt value, mv, current value, position value, total value, value, valuation, "
    "marktwert, kurswert, wert, aktueller wert, valeur de marche, valorisation, valeur, controvalore, valore "
    "di mercato, valore, valor de mercado, valor, marktwaarde, waarde, marknadsvarde, varde, verdi, "
    "cur val",
    "quantity": "quantity, qty, qty quantity, shares, shares held, number of shares, units, "
    "units held, no of shares, share quantity, shares par, shares par value, par value, par, face value, "
    "face amount, principal amount, nominal value, nominal, "
    "stuck, stucke, stuckzahl, stuck nominal, stuck nom, anzahl, bestand, menge, quantite, quantita, "
    "cantidad, titulos, quantidade, aantal, antal, shrs or prn amt",
    "holdings": "holding, holdings, position, positions, amount",
    "price": "unit price, latest price, mark price, mark, last price, market price, current price, share "
    "price, close price, closing price, last, close, px last, kurs, aktueller kurs, preis, cours, dernier "
    "cours, prix, prezzo, precio, preco, koers, slotkoers, senaste kurs, akt kurs, ltp",
    "benchmark_weight": "index weight, bm weight, bmk weight, bench weight, weight benchmark, benchmark, "
    "benchmarkgewicht, indexgewicht, poids indice, peso benchmark",
    "max_active": "max active weight, maximum active weight, active weight limit, active limit",
    "max_trade": "maximum trade, max trade size, maximum trade size, trade limit",
    "min_weight": "minimum weight, min, minimum, lower bound, lower limit, weight min, mindestgewicht, "
    "untergrenze, poids min, poids minimum, peso minimo, peso min",
    "max_weight": "maximum weight, max, maximum, upper bound, upper limit, weight max, maximalgewicht, "
    "hochstgewicht, obergrenze, poids max, poids maximum, peso massimo, peso maximo, peso max",
    "buy_in": "buyin, buy in threshold, min position, minimum position, min holding, minimum holding",
    "min_trade": "minimum trade, min trade size, minimum trade size",
    "cost": "costs, trading costs, transaction cost, transaction costs, transaktionskosten, handelskosten",
    "lot_size": "lot, round lot, board lot, losgrosse, quotite, lotto minimo, lotto, lote",
    "expected_return": "expected return, expected returns, exp return, forecast, forecasts, forecast return, "
    "return forecast, expected return a year, forecast a year, annual return, expected annual return, "
    "return, erwartete rendite, rendement attendu, rendimento atteso, rentabilidad esperada, verwacht "
    "rendement",
    "locked": "lock, fixed, gesperrt",
    "excluded": "exclude, ausgeschlossen, exclu, escluso, excluido",
}


# What a broker's statement says of the past. Its other figures may serve for exposures.
_BOOKKEEPING = re.compile(
    r"gain|loss|profit|p ?[&/]? ?l\b|pnl|change|chg|cost|basis|paid|purchase|reali[sz]ed|accrued|notional|"
    r"beginning|price|value|rate\b|account|\bid\b|code|cusip|sedol|identifier|kurs|wert|gewinn|einstand",
    re.IGNORECASE,
)


def is_look_through(heading: str) -> bool:
    """Such as "currency:USD", which is no column of currencies."""
    return re.search(r"\w ?: ?\w", heading) is not None


def _key(heading: str) -> str:
    if is_look_through(heading):
        return heading
    # "in" is ignored as a rule, as in "Value in EUR"; "buy in" must not become "buy".
    return heading_key(heading) + "in" * (words.words_of(heading)[:2] == ("buy", "in"))


_OWN = {_key(text): key for key in ROW_KEYS for text in (key, *TERMS[key].labels)}
_OWN[_key("expected_return")] = "expected_return"
_MEANINGS = _OWN | {
    _key(text): key
    for key, listed in _OTHER_HEADINGS.items()
    for text in listed.split(",")
    if _key(text) not in _OWN
}
# A slip in one of these is refused. A slip in a later heading gets a note, as release 1.0 took such tables.
_GUARDED = words.phrases(
    "current, held now, min weight, minimum weight, must hold at least, max weight, maximum weight, "
    "may hold at most, if held at least, min trade, if traded at least, cost, trading cost, price, lot size, "
    "locked, lock, excluded, exclude, expected return"
) | {_key("buy_in")}
_NEEDS_PERCENT = words.phrases("portfolio, net assets, part")
_PREFERENCE = {key: rank for rank, key in enumerate(_MEANINGS)}


def _preference(heading: str) -> tuple[int, bool]:
    """Beside "Value", "Value in EUR" is the one that was converted."""
    names_currency = any(word.upper() in CURRENCY_CODES for word in words.words_of(heading))
    return _PREFERENCE.get(_key(heading), len(_PREFERENCE)), not names_currency


def meaning_of(heading: str) -> str | None:
    if (key := _key(heading)) in _NEEDS_PERCENT and not words.mentions_percent(heading):
        return None
    return _MEANINGS.get(key) or ("current" if heading.strip() == "%" else None)


@dataclass(frozen=True)
class Columns:
    by_meaning: dict[str, int]
    classifications: dict[str, int]
    unused: list[str]


def _value_by_figures(records: Records, by_meaning: dict[str, int], others: list[int]) -> int | None:
    """Under whatever heading, the column that is quantity times price, or that per 100, is the value."""
    if "value" in by_meaning or not {"quantity", "price"} <= by_meaning.keys():
        return None
    figures = records.grid.numbers[records.rows]
    products = figures[:, by_meaning["quantity"]] * figures[:, by_meaning["price"]]

    def fits(column: int) -> int:
        return sum(np.isclose(figures[:, column], own, rtol=1e-3).sum() for own in (products, products / 100))

    best = max(
        [*others, *(own for key, own in by_meaning.items() if key == "holdings")], key=fits, default=None
    )
    return best if best is not None and 2 * fits(best) > np.count_nonzero(products > 0) else None


def _is_membership(records: Records, column: int) -> bool:
    """Ones and zeros under "Benchmark" say which assets are in it, and are no weights."""
    if name_key(records.headings[column]) != "benchmark":
        return False
    figures = np.nan_to_num(records.grid.numbers[records.rows, column])
    return bool(np.isin(figures, (0, 1)).all() and figures.sum() > 1)


def sort_columns(
    records: Records, identifiers: set[int], stated_holdings: int | None, reading: Reading[AssetTableSettings]
) -> Columns:
    """Any column that is neither a name nor a known figure is a classification, and so are the `labels`."""
    headings, grid, labels = records.headings, records.grid, reading.settings.labels
    by_meaning: dict[str, int] = {}
    others, unused = [], []
    named = {
        column
        for column, heading in enumerate(headings)
        if (name_key(heading) in map(name_key, labels) and heading not in ROW_KEYS)
        or _is_membership(records, column)
    }
    for column in sorted(range(grid.width), key=lambda column: _preference(headings[column])):
        heading, meaning = headings[column], meaning_of(headings[column])
        is_empty = (grid.kinds[records.rows, column] == EMPTY).all()
        if column in {*identifiers, *named, stated_holdings} or (is_empty and _key(heading) not in _OWN):
            continue
        if not heading:
            unused.append(f"column {column_letters(column)}")
        elif meaning is None or not (
            _key(heading) in _OWN or meaning in FLAG_KEYS or records.is_numeric(column)
        ):
            others.append(column)
        elif meaning not in by_meaning:
            by_meaning[meaning] = column
        elif meaning in SHARE_KEYS or heading == headings[by_meaning[meaning]]:
            raise InputError(
                f'{grid.title} has both "{headings[by_meaning[meaning]]}" and "{heading}". Keep one of them.'
            )
        else:
            unused.append(heading)
    if (value := _value_by_figures(records, by_meaning, others)) is not None:
        by_meaning = {key: own for key, own in by_meaning.items() if own != value} | {"value": value}
        others = [column for column in others if column != value]
    is_statement = bool({"quantity", "value"} & by_meaning.keys())
    classifications: dict[str, int] = {}
    for column in sorted({*others, *named}):
        numeric = column not in named and records.is_numeric(column)
        if numeric and not is_look_through(headings[column]):
            _check_spelling(records, column, by_meaning, reading)
        is_past = (
            is_statement and _BOOKKEEPING.search(headings[column]) and not is_look_through(headings[column])
        )
        if (numeric and is_past) or headings[column] in classifications:
            unused.append(headings[column])
        else:
            classifications[headings[column]] = column
    return Columns(by_meaning, classifications, unused)


def label_texts(grid: Grid, rows: Ints, column: int) -> list[str]:
    """A column of figures comes so that `float` reads each, however it was written. A stray word stays."""
    texts, kinds = grid.texts(rows, column), grid.kinds[rows, column]
    if 2 * np.count_nonzero(kinds >= NUMBER) <= np.count_nonzero(kinds > MISSING):
        return texts
    for position, (text, number) in enumerate(zip(texts, grid.numbers[rows, column].tolist(), strict=True)):
        if kinds[position] == MISSING and (not text.startswith("#") or text.startswith("#N/A")):
            texts[position] = ""
        elif kinds[position] >= NUMBER and not (
            re.fullmatch(r"-?\d+(\.\d+)?", text) and float(text) == number
        ):
            texts[position] = repr(number).removesuffix(".0")
    return texts


def _check_spelling(
    records: Records, column: int, by_meaning: dict[str, int], reading: Reading[AssetTableSettings]
) -> None:
    """Taken as a classification, "max_wieght" would lose a rule without a word."""
    heading = records.headings[column]

    def doubt(known: Iterable[str]) -> str | None:
        for near in difflib.get_close_matches(_key(heading), known, n=1, cutoff=0.82):
            if _MEANINGS[near] not in by_meaning and _MEANINGS[near] not in FLAG_KEYS:
                return (
                    f'{records.grid.place(records.header, column)} holds "{heading}", which is not a known '
                    f'heading. Did you mean "{_MEANINGS[near]}"?'
                )
        return None

    if slip := doubt(_GUARDED):
        raise InputError(f"{slip} Correct it, or give a classification a more distinct name.")
    if slip := doubt(_OWN):
        reading.note(f"{slip} If so, correct it: the column was not read as that.")


def read_shares(
    records: Records, columns: dict[str, int], book_in_percent: bool, reading: Reading[AssetTableSettings]
) -> dict[str, Floats]:
    """Limits, costs and forecasts as decimals. `book_in_percent` says that the weights are bare percents."""
    figures = {key: records.figures(column, reading) for key, column in columns.items()}
    peaks = {
        key: float(np.nanmax(np.abs(values[~signs]), initial=0)) for key, (values, signs) in figures.items()
    }
    in_points = {
        key
        for key, column in columns.items()
        if {"bp", "bps"} & set(words.words_of(records.headings[column]))
    }
    # A leveraged fund may allow 150% in one asset, but nothing else reaches 100%.
    surely = {key for key, peak in peaks.items() if peak > (3 if key.endswith("weight") else 1)} - in_points
    shares = {}
    for key, (values, signs) in figures.items():
        heading = records.headings[columns[key]]
        unit = "percent" if key in in_points else reading.settings.unit
        if key == "benchmark_weight" and (total := np.nansum(values[~signs])) > 0.5:
            # These weights add up to a whole, which shows their unit.
            unit = "percent" if total > 1.5 else "decimal" if total > 0.95 else unit
        if unit is None and peaks[key]:
            says_percent = words.mentions_percent(heading)
            if key == "cost" and peaks[key] > 2 and not says_percent:
                raise InputError(
                    f'{records.grid.title} has {peaks[key]:g} under "{heading}", which is too much for a '
                    'cost of trading. Write 0.1% as "0.1%" or 0.001, or head the column "cost (bps)".'
                )
            hinted = says_percent or book_in_percent or bool(surely) or (key == "cost" and peaks[key] >= 0.1)
            if key in surely or (says_percent and records.grid.sheet is None):
                unit = "percent"
            elif hinted or (peaks[key] > 1 and _key(heading) not in _OWN):
                choices = [
                    ("percent", f"that is {peaks[key]:g}%"),
                    ("decimal", f"that is {100 * peaks[key]:g}%"),
                ]
                raise reading.ask(
                    f'{records.grid.title} has {peaks[key]:g} under "{heading}", which could be a percent or '
                    "a decimal.",
                    "unit",
                    choices,
                )
        if unit == "percent" and peaks[key]:
            values = np.where(signs, values, from_percent(values, 10_000 if key in in_points else 100))
            reading.note(f'"{heading}" was read in {"basis points" if key in in_points else "percent"}.')
        if key != "benchmark_weight":
            reading.guess("unit", unit or "decimal")
        shares[key] = values
    return shares
