"""A file's first cells as they stand, and what the reader makes of it. It works when reading does not."""

from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from dempo_engine.common.errors import InputError
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.names import name_key
from dempo_engine.data.dataset import Dataset
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import cell_range, column_spans, stated_columns
from dempo_engine.data.reading.grids.grid import DATE, NUMBER, TEXT, Grid, column_letters
from dempo_engine.data.reading.grids.opening import TableFile
from dempo_engine.data.reading.reader import read_dataset
from dempo_engine.data.settings import AssetTableSettings, DataSettings, FileSettings
from dempo_engine.mandate.io.asset_table import read_assets

_ROWS_SHOWN = 200
_COLUMNS_SHOWN = 100
_Settings = TypeVar("_Settings", bound=FileSettings)

# The settings that give columns a role, and the role's name.
ROLES = {
    "date_column": "Dates",
    "name_column": "Asset names",
    "asset_columns": "Prices or returns",
    "distribution_columns": "Distributions",
    "holdings_column": "Holdings",
    "skip_columns": "Leave out",
}


@dataclass(frozen=True, kw_only=True)
class Preview:
    """`rows` and `columns` measure the whole sheet. `guesses` maps an option to what it was taken to be.

    `roles` says what each column was taken for, and `stated` which columns each entry of the `ROLES` means.
    `area` has the rows and columns that the settings confine the reading to. A heading in `headings` finds
    its column alone, and still does when the file is refreshed and the column has moved.
    """

    file: str = ""
    cells: tuple[tuple[str, ...], ...] = ()
    rows: int = 0
    columns: int = 0
    sheets: tuple[str, ...] = ()
    guesses: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    roles: Mapping[int, str] = field(default_factory=dict)
    stated: Mapping[str, Mapping[str, set[int]]] = field(default_factory=dict)
    headings: Mapping[int, str] = field(default_factory=dict)
    area: tuple[range, range] | None = None
    # The rows that would carry a table on: those with a date and figures.
    continuing: frozenset[int] = frozenset()

    def with_area(self, settings: _Settings, rows: range, columns: range) -> _Settings:
        """A range that reaches the end of the table, or of what is shown, stays open for later rows."""
        bottom = rows.stop if rows.stop in self.continuing else ""
        right = "" if columns.stop >= _COLUMNS_SHOWN else column_letters(columns[-1])
        cells = f"{column_letters(columns[0])}{rows[0] + 1}:{right}{bottom}".removesuffix(":")
        return replace(
            settings, sheet=self.sheet, cells=cells, header_row=None, first_row=None, last_row=None
        )

    def with_role(self, settings: _Settings, columns: Collection[int], key: str | None) -> _Settings:
        """The columns lose the roles that they had, and get that of `key`, one of `ROLES`, if any."""
        changes: dict[str, Any] = {"sheet": self.sheet}
        for own, entries in self.stated.items():
            kept = [entry for entry, meant in entries.items() if meant.isdisjoint(columns)]
            rest = {column for entry in entries.keys() - kept for column in entries[entry]} - set(columns)
            names = [*kept, *self._names(rest | set(columns) if own == key else rest)]
            if own.endswith("s"):
                changes[own] = tuple(names)
            else:
                changes[own] = self._names({min(columns)})[0] if own == key else next(iter(names), None)
        return replace(settings, **changes)

    def _names(self, columns: set[int]) -> list[str]:
        unheaded = column_spans(columns - self.headings.keys())
        return [
            *(self.headings[own] for own in sorted(columns & self.headings.keys())),
            *filter(None, [unheaded]),
        ]


def preview(settings: DataSettings, monitor: Monitor | None = None) -> Preview:
    """Of the first file. One that cannot be opened has no cells."""
    if not settings.files:
        return Preview()
    reading = Reading(replace(settings, files=settings.files[:1]), monitor or Monitor())
    with suppress(InputError):
        read_dataset(reading)
    return _first_cells(settings.files[0], reading)


def preview_asset_table(path: Path, data: Dataset, settings: AssetTableSettings) -> Preview:
    reading = Reading(settings)
    with suppress(InputError):
        read_assets(path, data, reading)
    return _first_cells(path, reading)


def _first_cells(path: Path, reading: Reading[FileSettings]) -> Preview:
    shown = Preview(file=path.name, guesses=reading.guesses)
    with suppress(InputError):
        sheet = reading.settings.sheet or reading.guesses.get("sheet")
        file = TableFile(path, Reading(replace(reading.settings, sheet=sheet), reading.monitor))
        shown = replace(shown, sheets=file.sheets)
        if grid := max(file.grids(), key=lambda grid: np.count_nonzero(grid.kinds >= DATE), default=None):
            rows = range(min(grid.height, _ROWS_SHOWN))
            cells = tuple(tuple(grid.texts(row, slice(_COLUMNS_SHOWN))) for row in rows)
            shown = replace(shown, cells=cells, rows=grid.height, columns=grid.width, sheet=grid.sheet)
            shown = _with_choices(shown, grid, reading)
            if reading.settings.cells:
                down, across = cell_range(reading.settings.cells, reading)
                shown = replace(shown, area=(range(grid.height)[down], range(grid.width)[across]))
    return shown


def _with_choices(shown: Preview, grid: Grid, reading: Reading[FileSettings]) -> Preview:
    settings, kinds = reading.settings, grid.kinds[:_ROWS_SHOWN]
    entries = {key: getattr(settings, key) or () for key in ROLES if hasattr(settings, key)}
    stated = {
        key: {entry: stated_columns(grid, [entry]) for entry in ([own] if isinstance(own, str) else own)}
        for key, own in entries.items()
    }
    header = int(reading.guesses.get("header_row") or (kinds == TEXT).sum(axis=1).argmax() + 1) - 1
    rows, columns = np.nonzero(kinds == TEXT)
    places = set(zip(map(name_key, grid.texts(rows, columns)), columns.tolist(), strict=True))
    uses = Counter(key for key, _ in places)
    texts = {column: grid.text(header, column) for column in columns[rows == header].tolist()}
    dated = (kinds == DATE).any(axis=1) if (kinds == DATE).sum() > 3 else np.ones(len(kinds), bool)
    upright = reading.guesses.get("layout") != "rows"
    return replace(
        shown,
        roles={
            column: role for (sheet, column), role in reading.roles.items() if sheet == grid.sheet and upright
        },
        stated=stated,
        headings={column: text for column, text in texts.items() if uses[name_key(text)] == 1},
        continuing=frozenset(np.flatnonzero(dated & (kinds >= NUMBER).any(axis=1)).tolist()),
    )
