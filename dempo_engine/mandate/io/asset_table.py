"""The asset table: holdings, classifications, limits and forecasts, one row an asset."""

import difflib
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words, percent
from dempo_engine.common.names import name_key, suggestion
from dempo_engine.common.plain_values import validate
from dempo_engine.data.currencies import MINOR_UNITS, as_code, heads_currencies
from dempo_engine.data.dataset import Dataset
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import crop, find_columns
from dempo_engine.data.reading.grids.opening import TableFile
from dempo_engine.data.reading.records import Records
from dempo_engine.data.selection_settings import Selection
from dempo_engine.data.settings import AssetTableSettings
from dempo_engine.mandate.faults import BENCHMARK_ROUNDING
from dempo_engine.mandate.io.columns import (
    FLAG_KEYS,
    SHARE_KEYS,
    Columns,
    label_texts,
    read_shares,
    sort_columns,
)
from dempo_engine.mandate.io.holdings import StatedHoldings, read_book
from dempo_engine.mandate.io.money import TableCurrencies
from dempo_engine.mandate.io.rows import AssetRows, find_rows
from dempo_engine.mandate.settings import AssetRow
from dempo_engine.mandate.terms import TERMS, flag_from_text

# A value more than this many times off the holdings is likelier a slip of units than a payment.
_LARGEST_FLOW = 3
# With more of a portfolio unmatched than this, the data is hardly the right data.
_MOST_UNMATCHED = 1 / 3
_UNMATCHED_SHOWN = 10
_BENCHMARK = "benchmark_weight"


@dataclass(frozen=True, kw_only=True)
class AssetTable:
    """`rows` are named as in the data. `columns` are the fields of `AssetRow` that the file gave.

    `unmatched` are the rows that name no asset of the data and have yet to be settled. They, and `cash`,
    are shares of the same whole as the weights. `unknown` has each such row's weight in the file, settled or
    not. `value` is that whole in money, where the file shows it; `implied_value`
    is what it comes to where the file gives weights, with amounts for a part of the whole.
    """

    rows: tuple[AssetRow, ...]
    columns: tuple[str, ...] = ()
    classifications: tuple[str, ...] = ()
    unmatched: tuple[str, ...] = ()
    unmatched_weight: float = 0.0
    cash: float = 0.0
    value: float | None = None
    implied_value: float | None = None
    unknown: Mapping[str, float] = field(default_factory=dict, hash=False)
    # Holdings under others' headings and no rules, as a broker or a fund house gives them.
    is_export: bool = False
    benchmark_heading: str = ""
    notes: tuple[str, ...] = ()

    def at_value(self, value: float | None) -> "AssetTable":
        """In a portfolio of a stated value the amounts stay, so any difference is cash paid in or out."""
        own = self.value or self.implied_value
        # Printed weights fix the whole only roughly.
        if not value or not own or math.isclose(own, value, rel_tol=1e-12 if self.value else 2e-3):
            return self
        scale, sums = (
            own / value,
            f"The holdings come to {own:,.2f}, but the portfolio value is {value:,.2f}.",
        )
        if not 1 / _LARGEST_FLOW <= scale <= _LARGEST_FLOW:
            raise InputError(
                f"{sums} Give both in one unit and currency; or, if so much is paid in or out, add it to the "
                "asset table as a row of cash."
            )
        flow = (
            f"The difference of {abs(value - own):,.2f} counts as cash paid {'in' if value > own else 'out'}."
        )
        return replace(
            self,
            rows=tuple(replace(row, current=row.current and row.current * scale) for row in self.rows),
            unmatched_weight=self.unmatched_weight * scale,
            cash=self.cash * scale + 1 - scale,
            value=value,
            notes=(*self.notes, f"{sums} {flow}"),
        )

    def as_benchmark(self, assets: Collection[str]) -> "AssetTable":
        """An index's holdings as the benchmark weights of these assets, scaled to add up to 100%."""
        key = _BENCHMARK if _BENCHMARK in self.columns else "current"
        weights = {row.name: getattr(row, key) or 0.0 for row in self.rows}
        total = sum(weight for name, weight in weights.items() if name in assets)
        if self.rows and not total > 0:
            raise InputError("None of the assets in use has a weight here. Choose the column of weights.")
        unused = {name: weight for name, weight in weights.items() if name not in assets and weight}
        notes = [f"Not in use, and so left out: {join_words(list(unused))}."] if unused else []
        return replace(
            self,
            rows=tuple(
                AssetRow(name=row.name, benchmark_weight=weights[row.name] / total, labels=row.labels)
                for row in self.rows
                if row.name in assets
            ),
            columns=(_BENCHMARK,),
            unmatched_weight=sum(self.unknown[name] for name in self.unmatched) + sum(unused.values()),
            value=None,
            implied_value=None,
            notes=(*self.notes, *notes),
        )

    def without_partial_benchmark(self) -> "AssetTable":
        """For a study file. A fund's report gives the index's weights for its own holdings alone."""
        total = sum(row.benchmark_weight or 0.0 for row in self.rows)
        if self.benchmark_heading in ("", _BENCHMARK) or abs(total - 1) <= BENCHMARK_ROUNDING:
            return self
        note = (
            f'"{self.benchmark_heading}" adds up to {percent(total)}, not 100%, and so was not taken as the '
            f"benchmark's weights ({_BENCHMARK})."
        )
        rows = tuple(replace(row, benchmark_weight=None) for row in self.rows)
        return replace(self, rows=rows, notes=(*self.notes, note))

    def settled(self, file: str, data: Dataset, settings: AssetTableSettings) -> "AssetTable":
        """For a study file, where nobody can be asked. An export's odd holdings count as cash.

        A name that may be mistyped, or that may bear a rule, is refused.
        """
        if not self.unmatched:
            return self
        free = sorted(set(data.assets) - {row.name for row in self.rows})
        keys = [name_key(asset) for asset in free]
        remedy = (
            'Under [mandate.assets_format], write `match = { "name" = "asset" }`, `as_cash = ["name"]` or '
            '`leave_out = ["name"]`; or, for all such rows, `unmatched = "cash"` or `"leave-out"`.'
        )
        share = percent(self.unmatched_weight)
        if (
            self.is_export
            and self.rows
            and settings.unmatched is None
            and abs(self.unmatched_weight) <= _MOST_UNMATCHED
            and not any(difflib.get_close_matches(name_key(name), keys, 1, 0.75) for name in self.unmatched)
        ):
            note = f"Not in the data, and so counted as cash ({share}): {join_words(self.unmatched)}."
            return replace(self, notes=(*self.notes, f"{note} {remedy}"))
        lines = [
            f'  "{name}".{suggestion(name, free or data.assets)}'
            for name in self.unmatched[:_UNMATCHED_SHOWN]
        ]
        if more := len(self.unmatched) - len(lines):
            lines.append(f"  and {more:,} more.")
        held = f", {share} of the portfolio" if self.unmatched_weight else ""
        heading = f"{file} names assets that the data does not have{held}:"
        raise InputError("\n".join([heading, *lines, f"Correct the names, or settle them. {remedy}"]))


