"""Dates that do not stand whole in each row: written once for a group, or with the months across."""

import re
from dataclasses import replace

import numpy as np

from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.cells.date_text import MONTHS
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import DATE, EMPTY, NUMBER, TEXT, Grid, count_true
from dempo_engine.data.reading.layouts.axes import PeriodColumn
from dempo_engine.data.reading.layouts.series import Series
from dempo_engine.data.reading.layouts.tables import DatedTable
from dempo_engine.data.reading.vocabulary import heading_key, is_summary
from dempo_engine.data.settings import DataSettings

YEAR_IN_TITLE = re.compile(r"[\s_(–-]*(?<!\d)((?:19|20)\d\d)(?!\d)\)?")


def with_six_digit_dates(grid: Grid) -> Grid:
    """Under "Date", 240131 is spelt out as 24/01/31, unless the column can be months, such as 202401."""
    for row, column in np.argwhere((grid.kinds[:40, :10][:-1] == TEXT) & (grid.kinds[1:40, :10] == NUMBER)):
        if heading_key(grid.text(row, column)) not in words.DATE:
            continue
        rows = row + np.flatnonzero(grid.kinds[row:, column] == NUMBER)
        numbers = grid.numbers[rows, column]
        monthly = (numbers > 180_000) & (numbers < 210_013) & (numbers % 100 <= 12)
        if not 1e5 < numbers.max() < 1e6 or numbers.min() < 0 or (numbers % 1).any() or monthly.mean() > 0.8:
            continue
        spelt = "".join("{}{}/{}{}/{}{}".format(*f"{own:06.0f}") for own in numbers.tolist())
        cells = {name: getattr(grid, name).copy() for name in ("starts", "ends", "kinds", "numbers")}
        starts = len(grid.content) + 8 * np.arange(len(rows))
        for array, own in zip(cells.values(), (starts, starts + 8, DATE, np.nan), strict=True):
            array[rows, column] = own
        return replace(grid, **cells, content=grid.content + spelt.encode())
    return grid


def with_dates_filled_down(grid: Grid, axes: list[PeriodColumn]) -> tuple[Grid, list[PeriodColumn]]:
    """As pivot tables leave them, and only where undated rows are the habit: a rare one is a slip."""
    if len(axes) != 1 or axes[0].counted or grid.turned:
        return grid, axes
    axis = axes[0]
    undated = grid.kinds[:, axis.column] == EMPTY
    if 2 * np.count_nonzero(undated) < np.count_nonzero(axis.marked):
        return grid, axes
    has_figures = count_true(np.delete(grid.kinds, axis.column, axis=1) >= NUMBER, 1) > 0
    undated &= has_figures
    tops = np.maximum.accumulate(np.where(undated, 0, np.arange(grid.height)))
    rows = np.flatnonzero(undated & axis.marked[tops])
    if not len(rows) or 2 * len(rows) < np.count_nonzero(axis.marked):
        return grid, axes
    # What comes again in each group is the names of the assets, or the months of each year.
    for column in axis.parts[:1] or np.flatnonzero(grid.kinds[rows[0]] == TEXT).tolist():
        names, codes = grid.coded(rows, column)
        if 2 * len(names) <= len(rows):
            rows = rows[np.array([bool(name) and not is_summary(name, whole=True) for name in names])[codes]]
            arrays = {name: getattr(grid, name).copy() for name in ("starts", "ends", "kinds", "numbers")}
            for cells in arrays.values():
                cells[rows, axis.column] = cells[tops[rows], axis.column]
            marked = axis.marked & has_figures
            marked[rows] = True
            return replace(grid, **arrays), [
                replace(axis, marked=marked, repeats=bool(len(rows)) and not axis.parts)
            ]
    return grid, axes


def are_months(names: list[str]) -> bool:
    """MAR and DEC are tickers too, but do not stand among the other months in their order."""
    months = [MONTHS[key] for key in map(heading_key, names[:20]) if key in MONTHS]
    in_order = len(months) > 1 and months == list(range(months[0], months[0] + len(months)))
    return (in_order and 2 * len(months) > len(names)) or months == [1] * len(names)


def months_across(
    found: list[Series], table: DatedTable, reading: Reading[DataSettings]
) -> list[Series] | None:
    """A calendar with a column a month, and a row for each year or each day of the month, is one series."""
    months = {MONTHS[key]: series for series in found if (key := heading_key(series.name)) in MONTHS}
    if not months:
        return None
    first, grid, name = found[0], table.grid, ""
    month = np.repeat(list(months), len(first.periods)) - 1
    rows, values = (
        np.tile(first.periods, len(months)),
        np.concatenate([own.values for own in months.values()]),
    )
    if first.dated:
        years = rows.astype("datetime64[D]").astype("datetime64[Y]")
        if len(months) < 3 or ((years + 1).astype("datetime64[D]").astype(np.int64) - 1 != rows).any():
            return None
        days = (years.astype("datetime64[M]") + month + 1).astype("datetime64[D]") - 1
    elif 28 <= rows.max() <= 31 and rows.min() > 0:
        titles = [
            *(cell for row in table.above[::-1] for cell in table.headings[row]),
            grid.sheet or "",
            grid.file,
        ]
        year = next(filter(None, map(YEAR_IN_TITLE.search, titles)), None)
        if year is None:
            raise InputError(
                f"{grid.title} has days and months, but no year. Write the year above the table."
            )
        name = YEAR_IN_TITLE.sub("", table.caption).strip(" -–")
        starts = np.datetime64(year[1], "M") + month
        days = starts.astype("datetime64[D]") + (rows - 1)
        for bad in np.flatnonzero((days.astype("datetime64[M]") != starts) & ~np.isnan(values))[:1]:
            place = months[month[bad] + 1].place(bad % len(first.periods))
            raise InputError(f"{place} has a figure for a day that {year[1]} does not have. Correct it.")
    else:
        return None
    if others := [series.name for series in found if series not in months.values()]:
        reading.note(f"Left out, as not being months: {join_words(others)}.")
    known = np.flatnonzero(~np.isnan(values))
    known = known[np.argsort(days[known])]
    joined = replace(
        first,
        name=name,
        dated=True,
        periods=days.astype(np.int64)[known],
        values=values[known],
        rows=np.tile(first.rows, len(months))[known],
        column=max(table.axes[0].column, 0),
        has_percent_signs=any(series.has_percent_signs for series in months.values()),
    )
    return [joined] if len(known) else None
