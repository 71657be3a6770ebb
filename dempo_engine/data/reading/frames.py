"""A pandas DataFrame, laid out as a sheet so that it is read and checked just as a file is."""

import hashlib
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from dempo_engine.common.errors import InputError
from dempo_engine.common.plain_values import from_plain
from dempo_engine.data.dataset import Dataset, Source
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.cells.date_text import YEARS, looks_like_date
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.limits import check_cells
from dempo_engine.data.reading.grids.opening import grid_of_values
from dempo_engine.data.reading.reader import read_sheets
from dempo_engine.data.settings import DataKind, DataSettings, Frequency

_NAME = "DataFrame"


def data_from_frame(
    frame: pd.DataFrame, kind: DataKind = "auto", frequency: Frequency | None = None, **options: Any
) -> Dataset:
    """A frame of prices or returns as data for `solve`. `options` are further keys of a study's `[data]`.

    The index, or a column, holds dates, periods or row numbers. A time stamp counts for its date in its own
    time zone. Messages name cells as they would stand in `frame.to_csv()`.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"A pandas DataFrame is needed, not {type(frame).__name__}. Pass pd.DataFrame(...).")
    if frame.empty:
        raise InputError("The DataFrame is empty. Give it a row for each date and a column for each asset.")
    check_cells(_NAME, *frame.shape)
    stated = {"kind": kind, "frequency": frequency, **options}
    plain = {
        key: list(own) if isinstance(own, tuple) else own for key, own in stated.items() if own is not None
    }
    settings = from_plain(DataSettings, plain)
    labels = [_cells(frame.index.get_level_values(level)) for level in range(frame.index.nlevels)]
    names = [str(name or "") for name in frame.index.names]
    if pd.api.types.is_integer_dtype(frame.index.dtype) and _has_own_periods(frame) and not names[0]:
        labels, names = [[""] * len(frame)], [""]
    elif pd.api.types.is_integer_dtype(frame.index.dtype) and 0 <= frame.index.min() < YEARS[0]:
        names = [names[0] or "period"]
        settings = replace(settings, date_column=settings.date_column or names[0])
    headings = [
        [*([""] * len(names)), *_cells(frame.columns.get_level_values(level))]
        for level in range(frame.columns.nlevels)
    ]
    headings[-1][: len(names)] = names
    if len(headings) == 1:
        settings = replace(settings, header_row=1)
    body = zip(*labels, *(_cells(column) for _, column in frame.items()), strict=True)
    reading = Reading(settings, by_keyword=True)
    grid = grid_of_values([*headings, *map(list, body)], _NAME, reading)
    return read_sheets([(Source(_NAME, hashlib.sha256(grid.content).hexdigest()), [grid])], reading)


def _has_own_periods(frame: pd.DataFrame) -> bool:
    """Whether a column holds the dates, so that the numbers in the index are only pandas's own."""
    return any(
        words.heading_key(str(name)) in words.CALENDAR
        or (isinstance(first, str | date) and looks_like_date(str(first)))
        for name, first in frame.iloc[0].items()
    )


def _cells(values: pd.Series | pd.Index) -> list[Any]:
    index = pd.Index(values, tupleize_cols=False)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp(how="end")
    cells = index.strftime("%Y-%m-%d") if isinstance(index, pd.DatetimeIndex) else index
    return [
        "" if absent else cell for cell, absent in zip(cells.tolist(), index.isna().tolist(), strict=True)
    ]
