"""A column of dates, read as a whole: one order of day, month and year must fit every cell."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from dempo_engine.common.arrays import Dates
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import period_words
from dempo_engine.data.frequency import calendar_fit, frequency_of
from dempo_engine.data.reading.cells.date_text import ORDERS, TAIWANESE, date_readings
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.settings import DataSettings, DateOrder

_NO_DAY = int(np.datetime64("NaT", "D").astype(np.int64))
_SHORT_MONTH = re.compile(r"[^\W\d]+\W*\d\d|\d\d\W*[^\W\d]+\.?|\d\d/\d\d")


@lru_cache(maxsize=65_536)
def _days(text: str) -> tuple[int, ...]:
    return tuple(_NO_DAY if day is None else (day - date(1970, 1, 1)).days for day in date_readings(text))


def all_readings(texts: Sequence[str]) -> dict[DateOrder, Dates]:
    """The dates under each order, NaT where a cell is not one."""
    if any(re.fullmatch(r"\d{4}[.,]0[1-9]", text) for text in texts[:12]):
        # Held as numbers, the months 2024.09, 2024.10 and 2024.11 lose October's zero.
        texts = [re.sub(r"^(\d{4}[.,]1)$", r"\g<1>0", text) for text in texts]
    if any(map(TAIWANESE.fullmatch, [*texts[:1], *texts[-1:]])):
        texts = [text.zfill(9) for text in texts]
    table = np.array([_days(text) for text in texts], dtype=np.int64).reshape(-1, 3).view("datetime64[D]")
    return {order: table[:, position] for position, order in enumerate(ORDERS)}


def read_dates(texts: Sequence[str], place: Callable[[int], str], reading: Reading[DataSettings]) -> Dates:
    """`texts` are distinct, in the file's order; `place` says where one of them stands."""
    readings = all_readings(texts)
    faults = {order: int(np.isnat(dates).sum()) for order, dates in readings.items()}
    stated = reading.settings.date_order
    order = stated or min(ORDERS, key=faults.__getitem__)
    if faults[order]:
        bad = int(np.isnat(readings[order]).argmax())
        other_order = any(date_readings(texts[bad]))
        way = f" when read {order}, as the others are" if other_order and not stated else ""
        remedy = f"Correct it, or set {reading.option('date_order')}." if other_order else "Correct it."
        raise InputError(f'{place(bad)} holds "{texts[bad]}", which is not a date{way}. {remedy}')
    if not stated:
        possible = {own: dates for own, dates in readings.items() if not faults[own]}
        # A mistyped day must not turn 31/01/24 into a date of 1931.
        if list(possible) == ["year-first"] and calendar_fit(possible["year-first"]) < 0.5:
            bad = int(np.isnat(readings[min(ORDERS[:2], key=faults.__getitem__)]).argmax())
            raise InputError(f'{place(bad)} holds "{texts[bad]}", which is not a date. Correct it.')
        order = _choose_order(possible, texts, place, reading)
    if not np.array_equal(readings["day-first"], readings["month-first"]) or order == "year-first":
        reading.guess("date_order", order)
    _refuse_half_converted(texts, readings[order], place)
    _refuse_days_without_year(texts, readings[order], place)
    return readings[order]


def _choose_order(
    possible: dict[DateOrder, Dates],
    texts: Sequence[str],
    place: Callable[[int], str],
    reading: Reading[DataSettings],
) -> DateOrder:
    if "year-first" in possible and len(possible) > 1:
        fits = {order: calendar_fit(dates) for order, dates in possible.items()}
        own, best_other = fits.pop("year-first"), max(fits.values())
        if own > best_other + 0.3 or (own == 1 > best_other and len(texts) > 12):
            return "year-first"
        del possible["year-first"]
    first, *others = possible
    if not others or np.array_equal(possible[first], possible[others[0]]):
        return first
    differing = int((possible["day-first"] != possible["month-first"]).argmax())
    example = texts[differing]
    if re.match(r"\d\d?\.", example):
        return "day-first"
    even = [order for order, dates in possible.items() if calendar_fit(np.sort(dates)) == 1]
    # Twelve dates or fewer may be the days of one month as well as the months of one year.
    if len(even) == 1 and len(texts) > 12:
        reading.note(f'Dates such as "{example}" were read {even[0]}: only then are they evenly spaced.')
        return even[0]
    raise reading.ask(
        f'{place(differing)} holds "{example}", and no date shows whether the day or the month comes first.',
        "date_order",
        [(order, period_words(dates[differing])) for order, dates in possible.items()],
    )


def _refuse_half_converted(texts: Sequence[str], dates: Dates, place: Callable[[int], str]) -> None:
    """A spreadsheet in another language swaps day and month where it can, and leaves the rest as text."""
    converted = np.array([re.match(r"\d{4}-|\d{5}$", text) is not None for text in texts])
    if converted.all() or not converted.any():
        return
    days = dates[converted].tolist()
    if all(day.day <= 12 for day in days):
        swapped = dates.copy()
        swapped[converted] = [day.replace(month=day.day, day=day.month) for day in days]
        if calendar_fit(swapped) > calendar_fit(dates):
            raise InputError(
                f"{place(int((swapped != dates).argmax()))} seems to have its day and month swapped, as "
                "happens when a spreadsheet opens a file from another country. Open the original export "
                "instead."
            )


def _refuse_days_without_year(texts: Sequence[str], dates: Dates, place: Callable[[int], str]) -> None:
    if len(texts) > 2 and _SHORT_MONTH.fullmatch(texts[0]):
        steady = frequency_of(np.unique(dates)) in ("monthly", "quarterly") or texts[0][:3].lower() == "dec"
        if not steady:
            raise InputError(f'{place(0)} holds "{texts[0]}", a date with no year. Save the dates in full.')
