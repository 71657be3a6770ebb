"""The rows above a table to the asset and the field of each column."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np

from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import EMPTY, NUMBER
from dempo_engine.data.reading.layouts.tables import DatedTable
from dempo_engine.data.reading.vocabulary import Field, field_of, heading_key, split_heading
from dempo_engine.data.settings import DataSettings

_FIELD_LABELS = words.phrases(
    "field, fields, attribute, attributes, datatype, data type, item, variable, measure"
)
_SURE_FIELDS = {field_of(text) for text in ("close", "adj close", "nav")}
_UNIT_LABELS = words.phrases("unit, units, einheit, unite")
# A terminal's name for a field, which no asset bears.
_MNEMONIC = re.compile(r"(PX|TOT|DAY)(_[A-Z]+)+|TR\.\w+")
_TICKER = re.compile(r"(?!CLOSE|LAST|PRICE|HIGH)[A-Z][A-Z.-]{0,4}")


@dataclass(frozen=True)
class AssetHeading:
    """`name` is empty where the table does not name the asset. `aliases` are its other names and codes."""

    column: int
    name: str
    field_text: str = ""
    aliases: tuple[str, ...] = ()

    @property
    def field(self) -> Field | None:
        return field_of(self.field_text) if self.field_text else None

    @property
    def text(self) -> str:
        return f"{self.name} {self.field_text}".strip()


@dataclass(frozen=True)
class _Row:
    """A row of headings, with a cell for each column of figures. `spread` fills the gaps of merged cells."""

    number: int
    label: str
    own: list[str]
    spread: list[str]
    near: bool

    @property
    def belongs(self) -> bool:
        """Whether it heads the table rather than being a title, as a lone cell beyond an empty row is."""
        return self.near or len(set(self.spread) - {""}) > 1


def read_headings(
    table: DatedTable, columns: list[int], reading: Reading[DataSettings]
) -> list[AssetHeading]:
    rows = _heading_rows(table, columns, reading.settings.header_row)
    stated = _stated_row(table, rows, reading)
    every_column = (reading.settings.value_column or "").casefold() == "all"
    possible = (row for row in reversed(rows) if row.belongs and _holds_fields(row))
    fields = next((row for row in possible if not _figures_disagree(row, table, columns)), None)
    others = [row for row in rows if fields is None or (row is not fields and not _holds_fields(row))]
    names = stated if stated and stated in others else _name_row(others, fields)
    if names and not fields:
        fields = _row_that_tells_apart(names, rows)
    if used := names or fields:
        where = table.grid.row_label(used.number)
        reading.guess("name_column" if table.grid.turned else "header_row", where)
    headings = _combine(table, columns, names, fields, [row for row in others if row is not names])
    if every_column:
        return [AssetHeading(own.column, own.text, aliases=own.aliases) for own in headings]
    if fields or not names:
        return headings
    headings = _completed(headings, names, rows)
    by_lines = [_split_lines(own, table.grid.lines(names.number, own.column)) for own in headings]
    return by_lines if any(own.field_text for own in by_lines) else _split_compounds(by_lines)


def _completed(headings: list[AssetHeading], names: _Row, rows: list[_Row]) -> list[AssetHeading]:
    """A name that is wrapped over several rows, such as "US" above "Equity", is whole only with them."""
    for row in reversed(rows):
        uses = Counter(own.name for own in headings if own.name)
        if max(uses.values(), default=0) < 2 or row.number >= names.number or not row.near or row.label:
            continue
        joined = [
            replace(own, name=f"{above} {own.name}".strip()) if own.name else own
            for own, above in zip(headings, row.own, strict=True)
        ]
        # Merged cells over whole groups of columns are banners, and no part of the names.
        if 2 * sum(map(bool, row.own)) > len(row.own):
            headings = joined
    return headings


def _split_lines(heading: AssetHeading, lines: list[str]) -> AssetHeading:
    """A cell of several lines may begin with the field, go on with remarks, and end with the asset."""
    if len(lines) < 2:
        return heading
    field = field_of(lines[0])
    if len(lines) > 2 and field and field.holds != "side" and field != words.VAGUE_FIELD:
        return replace(heading, name=lines[-1], field_text=lines[0], aliases=(*heading.aliases, heading.name))
    return replace(heading, aliases=(*heading.aliases, lines[0], lines[-1]))


def _heading_rows(table: DatedTable, columns: list[int], stated: int | None) -> list[_Row]:
    rows: list[_Row] = []
    near = True
    starts = {axis.column for axis in table.axes}
    for number in reversed(table.above):
        cells = _without_repeat_numbers(_aligned(table, number))
        near &= not rows or table.grid.turned or rows[-1].number == number + 1
        spread, last = [""] * len(cells), ""
        for column in range(len(cells))[:: -1 if table.dates_come_last(columns) else 1]:
            cell = cells[column]
            if column in starts:
                # Over pairs of date and value, the name often stands above the date.
                last = cell if len(starts) > 1 and heading_key(cell) not in words.CALENDAR else ""
            else:
                last = cell or last
            spread[column] = last
        label = cells[max(table.axes[0].column, 0)]
        own, spread = [cells[column] for column in columns], [spread[column] for column in columns]
        rows.append(_Row(number, heading_key(label), own, spread, near))
    rows = [row for row in reversed(rows) if any(row.spread)]
    # Names may be numbers, as maturities are; but not below other headings, unless the analyst says so.
    return rows[:1] + [
        row
        for row in rows[1:]
        if row.label in words.CALENDAR or row.number + 1 == stated or not table.holds_figures(row.number)
    ]


def _without_repeat_numbers(cells: list[str]) -> list[str]:
    """Some programs tell repeated fields apart as "Close", "Close.1", "Close.2"."""
    fields = {cell for cell in cells[:1000] if field_of(cell)}
    stems = (re.sub(r"\.+\d+$", "", cell) for cell in cells)
    return [stem if stem in fields else cell for cell, stem in zip(cells, stems, strict=True)]


def _aligned(table: DatedTable, row: int) -> list[str]:
    """Some programs write no cell over the dates, which leaves the headings one column too far left."""
    cells, widths = table.headings[row], table.grid.widths
    # With row numbers before them, the dates have their heading over those.
    dates = table.axes[0].column
    if (
        widths is None
        or not cells[0]
        or dates not in (0, 1)
        or (heading_key(cells[0]) in words.CALENDAR) != dates
    ):
        return cells
    width = int(np.median(widths[table.rows[:50]]))
    last_is_used = (table.grid.kinds[table.rows, width - 1] != EMPTY).any()
    below = [own for own in table.above if own > row]
    is_lowest = not below or (width > 2 and widths[below].tolist() == [1])
    if widths[row] == width - 1 and last_is_used and is_lowest and cells[width - 2]:
        return ["", *cells[:-1]]
    return cells


def _stated_row(table: DatedTable, rows: list[_Row], reading: Reading[DataSettings]) -> _Row | None:
    settings = reading.settings
    if not table.grid.turned:
        return next((row for row in rows if row.number + 1 == settings.header_row), None)
    if wanted := settings.name_column:
        for row in rows:
            if heading_key(wanted) == row.label or table.grid.row_label(row.number) == wanted.upper():
                return row
        reading.note(f'{table.grid.title} has no column "{wanted}" before its dates.')
    return None


def _holds_fields(row: _Row) -> bool:
    """Tickers such as LOW and OPEN, or styles such as Value, must not make a row of names pass for fields."""
    found = {cell: field_of(cell) for cell in row.spread if cell}
    known = [field for field in found.values() if field]
    if row.label in _FIELD_LABELS and (known or len(found) < len(row.spread)):
        return True
    if row.label in _UNIT_LABELS or (row.label in words.IDENTIFIER and 1 < len(found) > len(known)):
        return False
    if any(field and field.usable and _MNEMONIC.fullmatch(cell) for cell, field in found.items()):
        return True
    clear = [field for field in known if field.usable and field != words.VAGUE_FIELD]
    if clear:
        sides = sum(field.holds == "side" for field in known)
        # No asset is called "Adj Close", whatever the analyst has added beside it.
        has_volume = any(heading_key(cell) in words.VOLUME - {"vol"} for cell in found)
        certain = _SURE_FIELDS | {words.PRICE} if has_volume else _SURE_FIELDS
        sure = (field in certain and not _TICKER.fullmatch(cell) for cell, field in found.items())
        if len(found) < 60 and len(known) > 1 and any(sure):
            return True
        return 2 * len(known) > len(found) or ((len(known) >= 4 or sides >= 2) and len(found) < 60)
    return 0 < len(known) == len(found) and any(field.holds != "side" for field in known)


def _figures_disagree(row: _Row, table: DatedTable, columns: list[int]) -> bool:
    """The day's low lies near the price. A company called LOW, or a portfolio "Low", has no cause to."""
    if len(set(row.own)) < len(row.own) or len(row.own) > 60:
        return False
    holds = np.array([field.holds if (field := field_of(cell)) else "" for cell in row.own])
    figures = table.grid.numbers[table.rows[-200:]][:, columns]
    sides, prices = figures[:, holds == "side", None], figures[:, None, holds == "prices"]
    if np.count_nonzero(sides < 0) > 0.2 * sides.size:
        return True
    are_tickers = all(_TICKER.fullmatch(cell) for cell in row.own)
    near = (np.abs(sides - prices) < 0.1 * prices).sum(axis=0) >= (sides * prices > 0).sum(axis=0) / 2
    return bool(are_tickers and near.size and not near.any(axis=1).all())


