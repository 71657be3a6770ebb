"""The `[selection]` section of a study: which part of the data is used, and how it is corrected."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

Coarser = Literal["weekly", "monthly", "quarterly", "yearly"]
Quote = Literal["per-base", "in-base"]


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
class ExchangeRate:
    """`assets` are in `currency`, as are those that the files put in it. `column` converts them.

    `quote` is "per-base" for so many of the currency to one of the base; None takes it from the heading.
    `against` is the column's other currency, where that is not the base. `hedged` is the share of the
    currency's moves that is left out. The base currency needs no column.
    """

    currency: str
    column: str | None = None
    quote: Quote | None = None
    against: str | None = None
    assets: tuple[str, ...] = ()
    hedged: float = field(default=0.0, metadata={"min": 0, "max": 1})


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
    # The base, to which every return and amount is brought.
    currency: str | None = None
    fx: tuple[ExchangeRate, ...] = ()
    # Appraised assets, whose returns lag the market's.
    unsmooth: tuple[str, ...] = ()

    @property
    def corrections(self) -> tuple[Split | BadValue, ...]:
        return (*self.splits, *self.bad_values)
