"""Which of a file's sheets and tables are meant, and their series."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from dempo_engine.common.arrays import Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count, join_words
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.context import LayoutError, NoAssetsError, Reading
from dempo_engine.data.reading.grids.access import where_possible
from dempo_engine.data.reading.grids.grid import NUMBER, Grid, count_true
from dempo_engine.data.reading.layouts.adjustments import find_distribution_list, listed_distributions
from dempo_engine.data.reading.layouts.axes import NO_COLUMN, find_axes
from dempo_engine.data.reading.layouts.folded_dates import (
    YEAR_IN_TITLE,
    with_dates_filled_down,
    with_six_digit_dates,
)
from dempo_engine.data.reading.layouts.series import Series
from dempo_engine.data.reading.layouts.stacked import read_stacked
from dempo_engine.data.reading.layouts.tables import DatedTable, axis_columns, check_strays, find_tables
from dempo_engine.data.reading.layouts.wide import read_wide
from dempo_engine.data.reading.vocabulary import field_of
from dempo_engine.data.settings import DataSettings

_LONGEST_LISTING = 20_000


def read_series(
    grids: list[Grid], file: str, reading: Reading[DataSettings]
) -> tuple[list[Series], DatedTable]:
    """The series of one file, and the first table that they come from."""
    sheets = []
    for _, (upright, axes) in where_possible(
        lambda grid: with_dates_filled_down(*find_axes(with_six_digit_dates(grid), reading)), grids
    ):
        if tables := (find_tables(upright, axes, reading.settings.header_row) if axes else []):
            sheets.append(tables)
    if not sheets:
        raise _no_table(grids, file, reading)
    listings = [
        own for grid in grids if grid.height < _LONGEST_LISTING and (own := find_distribution_list(grid))
    ]
    listed = {(own.grid, own.runs[0].start) for own in listings}
    unlisted = ([one for one in tables if (one.grid, one.runs[0].start) not in listed] for tables in sheets)
    others = [tables for tables in unlisted if tables]
    found, table = _chosen_series(others if others and reading.settings.table is None else sheets, reading)
    if others and listings and not any(series.distributions for series in found):
        if len(found) == 1 and found[0].field in (words.NAV, words.PRICE):
            found = [replace(found[0], distributions=listed_distributions(listings[0], reading))]
        if not found[0].distributions:
            reading.note(f"The distributions in {listings[0].grid.title} were not added to the figures.")
    return found, table


def _chosen_series(
    sheets: list[list[DatedTable]], reading: Reading[DataSettings]
) -> tuple[list[Series], DatedTable]:
    for is_likely in (
        (lambda table: not table.axes[0].counted, _runs_like_a_calendar) if len(sheets) > 1 else ()
    ):
        sheets = [tables for tables in sheets if is_likely(tables[0])] or sheets
    if len(sheets) > 1:
        sheets = _with_assets(sheets, reading)
    if reading.settings.table is None and not (reading.settings.cells and len(sheets) == 1):
        parts = [(tables[0], tables[0].grid.sheet or "") for tables in sheets]
        if len(sheets) == 1:
            parts = [(table, table.caption) for table in sheets[0]]
        if found := _joined(parts, reading):
            return found, parts[0][0]
    table = _choose_table(_choose_sheet(sheets, reading), reading)
    return _read_table(table, reading), table


def _runs_like_a_calendar(table: DatedTable) -> bool:
    """The maturities in a list of bonds are dates too."""
    return table.axes[0].merit >= 0.2 * table.axes[0].marked.sum()


def _trial(reading: Reading[DataSettings]) -> Reading[DataSettings]:
    return replace(reading, notes=[], guesses={}, roles={})


def _with_assets(sheets: list[list[DatedTable]], reading: Reading[DataSettings]) -> list[list[DatedTable]]:
    """A sheet with a slip in it still counts: passed over, it would leave a lesser one to be read."""

    def has_assets(table: DatedTable) -> bool:
        try:
            _read_table(table, _trial(reading))
        except InputError as error:
            return not isinstance(error, NoAssetsError)
        return True

    kept = [tables for tables in sheets if any(map(has_assets, tables[:5]))]
    if kept and (others := [f'"{tables[0].grid.sheet}"' for tables in sheets if tables not in kept]):
        reading.note(f"Sheets that hold no prices or returns were left out: {join_words(others)}.")
    return kept or sheets


def _no_table(grids: list[Grid], file: str, reading: Reading[DataSettings]) -> InputError:
    if not any((grid.kinds >= NUMBER).any() for grid in grids):
        return InputError(
            f"{file} holds no rows of figures. Choose a table of prices or returns, with a row for each date."
        )
    for grid in grids:
        square = grid.numbers[np.ix_(*((grid.kinds >= NUMBER).any(axis=own) for own in (1, 0)))]
        if len(square) == square.shape[1] > 1 and (np.diag(square) == 1).all():
            return InputError(
                f"{grid.title} holds correlations alone. Add each asset's expected return and volatility."
            )
    return LayoutError(
        f"No dates with prices or returns were found in {file}. If it has dates, set "
        f'{reading.option("date_column")} to their column; if its rows are periods without dates, to "none".'
    )


def _joined(parts: list[tuple[DatedTable, str]], reading: Reading[DataSettings]) -> list[Series] | None:
    """The series of sheets or tables that each hold another year, or another asset, which they may name."""
    years = {year[1] for _, label in parts if (year := YEAR_IN_TITLE.search(label))}
    by_year = len(years) == len(parts)
    if len(parts) < 2 or any(
        field_of(label) or (table.axes[0].counted and not by_year) for table, label in parts
    ):
        return None
    trial = _trial(reading)
    each, failure = [], None
    for table, label in parts:
        if not by_year and (table.grid.kinds[table.runs[0][-1]] >= NUMBER).sum() > 20:
            return None
        try:
            each.append((_read_table(table, trial), label))
        except InputError as error:
            failure = failure or error
    found = [series for own, _ in each for series in own]
    spans = sorted((own[0].periods.min(), own[0].periods.max()) for own, _ in each if len(own[0].periods))
    continued = by_year and len(each) > 1 and all(early[1] <= late[0] for early, late in pairwise(spans))
    if not continued:
        found = [replace(own[0], name=own[0].name or label) for own, label in each if len(own) == 1]
        names = {own.name for own in found}
        if len(names) < max(len(each), 2) or "" in names or _mixes_prices_and_returns(found):
            return None
    if failure:
        raise failure
    reading.roles.update(trial.roles)
    for note in trial.notes:
        reading.note(note)
    for option, value in trial.guesses.items():
        if option != "sheet":
            reading.guess(option, value)
    part = "year" if continued else "asset"
    reading.note(f"Each of the {len(parts)} tables in {parts[0][0].grid.file} was read as one {part}.")
    return found


def _mixes_prices_and_returns(found: list[Series]) -> bool:
    has_prices = any(own.field and own.field.holds == "prices" for own in found)
    return has_prices and any(np.count_nonzero(own.values < 0) > 0.1 * len(own.values) for own in found)


def _figures(tables: list[DatedTable]) -> int:
    return max(int((table.grid.kinds[table.rows] >= NUMBER).sum()) for table in tables)


def _choose_sheet(sheets: list[list[DatedTable]], reading: Reading[DataSettings]) -> list[DatedTable]:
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


def _choose_table(tables: list[DatedTable], reading: Reading[DataSettings]) -> DatedTable:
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
        wanted = 1 if reading.settings.cells else tables.index(fitting[0]) + 1
    table = tables[wanted - 1]
    caption = f'"{table.caption[:60]}", ' if table.caption else ""
    reading.guess("table", wanted)
    reading.note(
        f"{title} holds {len(tables)} tables, of which number {wanted} was read ({caption}{table.span}). "
        f"For another, set {reading.option('table')}."
    )
    return table


def _read_table(table: DatedTable, reading: Reading[DataSettings]) -> list[Series]:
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
    reading.roles.update({(grid.sheet, column): "dates" for column in axis_columns(table.axes)})
    reading.roles.update({(grid.sheet, own.column): "asset" for own in found if own.column != axis.column})
    if (
        axis.column == NO_COLUMN
        and axis.heading not in words.SCENARIO
        and reading.settings.kind != "scenarios"
    ):
        reading.note(f"{grid.title} has no dates, so its first row was taken as the oldest.")
    if grid.sheet and not any(series.field_text for series in found):
        found = [replace(series, context=f"{series.context} {grid.sheet}") for series in found]
    return found


def _check_widths(table: DatedTable, reading: Reading[DataSettings]) -> None:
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
