"""Where the asset table stands in a file, and which asset of the data each row is about."""

from dataclasses import dataclass, replace

import numpy as np

from dempo_engine.common.arrays import Bools
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.names import NameIndex, name_key, suggestion
from dempo_engine.data.dataset import Dataset
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import find_columns, where_possible
from dempo_engine.data.reading.grids.grid import DATE, EMPTY, NUMBER, TEXT, Grid, column_letters
from dempo_engine.data.reading.records import Records
from dempo_engine.data.reading.vocabulary import heading_key, words_of
from dempo_engine.data.settings import AssetTableSettings
from dempo_engine.mandate.io.columns import meaning_of
from dempo_engine.mandate.io.matching import Matcher, is_cash

_ASSET_CLASS = words.phrases(
    "asset class, asset type, asset category, security type, instrument type, anlageklasse"
)
_GROUPS_TOO = ("issuer", "manager")
_MOST_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class AssetRows:
    """`assets` has the data's name for each row, or None. `identifiers` are the columns of names.

    `unknown` rows name neither an asset nor cash, whatever the analyst has since said of them.
    """

    records: Records
    assets: list[str | None]
    is_cash: Bools
    unknown: Bools
    left_out: Bools
    identifiers: set[int]
    total_rows: list[int]
    remarks: list[str]

    def names(self, which: Bools) -> str:
        return join_words([self.records.names[row] for row in np.flatnonzero(which)])

    def cash_above(self) -> list[tuple[int, int]]:
        """The cells over the table that give an amount of cash, unless the table has its own."""
        grid = self.records.grid
        return [
            (row, int(column))
            for row in range(0 if self.is_cash.any() else self.records.header)[-40:]
            if is_cash(grid.text(row, 0))
            for column in np.flatnonzero(np.abs(grid.numbers[row]) > 0)
        ]


def find_rows(grids: list[Grid], file: str, data: Dataset, reading: Reading[AssetTableSettings]) -> AssetRows:
    matcher = Matcher(data)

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
    return _as_stated(best, data, reading)


def _as_stated(rows: AssetRows, data: Dataset, reading: Reading[AssetTableSettings]) -> AssetRows:
    """With the analyst's word on single rows, and then on all that are still unmatched."""
    settings, index = reading.settings, NameIndex(data.assets)
    matches = {}
    for name, asset in settings.match.items():
        if (position := index.find(asset)) is None:
            raise InputError(
                f'"{name}" is matched to "{asset}", which is not in the data.{suggestion(asset, data.assets)}'
            )
        matches[name_key(name)] = data.assets[position]
    records = rows.records
    # A row answers to any of its names and codes.
    codes = zip(
        records.names, *(records.grid.texts(records.rows, own) for own in rows.identifiers), strict=True
    )
    keys = [set(map(name_key, own)) for own in codes]
    matched, cash, out = (
        np.array([not own.isdisjoint(wanted) for own in keys])
        for wanted in (
            set(map(name_key, names)) for names in (settings.match, settings.as_cash, settings.leave_out)
        )
    )
    rest = rows.unknown & ~(matched | cash | out)
    out |= rest & (settings.unmatched == "leave-out")
    cash = (cash | rows.is_cash | rest & (settings.unmatched == "cash")) & ~matched & ~out
    assets = [
        None if gone else next((matches[key] for key in own & matches.keys()), asset)
        for own, asset, gone in zip(keys, rows.assets, cash | out, strict=True)
    ]
    return replace(rows, assets=assets, is_cash=cash, left_out=out)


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


def _known_headings(cells: list[str], matcher: Matcher) -> int:
    """-1 for a row about an asset: "KEY, Value" is a bank and its style, though both could be headings."""
    if any(matcher.exact(cell) for cell in cells[:100] if cell and (cell.isupper() or not _is_known(cell))):
        return -1
    return sum(map(_is_known, cells[:100]))


def _is_known(heading: str) -> bool:
    return heading_key(heading) in words.IDENTIFIER or meaning_of(heading) is not None


def _headers(grid: Grid, matcher: Matcher, reading: Reading[AssetTableSettings]) -> list[int]:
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
    grid: Grid, header: int, matcher: Matcher, reading: Reading[AssetTableSettings]
) -> AssetRows | None:
    headings = grid.row(header)
    lines = _lines_below(grid, header, headings, matcher)
    if not lines:
        return None
    identifiers = _name_columns(grid, headings, list(lines.values()), matcher, reading)
    # Beside a row for "RIO", one for "RIO AU" is another line of stock.
    taken = {matcher.exact(cells[column]) for cells in lines.values() for column in identifiers}
    classes = [column for column, text in enumerate(headings) if heading_key(text) in _ASSET_CLASS]
    rows: list[int] = []
    names, assets, cash, totals, remarks = [], [], [], [], []
    for row, cells in lines.items():
        own = [cells[column] for column in identifiers if cells[column]]
        tried = own[:1] if reading.settings.name_column else own
        near = (asset for asset in map(matcher.loose, tried) if asset not in taken)
        asset = next(filter(None, (*map(matcher.exact, tried), *near)), None)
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
        cash.append(asset is None and any(map(is_cash, [*labels, *(cells[column] for column in classes)])))
    if not rows:
        return None
    records = Records(grid, header, headings, np.array(rows), names)
    if any(assets):
        reading.guess("name_column", headings[identifiers[0]] or column_letters(identifiers[0]))
    unknown = np.array([asset is None for asset in assets]) & ~np.array(cash)
    return AssetRows(
        records, assets, np.array(cash), unknown, np.zeros_like(unknown), set(identifiers), totals, remarks
    )


def _lines_below(grid: Grid, header: int, headings: list[str], matcher: Matcher) -> dict[int, list[str]]:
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
    matcher: Matcher,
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
