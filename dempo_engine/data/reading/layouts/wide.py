"""A table with one column, or one group of columns, for each asset."""

from bisect import bisect
from collections import defaultdict
from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Dates, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.names import name_key
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.cells.date_text import MONTHS
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import read_figures
from dempo_engine.data.reading.grids.grid import EMPTY, NUMBER, TEXT
from dempo_engine.data.reading.layouts.headings import Heading, read_headings
from dempo_engine.data.reading.layouts.non_assets import as_fields_of_one, without_helpers
from dempo_engine.data.reading.layouts.series import (
    Series,
    choose_field,
    period_text,
    read_periods,
    report_fields,
    settle_figures,
)
from dempo_engine.data.reading.layouts.tables import Table, axis_columns
from dempo_engine.data.reading.vocabulary import heading_key
from dempo_engine.data.settings import DataSettings


def read_wide(table: Table, reading: Reading[DataSettings]) -> list[Series]:
    columns = table.figure_columns
    if not columns:
        raise InputError(
            f"{table.grid.title} has dates but no figures. Export it again with prices or returns."
        )
    headings = read_headings(table, columns, reading)
    headings = _without_side_tables(table, headings, reading)
    _note_columns_without_figures(table, columns, headings, reading)
    headings = _named(table, without_helpers(table, headings, reading), reading)
    periods = read_periods(table, reading)
    rows, days = periods[table.axes[0].column]
    headings = as_fields_of_one(table, headings, rows[np.argsort(days)], reading)
    starts = sorted(periods)
    shift = int(table.dates_come_last(columns))
    titles = " ".join(
        cell for cells in table.headings.values() if len(set(cells)) <= 2 for cell in set(cells)
    )
    found = []
    for heading in _one_field_each(table, headings, reading):
        reading.monitor.check()
        axis = starts[min(max(bisect(starts, heading.column) - 1 + shift, 0), len(starts) - 1)]
        found.append(_series(table, heading, axis, *periods[axis], titles, reading))
    return _months_across(found, starts[0]) or found


def _series(
    table: Table,
    heading: Heading,
    axis: int,
    rows: Ints,
    periods: Ints,
    titles: str,
    reading: Reading[DataSettings],
) -> Series:
    grid, column, dated = table.grid, heading.column, not table.axes[0].counted
    if len(rows) < table.size:
        undated = np.setdiff1d(table.rows[grid.kinds[table.rows, column] >= NUMBER], rows)
        if len(undated):
            raise InputError(
                f'{grid.place(undated[0], axis)} holds "{grid.text(undated[0], axis)}" where a date is due, '
                "as there is a figure beside it. Correct it."
            )
    subject = heading.name or heading.field_text or grid.column_words(column)
    values, signs = read_figures(
        grid, rows, column, reading, lambda n: f"{subject}, {period_text(int(periods[n]), dated)}"
    )
    return Series(
        name=heading.name,
        periods=periods,
        values=values,
        has_percent_signs=settle_figures(values, signs, reading),
        dated=dated,
        grid=grid,
        rows=rows,
        column=column,
        field_text=heading.field_text,
        context=" ".join([titles, *(cells[column] for cells in table.headings.values())]),
        aliases=heading.aliases,
    )


def _without_side_tables(
    table: Table, headings: list[Heading], reading: Reading[DataSettings]
) -> list[Heading]:
    """Past an empty column, a block with no names, its own labels or the same names is another table."""
    grid = table.grid
    kinds = grid.kinds[np.append(table.rows, table.above[-1:]).astype(np.int64)]
    empty = (kinds == EMPTY).all(axis=0)
    block_of, labelled = np.cumsum(empty), (kinds[: table.size] == TEXT).sum(axis=0) > 0
    labelled[[heading.column for heading in headings]] = False
    dated_blocks = {block_of[column] for column in axis_columns(table.axes)}
    blocks: dict[int, list[Heading]] = defaultdict(list)
    for heading in headings:
        blocks[block_of[heading.column]].append(heading)
    kept: list[Heading] = []
    seen: set[tuple[str, str]] = set()
    for block in sorted(blocks, key=lambda block: block not in dated_blocks):
        own = blocks[block]
        keys = {(name_key(heading.name), heading.field_text) for heading in own}
        has_labels = labelled[: own[0].column][block_of[: own[0].column] == block].any()
        apart = block not in dated_blocks and not grid.turned and (has_labels or keys == {("", "")})
        if kept and (apart or (keys <= seen and own[0].name)):
            reading.note(
                f"A further table in {grid.title}, from {grid.column_words(own[0].column)} on, was left out."
            )
        else:
            kept += own
            seen |= keys
    return sorted(kept, key=lambda heading: heading.column)


