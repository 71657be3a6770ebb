"""Which of a file's sheets and tables are meant, and their series."""

from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count, join_words
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import where_possible
from dempo_engine.data.reading.grids.grid import NUMBER, Grid, count_true
from dempo_engine.data.reading.layouts.axes import NO_COLUMN, find_axes
from dempo_engine.data.reading.layouts.grouped_dates import with_dates_filled_down
from dempo_engine.data.reading.layouts.series import Series
from dempo_engine.data.reading.layouts.stacked import read_stacked
from dempo_engine.data.reading.layouts.tables import Table, check_strays, find_tables
from dempo_engine.data.reading.layouts.wide import read_wide
from dempo_engine.data.reading.vocabulary import field_of
from dempo_engine.data.settings import DataSettings


def read_series(grids: list[Grid], file: str, reading: Reading[DataSettings]) -> tuple[list[Series], Table]:
    """The series of one file, and the first table that they come from."""
    sheets = []
    for _, (upright, axes) in where_possible(
        lambda grid: with_dates_filled_down(*find_axes(grid, reading)), grids
    ):
        if tables := (find_tables(upright, axes, reading.settings.header_row) if axes else []):
            sheets.append(tables)
    if not sheets:
        raise _no_table(grids, file, reading)
    sheets = [tables for tables in sheets if not tables[0].axes[0].counted] or sheets
    if reading.settings.table is None:
        parts = [(tables[0], tables[0].grid.sheet or "") for tables in sheets]
        if len(sheets) == 1:
            parts = [(table, table.caption) for table in sheets[0]]
        if found := _one_asset_each(parts, reading):
            return found, parts[0][0]
    table = _choose_table(_choose_sheet(sheets, reading), reading)
    return _read_table(table, reading), table


def _no_table(grids: list[Grid], file: str, reading: Reading[DataSettings]) -> InputError:
    if not any((grid.kinds >= NUMBER).any() for grid in grids):
        return InputError(
            f"{file} holds no rows of figures. Choose a table of prices or returns, with a row for each date."
        )
    return InputError(
        f"No dates with prices or returns were found in {file}. If it has dates, set "
        f'{reading.option("date_column")} to their column; if its rows are periods without dates, to "none".'
    )


def _one_asset_each(parts: list[tuple[Table, str]], reading: Reading[DataSettings]) -> list[Series] | None:
    """The series of sheets or tables that each hold a different asset, named by sheet or title if need be."""
    if len(parts) < 2 or any(field_of(label) or table.axes[0].counted for table, label in parts):
        return None
    trial = replace(reading, notes=[], guesses={})
    found, failure = [], None
    for table, label in parts:
        if (table.grid.kinds[table.runs[0][-1]] >= NUMBER).sum() > 20:
            return None
        try:
            own = _read_table(table, trial)
        except InputError as error:
            failure = failure or error
            continue
        if len(own) != 1:
            return None
        found.append(replace(own[0], name=own[0].name or label))
    names = {series.name for series in found}
    if len(names) < max(len(found), 2) or "" in names:
        return None
    if failure:
        raise failure
    for note in trial.notes:
        reading.note(note)
    for option, value in trial.guesses.items():
        if option != "sheet":
            reading.guess(option, value)
    reading.note(f"Each of the {len(parts)} tables in {parts[0][0].grid.file} was read as one asset.")
    return found


def _figures(tables: list[Table]) -> int:
    return max(int((table.grid.kinds[table.rows] >= NUMBER).sum()) for table in tables)


def _choose_sheet(sheets: list[list[Table]], reading: Reading[DataSettings]) -> list[Table]:
    if len(sheets) == 1:
        return sheets[0]
    by_name = {tables[0].grid.sheet or "": tables for tables in sheets}
    fields = {name: field_of(name) for name in by_name}
    names = [name for name, field in fields.items() if field is None or field.usable] or list(by_name)
    sizes = {name: _figures(by_name[name]) for name in names}
    names = [name for name in names if 5 * sizes[name] > max(sizes.values())]
    ranks = {name: field.rank for name in names if (field := fields[name])}
    if len(ranks) == len(names) == len(set(ranks.values())):
        names = [min(ranks, key=ranks.__getitem__)]
    file = sheets[0][0].grid.file
    if len(names) > 1:
        choices = [(name, count(sizes[name], "figure")) for name in names]
        raise reading.ask(f"{file} has prices or returns on several sheets.", "sheet", choices)
    others = [f'"{name}"' for name in by_name if name != names[0]]
    reading.note(f'The sheet "{names[0]}" of {file} was read; left out: {join_words(others)}.')
    return by_name[names[0]]


