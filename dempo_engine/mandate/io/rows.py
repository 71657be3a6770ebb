"""Where the asset table stands in a file, and which asset of the data each row is about."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Bools
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.names import NameIndex, name_key
from dempo_engine.data.dataset import Dataset
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.cells.numbers import CURRENCY_CODES
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import find_columns, where_possible
from dempo_engine.data.reading.grids.grid import DATE, EMPTY, NUMBER, TEXT, Grid, column_letters
from dempo_engine.data.reading.records import Records
from dempo_engine.data.reading.vocabulary import heading_key, words_of
from dempo_engine.data.settings import AssetTableSettings
from dempo_engine.mandate.io.columns import meaning_of

_CASH = re.compile(
    r"\b(cash|fcash|money market|sweep|pending activity|bargeld|barbestand|barmittel|kasse|kontostand|"
    r"liquiditat|liquide mittel|liquidites?|tresorerie|especes|liquidita|contanti|liquidez|efectivo|caixa|"
    r"liquiditeiten|kas|bank ?account)\b"
)
_EXCHANGE = re.compile(
    r"( [A-Z]{2})? (Equity|Index|Curncy|Comdty)$| [A-Z]{2}$|\.[A-Z]{1,3}$|^[A-Z]+:", re.IGNORECASE
)
_SHARE_CLASS = re.compile(r"(?<=[A-Z])[./ -](?=[A-Z]$)")
_ASSET_CLASS = words.phrases("asset class, asset type, asset category, security type, anlageklasse")
_GROUPS_TOO = ("issuer", "manager")
_MOST_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class AssetRows:
    """`assets` has the data's name for each row, or None. `identifiers` are the columns of names."""

    records: Records
    assets: list[str | None]
    is_cash: Bools
    identifiers: set[int]
    total_rows: list[int]
    remarks: list[str]


class _Matcher:
    """Finds an asset by its name, regardless of case and spaces, or by a code that the data gave for it."""

    def __init__(self, data: Dataset) -> None:
        self._assets, self._index = data.assets, NameIndex(data.assets)
        self._aliases = {name_key(alias): name for alias, name in data.aliases.items() if name in data.assets}
        # Vendors differ on how to write a share class: "BRK.B", "BRK-B", "BRK/B".
        for name in filter(_SHARE_CLASS.search, data.assets):
            for mark in "./-":
                self._aliases.setdefault(name_key(_SHARE_CLASS.sub(mark, name)), name)
        self._stems: dict[str, list[str]] = defaultdict(list)
        for name in data.assets:
            self._stems[_stem(name)].append(name)

    def exact(self, text: str) -> str | None:
        position = self._index.find(text)
        return self._aliases.get(name_key(text)) if position is None else self._assets[position]

    def loose(self, text: str) -> str | None:
        """Also where only one side names the exchange, as in "ENI" and "ENI IM Equity"."""
        alike = self._stems.get(_stem(text), [])
        one_is_bare = len(alike) == 1 and _stem(text) in (name_key(text), name_key(alike[0]))
        return self.exact(text) or (alike[0] if one_is_bare else None)


def _stem(name: str) -> str:
    return name_key(_EXCHANGE.sub("", name))


def find_rows(grids: list[Grid], file: str, data: Dataset, reading: Reading[AssetTableSettings]) -> AssetRows:
    matcher = _Matcher(data)

    def tables(grid: Grid) -> list[AssetRows | None]:
        return [_table(grid, header, matcher, reading) for header in _headers(grid, matcher, reading)]

    found = [table for _, own in where_possible(tables, grids) for table in own if table]
    if not found:
        raise InputError(
            f'{file} holds no table of assets. It needs a row of headings, such as "asset, current, sector", '
            "and then a row for each asset."
        )
    best = max(found, key=_merit)
    for other in found:
        _note_if_left_out(other, best, reading)
    best.records.note_guesses(reading)
    return best


def _note_if_left_out(other: AssetRows, best: AssetRows, reading: Reading[AssetTableSettings]) -> None:
    records = other.records
    same_rows = records.grid is best.records.grid and records.rows[-1] == best.records.rows[-1]
    if not same_rows and (any(other.assets) or "value" in map(meaning_of, records.headings)):
        more = sorted(set(filter(None, other.assets)) - set(best.assets))
        alone = f", the only one with {join_words(more)}" if more else ""
        reading.note(
            f"A further table was left out: {records.grid.title}, from row {records.header + 1}{alone}."
        )