def read_asset_table(
    path: Path, data: Dataset, settings: AssetTableSettings | None = None, selection: Selection | None = None
) -> AssetTable:
    """Raises `InputError`; an `AmbiguousInputError` where a setting must decide.

    Holdings in other currencies are brought to the base of `selection`.
    """
    reading = Reading(validate(settings or AssetTableSettings(), "assets_format"))
    return read_assets(Path(path), data, reading, selection and validate(selection, "selection"))


def read_assets(
    path: Path, data: Dataset, reading: Reading[AssetTableSettings], selection: Selection | None = None
) -> AssetTable:
    """As `read_asset_table`, and leaves its guesses in `reading` even if it fails."""
    file = TableFile(path, reading)
    rows = find_rows(crop(file.grids(), reading), file.name, data, reading)
    records, wanted = rows.records, reading.settings.holdings_column
    records.check_widths()
    stated = find_columns(records.grid, wanted)[0] if wanted else None
    columns = sort_columns(records, rows.identifiers, stated, reading)
    currencies = TableCurrencies(rows, data, selection or Selection(), reading)
    book = read_book(rows, columns.by_meaning, stated, currencies, reading)
    in_file = book.weights if book else np.full(len(records.rows), np.nan)
    if rows.left_out.any():
        book = _without_left_out(book, rows, reading)
    weights = np.nan_to_num(book.weights if book else in_file)
    fields = _fields(rows, columns, book, reading)
    labels = {by: _labels(records, column, reading) for by, column in columns.classifications.items()}
    is_export = (
        bool(book)
        and fields.keys() <= {"current", "price"}
        and "current" not in map(name_key, records.headings)
    )
    if "price" in fields and any(codes := _price_currencies(fields["price"], columns, book, currencies)):
        fields["price_currency"] = codes
    unmatched = np.array([asset is None for asset in rows.assets]) & ~rows.is_cash & ~rows.left_out
    worthless = unmatched & (in_file == 0) & is_export
    unmatched &= ~worthless
    if worthless.any():
        reading.note(
            f"Left out, being worth nothing: {rows.names(worthless)}. A future's exposure is not counted."
        )
    if not book and _BENCHMARK in fields:
        in_file = np.array(fields[_BENCHMARK], float)
    unknown: dict[str, float] = defaultdict(float)
    for row in np.flatnonzero(rows.unknown & ~worthless):
        unknown[records.names[row]] += float(np.nan_to_num(in_file[row]))
    cash = float(weights[rows.is_cash].sum())
    _note_the_rest(rows, columns, cash, reading)
    return AssetTable(
        rows=_asset_rows(rows, fields, labels, summed=bool(book and book.value), reading=reading),
        columns=tuple(fields),
        classifications=tuple(labels),
        unmatched=tuple(dict.fromkeys(records.names[row] for row in np.flatnonzero(unmatched))),
        unmatched_weight=float(weights[unmatched].sum()),
        cash=cash,
        value=book.value if book else None,
        implied_value=book.implied_value if book else None,
        unknown=dict(unknown),
        is_export=is_export,
        benchmark_heading=records.headings[columns.by_meaning[_BENCHMARK]] if _BENCHMARK in fields else "",
        notes=tuple(reading.notes),
    )


