"""A table with one row for each asset and date, as databases give it."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Ints
from dempo_engine.common.errors import InputError
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import find_columns, read_figures, stated_columns
from dempo_engine.data.reading.grids.grid import EMPTY
from dempo_engine.data.reading.layouts.adjustments import (
    adjusted_prices,
    unit_of,
    with_distributions,
    without_gap_codes,
)
from dempo_engine.data.reading.layouts.bars import find_bars
from dempo_engine.data.reading.layouts.roles import without_yields
from dempo_engine.data.reading.layouts.series import (
    Series,
    choose_field,
    period_text,
    read_periods,
    report_fields,
    settle_figures,
)
from dempo_engine.data.reading.layouts.tables import DatedTable, axis_columns
from dempo_engine.data.reading.vocabulary import field_of, heading_key
from dempo_engine.data.settings import DataSettings

# A ticker can change hands, so a permanent code tells assets apart best; but a ticker names them best.
_AS_IDENTITY = (words.PERMANENT_ID, words.TICKER, words.CODE, words.NAME)
_AS_NAME = (words.TICKER, words.NAME, words.PERMANENT_ID, words.CODE)


@dataclass(frozen=True, eq=False)
class _Labels:
    """A column that may name the asset or the field of each row."""

    column: int
    key: str
    texts: list[str]
    codes: Ints

    def rank(self, preference: tuple[frozenset[str], ...]) -> int:
        return next((rank for rank, listed in enumerate(preference) if self.key in listed), len(preference))


@dataclass(frozen=True, eq=False)
class _Stack:
    """For each row, its period and its asset, which indexes `names` and `aliases`."""

    rows: Ints
    periods: Ints
    assets: Ints
    names: list[str]
    aliases: list[tuple[str, ...]]


def read_stacked(table: DatedTable, reading: Reading[DataSettings]) -> list[Series] | None:
    """None if the table is not stacked."""
    settings, grid = reading.settings, table.grid
    if grid.turned or settings.layout == "columns" or (len(table.axes) > 1 and settings.layout is None):
        return None
    headings = _column_headings(table, reading)
    figures = [column for column in table.figure_columns if not _is_code(table, column, headings[column])]
    if not _may_be_stacked(table, headings, figures, reading):
        return None
    rows, periods = read_periods(table, reading)[table.axes[0].column]
    labels = _label_columns(table, rows, headings, figures, reading)
    fields = next((own for own in labels if _names_fields(own)), None)
    labels = [own for own in labels if own is not fields]
    identity = _identity(labels, fields, periods, table, reading)
    if identity is None and fields is None:
        if settings.layout == "stacked":
            raise InputError(
                f"{grid.title} has no column of asset names. Set {reading.option('name_column')}."
            )
        return None
    paying = stated_columns(grid, settings.distribution_columns)
    figures = [own for own in figures if own not in paying and (not identity or own != identity.column)]
    assets = identity.codes if identity else np.zeros(len(rows), np.int64)
    names, aliases = _names(identity, labels, periods, reading)
    if len(figures) >= 4 and not any(field_of(headings[column]) for column in figures):
        own = np.flatnonzero(assets == assets[0])
        bars = find_bars(grid, rows[own[np.argsort(periods[own])]], figures, reading)
        figures = [column for column in figures if bars is None or bars.close in (None, column)]
    value_columns = _value_columns(table, headings, figures, fields, reading)
    found = []
    for column, field, kept in value_columns:
        # Where several columns are read, each is an asset, or a part of each asset's name.
        own_names = (
            [f"{name} {headings[column]}".strip() for name in names] if len(value_columns) > 1 else names
        )
        stack = _Stack(rows[kept], periods[kept], assets[kept], own_names, aliases)
        found += _split(table, stack, column, field, headings, reading)
    beside = {column: headings[column] for column in table.figure_columns if column != value_columns[0][0]}
    if (
        len(value_columns) == 1
        and not fields
        and (paying or any(map(words.is_distribution, beside.values())))
    ):
        found = [with_distributions(series, beside, paying, reading) for series in found]
    if identity:
        reading.roles[grid.sheet, identity.column] = "names"
    reading.guess("layout", "stacked")
    return without_yields(found, reading)


def _split(
    table: DatedTable,
    stack: _Stack,
    column: int,
    field: str,
    headings: list[str],
    reading: Reading[DataSettings],
) -> list[Series]:
    dated = not table.axes[0].counted

    def subject(position: int) -> str:
        return f"{stack.names[stack.assets[position]]}, {period_text(int(stack.periods[position]), dated)}"

    grid = without_gap_codes(table.grid, stack.rows, column, headings[column])
    values, signs = read_figures(grid, stack.rows, column, reading, subject)
    has_signs = settle_figures(values, signs, reading)
    values = adjusted_prices(values, grid, stack.rows, stack.assets, column, headings, reading)
    order = np.argsort(stack.assets, kind="stable")
    return [
        Series(
            name=stack.names[stack.assets[part[0]]],
            aliases=stack.aliases[stack.assets[part[0]]],
            periods=stack.periods[part],
            values=values[part],
            dated=dated,
            grid=table.grid,
            rows=stack.rows[part],
            column=column,
            field_text=field,
            context=f"{table.caption} {field} {unit_of(field)}",
            has_percent_signs=has_signs,
        )
        for part in np.split(order, np.flatnonzero(np.diff(stack.assets[order])) + 1)
    ]


def _column_headings(table: DatedTable, reading: Reading[DataSettings]) -> list[str]:
    def telling(row: int) -> tuple[bool, int, int]:
        cells = table.headings[row]
        known = sum(
            heading_key(cell) in words.CALENDAR | words.IDENTIFIER or bool(field_of(cell))
            for cell in cells[:200]
        )
        return row + 1 == reading.settings.header_row, known, row

    return table.headings[max(table.above[-4:], key=telling)] if table.above else [""] * table.grid.width


def _is_code(table: DatedTable, column: int, heading: str) -> bool:
    key = heading_key(heading)
    if key not in words.IDENTIFIER and key not in words.CALENDAR:
        return False
    numbers = table.grid.numbers[table.rows, column]
    if np.nansum(numbers[:500] % 1):
        return False
    # Under "Fund", whole numbers that are all different are prices.
    return key not in words.TICKER | words.NAME or len(np.unique(numbers)) <= 0.6 * len(numbers)


def _may_be_stacked(
    table: DatedTable, headings: list[str], figures: list[int], reading: Reading[DataSettings]
) -> bool:
    settings = reading.settings
    if settings.layout == "stacked" or settings.name_column:
        return True
    has_names = any(
        heading_key(text) in words.IDENTIFIER for column, text in enumerate(headings) if column not in figures
    )
    has_fields = len(figures) == 1 or any(
        (field := field_of(headings[column])) and field.usable for column in figures
    )
    return bool(figures) and (
        table.axes[0].repeats or bool(table.axes[0].parts) or (has_names and has_fields)
    )


def _label_columns(
    table: DatedTable, rows: Ints, headings: list[str], figures: list[int], reading: Reading[DataSettings]
) -> list[_Labels]:
    grid, taken = table.grid, axis_columns(table.axes)
    stated = find_columns(grid, reading.settings.name_column)[:1] if reading.settings.name_column else []
    sample = rows[:: 1 + len(rows) // 2000]
    identified = any(
        heading_key(text) in words.IDENTIFIER and column not in figures
        for column, text in enumerate(headings)
    )

    def may_label(column: int, key: str) -> bool:
        if column in taken or key in words.CALENDAR or (grid.kinds[rows, column] == EMPTY).all():
            return False
        if identified and key not in words.IDENTIFIER:
            return column not in figures and any(map(field_of, grid.coded(sample, column)[0][:20]))
        if column not in figures:
            return True
        # Under an unknown heading, a few whole numbers that come again and again may be codes.
        numbers = grid.numbers[sample, column]
        if np.nansum(numbers % 1) or not table.axes[0].repeats or field_of(headings[column]):
            return False
        return len(np.unique(grid.numbers[rows, column])) <= len(rows) / 3

    labels = [
        _Labels(column, key, *grid.coded(rows, column))
        for column, key in enumerate(map(heading_key, headings))
        if column in stated or may_label(column, key)
    ]
    return sorted(labels, key=lambda own: (own.column not in stated, own.rank(_AS_IDENTITY)))


def _names_fields(labels: _Labels) -> bool:
    known = [field for text in labels.texts[:50] if (field := field_of(text))]
    mostly_known = labels.key not in words.IDENTIFIER and 2 * len(known) > len(labels.texts)
    return mostly_known and any(field.usable for field in known)


def _identity(
    labels: list[_Labels],
    fields: _Labels | None,
    periods: Ints,
    table: DatedTable,
    reading: Reading[DataSettings],
) -> _Labels | None:
    """The best column under which an asset has each date once."""
    slots = periods - periods.min()
    if fields:
        slots = slots * len(fields.texts) + fields.codes

    labels = [_filled_down(own) for own in labels]
    stated, as_one_asset = reading.settings.name_column is not None, _repeats(slots, 0)
    if not stated:
        # A column that differs in every row numbers the rows.
        labels = [own for own in labels if len(own.texts) < len(periods)]
        labels = [own for own in labels if own.key in words.IDENTIFIER or as_one_asset > len(periods) / 5]
    if not labels:
        return None
    faults = [_repeats(slots, own.codes) + len(periods) * ("" in own.texts) for own in labels]
    # A few repeated rows are a matter for the analyst, and no reason to prefer another column.
    enough = min(faults) + 0.02 * len(periods)
    best = (
        labels[0]
        if stated
        else next(own for own, count in zip(labels, faults, strict=True) if count <= enough)
    )
    if not stated and best.key not in words.IDENTIFIER and _repeats(slots, best.codes) > as_one_asset / 2:
        return None
    if "" in best.texts:
        row = table.rows[(best.codes == best.texts.index("")).argmax()]
        if len(best.texts) == 1 or (not as_one_asset and len(best.texts) == 2):
            return None
        raise InputError(
            f"{table.grid.place(row, best.column)} is empty, so its row belongs to no asset. Fill it in."
        )
    reading.guess(
        "name_column",
        _column_headings(table, reading)[best.column] or table.grid.column_label(best.column),
    )
    return best


def _repeats(slots: Ints, assets: Ints | int) -> int:
    """How many rows have the asset and the slot of an earlier one."""
    pairs = slots + assets * (slots.max() + 1)
    if pairs.max() > 50 * len(pairs):
        return len(pairs) - len(np.unique(pairs))
    seen = np.zeros(pairs.max() + 1, bool)
    seen[pairs] = True
    return len(pairs) - int(np.count_nonzero(seen))


def _filled_down(labels: _Labels) -> _Labels:
    """A name that is written once, at the top of its rows, as merged cells leave it."""
    if "" not in labels.texts[1:]:
        return labels
    blank = labels.texts.index("")
    named = labels.codes != blank
    if named.sum() != len(labels.texts) - 1:
        return labels
    codes = np.cumsum(named) - 1
    return _Labels(labels.column, labels.key, [text for text in labels.texts if text], codes)


def _names(
    identity: _Labels | None, labels: list[_Labels], periods: Ints, reading: Reading[DataSettings]
) -> tuple[list[str], list[tuple[str, ...]]]:
    """Each asset's latest ticker or name, and its other codes."""
    if identity is None:
        return [""], [()]
    known = [own for own in labels if own.key in words.IDENTIFIER and own.column != identity.column]
    latest = {identity: identity.texts}
    for own in known:
        order = np.argsort(periods, kind="stable")
        if "" in own.texts:
            order = order[own.codes[order] != own.texts.index("")]
        codes = np.full(len(identity.texts), -1)
        np.put(codes, identity.codes[order], own.codes[order])
        texts = [own.texts[code] if code >= 0 else "" for code in codes.tolist()]
        if 2 * len(set(texts)) > len(texts) or own.key in words.TICKER:
            latest[own] = texts
    best = identity if reading.settings.name_column else min(latest, key=lambda own: own.rank(_AS_NAME))
    uses = Counter(latest[best])
    names = [
        name if name and uses[name] == 1 else f"{name} ({code})" if name else code
        for name, code in zip(latest[best], identity.texts, strict=True)
    ]
    return names, [tuple(filter(None, own)) for own in zip(*latest.values(), strict=True)]


