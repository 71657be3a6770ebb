"""Empty cells that are no gap, because a market was shut."""

from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Bools, Dates, Ints
from dempo_engine.data.dataset import History
from dempo_engine.data.frequency import weekdays
from dempo_engine.data.periods import compounded, last_prices, rows_between, runs

# Trading days: the longest that a market shuts for, as at the Chinese New Year.
_LONGEST_HOLIDAY = 7
# Holidays come back: at least this often in a year, yet on no more than this share of the days.
_FEWEST_HOLIDAYS, _MOST_HOLIDAYS = 4, 0.1
_FEWEST_DAYS_A_WEEK = 4
# A day of the week, or of the year, must be empty this often to count as a rule.
_FEWEST_TIMES = 3


def on_trading_days(history: History, empty: Bools, investable: Bools) -> History:
    """The rows on which an investable asset trades, with a return of 0 where a market is shut.

    `empty` marks the cells with no value in the file: one that the analyst removed stays missing.
    The benchmark's move on a day that is dropped counts on the next.
    """
    idle = np.asarray(empty[:, investable].all(axis=1))
    if idle.all() or not empty.any():
        return history
    first = int(idle.argmin())
    history, empty, idle = rows_between(history, first, len(idle)), empty[first:], idle[first:]
    if not (history.dated and history.frequency == "daily"):
        return history
    dropped = _short_runs(idle)
    kept, values = np.flatnonzero(~dropped), history.values
    if dropped.any():
        stops = kept + 1
        starts = np.append(0, stops[:-1])
        if history.kind == "prices":
            values = last_prices(values, starts, stops)
        else:
            values = values[kept]
            moved = np.flatnonzero(~empty[dropped].all(axis=0))
            own = np.where(empty[:, moved] & dropped[:, None], 0.0, history.values[:, moved])
            values[:, moved] = compounded(own, starts, stops)
        history, empty = replace(history, periods=history.periods[kept], values=values), empty[kept]
    if history.kind == "prices":
        return history
    weekends, holidays = np.zeros_like(empty), np.zeros_like(empty)
    for column in np.flatnonzero(empty.any(axis=0) & ~empty.all(axis=0)):
        quoted = np.flatnonzero(~empty[:, column])
        life = slice(quoted[0], quoted[-1] + 1)
        weekends[life, column], holidays[life, column] = _closures(empty[life, column], history.periods[life])
    # Where one asset alone has such days, they may as well be lost values.
    if holidays[:, investable].any(axis=0).sum() == 1:
        (column,) = np.flatnonzero(holidays.any(axis=0) & investable)
        holidays[:, column] &= weekends[:, column].any() or _keeps_a_date(
            holidays[:, column], history.periods
        )
    shut = weekends | holidays
    names = tuple(history.assets[column] for column in np.flatnonzero(shut.any(axis=0) & investable))
    return replace(history, values=np.where(shut, 0.0, values), sometimes_shut=names)


def _closures(empty: Bools, dates: Dates | Ints) -> tuple[Bools, Bools]:
    """The empty days of one asset's life that are its weekends, and those that come back as holidays do."""
    days, holidays = weekdays(dates), np.zeros_like(empty)
    rows, quotes = np.bincount(days, minlength=7), np.bincount(days[~empty], minlength=7)
    open_on = (10 * quotes > rows) | ((rows > 0) & (rows < _FEWEST_TIMES))
    if open_on.sum() < _FEWEST_DAYS_A_WEEK:
        return holidays, holidays
    working = open_on[days]
    short = _short_runs(empty[working])
    years = max(working.sum() / open_on.sum() / 52, 1)
    if len(runs(short)[0]) >= _FEWEST_HOLIDAYS * years and short.mean() <= _MOST_HOLIDAYS:
        holidays[working] = short
    return empty & ~working, holidays


def _keeps_a_date(holidays: Bools, dates: Dates | Ints) -> bool:
    """Whether some day of the year, such as 4 July, is a holiday each time that it comes."""
    months = dates.astype("datetime64[M]")
    day_of_year = months.astype(np.int64) % 12 * 31 + (dates - months).astype(np.int64)
    times = np.bincount(day_of_year, holidays)
    return bool(np.any((times >= _FEWEST_TIMES) & (times == np.bincount(day_of_year))))


def _short_runs(marked: Bools) -> Bools:
    lengths = runs(marked)[1]
    short = np.zeros_like(marked)
    short[marked] = np.repeat(lengths <= _LONGEST_HOLIDAY, lengths)
    return short