def _without_left_out(
    book: StatedHoldings | None, rows: AssetRows, reading: Reading[AssetTableSettings]
) -> StatedHoldings | None:
    """The other rows then make up the whole portfolio."""
    names = rows.names(rows.left_out)
    rest = 1 - float(np.nansum(book.weights[rows.left_out])) if book else 1
    if rest < 1e-9:
        raise InputError(
            f"Without {names}, {rows.records.grid.title} holds nothing. Match some of them to assets."
        )
    reading.note(f"Left out{f', {percent(1 - rest)} of the portfolio' if rest != 1 else ''}: {names}.")
    return book and replace(
        book,
        weights=book.weights / rest,
        value=book.value and book.value * rest,
        implied_value=book.implied_value and book.implied_value * rest,
    )


def _fields(
    rows: AssetRows, columns: Columns, book: StatedHoldings | None, reading: Reading[AssetTableSettings]
) -> dict[str, list[Any]]:
    """Each field of `AssetRow` that the file gives, with a value or None for each row."""
    records, by_meaning = rows.records, dict(columns.by_meaning)
    if book and book.value:
        # In a broker's statement these are what was paid, and what has been gained since.
        for key, heading in (("cost", "cost"), ("expected_return", "return")):
            own = by_meaning.get(key)
            if own is not None and _is_about_the_past(records, own, heading):
                columns.unused.append(records.headings[by_meaning.pop(key)])
    shares = {key: by_meaning[key] for key in SHARE_KEYS if key in by_meaning}
    numbers = read_shares(records, shares, bool(book and book.bare_percents), reading)
    numbers |= {
        key: records.figures(by_meaning[key], reading)[0]
        for key in ("price", "lot_size")
        if key in by_meaning
    }
    if "price" in numbers:
        # Tables write 0 for a price that they do not have.
        numbers["price"] = np.where(numbers["price"] == 0, np.nan, numbers["price"])
    if book:
        numbers["current"] = book.weights
        if book.prices is not None:
            numbers["price"] = np.where(book.prices > 0, book.prices, np.nan)
    for key, values in numbers.items():
        _check_range(rows, key, values, by_meaning.get(key, 0))
    fields = {
        key: [None if math.isnan(value) else value for value in values.tolist()]
        for key, values in numbers.items()
    }
    return fields | {key: list(_flags(records, by_meaning[key])) for key in FLAG_KEYS if key in by_meaning}


def _price_currencies(
    prices: list[float | None], columns: Columns, book: StatedHoldings | None, currencies: TableCurrencies
) -> list[str | None]:
    """Only where the row's own currency does not say it."""
    written = currencies.written(columns.by_meaning.get("price"))
    found = zip(
        prices, (book and book.price_currencies) or written, written, currencies.labelled, strict=True
    )
    second = sum(map(heads_currencies, columns.classifications)) > 1
    codes = ((price, own or sign or label, label * (not second)) for price, own, sign, label in found)
    return [code if price and code not in ("", label) else None for price, code, label in codes]


def _is_about_the_past(records: Records, column: int, plain_heading: str) -> bool:
    if not name_key(records.headings[column]).startswith(plain_heading) or "bp" in records.headings[column]:
        return False
    return (
        plain_heading == "return"
        or np.nanmax(np.abs(records.grid.numbers[records.rows, column]), initial=0) > 1
    )


def _check_range(rows: AssetRows, key: str, values: Floats, column: int) -> None:
    records = rows.records
    for row, value in enumerate(values.tolist()):
        if (
            key in TERMS
            and rows.assets[row]
            and not math.isnan(value)
            and (fault := TERMS[key].why_not(value))
        ):
            raise InputError(
                f'{records.grid.place(records.rows[row], column)}: "{records.headings[column]}" of '
                f"{records.names[row]} {fault}. Correct it."
            )


