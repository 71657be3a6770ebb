"""Taking from a grid what the settings point at, and reading a column of figures as a whole."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import TypeVar

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.common.errors import AmbiguousInputError, InputError
from dempo_engine.common.names import name_key, suggestion
from dempo_engine.data.reading.cells.numbers import parse_number
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import (
    DATE,
    EMPTY,
    NUMBER,
    PERCENT,
    TEXT,
    Grid,
    column_letters,
    column_number,
    count_true,
)
from dempo_engine.data.settings import DecimalMark, FileSettings

_Found = TypeVar("_Found")
# Headings are looked for this far down.
_HEADING_DEPTH = 200
_LETTERS = re.compile(r"([A-Z]{1,3}):([A-Z]{1,3})")
_CELLS = re.compile(r"([A-Z]{1,3})(\d{0,7})(?::([A-Z]{0,3})(\d{0,7}))?")


def find_columns(grid: Grid, wanted: str) -> list[int]:
    """The columns with this heading, or else those with these letters: "C", or "C:C,E:H"."""
    rows, columns = np.nonzero(
        (grid.kinds[:_HEADING_DEPTH] != EMPTY) & (grid.kinds[:_HEADING_DEPTH] < NUMBER)
    )
    texts, codes = grid.coded(rows, columns)
    matches = np.array([name_key(text) == name_key(wanted) for text in texts], dtype=bool)[codes]
    if matches.any():
        return np.unique(columns[matches]).tolist()
    if lettered := [
        column for column in range(grid.width) if grid.column_label(column) == wanted.strip().upper()
    ]:
        return lettered
    spans = [span for part in wanted.upper().split(",") if (span := _LETTERS.fullmatch(part.strip()))]
    spanned = {own for span in spans for own in range(column_number(span[1]), column_number(span[2]) + 1)}
    if len(spans) == wanted.count(",") + 1 and (inside := sorted(spanned & set(range(grid.width)))):
        return inside
    raise InputError(f'{grid.title} has no column "{wanted}".{suggestion(wanted, texts[:5000])}')


def column_spans(columns: Iterable[int]) -> str:
    """The columns as `find_columns` takes them."""
    own = set(columns)
    firsts, lasts = (sorted(column for column in own if column + step not in own) for step in (-1, 1))
    return ",".join(f"{column_letters(a)}:{column_letters(b)}" for a, b in zip(firsts, lasts, strict=True))


def stated_columns(grid: Grid, wanted: Iterable[str]) -> set[int]:
    """Those that this sheet has."""
    found: set[int] = set()
    for own in wanted:
        with suppress(InputError):
            found.update(find_columns(grid, own))
    return found


def cell_range(cells: str, reading: Reading[FileSettings]) -> tuple[slice, slice]:
    """The rows and the columns of "B4:F90". What is not given, as in "B4:F", has no limit."""
    if not (parts := _CELLS.fullmatch(cells.upper().replace("$", "").replace(" ", ""))):
        raise InputError(
            f'"{cells}" is not a range of cells such as B4:F90. Correct {reading.option("cells")}.'
        )
    left, top, right, bottom = parts.groups("")
    return (
        slice(max(int(top or 1) - 1, 0), int(bottom) if bottom else None),
        slice(column_number(left), column_number(right) + 1 if right else None),
    )


def crop(grids: Iterable[Grid], reading: Reading[FileSettings]) -> list[Grid]:
    """A file's sheets without the rows and columns that the settings leave out. Titles and headings stay."""
    settings, sheets = reading.settings, list(grids)
    if settings.cells:
        sheets = [_within(grid, *cell_range(settings.cells, reading), reading) for grid in sheets]
    if not sheets or not (
        settings.header_row or settings.first_row or settings.last_row or settings.skip_columns
    ):
        return sheets
    for key in ("header_row", "first_row"):
        row, tallest = getattr(settings, key) or 0, max(sheets, key=lambda grid: grid.height)
        if not 0 <= row <= tallest.height:
            raise InputError(
                f"{tallest.title} has only {tallest.height:,} rows. Correct {reading.option(key)}."
            )
        sheets = [grid for grid in sheets if grid.height >= row]
    skipped: dict[Grid, list[int]] = {grid: [] for grid in sheets}
    for wanted in settings.skip_columns:
        for grid, columns in on_some_sheet(wanted, sheets, reading):
            skipped[grid] += columns
    return [_cropped(grid, columns, settings) for grid, columns in skipped.items()]


