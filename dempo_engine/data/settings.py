"""The `[data]` section of a study: which files, and every guess about them that can be overridden."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

Frequency = Literal["daily", "weekly", "monthly", "quarterly", "yearly"]
DataKind = Literal["auto", "prices", "returns", "log-returns", "scenarios", "assumptions"]


@dataclass(frozen=True, kw_only=True)
class DataSettings:
    """None means "work it out from the file"."""

    files: tuple[Path, ...] = field(default=(), metadata={"key": "file"})
    kind: DataKind = "auto"
    sheet: str | None = None
    frequency: Frequency | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    decimal: Literal["point", "comma"] | None = None
    unit: Literal["decimal", "percent"] | None = None