def _merit(rows: AssetRows) -> tuple[bool, int, int, int]:
    """A statement has several tables that name the assets; the one with sizes and values is the holdings."""
    meanings = {meaning_of(heading) for heading in rows.records.headings} - {None}
    is_dated = any(heading_key(heading) in ("datetime", "tradedate") for heading in rows.records.headings)
    return (
        any(rows.assets),
        min(len(meanings), 3) - 2 * is_dated,
        len(set(rows.assets) - {None}),
        len(meanings),
    )


def _known_headings(cells: list[str], matcher: _Matcher) -> int:
    """-1 for a row about an asset: "KEY, Value" is a bank and its style, though both could be headings."""
    if any(matcher.exact(cell) for cell in cells[:100] if cell and (cell.isupper() or not _is_known(cell))):
        return -1
    return sum(map(_is_known, cells[:100]))


def _is_known(heading: str) -> bool:
    return heading_key(heading) in words.IDENTIFIER or meaning_of(heading) is not None


def _headers(grid: Grid, matcher: _Matcher, reading: Reading[AssetTableSettings]) -> list[int]:
    """The rows with several known headings; failing those, the last row of text above the first asset."""
    if reading.settings.header_row:
        return [reading.settings.header_row - 1]
    kinds = grid.kinds[:_MOST_ROWS]
    worded = np.flatnonzero((kinds == TEXT).sum(axis=1) > (kinds >= DATE).sum(axis=1))
    known = {row: _known_headings(grid.row(row), matcher) for row in worded[:3000].tolist()}
    if several := {tuple(grid.row(row)): row for row in reversed(known) if known[row] >= 2}:
        return sorted(several.values())[:30]
    filled = (kinds != EMPTY).sum(axis=1)
    first_asset = next(
        (row for row in range(min(len(kinds), 3000)) if any(map(matcher.exact, grid.row(row)[:100]))),
        len(kinds),
    )
    full = [row for row in known if row <= first_asset and known[row] >= 0 and not (kinds[row] >= DATE).any()]
    return [max(full, key=lambda row: (min(filled[row], 2), known[row], filled[row], -row))] if full else []


def _table(
    grid: Grid, header: int, matcher: _Matcher, reading: Reading[AssetTableSettings]
) -> AssetRows | None:
    headings = grid.row(header)
    lines = _lines_below(grid, header, headings, matcher)
    if not lines:
        return None
    identifiers = _name_columns(grid, headings, list(lines.values()), matcher, reading)
    exactly = any(matcher.exact(cells[column]) for cells in lines.values() for column in identifiers)
    match = matcher.exact if exactly else matcher.loose
    classes = [column for column, text in enumerate(headings) if heading_key(text) in _ASSET_CLASS]
    rows: list[int] = []
    names, assets, cash, totals, remarks = [], [], [], [], []
    for row, cells in lines.items():
        own = [cells[column] for column in identifiers if cells[column]]
        asset = next(filter(None, map(match, own[:1] if reading.settings.name_column else own)), None)
        labels = own or [cell for cell, kind in zip(cells, grid.kinds[row], strict=True) if kind == TEXT]
        if asset is None:
            if _is_total(labels, cells, identifiers):
                totals.append(row)
                continue
            if _is_remark(grid, row, cells, headings, own, adjoins=row - 1 in (header, *rows[-1:])):
                remarks += [name for name in own[:1] if len(name) < 40]
                continue
        rows.append(row)
        names.append(next(iter(labels), f"row {row + 1}"))
        assets.append(asset)
        cash.append(asset is None and any(map(_is_cash, [*labels, *(cells[column] for column in classes)])))
    if not rows:
        return None
    records = Records(grid, header, headings, np.array(rows), names)
    if any(assets):
        reading.guess("name_column", headings[identifiers[0]] or column_letters(identifiers[0]))
    return AssetRows(records, assets, np.array(cash), set(identifiers), totals, remarks)