def on_some_sheet(
    wanted: str, sheets: list[Grid], reading: Reading[FileSettings]
) -> list[tuple[Grid, list[int]]]:
    """A column that is on none is only noted, as it may be in another of the files."""
    try:
        return where_possible(partial(find_columns, wanted=wanted), sheets)
    except InputError as error:
        reading.note(str(error))
        return []


def _within(grid: Grid, rows: slice, columns: slice, reading: Reading[FileSettings]) -> Grid:
    outside = np.ones(grid.kinds.shape, bool)
    outside[rows, columns] = False
    figures = count_true(grid.kinds[:, columns] >= NUMBER, 1) > 0
    if figures[rows][:1].any():
        # The figures alone were marked, and their headings stand above.
        outside[: rows.start, columns] = figures[: rows.start, None]
    if (
        rows.stop
        and rows.stop < grid.height
        and figures[rows.stop]
        and (grid.kinds[rows.stop, columns] == DATE).any()
    ):
        reading.note(
            f"{grid.title} has more dates below row {rows.stop}, where {reading.option('cells')} ends."
        )
    return grid.without(outside)


def _cropped(grid: Grid, columns: list[int], settings: FileSettings) -> Grid:
    numbers = np.arange(1, grid.height + 1)
    early = numbers < max(settings.first_row or 0, settings.header_row or 0)
    rows = early & (numbers != settings.header_row) & (grid.kinds >= NUMBER).any(axis=1)
    rows |= numbers > (settings.last_row or grid.height)
    cells = np.repeat(rows[:, None], grid.width, axis=1)
    cells[:, columns] = True
    return grid.without(cells)


def where_possible(look: Callable[[Grid], _Found], grids: list[Grid]) -> list[tuple[Grid, _Found]]:
    """What `look` finds in each sheet. A stated column need not be on a cover sheet, but must be on some."""
    found, errors = [], {}
    for grid in grids:
        try:
            found.append((grid, look(grid)))
        except InputError as error:
            errors[grid.kinds.size] = error
    if errors and not found:
        raise errors[max(errors)]
    return found


def read_figures(
    grid: Grid, rows: Ints, column: int, reading: Reading[FileSettings], subject: Callable[[int], str]
) -> tuple[Floats, Bools]:
    """The numbers in some rows of a column, NaN where missing, and which have a percent sign.

    `subject` says what the n-th one is, for a message.
    """
    values, kinds = grid.column(rows, column)
    if kinds.min(initial=NUMBER) >= NUMBER or not len(
        odd := np.flatnonzero((kinds == TEXT) | (kinds == DATE))
    ):
        return values, kinds == PERCENT
    # A column pasted in from elsewhere may have the other decimal mark throughout.
    other: DecimalMark = "comma" if grid.decimal == "point" else "point"
    attempts = [(odd, grid.decimal)]
    if reading.settings.decimal is None:
        attempts.append((np.union1d(odd, np.flatnonzero(kinds >= NUMBER)), other))
    for cells, decimal in attempts:
        texts = grid.texts(rows[cells], column)
        parsed = [parse_number(text, decimal) for text in texts]
        if None not in parsed:
            values[cells] = parsed
            kinds[cells] = [PERCENT if "%" in text else NUMBER for text in texts]
            return values, kinds == PERCENT
    bad = next(int(cell) for cell in odd if parse_number(grid.text(rows[cell], column), grid.decimal) is None)
    text = grid.text(rows[bad], column)
    remedy = f"Correct it; or, if it marks a missing value, add it to {reading.option('missing')}."
    if parse_number(text, other) is not None:
        remedy = f"The others have a decimal {grid.decimal}. Correct it, or set {reading.option('decimal')}."
    raise InputError(
        f'{grid.place(rows[bad], column)} ({subject(bad)}) holds "{text[:60]}", which is not a number. '
        f"{remedy}"
    )


def ask_decimal(grid: Grid, reading: Reading[FileSettings]) -> AmbiguousInputError:
    example = grid.doubtful_number or ""
    marks: tuple[DecimalMark, ...] = ("point", "comma")
    return reading.ask(
        f'{grid.title} holds numbers such as "{example}", and none shows whether the decimal mark is a point '
        "or a comma.",
        "decimal",
        [(mark, f"it is {parse_number(example, mark):g}") for mark in marks],
    )