def _note_columns_without_figures(
    table: Table, columns: list[int], headings: list[Heading], reading: Reading[DataSettings]
) -> None:
    names = {heading.name for heading in headings} - {""}
    cells = max(table.headings.values(), key=lambda row: len(names.intersection(row)), default=[])
    used = {*columns, *axis_columns(table.axes)}
    unused = [cell for column, cell in enumerate(cells) if cell and column not in used and cell not in names]
    if unused and names.intersection(cells) and not table.grid.turned:
        reading.note(f"Left out, having no figures: {join_words(list(dict.fromkeys(unused)))}.")


def _named(table: Table, headings: list[Heading], reading: Reading[DataSettings]) -> list[Heading]:
    grid = table.grid
    unnamed = [heading for heading in headings if not heading.name and not heading.field_text]
    if len(unnamed) == len(headings):
        if len(headings) == 1:
            return headings
        reading.note(f"{grid.title} names no assets, so they are called by their places.")
        return [replace(own, name=grid.column_name(own.column)) for own in headings]
    if not any(heading.name for heading in headings):
        return [heading for heading in headings if heading.field_text]
    for heading in headings:
        if not heading.name and (heading.field is None or heading.field.usable):
            row = table.rows[(grid.kinds[table.rows, heading.column] >= NUMBER).argmax()]
            raise InputError(
                f'{grid.place(row, heading.column)} holds "{grid.text(row, heading.column)}", but '
                f"{grid.column_words(heading.column)} has no asset's name. Add the name, or delete those "
                "figures."
            )
    return headings


def _one_field_each(table: Table, headings: list[Heading], reading: Reading[DataSettings]) -> list[Heading]:
    by_asset: dict[str, list[Heading]] = defaultdict(list)
    for heading in headings:
        by_asset[heading.name].append(heading)
    chosen, fields_read, without = [], [], []
    for name, own in by_asset.items():
        fields = list(dict.fromkeys(heading.field_text for heading in own))
        best = choose_field(fields, table, reading)
        if best is None:
            without.append(name)
            continue
        # "Close USD" and "Close EUR" differ only in what is ignored when a field is looked up.
        twins = [heading for heading in own if heading_key(heading.field_text) == heading_key(best)]
        if reading.settings.value_column or any(
            words.mentions_percent(heading.field_text) for heading in twins
        ):
            twins = [heading for heading in twins if heading.field_text == best]
        fields_read += [heading.field_text for heading in twins]
        if len({heading.field_text for heading in twins}) > 1:
            twins = [replace(heading, name=f"{name} {heading.field_text}".strip()) for heading in twins]
        chosen += twins
    report_fields(fields_read, [heading.field_text for heading in headings], table, reading)
    if any(without):
        reading.note(
            f"Left out, having no price or return: {join_words([name for name in without if name])}."
        )
    return sorted(chosen, key=lambda heading: heading.column)


def _months_across(found: list[Series], year_column: int) -> list[Series] | None:
    """A fact sheet's calendar, with a row a year and a column a month, is one series."""
    months = {MONTHS[key]: series for series in found if (key := heading_key(series.name)) in MONTHS}
    first = found[0]
    years = first.periods.astype("datetime64[D]").astype("datetime64[Y]")
    if len(months) < 9 or not first.dated or (_day_before(years + 1) != first.periods).any():
        return None
    joined = replace(
        first,
        name="",
        periods=np.concatenate([_day_before(years.astype("datetime64[M]") + month) for month in months]),
        values=np.concatenate([series.values for series in months.values()]),
        rows=np.tile(first.rows, len(months)),
        column=year_column,
        has_percent_signs=any(series.has_percent_signs for series in months.values()),
    )
    return [joined]


def _day_before(starts: Dates) -> Ints:
    return starts.astype("datetime64[D]").astype(np.int64) - 1
