"""The `[selection]` section of a study: which part of the data is used, and how it is mended."""

from dataclasses import dataclass
from datetime import date
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Selection:
    """`start` and `end` are dates, or period numbers where the file has no dates."""

    start: date | int | None = None
    end: date | int | None = None
    exclude: tuple[str, ...] = ()
    benchmark: str | None = None
    resample: Literal["weekly", "monthly"] | None = None