def _choose_table(tables: list[Table], reading: Reading[DataSettings]) -> Table:
    title, wanted = tables[0].grid.title, reading.settings.table
    if wanted is not None and not 1 <= wanted <= len(tables):
        raise InputError(f"{title} holds {count(len(tables), 'table')}. Correct {reading.option('table')}.")
    if len(tables) == 1:
        return tables[0]
    if wanted is None:
        longest = max(table.size for table in tables)
        fitting = [table for table in tables if 4 * table.size >= longest]
        fitting = [
            table for table in fitting if (field := field_of(table.caption)) is None or field.usable
        ] or fitting
        wanted = tables.index(fitting[0]) + 1
    table = tables[wanted - 1]
    caption = f'"{table.caption[:60]}", ' if table.caption else ""
    reading.guess("table", wanted)
    reading.note(
        f"{title} holds {len(tables)} tables, of which number {wanted} was read ({caption}{table.span}). "
        f"For another, set {reading.option('table')}."
    )
    return table


def _read_table(table: Table, reading: Reading[DataSettings]) -> list[Series]:
    grid, axis = table.grid, table.axes[0]
    if grid.sheet:
        reading.guess("sheet", grid.sheet)
    reading.guess("decimal", grid.decimal)
    if not grid.turned:
        reading.guess("first_row", table.rows[0] + 1)
        reading.guess("last_row", table.rows[-1] + 1)
    reading.guess("date_column", "none" if axis.column == NO_COLUMN else grid.column_label(axis.column))
    check_strays(table, reading)
    _check_widths(table, reading)
    found = read_stacked(table, reading) or read_wide(table, reading)
    reading.guess("layout", "rows" if grid.turned else "columns")
    if (
        axis.column == NO_COLUMN
        and axis.heading not in words.SCENARIO
        and reading.settings.kind != "scenarios"
    ):
        reading.note(f"{grid.title} has no dates, so its first row was taken as the oldest.")
    if grid.sheet and not any(series.field_text for series in found):
        found = [replace(series, context=f"{series.context} {grid.sheet}") for series in found]
    return found


def _check_widths(table: Table, reading: Reading[DataSettings]) -> None:
    """A line with a cell too many or too few has moved its later figures into the wrong columns."""
    grid = table.grid
    if grid.widths is None or len(table.axes) > 1:
        return
    widths = grid.widths[table.rows]
    headed = max((int(grid.widths[row]) for row in table.above[-3:]), default=0)
    usual = int(np.bincount(widths).argmax())
    expected = headed if headed in widths else usual
    spilt = count_true(grid.kinds[table.rows, max(expected, headed) :] >= NUMBER, 1) > 0
    short = widths < expected
    short[short] = (grid.kinds[table.rows[short], 1:] >= NUMBER).any(axis=1)
    # Some programs leave out the empty cells at the end of a line, but then on more than a rare one.
    suspect = short & (grid.separator == "space" or short.sum() <= max(1, 0.02 * len(short)))
    for position in np.flatnonzero(suspect).tolist():
        suspect[position] = not _lines_up(grid, table.rows[position], table.rows[~short])
    if (spilt | suspect).any():
        position = int((spilt | suspect).argmax())
        cause = "A number may hold the separator" if spilt[position] else "A figure may be missing or cut off"
        raise InputError(
            f"{grid.title}, row {table.rows[position] + 1} has {count(int(widths[position]), 'cell')} where "
            f"{expected} are due, so its figures cannot be matched to their assets. {cause}: correct that "
            "row."
        )
    if short.any():
        reading.note(
            f"{count(int(short.sum()), 'row')} of {grid.title} end early; their last cells count as missing."
        )


def _lines_up(grid: Grid, row: int, full_rows: Ints) -> bool:
    """Whether each figure of a short row is close to the one in the nearest full row, as prices are."""
    own, near = grid.numbers[row], grid.numbers[full_rows[np.abs(full_rows - row).argmin()]]
    return not (np.abs(own - near) > 0.15 * np.abs(near)).any()
