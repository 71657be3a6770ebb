"""Numbers and dates in an analyst's words, the same in messages, the window and workbooks."""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np

# Not strftime: its month names follow the machine's language.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def percent(share: float, digits: int | None = 2) -> str:
    """0.125 as "12.50%", or as "12.5%" where `digits` is None. A dash stands for NaN."""
    if math.isnan(share):
        return "–"
    if digits is None:
        return f"{100 * share + 0.0:,.6g}%"
    return f"{round(100 * share, digits) + 0.0:,.{digits}f}%"


def count(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun: "1 asset", "1,319 assets"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def period_words(period: date | np.datetime64 | int | np.integer) -> str:
    """A date as "1 Jun 2018", or "period 12" where rows are numbered."""
    day = period.astype("datetime64[D]").item() if isinstance(period, np.datetime64) else period
    if isinstance(day, date):
        return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"
    return f"period {day}"


def join_words(items: Sequence[str], most: int = 8) -> str:
    """A list as "A, B and C"; past `most`, the rest are counted."""
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))
