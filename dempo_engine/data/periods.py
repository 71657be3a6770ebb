"""The rows of a history: finding a period, the span of each asset, and coarser frequencies."""

from dataclasses import replace
from datetime import date
from typing import Literal, get_args

import numpy as np

from dempo_engine.common.arrays import Bools, Dates, Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import period_words
from dempo_engine.data.dataset import PERIODS_PER_YEAR, History, carried
from dempo_engine.data.selection_settings import Coarser

Period = date | int
_MONTHS = {"monthly": 1, "quarterly": 3, "yearly": 12}
# Steps in a row that show a stretch of an asset to be at another frequency.
_SLOW_STRETCH = 4


def period_at(history: History, row: int | np.integer) -> Period:
    return history.periods[row].item()


def row_of(history: History, period: Period, side: Literal["left", "right"] = "left") -> int:
    """The first row at or after `period`; with "right", the first row after it."""
    if isinstance(period, date) != history.dated:
        has, give = ("dates", "a date") if history.dated else ("numbered periods", "a period number")
        raise InputError(f"The study names {period_words(period)}, but the data has {has}. Give {give}.")
    key = np.datetime64(period, "D") if isinstance(period, date) else period
    return int(np.searchsorted(history.periods, key, side))


def rows_between(history: History, start: int, stop: int) -> History:
    """Rows `start` to `stop`. A price gap in the first of them takes the last price before it."""
    values = history.values[start:stop]
    if history.kind == "prices" and start > 0 and len(values):
        in_gap = np.flatnonzero(np.isnan(values[0]) & ~np.isnan(values).all(axis=0))
        if in_gap.size:
            values = values.copy()
            values[0, in_gap] = carried(history.values[:stop, in_gap])[start]
    return replace(history, periods=history.periods[start:stop], values=values)


def lives(values: Floats) -> tuple[Ints, Ints]:
    """Each column's first and last row with a value. The first is past the last where it has none."""
    known = ~np.isnan(values)
    some = known.any(axis=0)
    first = np.where(some, known.argmax(axis=0), len(known))
    return first, np.where(some, len(known) - 1 - known[::-1].argmax(axis=0), -1)


