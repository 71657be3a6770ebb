"""The tables of a grid: runs of dated rows, with the headings above them and without titles and totals."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dempo_engine.common.arrays import Bools, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.data.reading.cells.numbers import number_form
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import DATE, EMPTY, NUMBER, TEXT, Grid, count_true
from dempo_engine.data.reading.layouts.axes import NO_COLUMN, PeriodColumn
from dempo_engine.data.reading.vocabulary import is_summary
from dempo_engine.data.settings import DataSettings

_MOST_HEADING_ROWS = 40


@dataclass(eq=False)
class DatedTable:
    """`above` are the filled rows over it, and `strays` the undated rows with figures in and below it."""

    grid: Grid
    axes: list[PeriodColumn]
    above: list[int]
    runs: list[range]
    strays: list[int] = field(default_factory=list)

    @cached_property
    def rows(self) -> Ints:
        return np.concatenate([np.arange(run.start, run.stop) for run in self.runs])

    @cached_property
    def headings(self) -> dict[int, list[str]]:
        return {row: self.grid.row(row) for row in self.above}

    @cached_property
    def caption(self) -> str:
        """The nearest line above that stands alone."""
        lines = ([cell for cell in self.headings[row] if cell] for row in reversed(self.above))
        return next((cells[0] for cells in lines if len(cells) == 1), "")

    def dates_come_last(self, figure_columns: list[int]) -> bool:
        """Whether each date stands to the right of its figures, not to the left."""
        starts = [axis.column for axis in self.axes]
        return len(starts) > 1 and figure_columns[0] < min(starts) and figure_columns[-1] < max(starts)

    @property
    def size(self) -> int:
        return sum(map(len, self.runs))

    @cached_property
    def figure_columns(self) -> list[int]:
        grid = self.grid
        kinds = grid.kinds[self.rows]
        numbers, texts = count_true(kinds >= NUMBER, 0), count_true(kinds == TEXT, 0)
        is_figure = (numbers > 0) & (4 * numbers >= texts + count_true(kinds == DATE, 0))
        for column in np.flatnonzero(~is_figure & (texts > 0)).tolist():
            # Numbers in a spelling that is not understood must be refused, not passed over.
            cells = set(grid.texts(self.rows[kinds[:, column] == TEXT][:20], column))
            is_likely = len(cells) > 2 or all(map(number_form, cells))
            is_figure[column] = is_likely and all(re.match(r"\W{0,2}\d+[.,]\d", cell) for cell in cells)
        is_figure[axis_columns(self.axes)] = False
        if grid.turned:
            is_figure[: max(min(axis.column for axis in self.axes), 0)] = False
        return np.flatnonzero(is_figure).tolist()

    def holds_figures(self, row: int) -> bool:
        """Whether a row above the dates holds prices, such as today's so far, and not names."""
        numbers = self.grid.numbers[row, self.figure_columns]
        return 2 * int(np.count_nonzero(numbers % 1 > 0)) >= max(len(numbers), 1)

    @property
    def span(self) -> str:
        return f"{self.grid.row_words(self.runs[0].start)} to {self.grid.row_label(self.runs[-1][-1])}"


def axis_columns(axes: list[PeriodColumn]) -> list[int]:
    return [column for axis in axes for column in (axis.column, *axis.parts) if column != NO_COLUMN]


class _Rows:
    """What each row of a grid holds outside its date columns."""

    def __init__(self, grid: Grid, axes: list[PeriodColumn]) -> None:
        own = grid.kinds[:, axis_columns(axes)]
        self.filled = count_true(grid.kinds != EMPTY, 1) > 0
        self.figures = count_true(grid.kinds >= NUMBER, 1) - count_true(own >= NUMBER, 1)
        self.texts = count_true(grid.kinds == TEXT, 1) - count_true(own == TEXT, 1)
        self.worded = (count_true(grid.kinds == TEXT, 1) > 0) & (self.figures == 0)


