"""Tables with a row of headings and one row an asset: what the asset table and the assumptions share."""

from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.data.reading.cells.numbers import number_form, parse_number
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import ask_decimal, read_figures
from dempo_engine.data.reading.grids.grid import EMPTY, MISSING, Grid
from dempo_engine.data.settings import FileSettings


@dataclass(frozen=True, eq=False)
class Records:
    grid: Grid
    header: int
    headings: list[str]
    rows: Ints
    names: list[str]

    def figures(self, column: int, reading: Reading[FileSettings]) -> tuple[Floats, Bools]:
        """A column's numbers, NaN where missing, and which of them have a percent sign."""
        grid, heading = self.grid, self.headings[column]
        values, signs = read_figures(
            grid, self.rows, column, reading, lambda n: f"{heading} of {self.names[n]}"
        )
        for position in np.flatnonzero(grid.kinds[self.rows, column] == MISSING):
            text = grid.text(self.rows[position], column)
            # Left to the default, a broken formula would lose a limit or a holding without a word.
            if text.startswith(("#", "Err:")) and text not in reading.settings.missing:
                raise InputError(
                    f"{grid.place(self.rows[position], column)} ({heading} of {self.names[position]}) holds "
                    f'the error "{text}". '
                    "Correct it, or empty the cell."
                )
        self.check_decimal_mark(column, reading)
        return values, signs

    def check_decimal_mark(self, column: int, reading: Reading[FileSettings]) -> None:
        grid = self.grid
        texts = grid.texts(self.rows, column) if grid.doubtful_number else []
        if any(
            parse_number(text, "point") != parse_number(text, "comma") for text in texts if number_form(text)
        ):
            raise ask_decimal(grid, reading)

    def note_guesses(self, reading: Reading[FileSettings]) -> None:
        if self.grid.sheet:
            reading.guess("sheet", self.grid.sheet)
        reading.guess("decimal", self.grid.decimal)
        reading.guess("header_row", self.header + 1)

    def is_numeric(self, column: int) -> bool:
        texts = self.grid.texts(self.rows[self.grid.kinds[self.rows, column] > MISSING][:200], column)
        return any(texts) and sum(parse_number(text) is not None for text in texts) >= len(texts) / 3

    def check_widths(self) -> None:
        """A line that is longer than the headings has a separator inside a name or a number."""
        widths = self.grid.widths
        if widths is None:
            return
        due = int(widths[self.header])
        for row in self.rows[(self.grid.kinds[self.rows, due:] != EMPTY).any(axis=1)][:1]:
            raise InputError(
                f"{self.grid.title}, row {row + 1} has {widths[row]} cells under {due} headings. A name or a "
                "number may hold the separator: put it in quotes, or save the table as a workbook."
            )
