"""The `[selection]` section of a study: which part of the data is used, and how it is corrected."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

Coarser = Literal["weekly", "monthly", "quarterly", "yearly"]


@dataclass(frozen=True, kw_only=True)
class Split:
    """A split that the data does not allow for: from `period` on, one share had become `ratio` shares."""

    asset: str
    period: date | int
    ratio: float = field(metadata={"above": 0})


@dataclass(frozen=True, kw_only=True)
class BadValue:
    """A value that is taken as missing."""

    asset: str
    period: date | int


@dataclass(frozen=True, kw_only=True)
class Selection:
    """`start` and `end` are dates, or period numbers where the file has no dates."""

    start: date | int | None = None
    end: date | int | None = None
    exclude: tuple[str, ...] = ()
    benchmark: str | None = None
    resample: Coarser | None = None
    splits: tuple[Split, ...] = field(default=(), metadata={"key": "split"})
    bad_values: tuple[BadValue, ...] = field(default=(), metadata={"key": "bad_value"})

    @property
    def corrections(self) -> tuple[Split | BadValue, ...]:
        return (*self.splits, *self.bad_values)
