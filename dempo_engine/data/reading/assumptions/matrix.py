"""Finding and checking a table's matrix of correlations or covariances."""

from collections.abc import Callable, Iterator

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.names import NameIndex, name_key
from dempo_engine.data.dataset import Assumptions
from dempo_engine.data.reading.assumptions.table import FoundTable
from dempo_engine.data.reading.cells.units import from_percent
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import read_figures
from dempo_engine.data.reading.grids.grid import EMPTY, TEXT, Grid, count_true
from dempo_engine.data.settings import DataSettings
from dempo_engine.data.typed_assumptions import MIRROR_ROUNDING, without_rounding

# How far a printed correlation may be from 1 on the diagonal.
_ROUNDING = 0.0051
_SMALL_SHEET = 300_000


class MissingCorrelationsError(InputError):
    """`table` is what was read, with NaN for the correlations."""

    table: Assumptions


def both_ways(grids: list[Grid]) -> Iterator[Grid]:
    """Each small sheet as it stands, and on its side."""
    return (way for grid in grids if grid.kinds.size < _SMALL_SHEET for way in (grid, grid.turn()))


def read_correlations(
    found: FoundTable, grids: list[Grid], volatility: Floats, reading: Reading[DataSettings]
) -> Floats:
    names = found.records.names
    if len(names) == 1:
        return np.ones((1, 1))
    matrix, place = read_matrix(found, grids, reading)
    diagonal = np.diag(matrix).copy()
    if np.allclose(diagonal, 100):
        matrix = from_percent(matrix)
    elif not np.allclose(diagonal, 1) and any(
        np.allclose(diagonal, scale * volatility**2, rtol=0.05, atol=scale * 1e-4) for scale in (1, 1e4)
    ):
        reading.note("The matrix holds covariances, which were turned into correlations.")
        scales = np.sqrt(np.where(diagonal > 0, diagonal, 1))
        matrix = matrix / np.outer(scales, scales)
        np.fill_diagonal(matrix, 1)
    np.fill_diagonal(matrix, np.nan_to_num(np.diag(matrix), nan=1))
    faults = {
        "is missing": np.isnan(matrix),
        "must be 1": np.diag(np.abs(np.diag(matrix) - 1) > _ROUNDING),
        "must lie between -1 and 1": np.abs(matrix) > 1 + 1e-6,
        "differs from its mirror image across the diagonal": np.abs(matrix - matrix.T) > MIRROR_ROUNDING,
    }
    for fault, cells in faults.items():
        for row, column in np.argwhere(cells)[:1]:
            raise InputError(
                f"{place(row, column)}: the correlation of {names[row]} with "
                f"{names[column]} {fault}. Correct it."
            )
    if np.abs(matrix - matrix.T).max() > 1e-12 or np.abs(np.diag(matrix) - 1).max() > 1e-12:
        reading.note(
            "Rounding left the correlations slightly uneven, so each was averaged with its mirror image."
        )
        matrix = (matrix + matrix.T) / 2
        np.fill_diagonal(matrix, 1)
    valid = without_rounding(matrix)
    if change := np.abs(valid - matrix).max():
        reading.note(
            f"Rounding left the correlations slightly inconsistent. None was moved by more than {change:.1g}."
        )
    return valid


def read_matrix(
    found: FoundTable, grids: list[Grid], reading: Reading[DataSettings]
) -> tuple[Floats, Callable[[int, int], str]]:
    """The matrix as it is written, with a triangle mirrored; and where each of its cells stands."""
    names = found.records.names
    grid, rows, columns = _matrix_beside(found) or _matrix_elsewhere(found, grids)
    matrix = np.column_stack(
        [_matrix_column(grid, rows, column, names, n, reading) for n, column in enumerate(columns)]
    )
    return np.where(np.isnan(matrix), matrix.T, matrix), lambda row, column: grid.place(
        rows[row], columns[column]
    )


def _matrix_column(
    grid: Grid, rows: Ints, column: int, names: list[str], own: int, reading: Reading[DataSettings]
) -> Floats:
    order = np.argsort(rows)
    values = read_figures(
        grid, rows[order], column, reading, lambda n: f"correlation of {names[order[n]]} with {names[own]}"
    )[0]
    return values[np.argsort(order)]


def _positions(cells: list[str], names: list[str]) -> list[int | None]:
    index = NameIndex(cells)
    return [index.find(name) for name in names]


def _matrix_beside(found: FoundTable) -> tuple[Grid, Ints, list[int]] | None:
    records, own = found.records, (found.name_column, *found.figure_columns)
    headings = ["" if column in own else text for column, text in enumerate(records.headings)]
    positions = _positions(headings, records.names)
    columns = [column for column in positions if column is not None]
    if len(columns) == len(positions):
        return records.grid, records.rows, columns
    numbers = records.grid.numbers[records.rows]
    others = [
        column for column in np.flatnonzero((~np.isnan(numbers)).any(axis=0)).tolist() if column not in own
    ]
    # Under short names or numbers, the ones on the diagonal show that the order is that of the rows.
    if (run := _unit_diagonal(numbers, others)) is not None:
        return records.grid, records.rows, run
    if 2 * len(columns) >= len(positions):
        absent = [name for name, column in zip(records.names, positions, strict=True) if column is None]
        raise InputError(
            f"{records.grid.title} has no column of correlations for {join_words(absent)}. Add it, or "
            "correct the name."
        )
    return None


def _unit_diagonal(numbers: Floats, columns: list[int]) -> list[int] | None:
    """The columns, side by side, that make a square with ones on its diagonal."""
    runs = (columns[start : start + len(numbers)] for start in range(len(columns) - len(numbers) + 1))
    return next(
        (run for run in runs if np.allclose(numbers[np.arange(len(run)), run], 1, atol=_ROUNDING)), None
    )


def _matrix_elsewhere(found: FoundTable, grids: list[Grid]) -> tuple[Grid, Ints, list[int]]:
    names, keys = found.records.names, list(map(name_key, found.records.names))
    for grid in grids:
        full = np.flatnonzero((grid.kinds != EMPTY).sum(axis=1) >= len(names))
        for header in full[:5000].tolist():
            cells = grid.row(header)
            if name_key(names[0]) not in map(name_key, cells):
                continue
            columns = [column for column in _positions(cells, names) if column is not None]
            for label in range(min(columns) - 1, -1, -1) if len(columns) == len(names) else ():
                below = grid.texts(slice(header + 1, header + 1 + len(cells)), label)
                rows = [header + 1 + row for row in _positions(below, names) if row is not None]
                if len(rows) == len(names):
                    return grid, np.array(rows), columns
    for way in both_ways(grids):
        # With the names along one side only, the other side has to be in the same order.
        for label in np.flatnonzero(count_true(way.kinds == TEXT, 0) >= len(names))[:50].tolist():
            cells = list(map(name_key, way.texts(slice(None), label)))
            for top in range(len(cells)):
                if cells[top] in keys and sorted(block := cells[top : top + len(names)]) == sorted(keys):
                    run = _unit_diagonal(
                        way.numbers[top : top + len(names)], list(range(label + 1, way.width))
                    )
                    if run is not None:
                        order = [block.index(key) for key in keys]
                        return way, top + np.array(order), [run[own] for own in order]
    raise MissingCorrelationsError(
        f"{found.records.grid.title} has returns and volatilities but no correlations. Add a column for each "
        "asset, headed by its name."
    )