def _value_columns(
    table: DatedTable,
    headings: list[str],
    figures: list[int],
    fields: _Labels | None,
    reading: Reading[DataSettings],
) -> list[tuple[int, str, Ints | slice]]:
    """The column to read, its field, and which rows hold that field."""
    offered: dict[str, int] = {}
    for column in figures:
        unheaded = table.grid.column_name(column) if len(figures) > 1 else ""
        if headings[column] or not any(headings[own] for own in figures):
            offered.setdefault(headings[column] or unheaded, column)
    if fields:
        best = choose_field(fields.texts, table, reading)
        report_fields([] if best is None else [best], fields.texts, table, reading)
        kept = np.flatnonzero(fields.codes == fields.texts.index(best or ""))
        values = [column for column in figures if field_of(headings[column]) == words.VAGUE_FIELD]
        return [(column, best or "", kept) for column in values or figures]
    if stated := stated_columns(table.grid, reading.settings.asset_columns) & set(figures):
        return [(column, headings[column], slice(None)) for column in sorted(stated)]
    if (reading.settings.value_column or "").casefold() == "all":
        return [(column, text, slice(None)) for text, column in offered.items()]
    best = choose_field(list(offered), table, reading)
    report_fields([] if best is None else [best], list(offered), table, reading)
    return [(offered[best or ""], best or "", slice(None))]
