"""Holdings as weights, whether the file gives weights, percents, quantities or market values."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.data.conversion import base_of
from dempo_engine.data.currencies import as_code, stated_in
from dempo_engine.data.dataset import Dataset, last_price
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.cells.numbers import currency_of
from dempo_engine.data.reading.cells.units import from_percent
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import DATE, NUMBER
from dempo_engine.data.reading.records import Records
from dempo_engine.data.settings import AssetTableSettings, Holdings
from dempo_engine.mandate.io.money import TableCurrencies
from dempo_engine.mandate.io.rows import AssetRows
from dempo_engine.mandate.settings import IN_BASE

_FACE_VALUE = re.compile("par(value)?|face(value|amount)|principalamount")
# A coupon before a year of maturity, a kind of bond in the name, or a cell that classes the row as one.
_BOND = re.compile(
    r"\b\d\d?([.,]\d+| \d/\d)? ?% [\w ./-]{0,12}\b(20)?[2-7]\d\b(?![.,%])|\b\d\d?[.,]\d+ \d\d?/\d\d?/\d\d|"
    r"\b(treasury|treas|t)[ -](bill|note|bond|nts?|bds?)s?\b|\|((corporate|government) )?(bond|gilt|"
    r"anleihe)s?(\||$)",
    re.IGNORECASE,
)
_FUND = re.compile(r"\b(etfs?|funds?|fonds|ucits|index|trust|ishares|vanguard|spdr)\b", re.IGNORECASE)
_BALANCE = words.phrases(
    "cash, total cash, cash total, cash balance, total cash balance, cash held, uninvested cash, "
    "cash and cash equivalents, cash equivalents, kontostand, barbestand, liquiditat, liquidites, especes, "
    "liquidita, efectivo"
)
_CHOICES = (
    ("weight", "0.05 is 5% of the portfolio"),
    ("percent", "5 is 5% of the portfolio"),
    ("value", "amounts of money"),
    ("quantity", "numbers of shares"),
)


@dataclass(frozen=True, eq=False)
class StatedHoldings:
    """One weight and one price a row, NaN where there is none. `value` is the whole, cash included.

    `implied_value` is the whole that the weights refer to, where amounts stand beside them.
    """

    weights: Floats
    form: Holdings
    prices: Floats | None = None
    value: float | None = None
    implied_value: float | None = None
    bare_percents: bool = False
    # Where `prices` are not simply as quoted: the currency of each.
    price_currencies: list[str] | None = None
    cash_above: float = 0.0


def read_book(
    rows: AssetRows,
    columns: dict[str, int],
    stated: int | None,
    currencies: TableCurrencies,
    reading: Reading[AssetTableSettings],
) -> StatedHoldings | None:
    """None where the table gives no holdings."""
    form = reading.settings.holdings
    order = {"quantity": ("quantity",), "value": ("value",), None: ()}.get(form, ("current",))
    meanings = [own for own in (*order, "current", "value", "quantity", "holdings") if own in columns]
    column = stated if stated is not None else columns[meanings[0]] if meanings else None
    if column is None:
        return None
    meaning = next((own for own in meanings if columns[own] == column), "holdings")
    if form is None and meaning in ("value", "quantity"):
        form = "value" if meaning == "value" else "quantity"
    if form in ("value", "quantity"):
        book = _from_money(rows, columns, column, form, currencies, reading)
    else:
        book = _from_weights(rows, column, meaning == "current", reading)
        if "value" in columns and stated is None and form is None and book.value is None:
            book, column = _beside_values(book, rows, columns, column, currencies, reading)
    grid = rows.records.grid
    for row, cell in dict(reversed(() if book.cash_above else rows.cash_above())).items():
        reading.note(
            f'Row {row + 1} ("{grid.text(row, 0)}", {grid.numbers[row, cell]:,.2f}) is above the table, '
            "and was not counted. To count it, add it to the table as a row of cash."
        )
    reading.guess("holdings", book.form)
    reading.roles[rows.records.grid.sheet, column] = "held"
    reading.guess("holdings_column", rows.records.headings[column])
    return book


def _beside_values(
    book: StatedHoldings,
    rows: AssetRows,
    columns: dict[str, int],
    column: int,
    currencies: TableCurrencies,
    reading: Reading[AssetTableSettings],
) -> tuple[StatedHoldings, int]:
    """Values are more exact than printed weights, unless the weights refer to a larger whole."""
    records = rows.records
    amounts = records.figures(columns["value"], reading)[0]
    both = ~np.isnan(amounts + book.weights)
    total, invested = float(amounts[both].sum()), float(book.weights[both].sum())
    if not total > 0 < invested:
        return book, column
    of_account = {"account", "acct"} & set(words.words_of(records.headings[column]))
    if (of_account and invested > 1.5) or np.abs(amounts / np.nansum(amounts) - book.weights)[
        both
    ].max() < 6e-4:
        return _from_money(
            rows, columns, columns["value"], "value", currencies, reading, alike=True
        ), columns["value"]
    if np.abs(amounts * invested / total - book.weights)[both].max() < 0.006:
        return replace(book, implied_value=total / invested), column
    reading.note(
        f'"{records.headings[column]}" and "{records.headings[columns["value"]]}" are not in proportion. '
        "The weights were read."
    )
    return book, column


def _from_weights(
    rows: AssetRows,
    column: int,
    headed_as_weights: bool,
    reading: Reading[AssetTableSettings],
) -> StatedHoldings:
    records, form = rows.records, reading.settings.holdings
    values, signs = records.figures(column, reading)
    bare, heading = np.nan_to_num(values[~signs]), records.headings[column]
    if form is None:
        rest = np.nansum(values[signs])
        whole = abs(rest + bare.sum() - 1) < 0.1
        could_be_decimals = np.abs(bare).sum() <= 4 and abs(rest + bare.sum()) <= 2
        if not bare.any() or (
            could_be_decimals and (whole or (headed_as_weights and not words.mentions_percent(heading)))
        ):
            form = "weight"
        elif abs(rest + bare.sum() / 100 - 1) < (0.2 if headed_as_weights else 0.005) or (
            words.mentions_percent(heading) and not (could_be_decimals and records.grid.sheet)
        ):
            form = "percent"
        else:
            question = (
                f'The figures under "{heading}" in {records.grid.title} add up to {bare.sum():,.6g}, '
                "so it is not clear what they are."
            )
            raise reading.ask(question, "holdings", _CHOICES)
    if form == "percent" and bare.any():
        reading.note(f'"{heading}" was read in percent.')
        return StatedHoldings(np.where(signs, values, from_percent(values)), form, bare_percents=True)
    return StatedHoldings(values, "percent" if signs.any() else "weight")


def _from_money(
    rows: AssetRows,
    columns: dict[str, int],
    column: int,
    form: Holdings,
    currencies: TableCurrencies,
    reading: Reading[AssetTableSettings],
    alike: bool = False,
) -> StatedHoldings:
    """`alike` says that the values are known to be in one currency."""
    records = rows.records
    figures: dict[str, Floats] = {
        key: records.figures(columns[key], reading)[0]
        for key in ("quantity", "price", "value")
        if key in columns
    }
    figures[form], signs = records.figures(column, reading)
    _refuse_shares(records, column, signs)
    if form == "value":
        as_written = _with_subtotals(figures["value"], rows, column, reading)
        prices = _prices_in_book_currency(figures, reading)
        codes = (
            currencies.written(column)
            if alike
            else currencies.of_values(column, figures, columns.get("price"))
        )
        amounts = as_written * currencies.rates(codes, np.abs(as_written) > 0, column)
        # Quantity times price is the value, so both are in one currency.
        worked_out = np.abs(figures.get("quantity", 0) * as_written) > 0
        price_codes = [(code or IN_BASE) * own for code, own in zip(codes, worked_out.tolist(), strict=True)]
    else:
        quoted = figures.get("price", np.full(len(records.rows), np.nan))
        prices = _prices_for_quantities(rows, figures, currencies.data, reading)
        amounts = figures["quantity"] * np.where(rows.is_cash & np.isnan(prices), 1, prices)
        amounts = np.where(rows.is_cash & np.isnan(amounts), figures.get("value", np.nan), amounts)
        from_data = zip(currencies.in_data, np.isnan(quoted).tolist(), strict=True)
        price_codes = [code * own for code, own in from_data]
        stated = currencies.of_prices(columns.get("price"), quoted)
        codes = [own or other for own, other in zip(price_codes, stated, strict=True)]
        amounts *= currencies.rates(codes, np.abs(amounts) > 0, column)
    held = np.abs(figures.get("quantity", amounts)) > 0
    if unvalued := [records.names[n] for n in np.flatnonzero(held & np.isnan(amounts) & ~rows.left_out)]:
        raise InputError(
            f"{records.grid.title} gives a quantity but no {'price' if form == 'quantity' else 'value'} for "
            f"{join_words(unvalued)}, so no weight can be worked out. Add it; or, to leave out rows that "
            "match no asset, set "
            f"{reading.option('unmatched')}."
        )
    cash = _cash_above(rows, codes, base_of(currencies.selection), reading)
    total = float(np.nansum(amounts)) + cash
    if not total > 0:
        raise InputError(
            f"The holdings in {records.grid.title} add up to {total:,.2f}. Add a row for the cash."
        )
    if form == "value":
        _check_total(rows, column, as_written, reading)
    reading.note(
        f'The weights were worked out from "{records.headings[column]}"; the portfolio is worth {total:,.2f}.'
    )
    return StatedHoldings(amounts / total, form, prices, total, price_currencies=price_codes, cash_above=cash)


def _cash_above(
    rows: AssetRows, codes: list[str], base: str | None, reading: Reading[AssetTableSettings]
) -> float:
    """A balance over the table counts where there is only one, and everything is in one currency."""
    grid, cells = rows.records.grid, rows.cash_above()
    if len(cells) != 1:
        return 0
    label, text = grid.text(cells[0][0], 0), grid.text(*cells[0])
    own = as_code(currency_of(text) or stated_in(label), codes)
    used = {own, *codes} - {""}
    is_plain = len(used) < 2 and (base is None or used <= {base})
    if not is_plain or words.heading_key(label) not in _BALANCE or grid.kinds[cells[0]] != NUMBER:
        return 0
    reading.note(f'"{label}" above the table, {text}, was counted as cash.')
    return float(grid.numbers[cells[0]])


def _with_subtotals(
    amounts: Floats, rows: AssetRows, column: int, reading: Reading[AssetTableSettings]
) -> Floats:
    """Where one row of a section has no value, as a line of cash may not, the subtotal gives it."""
    records, amounts = rows.records, amounts.copy()
    for above, total in pairwise([records.header, *rows.total_rows]):
        section = (above < records.rows) & (records.rows < total)
        gaps = np.flatnonzero(section & np.isnan(amounts))
        if len(gaps) == 1 and rows.is_cash[gaps[0]] and records.grid.kinds[total, column] == NUMBER:
            amounts[gaps] = records.grid.numbers[total, column] - np.nansum(amounts[section])
            reading.note(
                f"The value of {records.names[gaps[0]]} was taken from the total in row {total + 1}."
            )
    return amounts


def _refuse_shares(records: Records, column: int, percents: Bools) -> None:
    grid = records.grid
    for row in records.rows[percents][:1]:
        raise InputError(
            f'{grid.place(row, column)} holds "{grid.text(row, column)}", a share where an amount is due. '
            "Give every holding as an amount, or every one as a weight."
        )


def _prices_in_book_currency(
    figures: dict[str, Floats], reading: Reading[AssetTableSettings]
) -> Floats | None:
    """A quoted price may be in pence, in another currency or in percent of par, while the value is not."""
    quoted = figures.get("price")
    if "quantity" not in figures:
        return quoted
    with np.errstate(divide="ignore", invalid="ignore"):
        implied = figures["value"] / figures["quantity"]
    implied[~(np.isfinite(implied) & (implied > 0))] = np.nan
    if quoted is None:
        return implied
    differs = np.abs(implied - quoted) > 0.005 * quoted
    if differs.any():
        reading.note(
            "Where quantity times price is not the value, as with another currency, the price was taken as "
            "value over quantity."
        )
    return np.where(differs | np.isnan(quoted), implied, quoted)


def _prices_for_quantities(
    rows: AssetRows, figures: dict[str, Floats], data: Dataset, reading: Reading[AssetTableSettings]
) -> Floats:
    records = rows.records
    prices = figures.get("price", np.full(len(records.rows), np.nan)).copy()
    for row, asset in enumerate(rows.assets):
        if asset and np.isnan(prices[row]) and (last := last_price(data, asset)) > 0:
            prices[row] = last
            reading.note(
                "Quantities were valued at the data's last prices. If those are index levels or in "
                'another currency than stated, add a column "price" or "market value".'
            )
    keys = list(map(words.heading_key, records.headings))
    lines = ["|".join(records.grid.row(row)) for row in records.rows]
    # A name is weaker evidence than a heading, so it counts only for a round amount.
    bonds = np.array([_BOND.search(line) is not None for line in lines]) & (figures["quantity"] % 100 == 0)
    bonds |= any(map(_FACE_VALUE.fullmatch, keys))
    if "maturity" in keys:
        bonds |= records.grid.kinds[records.rows, keys.index("maturity")] == DATE
    bonds &= np.array([_FUND.search(line) is None for line in lines]) & ~rows.is_cash
    if (per_100 := bonds & (prices > 20) & (prices < 200)).any():
        names = join_words([records.names[row] for row in np.flatnonzero(per_100)], 4)
        reading.note(
            f"Taken as bonds, priced for 100 of face value: {names}. If they are not, add a column "
            '"market value".'
        )
    return np.where(per_100, prices / 100, prices)


def _check_total(rows: AssetRows, column: int, amounts: Floats, reading: Reading[AssetTableSettings]) -> None:
    """A total that is taken for a holding would halve every weight."""
    records, grid, total = rows.records, rows.records.grid, np.nansum(amounts)
    for row in np.flatnonzero(np.isclose(2 * amounts, total, rtol=1e-4)):
        if rows.assets[row] is None and not rows.is_cash[row] and np.count_nonzero(np.abs(amounts) > 0) > 2:
            raise InputError(
                f"{grid.place(records.rows[row], column)} equals the sum of all the other rows. If it is a "
                f'total, write "Total" beside it, or set {reading.option("last_row")}.'
            )
    stated = [grid.numbers[row, column] for row in rows.total_rows if grid.kinds[row, column] >= NUMBER]
    possible = (total, np.nansum(amounts[~rows.is_cash]))
    if stated and not any(
        np.isclose(own, due, rtol=1e-3) for own in (*stated, sum(stated)) for due in possible
    ):
        reading.note(
            f"The file states a total of {stated[-1]:,.2f}, but its rows add up to {total:,.2f}. Check that "
            "none is missing."
        )