def _lines_below(grid: Grid, header: int, headings: list[str], matcher: _Matcher) -> dict[int, list[str]]:
    """The filled rows down to the next table, without repeated headings."""
    lines: dict[int, list[str]] = {}
    # Statements that hold many tables tag each row with the name of its own.
    tagged = headings[1:2] == ["Header"]
    filled = header + 1 + np.flatnonzero((grid.kinds[header + 1 :] != EMPTY).any(axis=1))
    if len(filled) > _MOST_ROWS:
        raise InputError(f"{grid.title} has over {_MOST_ROWS:,} rows. Choose a table with one row an asset.")
    for row in filled.tolist():
        cells = grid.row(row)
        if cells == headings or (tagged and "Lot" in cells[:3]):
            continue
        cells = [cell if cell.strip("-–") else "" for cell in cells]
        is_heading = not (grid.kinds[row] >= NUMBER).any() and _known_headings(cells, matcher) >= 2
        if (tagged and cells[0] != headings[0]) or (is_heading and lines):
            break
        if not is_heading:
            lines[row] = cells
    return lines


def _name_columns(
    grid: Grid,
    headings: list[str],
    lines: list[list[str]],
    matcher: _Matcher,
    reading: Reading[AssetTableSettings],
) -> list[int]:
    """The columns of names and codes, the one that matches most assets first."""
    named = [column for column, text in enumerate(headings) if heading_key(text) in words.IDENTIFIER]
    if reading.settings.name_column:
        return list(dict.fromkeys([find_columns(grid, reading.settings.name_column)[0], *named]))
    possible = [0, *(column for column in range(1, min(grid.width, 100)) if not meaning_of(headings[column]))]
    matches = {
        column: len({matcher.loose(cells[column]) for cells in lines if cells[column]} - {None})
        for column in possible
    }
    filled = {column: any(cells[column] for cells in lines) for column in possible}
    best = max(
        possible,
        key=lambda column: (
            matches[column],
            column in named and heading_key(headings[column]) not in _GROUPS_TOO,
            filled[column],
            not meaning_of(headings[column]),
        ),
    )
    # A column that repeats its values is a classification, though its heading could name an asset.
    about_assets = [cells for cells in lines if sum(map(bool, cells)) > 1]
    others = [
        column
        for column in named
        if column != best
        and heading_key(headings[column]) not in _GROUPS_TOO
        and len({cells[column] for cells in about_assets}) > 0.7 * len(about_assets)
    ]
    return [best, *others]


def _is_total(labels: list[str], cells: list[str], identifiers: list[int]) -> bool:
    """A row such as "Total Banks" is a total, but not "Alfa Total Return" with a code of its own."""
    if any(words.is_summary(label, whole=True) for label in labels):
        return len({cells[column] for column in identifiers} - {""}) <= 1
    edges = [word for label in labels for word in (*words_of(label)[:1], *words_of(label)[-1:])]
    has_summary_word = any(
        word.startswith(("tot", "sub", "sum", "gesamt")) and words.is_summary(word, whole=True)
        for word in edges
    )
    is_company = any(
        word in ("se", "sa", "ag", "plc", "inc", "return", "fund", "etf")
        for label in labels
        for word in words_of(label)
    )
    return has_summary_word and not is_company and sum(bool(cells[column]) for column in identifiers) <= 1


def _is_remark(
    grid: Grid, row: int, cells: list[str], headings: list[str], names: list[str], *, adjoins: bool
) -> bool:
    """A footnote, a subheading or a row of units, as against an asset that the data does not have."""
    if len(numbers := np.flatnonzero(grid.kinds[row] >= NUMBER)):
        # Under a statement, its sums stand in whichever columns come first.
        return (
            not adjoins
            and all(heading_key(headings[own]) in words.IDENTIFIER for own in numbers)
            and (grid.widths is not None and 2 * grid.widths[row] < len(headings))
        )
    filled = [cell for cell in cells if cell]
    if not names or all(words.is_unit(cell) or cell[0] in "([" for cell in filled):
        return True
    if len(filled) > 1:
        return names[0].endswith(":")
    is_list = sum(map(bool, headings)) == 1
    return not (is_list and adjoins and len(filled[0]) < 60)


def _is_cash(label: str) -> bool:
    return label in CURRENCY_CODES or _CASH.search(" ".join(words_of(label))) is not None
