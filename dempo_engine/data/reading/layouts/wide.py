"""A table with one column, or one group of columns, for each asset."""

from bisect import bisect
from collections import defaultdict
from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.names import name_key
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.context import LayoutError, NoAssetsError, Reading
from dempo_engine.data.reading.grids.access import read_figures, stated_columns
from dempo_engine.data.reading.grids.grid import EMPTY, NUMBER, TEXT
from dempo_engine.data.reading.layouts.adjustments import with_distributions
from dempo_engine.data.reading.layouts.bars import as_fields_of_one
from dempo_engine.data.reading.layouts.folded_dates import are_months, months_across
from dempo_engine.data.reading.layouts.headings import AssetHeading, read_headings
from dempo_engine.data.reading.layouts.roles import ColumnRoles
from dempo_engine.data.reading.layouts.series import (
    Series,
    choose_field,
    period_text,
    read_periods,
    report_fields,
    settle_figures,
)
from dempo_engine.data.reading.layouts.tables import DatedTable, axis_columns
from dempo_engine.data.reading.vocabulary import heading_key
from dempo_engine.data.settings import DataSettings


def read_wide(table: DatedTable, reading: Reading[DataSettings]) -> list[Series]:
    columns = table.figure_columns
    if not columns:
        raise NoAssetsError(
            f"{table.grid.title} has dates but no figures. Export it again with prices or returns."
        )
    every = read_headings(table, columns, reading)
    periods = read_periods(table, reading)
    rows, days = periods[table.axes[0].column]
    order = np.argsort(days, kind="stable")
    roles = ColumnRoles(table, rows[order], days[order], reading)
    paying = stated_columns(table.grid, reading.settings.distribution_columns)
    headings = _without_side_tables(
        table, [own for own in every if own.column not in paying], roles.stated, reading
    )
    _note_columns_without_figures(table, columns, headings, reading)
    is_calendar = are_months([own.name for own in headings])
    if not is_calendar:
        headings = roles.without_bands(roles.without_helpers(headings))
    headings = as_fields_of_one(
        table.grid, _named(table, headings, roles.stated, reading), roles.rows, reading
    )
    headings = _one_field_each(table, headings, roles.stated, reading)
    if not is_calendar:
        headings = roles.without_workings(headings)
    roles.ask_if_indicators(every, headings)
    if len(headings) == 1 and not headings[0].field_text and words.is_measure(headings[0].name):
        # All that is left is headed "Price", which is no name.
        headings = [replace(headings[0], name="", field_text=headings[0].name)]
    _require_names(table, headings)
    beside = _other_columns(every, headings, paying)
    starts = sorted(periods)
    shift = int(table.dates_come_last(columns))
    titles = " ".join(
        cell for cells in table.headings.values() if len(set(cells)) <= 2 for cell in set(cells)
    )
    found = []
    for heading in headings:
        reading.monitor.check()
        axis = starts[min(max(bisect(starts, heading.column) - 1 + shift, 0), len(starts) - 1)]
        series = _series(table, heading, axis, *periods[axis], titles, reading)
        if heading in beside:
            series = with_distributions(series, beside[heading], paying, reading)
        found.append(series)
    return (months_across(found, table, reading) if is_calendar else None) or found


def _other_columns(
    every: list[AssetHeading], read: list[AssetHeading], paying: set[int]
) -> dict[AssetHeading, dict[int, str]]:
    """The columns that were not read, under the asset that they name; if they name none, the one before."""
    if len(every) == len(read):
        return {}
    by_name = {words.without_exchange(own.name): own for own in read}
    columns = [own.column for own in read]
    beside: dict[AssetHeading, dict[int, str]] = defaultdict(dict)
    for own in every:
        name, text = (
            (own.name, own.field_text) if own.field_text else words.statistic_in(own.name) or ("", own.name)
        )
        asset = by_name.get(words.without_exchange(name))
        if asset is None and (own.column in paying or (len(read) == 1 and not name)):
            asset = read[max(bisect(columns, own.column) - 1, 0)]
        if asset and own.column != asset.column:
            beside[asset][own.column] = text
    return beside