def find_tables(grid: Grid, axes: list[PeriodColumn], header_row: int | None) -> list[DatedTable]:
    rows = _Rows(grid, axes)
    dated = np.any([axis.marked for axis in axes], axis=0)
    if header_row and not grid.turned:
        dated[:header_row] = False
    tables: list[DatedTable] = []
    previous = 0
    for run in _runs(dated, rows):
        between = [row for row in range(previous, run.start) if rows.filled[row]]
        if tables and _continues(tables[-1], between, run, rows):
            tables[-1].runs.append(run)
            repeated = tables[-1].headings.values()
            tables[-1].strays += [
                row for row in between if rows.figures[row] and grid.row(row) not in repeated
            ]
        else:
            if tables:
                between = between[len(_add_footer(tables[-1], between, rows)) :]
            tables.append(DatedTable(grid, axes, between[-_MOST_HEADING_ROWS:], [run]))
        previous = run.stop
    if tables:
        tables[-1].strays += (previous + np.flatnonzero(rows.figures[previous:])).tolist()
    # A lone line such as "1 Mar 2024, 30 rows" is a stamp, not a table.
    return [table for table in tables if table.size > 1] or tables


def _runs(dated: Bools, rows: _Rows) -> list[range]:
    edges = np.flatnonzero(np.diff(dated, prepend=False, append=False)).tolist()
    runs: list[range] = []
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        if rows.figures[start:stop].any():
            # A row of names may have a date in its corner.
            corner = not rows.figures[start] and rows.texts[start] > rows.texts[start + 1]
            runs.append(range(start + bool(corner and not runs), stop))
    return runs


def _add_footer(table: DatedTable, between: list[int], rows: _Rows) -> list[int]:
    footer = []
    for row in between[:-1]:
        if not rows.figures[row]:
            break
        footer.append(row)
    table.strays += footer
    return footer


def _continues(table: DatedTable, between: list[int], run: range, rows: _Rows) -> bool:
    """Whether a run belongs to the table above it, as after a blank line, a subtotal or a page break."""
    grid, column = table.grid, table.axes[0].column
    worded = [row for row in between if rows.worded[row]]
    if not worded:
        return True
    new = [row for row in worded if grid.row(row) not in table.headings.values()]
    if any(2 * rows.texts[row] >= rows.figures[run.start] and rows.texts[row] for row in new):
        return False
    if column == NO_COLUMN:
        return len(new) == len(worded)
    if not new:
        return True
    first = table.runs[0].start
    labels = np.flatnonzero((grid.kinds[first] == TEXT) & (grid.kinds[run.start] == TEXT))
    if grid.texts(first, labels) != grid.texts(run.start, labels):
        return True
    earlier = set(grid.texts(np.concatenate([np.array(own) for own in table.runs]), column))
    later = grid.texts(slice(run.start, run.stop), column)
    return earlier.isdisjoint(later) and abs(len(later[0]) - len(grid.text(first, column))) < 2


def check_strays(table: DatedTable, reading: Reading[DataSettings]) -> None:
    """Figures without a date are a total, which is noted, or a slip, which is refused."""
    grid, first, last = table.grid, table.runs[0].start, table.runs[-1][-1]
    column = next(iter(axis_columns(table.axes)), 0)
    just_above = [
        row for row in table.above[-1:] if (grid.kinds[row] >= NUMBER).any() and len(table.above) > 1
    ]
    left_out = []
    for row in [*just_above, *table.strays[:1000]]:
        label = grid.text(row, column)
        labels = grid.texts(row, np.flatnonzero(grid.kinds[row] == TEXT)[:3])
        inside, adjoins = first < row < last, row in (first - 1, last + 1)
        mistyped = (
            adjoins and not table.axes[0].counted and _is_nearly_a_date(label, grid.text(first, column))
        )
        if (inside or mistyped) and not any(map(is_summary, labels)):
            fault = f'holds "{label}", which is not a date' if label else "has no date"
            raise InputError(
                f"{grid.place(row, column)} {fault}, though there are figures beside it. "
                f"Correct it, or delete {grid.row_words(row)}."
            )
        if row > first or (table.holds_figures(row) and _is_under_headings(table, row)):
            left_out.append(f'{grid.row_words(row)} ("{labels[0][:30]}")' if labels else grid.row_words(row))
    if left_out:
        reading.note(f"Left out of {grid.title}, as figures without a date: {join_words(left_out, 4)}.")


def _is_under_headings(table: DatedTable, row: int) -> bool:
    return any(table.headings[own][table.figure_columns[0]] for own in table.above if own < row)


def _is_nearly_a_date(label: str, example: str) -> bool:
    digits = sum(map(str.isdigit, label))
    return abs(len(label) - len(example)) <= 2 and digits >= max(sum(map(str.isdigit, example)) - 2, 3)
