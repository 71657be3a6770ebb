"""Stacked rows whose date is written once, at the top of its group, as pivot tables leave it."""

from dataclasses import replace

import numpy as np

from dempo_engine.data.reading.grids.grid import EMPTY, NUMBER, TEXT, Grid, count_true
from dempo_engine.data.reading.layouts.axes import Axis
from dempo_engine.data.reading.vocabulary import is_summary


def with_dates_filled_down(grid: Grid, axes: list[Axis]) -> tuple[Grid, list[Axis]]:
    """Only where undated rows are the habit and name the same assets again: a rare one is a slip."""
    if len(axes) != 1 or axes[0].counted or axes[0].parts or grid.turned:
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
    for column in np.flatnonzero(grid.kinds[rows[0]] == TEXT).tolist():
        names, codes = grid.coded(rows, column)
        if 2 * len(names) <= len(rows):
            rows = rows[np.array([bool(name) and not is_summary(name, whole=True) for name in names])[codes]]
            arrays = {name: getattr(grid, name).copy() for name in ("starts", "ends", "kinds", "numbers")}
            for cells in arrays.values():
                cells[rows, axis.column] = cells[tops[rows], axis.column]
            marked = axis.marked & has_figures
            marked[rows] = True
            return replace(grid, **arrays), [replace(axis, marked=marked, repeats=bool(len(rows)))]
    return grid, axes