def _flags(records: Records, column: int) -> list[bool | None]:
    texts = records.grid.texts(records.rows, column)
    flags = [flag_from_text(text) for text in texts]
    if None in flags:
        row = flags.index(None)
        raise InputError(
            f"{records.grid.place(records.rows[row], column)} ({records.headings[column]} of "
            f'{records.names[row]}) holds "{texts[row]}". Write yes or no.'
        )
    return flags


def _labels(records: Records, column: int, reading: Reading[AssetTableSettings]) -> list[str]:
    """Spellings that differ only in case, spaces or a full stop become the commonest of them."""
    records.check_decimal_mark(column, reading)
    texts = [text if text.strip("-–") else "" for text in label_texts(records.grid, records.rows, column)]
    if heads_currencies(records.headings[column]):
        # "GBp" is not "GBP".
        texts = [code if (code := as_code(text)) in MINOR_UNITS else text for text in texts]
    usual: dict[str, str] = {}
    for text, _ in Counter(texts).most_common():
        usual.setdefault(name_key(text).rstrip("."), text)
    return [usual[name_key(text).rstrip(".")] for text in texts]


def _asset_rows(
    rows: AssetRows,
    fields: dict[str, list[Any]],
    labels: dict[str, list[str]],
    *,
    summed: bool,
    reading: Reading[AssetTableSettings],
) -> tuple[AssetRow, ...]:
    """With `summed`, an asset may have a row for each account, and its holdings are added up."""
    records = rows.records
    positions: dict[str, list[int]] = defaultdict(list)
    for position, asset in enumerate(rows.assets):
        if asset is not None:
            positions[asset].append(position)
    result = []
    for asset, own in positions.items():
        stated = {key: [values[n] for n in own if values[n] is not None] for key, values in fields.items()}
        if len(own) > 1:
            held = [weight for weight in stated.get("current", []) if weight]
            clashes = [
                key
                for key, values in stated.items()
                if len(set(values)) > 1 and not (summed and key in ("current", "price", "price_currency"))
            ]
            clashes += [
                by for by, texts in labels.items() if not summed and len({texts[n] for n in own} - {""}) > 1
            ]
            if clashes or (len(held) > 1 and not summed):
                listed = join_words([str(records.rows[n] + 1) for n in own])
                raise InputError(
                    f"{records.grid.title} has {asset} in rows {listed}. Give each asset one row."
                )
            if len(held) > 1:
                stated["current"] = [sum(held)]
                reading.note(f"The {len(own)} rows of {asset} were added up.")
            elif held:
                stated["current"] = held
        groups = {
            by: text
            for by, texts in labels.items()
            if (text := next(filter(None, (texts[n] for n in own)), ""))
        }
        result.append(
            AssetRow(
                name=asset, labels=groups, **{key: values[0] for key, values in stated.items() if values}
            )
        )
    return tuple(result)


def _note_the_rest(
    rows: AssetRows, columns: Columns, cash: float, reading: Reading[AssetTableSettings]
) -> None:
    records = rows.records
    roles = [
        *((column, key) for key, column in columns.by_meaning.items()),
        *((column, "names") for column in rows.identifiers),
        *((column, "groups") for column in columns.classifications.values()),
    ]
    for column, role in roles:
        reading.roles.setdefault((records.grid.sheet, column), role)
    pairs = zip(records.names, rows.assets, strict=True)
    if renamed := [
        f"{name} to {asset}" for name, asset in pairs if asset and name_key(name) != name_key(asset)
    ]:
        reading.note(f"Matched by another name or code: {join_words(renamed, 4)}.")
    if rows.is_cash.any():
        names = rows.names(rows.is_cash)
        reading.note(f"Taken as cash{f', {percent(cash)} of the portfolio' if cash else ''}: {names}.")
    if rows.remarks:
        reading.note(f"Left out, having no figures and naming no asset: {join_words(rows.remarks)}.")
    if rows.total_rows:
        reading.note(f"Left out as totals: row {join_words([str(row + 1) for row in rows.total_rows])}.")
    for by, column in columns.classifications.items():
        total = np.nansum(records.grid.numbers[records.rows, column])
        if (
            "holdings" not in reading.guesses
            and ":" not in by
            and np.isclose(total, (1, 100), rtol=0.05).any()
        ):
            reading.note(
                f'"{by}" was taken as a figure of each asset. If it is the holdings, set '
                f"{reading.option('holdings_column')}."
            )
    if columns.unused:
        reading.note(f"Columns that were not used: {join_words(columns.unused)}.")
