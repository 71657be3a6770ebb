"""A file's first cells as they stand, and what the reader makes of it. It works when reading does not."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from dempo_engine.common.errors import InputError
from dempo_engine.common.monitor import Monitor
from dempo_engine.data.dataset import Dataset
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.opening import TableFile
from dempo_engine.data.reading.reader import read_dataset
from dempo_engine.data.settings import AssetTableSettings, DataSettings, FileSettings
from dempo_engine.mandate.io.asset_table import read_assets

_ROWS_SHOWN = 200
_COLUMNS_SHOWN = 60


@dataclass(frozen=True, kw_only=True)
class Preview:
    """`rows` and `columns` measure the whole sheet. `guesses` maps an option to what it was taken to be."""

    file: str = ""
    cells: tuple[tuple[str, ...], ...] = ()
    rows: int = 0
    columns: int = 0
    sheets: tuple[str, ...] = ()
    guesses: Mapping[str, str] = field(default_factory=dict)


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
        if grid := next(file.grids(), None):
            rows = range(min(grid.height, _ROWS_SHOWN))
            cells = tuple(tuple(grid.texts(row, slice(_COLUMNS_SHOWN))) for row in rows)
            shown = replace(shown, cells=cells, rows=grid.height, columns=grid.width)
    return shown