def _name_row(rows: list[_Row], fields: _Row | None) -> _Row | None:
    possible = [row for row in rows if _may_hold_names(row, fields)]
    return max(possible, key=lambda row: _merit_as_names(row, fields), default=None)


def _may_hold_names(row: _Row, fields: _Row | None) -> bool:
    if row.label in words.IDENTIFIER:
        return True
    if fields is None:
        return row.near or row.label in words.CALENDAR or (row.belongs and not row.label)
    if _holds_units(row):
        return False
    if len(set(row.spread) - {""}) > 1:
        # Fields that do not repeat are those of one asset, and a row further up heads another table.
        return row.near or len(set(fields.spread)) < len(fields.spread)
    return row.near and bool(row.own[0]) and (not row.label or row.label in words.CALENDAR)


def _holds_units(row: _Row) -> bool:
    return all(words.is_unit(cell) for cell in row.own) and any(row.own)


def _merit_as_names(row: _Row, fields: _Row | None) -> tuple[float, ...]:
    pairs = zip(row.spread, (fields or row).spread, strict=True)
    distinct = len({pair for pair in pairs if pair[0]}) / len(row.spread)
    worded = sum(any(map(str.isalpha, cell)) for cell in row.spread) > len(row.spread) / 2
    by_label = (words.TICKER, words.NAME, words.CALENDAR, {""}, words.PERMANENT_ID, words.CODE)
    label_rank = next((rank for rank, listed in enumerate(by_label) if row.label in listed), len(by_label))
    plausible = not _holds_units(row) and (worded or label_rank < len(by_label))
    return round(distinct * 3), plausible, row.near, -label_rank, distinct, row.number


