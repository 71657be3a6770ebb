"""Numbers and dates in an analyst's words, the same in messages, the window and workbooks."""

import math
import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from dempo_engine.common.arrays import Floats

# Not strftime: its month names follow the machine's language.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

# Number formats, in a spreadsheet's notation. `written` applies them everywhere else.
PERCENT = "0.00%"
PERCENT_SHORT = "0.0%"
PERCENT_FINE = "0.000%"
PERCENT_FINEST = "0.0000%"
PERCENT_OR_DASH = '0.00%;-0.00%;"–"'
CHANGE = '+0.00%;-0.00%;"–"'
WHOLE = "#,##0"
DECIMAL = "#,##0.00"
RATIO = "0.000"


def written(number: float, number_format: str) -> str:
    """A number under a format like those above. A dash stands for NaN and infinity."""
    if not math.isfinite(number) or (number == 0 and number_format.endswith('"–"')):
        return "–"
    decimals, share = re.search(r"\.(0+)", number_format), "%" in number_format
    digits = len(decimals[1]) if decimals else 0
    shown = round(float(number) * (100 if share else 1), digits) + 0.0
    sign = "+" if number_format.startswith("+") and shown > 0 else ""
    return f"{sign}{shown:{',' if share or ',' in number_format else ''}.{digits}f}{'%' * share}"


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


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def in_sentence(words: str) -> str:
    """A label without its leading capital; a name such as "GICS sector" stays as it is."""
    return words if words[1:2].isupper() else words[:1].lower() + words[1:]


def rounded_to_total(parts: Floats, decimals: int = 4) -> Floats:
    """Each part rounded up or down, by largest remainder, so that they add up to their rounded sum.

    A part that needs no rounding, such as 0 or a weight at its limit, is never moved.
    """
    units = np.round(parts * 10**decimals, 4)
    rounded = np.floor(units)
    missing = int(np.round(units.sum()) - rounded.sum())
    rounded[np.argsort(rounded - units, kind="stable")[:missing]] += 1
    return rounded / 10**decimals
