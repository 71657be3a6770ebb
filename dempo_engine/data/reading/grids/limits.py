"""How large a file may be, and how much of a sheet is worth making room for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import column_letters
from dempo_engine.data.settings import FileSettings

MOST_BYTES = 500_000_000
MOST_CELLS = 50_000_000
# So many empty rows, or a fifth as many columns, part a table from what is merely left over.
FAR = 1000

# The row, the column and the value.
FilledCell = tuple[int, int, Any]

_CHEAP_CELLS = 500_000
_REMEDY = "Export fewer assets, dates or fields."


class TooLargeError(InputError):
    """No way of reading the file can help."""


def check_bytes(name: str, size: int, *, unpacked: bool = False) -> None:
    if size > MOST_BYTES:
        raise TooLargeError(
            f"{name} is too large: {size / 1e6:,.0f} MB{' when unpacked' if unpacked else ''}, "
            f"where the limit is {MOST_BYTES / 1e6:,.0f} MB. {_REMEDY}"
        )


def check_cells(name: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise TooLargeError(
            f"{name} is too large: it spans {rows:,} rows by {columns:,} columns, where the limit is "
            f"{MOST_CELLS:,} cells. {_REMEDY} If the table is smaller, delete the stray cells beyond it."
        )


def extent(rows: Ints, columns: Ints, title: str, reading: Reading[FileSettings]) -> tuple[int, int]:
    """The height and width of a sheet with these filled cells, less the few that lie far from the rest."""
    if not len(rows):
        return 0, 0
    kept, few = np.ones(len(rows), bool), max(FAR, len(rows) // 100)
    for places, far in ((rows, FAR), (columns, FAR // 5)):
        if (int(rows[kept].max()) + 1) * (int(columns[kept].max()) + 1) > max(_CHEAP_CELLS, 2 * len(rows)):
            last = np.sort(places[kept])[-few - 1 :]
            for edge in last[:-1][np.diff(last) > far][:1]:
                kept &= places <= edge
    for first in np.flatnonzero(~kept)[:1]:
        reading.note(
            f"Left out of {title}, as far from all the rest: {count(int((~kept).sum()), 'cell')}, from "
            f"{column_letters(int(columns[first]))}{rows[first] + 1} on."
        )
    height, width = int(rows[kept].max()) + 1, int(columns[kept].max()) + 1
    check_spread(title, height, width, len(rows))
    return height, width


def check_spread(title: str, rows: int, columns: int, filled: int) -> None:
    check_cells(title, rows, columns)
    if rows * columns > max(10 * _CHEAP_CELLS, FAR * filled):
        raise TooLargeError(
            f"{title} is too large: its few cells are spread over {rows:,} rows by {columns:,} columns. Copy "
            "the table to the top of a new sheet."
        )


def as_rows(cells: Sequence[FilledCell], title: str, reading: Reading[FileSettings]) -> list[list[Any]]:
    places = (np.fromiter((cell[axis] for cell in cells), np.int64, len(cells)) for axis in (0, 1))
    height, width = extent(next(places), next(places), title, reading)
    rows: list[list[Any]] = [[""] * width for _ in range(height)]
    for row, column, value in cells:
        if row < height and column < width:
            rows[row][column] = value
    return rows