def _series(
    table: DatedTable,
    heading: AssetHeading,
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
    table: DatedTable, headings: list[AssetHeading], stated: set[int], reading: Reading[DataSettings]
) -> list[AssetHeading]:
    """Past an empty column, a block with no names of assets, its own labels or the same names is apart."""
    grid = table.grid
    kinds = grid.kinds[np.append(table.rows, table.above[-1:]).astype(np.int64)]
    empty = (kinds == EMPTY).all(axis=0)
    block_of, labelled = np.cumsum(empty), (kinds[: table.size] == TEXT).sum(axis=0) > 0
    labelled[[heading.column for heading in headings]] = False
    dated_blocks = {block_of[column] for column in axis_columns(table.axes)}
    blocks: dict[int, list[AssetHeading]] = defaultdict(list)
    for heading in headings:
        blocks[block_of[heading.column]].append(heading)
    kept: list[AssetHeading] = []
    seen: set[tuple[str, str]] = set()
    for block in sorted(blocks, key=lambda block: block not in dated_blocks):
        own = blocks[block]
        keys = {(name_key(heading.name), heading.field_text) for heading in own}
        has_labels = labelled[: own[0].column][block_of[: own[0].column] == block].any()
        has_measures = all(words.is_measure(heading.name) for heading in own)
        apart = (
            block not in dated_blocks
            and not grid.turned
            and (has_labels or has_measures or keys == {("", "")})
        )
        is_wanted = any(heading.column in stated for heading in own) and reading.settings.asset_columns
        if kept and not is_wanted and (apart or (keys <= seen and own[0].name)):
            reading.note(
                f"A further table in {grid.title}, from {grid.column_words(own[0].column)} on, was left out."
            )
        else:
            kept += own
            seen |= keys
    return sorted(kept, key=lambda heading: heading.column)


def _note_columns_without_figures(
    table: DatedTable, columns: list[int], headings: list[AssetHeading], reading: Reading[DataSettings]
) -> None:
    names = {heading.name for heading in headings} - {""}
    cells = max(table.headings.values(), key=lambda row: len(names.intersection(row)), default=[])
    used = {*columns, *axis_columns(table.axes)}
    unused = [cell for column, cell in enumerate(cells) if cell and column not in used and cell not in names]
    if unused and names.intersection(cells) and not table.grid.turned:
        reading.note(f"Left out, having no figures: {join_words(list(dict.fromkeys(unused)))}.")


def _named(
    table: DatedTable, headings: list[AssetHeading], stated: set[int], reading: Reading[DataSettings]
) -> list[AssetHeading]:
    grid = table.grid
    unnamed = [heading for heading in headings if not heading.text]
    if len(unnamed) == len(headings):
        if len(headings) == 1:
            return headings
        reading.note(f"{grid.title} names no assets, so they are called by their places.")
        return [replace(own, name=grid.column_name(own.column)) for own in headings]
    headings = [
        replace(own, name=grid.column_name(own.column)) if own.column in stated and not own.text else own
        for own in headings
    ]
    if not any(heading.name for heading in headings):
        return [heading for heading in headings if heading.field_text]
    return headings


def _require_names(table: DatedTable, headings: list[AssetHeading]) -> None:
    grid = table.grid
    for heading in headings if any(own.name for own in headings) else ():
        if not heading.name:
            row = table.rows[(grid.kinds[table.rows, heading.column] >= NUMBER).argmax()]
            raise LayoutError(
                f'{grid.place(row, heading.column)} holds "{grid.text(row, heading.column)}", but '
                f"{grid.column_words(heading.column)} has no asset's name. Add the name, or delete those "
                "figures."
            )


def _one_field_each(
    table: DatedTable, headings: list[AssetHeading], stated: set[int], reading: Reading[DataSettings]
) -> list[AssetHeading]:
    by_asset: dict[str, list[AssetHeading]] = defaultdict(list)
    for heading in headings:
        by_asset[heading.name].append(heading)
    chosen: list[AssetHeading] = []
    fields_read, without = [], []
    for name, own in by_asset.items():
        if wanted := [heading for heading in own if heading.column in stated]:
            fields_read += [heading.field_text for heading in wanted]
            chosen += wanted if len(wanted) == 1 else [replace(one, name=one.text) for one in wanted]
            continue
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
            twins = [replace(heading, name=heading.text) for heading in twins]
        chosen += twins
    report_fields(fields_read, [heading.field_text for heading in headings], table, reading)
    if any(without):
        reading.note(
            f"Left out, having no price or return: {join_words([name for name in without if name])}."
        )
    return sorted(chosen, key=lambda heading: heading.column)
