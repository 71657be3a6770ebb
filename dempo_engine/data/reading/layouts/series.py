"""One asset's figures as a table gives them, and the choice of which field they come from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.names import name_key, suggestion
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.cells.dates import read_dates
from dempo_engine.data.reading.cells.units import from_percent
from dempo_engine.data.reading.context import NoAssetsError, Reading
from dempo_engine.data.reading.grids.grid import Grid
from dempo_engine.data.reading.layouts.axes import NO_COLUMN, PeriodColumn
from dempo_engine.data.reading.layouts.tables import DatedTable
from dempo_engine.data.reading.vocabulary import Field, field_of
from dempo_engine.data.settings import DataSettings

# Codes for a missing value that no price and no return can be.
_GAP_CODES = (-99.99, -999.0, -999.9, -999.99, -9999.0, -9999.99, -99999.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """`periods` are days since 1970, or period numbers if not `dated`. `rows` say where each value stood.

    `name` is empty where the table gives none. `context` is the text of the headings and titles.
    """

    name: str
    periods: Ints
    values: Floats
    dated: bool
    grid: Grid
    rows: Ints
    column: int
    field_text: str = ""
    context: str = ""
    aliases: tuple[str, ...] = ()
    has_percent_signs: bool = False
    # What was paid out for each unit, by period, and is not in the prices.
    distributions: Mapping[int, float] | None = None

    @property
    def field(self) -> Field | None:
        return field_of(self.field_text) if self.field_text else None

    def when(self, position: int) -> str:
        return period_text(int(self.periods[position]), self.dated)

    def place(self, position: int) -> str:
        return self.grid.place(int(self.rows[position]), self.column)


def period_text(period: int, dated: bool) -> str:
    return str(np.datetime64(period, "D")) if dated else f"period {period}"


def read_periods(table: DatedTable, reading: Reading[DataSettings]) -> dict[int, tuple[Ints, Ints]]:
    """The rows and the periods of each axis, by its column. All dates are read in one order."""
    grid, main = table.grid, table.axes[0]
    if main.column == NO_COLUMN:
        return {NO_COLUMN: (table.rows, np.arange(1, table.size + 1))}
    if main.counted:
        return {main.column: (table.rows, grid.numbers[table.rows, main.column].astype(np.int64))}
    known: dict[str, int] = {}
    places: list[tuple[int, int]] = []
    coded = {}
    for axis in table.axes:
        rows = table.rows[axis.marked[table.rows]]
        texts, codes = _date_texts(grid, axis, rows)
        first_rows = np.empty(len(texts), np.int64)
        first_rows[codes[::-1]] = rows[::-1]
        for text, row in zip(texts, first_rows.tolist(), strict=True):
            if known.setdefault(text, len(known)) == len(places):
                places.append((row, axis.column))
        coded[axis.column] = rows, np.array([known[text] for text in texts], dtype=np.int64)[codes]
    days = read_dates(list(known), lambda position: grid.place(*places[position]), reading).astype(np.int64)
    return {column: (rows, days[codes]) for column, (rows, codes) in coded.items()}


def _date_texts(grid: Grid, axis: PeriodColumn, rows: Ints) -> tuple[list[str], Ints]:
    if not axis.parts:
        return grid.coded(rows, axis.column)
    parts = zip(*(grid.texts(rows, column) for column in (axis.column, *axis.parts)), strict=True)
    return ["-".join(cells) for cells in parts], np.arange(len(rows))


def settle_figures(values: Floats, signs: Bools, reading: Reading[DataSettings]) -> bool:
    """Blank the gap codes, and bring all cells to one unit. True if any has a percent sign."""
    if np.fmin.reduce(values, initial=0) <= -0.9999:
        gaps = np.where(signs, values == -0.9999, np.isin(values, _GAP_CODES))
        for code in np.unique(values[gaps]):
            reading.note(f"{-99.99 if code == -0.9999 else code:g} was taken to mark a missing value.")
        values[gaps] = np.nan
    if not signs.any() or not (signed := signs & ~np.isnan(values)).any():
        return False
    bare = ~signs & (np.abs(values) > 0)
    if bare.any():
        # Printed tables often show the sign in the first row only.
        larger = np.median(np.abs(values[bare])) > max(10 * np.median(np.abs(values[signed])), 0.1)
        if reading.settings.unit == "percent" or (larger and reading.settings.unit is None):
            values[bare] = from_percent(values[bare])
    return True


def choose_field(fields: Sequence[str], table: DatedTable, reading: Reading[DataSettings]) -> str | None:
    """Which of an asset's distinct fields to read; None if it has no price and no return."""
    settings, title = reading.settings, table.grid.title
    if (wanted := settings.value_column) and wanted.casefold() != "all":
        return next((text for text in fields if name_key(text) == name_key(wanted)), None)
    known = {text: field_of(text) for text in fields}
    usable = {text: field for text, field in known.items() if field and field.usable}
    unwanted = {"prices": "returns", "returns": "prices", "log-returns": "prices"}.get(settings.kind)
    usable = {text: field for text, field in usable.items() if field.holds != unwanted} or usable
    if usable:
        logs = settings.kind == "log-returns"
        return min(usable, key=lambda text: (("log" in words.words_of(text)) != logs, usable[text].rank))
    possible = [text for text, field in known.items() if field is None or field.holds == "side"]
    if len(possible) > 1:
        choices = [(text, f'read "{text}"') for text in possible[:12]]
        raise reading.ask(
            f"{title} has several fields for each asset, and none is known as a price or a return.",
            "value_column",
            [*choices, ("all", "each is an asset of its own")],
        )
    return possible[0] if possible else None


def report_fields(
    chosen: Sequence[str], offered: Sequence[str], table: DatedTable, reading: Reading[DataSettings]
) -> None:
    """Say which fields were read, or refuse a table in which none could be."""
    read = [f'"{text}"' for text in dict.fromkeys(chosen) if text]
    others = [f'"{text}"' for text in dict.fromkeys(offered) if text and text not in chosen]
    if not chosen:
        if wanted := reading.settings.value_column:
            raise InputError(f'{table.grid.title} has no field "{wanted}".{suggestion(wanted, offered)}')
        raise NoAssetsError(
            f"{table.grid.title} holds no prices or "
            f"returns{', only ' if others else ''}{join_words(others)}. Export a closing price or a total "
            f"return, or set {reading.option('value_column')}."
        )
    if read:
        reading.guess("value_column", read[0].strip('"'))
    if read and others:
        reading.note(f"The figures come from {join_words(read)}; left out: {join_words(others, 6)}.")