def runs(marked: Bools) -> tuple[Ints, Ints]:
    """The first position and the length of each run of True."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]


def complete_windows(returns: Floats, rows: int = 1) -> Ints:
    """The first row of every window of `rows` rows in which no column of `returns` misses a value."""
    holes = np.append(0, np.cumsum(np.isnan(returns).any(axis=1)))
    return np.flatnonzero(holes[rows:] == holes[:-rows])


def compounded(returns: Floats, starts: Ints, stops: Ints) -> Floats:
    """The return over each span of rows; NaN where one of its returns is missing."""

    def spans_with(marked: Bools) -> Bools:
        so_far = np.zeros((len(marked) + 1, marked.shape[1]), dtype=np.int32)
        np.cumsum(marked, axis=0, out=so_far[1:])
        return so_far[stops] > so_far[starts]

    missing, wiped_out = np.isnan(returns), returns <= -1
    growth = np.zeros((len(returns) + 1, returns.shape[1]))
    np.log1p(returns, out=growth[1:], where=~(missing | wiped_out))
    np.cumsum(growth, axis=0, out=growth)
    total = growth[stops]
    total -= growth[starts]
    np.expm1(total, out=total)
    if wiped_out.any():
        total[spans_with(wiped_out)] = -1.0
    if missing.any():
        total[spans_with(missing)] = np.nan
    return total


def coarser_frequencies(history: History) -> tuple[Coarser, ...]:
    """The frequencies that this history can be taken at, besides its own."""
    if not history.dated:
        return ()
    own = PERIODS_PER_YEAR[history.frequency or "daily"]
    return tuple(option for option in get_args(Coarser) if PERIODS_PER_YEAR[option] < own)


def frequency_spanning(history: History, rows: int) -> Coarser | None:
    """The finest frequency at which something that comes every `rows` rows comes in every row."""
    per_year = PERIODS_PER_YEAR[history.frequency or "daily"] / rows
    return next((to for to in coarser_frequencies(history) if PERIODS_PER_YEAR[to] <= 1.25 * per_year), None)


def slow_steps(returns: Floats) -> dict[int, int]:
    """The columns whose returns come only every few rows, throughout or for a stretch, and how many."""
    found = {}
    for column in np.flatnonzero(np.isnan(returns).sum(axis=0) >= 2):
        steps = np.diff(np.flatnonzero(~np.isnan(returns[:, column])))
        if len(steps) >= 2 and np.mean(steps >= 2) >= 0.75:
            found[int(column)] = int(np.median(steps))
            continue
        for start, length in zip(*runs(steps >= 3), strict=True):
            stretch = steps[start : start + length]
            if length >= _SLOW_STRETCH and np.ptp(stretch) <= stretch.min() // 3:
                found[int(column)] = int(np.median(stretch))
    return found


def resampled(history: History, frequency: Coarser) -> History:
    """One row a calendar week, month, quarter or year. A part of one at either end is left out."""
    if not history.dated or frequency not in (history.frequency, *coarser_frequencies(history)):
        own = f"is {history.frequency}" if history.dated else "has no dates"
        raise InputError(f"The data {own}, so it cannot be taken as {frequency}. Use it as it is.")
    days = history.periods.astype("datetime64[D]")
    opens, closes = _calendar_bounds(days, frequency)
    stops = np.append(np.flatnonzero(opens[1:] != opens[:-1]) + 1, len(days))
    starts = np.append(0, stops[:-1])
    whole = np.ones(len(stops), dtype=bool)
    if history.frequency in ("daily", "weekly", None):
        # One working day of grace, for a holiday. A weekly row may lie anywhere in its week.
        grace = 4 if history.frequency == "weekly" else 1
        from_open = np.busday_count(opens[0], days[0]) <= grace
        whole[-1] = np.busday_count(days[-1] + 1, closes[-1]) <= grace
    else:
        own_opens, own_closes = _calendar_bounds(days, history.frequency)
        from_open, whole[-1] = own_opens[0] == opens[0], own_closes[-1] == closes[-1]
    if history.kind == "prices":
        whole[0] = True
        values = last_prices(history.values, starts[whole], stops[whole])
    else:
        whole[0] &= from_open
        if not whole.any():
            raise InputError(f"The chosen range is too short to be taken as {frequency}. Widen it.")
        values = compounded(with_slow_rows_covered(history.values), starts[whole], stops[whole])
        values[~_quoted(history.values, starts, stops)[whole]] = np.nan
    return replace(history, periods=days[stops[whole] - 1], values=values, frequency=frequency)


def with_slow_rows_covered(returns: Floats) -> Floats:
    """A quarter's return among monthly ones covers the two empty rows before it, so they are no gap."""
    covered = returns.copy()
    for column, step in slow_steps(returns).items():
        rows = np.flatnonzero(~np.isnan(returns[:, column]))
        for before, row in zip(np.append(-1, rows), rows, strict=False):
            covered[max(before + 1, row + 1 - step - step // 4) : row, column] = 0.0
    return covered


def _calendar_bounds(days: Dates, frequency: str) -> tuple[Dates, Dates]:
    """The first day of each date's week, month, quarter or year, and of the one after."""
    if length := _MONTHS.get(frequency):
        months = days.astype("datetime64[M]")
        months -= months.astype(np.int64) % length
        return months.astype("datetime64[D]"), (months + length).astype("datetime64[D]")
    # Weeks run from Saturday to Friday; day 2 of the epoch was a Saturday.
    saturdays = days - (days.astype(np.int64) - 2) % 7
    return saturdays, saturdays + 7


def last_prices(prices: Floats, starts: Ints, stops: Ints) -> Floats:
    """The price at the end of each span; missing where the span has none at all."""
    last = carried(prices)[stops - 1]
    last[~_quoted(prices, starts, stops)] = np.nan
    return last


def _quoted(values: Floats, starts: Ints, stops: Ints) -> Bools:
    """Whether each span, where one follows on the other, has a value."""
    return np.logical_or.reduceat(~np.isnan(values[: stops[-1]]), starts, axis=0)
