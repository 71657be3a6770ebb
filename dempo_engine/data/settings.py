"""The `[data]` section of a study: which files, and every guess about them that can be overridden."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

Frequency = Literal["daily", "weekly", "fortnightly", "monthly", "quarterly", "half-yearly", "yearly"]
DataKind = Literal[
    "auto",
    "prices",
    "returns",
    "log-returns",
    "gross-returns",
    "cumulative-returns",
    "scenarios",
    "assumptions",
]
DateOrder = Literal["day-first", "month-first", "year-first"]
DecimalMark = Literal["point", "comma"]
Unit = Literal["decimal", "percent"]
Separator = Literal["comma", "semicolon", "tab", "pipe", "space"]
Layout = Literal["columns", "rows", "stacked"]
Holdings = Literal["weight", "percent", "quantity", "value"]

_FROM_ONE = {"min": 1}


@dataclass(frozen=True, kw_only=True)
class FileSettings:
    """What any table needs. None means "work it out from the file".

    Rows count from 1, as in a spreadsheet. A column is given by its heading or its letter, and
    several by letters such as "E:H".
    """

    sheet: str | None = None
    # The part of the sheet to read, such as "B4:F90". "B4:F" goes on to the last row.
    cells: str | None = None
    encoding: str | None = None
    separator: Separator | None = None
    decimal: DecimalMark | None = None
    unit: Unit | None = None
    header_row: int | None = field(default=None, metadata=_FROM_ONE)
    first_row: int | None = field(default=None, metadata=_FROM_ONE)
    last_row: int | None = field(default=None, metadata=_FROM_ONE)
    name_column: str | None = None
    skip_columns: tuple[str, ...] = ()
    # Further marks for a missing value.
    missing: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class DataSettings(FileSettings):
    files: tuple[Path, ...] = field(default=(), metadata={"key": "file"})
    kind: DataKind = "auto"
    frequency: Frequency | None = None
    layout: Layout | None = None
    table: int | None = field(default=None, metadata=_FROM_ONE)
    # "none" numbers the rows in the file's order.
    date_column: str | None = None
    date_order: DateOrder | None = None
    # The field to read where an asset has several, such as "Close"; "all" makes each column an asset.
    value_column: str | None = None
    # Prices or returns, whatever the reader would take them for.
    asset_columns: tuple[str, ...] = ()
    # Amounts paid out for each unit, which are reinvested.
    distribution_columns: tuple[str, ...] = ()
    repeated_dates: Literal["first", "last"] | None = None


@dataclass(frozen=True, kw_only=True)
class AssetTableSettings(FileSettings):
    """The `[mandate.assets_format]` section. `unit` is that of limits, costs and forecasts."""

    holdings_column: str | None = None
    holdings: Holdings | None = None
    # What becomes of rows that name no asset of the data: of all, and of each by its name in the file.
    unmatched: Literal["cash", "leave-out", "refuse"] | None = None
    match: Mapping[str, str] = field(default_factory=dict, hash=False)
    as_cash: tuple[str, ...] = ()
    leave_out: tuple[str, ...] = ()
    # Headings of classifications or figures that would be taken for something else, as "value" or "company".
    labels: tuple[str, ...] = ()