def _row_that_tells_apart(names: _Row, rows: list[_Row]) -> _Row | None:
    """Where each name covers several columns, another row holds fields, though not known ones."""
    if len(set(names.spread)) > 0.7 * len(names.spread):
        return None
    for row in reversed(rows):
        pairs = set(zip(names.spread, row.spread, strict=True))
        if row.belongs and row is not names and len(pairs) == len(row.spread):
            return row
    return None


def _combine(
    table: DatedTable, columns: list[int], names: _Row | None, fields: _Row | None, others: list[_Row]
) -> list[AssetHeading]:
    if names and fields and fields.number < names.number and not any(map(field_of, fields.spread)):
        names, fields = fields, names
    merged = fields is not None and len(set(fields.spread)) > 1
    codes = [row for row in others if row.label in words.IDENTIFIER]
    headings = []
    for position, column in enumerate(columns):
        name = ""
        if names:
            name = (names.spread if merged or len(table.axes) > 1 else names.own)[position]
        if not name and fields and len(table.axes) > 1:
            name = _over_dates(table, fields.number, column)
        field = ""
        if fields:
            # An unheaded column beside "Close" is not another close.
            field = (fields.spread if names and names.own[position] else fields.own)[position]
        aliases = tuple(row.own[position] for row in codes if row.own[position])
        headings.append(AssetHeading(column, name, field, aliases))
    return headings


def _over_dates(table: DatedTable, row: int, column: int) -> str:
    """The name in a row such as "ALFA, Close, BRAVO, Close"."""
    start = max((axis.column for axis in table.axes if axis.column < column), default=None)
    cell = "" if start is None or table.grid.kinds[row, start] >= NUMBER else _aligned(table, row)[start]
    key = heading_key(cell)
    return "" if key in words.CALENDAR or re.search(r"^time(?!s)|date$", key) else cell


def _split_compounds(headings: list[AssetHeading]) -> list[AssetHeading]:
    """Headings such as "ALFA.Close". A fund called "Alfa Total Return" among others keeps its name."""
    splits = {heading.name: split for heading in headings if (split := split_heading(heading.name))}
    fields_of: dict[str, set[Field | None]] = defaultdict(set)
    for heading in headings:
        name, text = splits.get(heading.name, (heading.name, ""))
        fields_of[name].add(field_of(text))
    shared = Counter(field_of(field) for _, field in splits.values())
    result = []
    for heading in headings:
        name, text = splits.get(heading.name, ("", ""))
        field, siblings = field_of(text), fields_of.get(name, set())
        has_figure = any(own and own.usable and own != words.VAGUE_FIELD for own in siblings)
        # Beside a plain "ALFA", "ALFA Return" is its return, but "ALFA NAV" may be another asset.
        has_return = any(own and own.holds == "returns" for own in siblings)
        grouped = len(siblings) > 1 and has_figure and (None not in siblings or has_return)
        marked = has_figure and (shared[field] == len(headings) > 1 or f"{name} - " in heading.name)
        if grouped or marked or (heading_key(text) in words.VOLUME - {"vol"} and heading.name != text):
            heading = replace(heading, name=name, field_text=text, aliases=(*heading.aliases, heading.name))
        result.append(heading)
    return _with_unknown_fields(result)


def _with_unknown_fields(headings: list[AssetHeading]) -> list[AssetHeading]:
    """Beside "ALFA - Close", "ALFA - PER" is another field, if a second asset has it too."""
    assets = {heading.name for heading in headings if heading.field_text}
    splits = {own: own.name.rpartition(" - ")[::2] for own in headings if not own.field_text}
    shared = Counter(text for name, text in splits.values() if name in assets)
    fields = {
        own: replace(own, name=name, field_text=text)
        for own, (name, text) in splits.items()
        if name in assets and shared[text] > 1
    }
    return [fields.get(heading, heading) for heading in headings]
