"""How far apart dates lie, and how many rows make a year."""

import numpy as np

from dempo_engine.common.arrays import Dates, Ints
from dempo_engine.data.dataset import PERIODS_PER_YEAR, Dataset, History
from dempo_engine.data.settings import Frequency

_DAYS_APART: dict[Frequency, tuple[int, int]] = {
    "daily": (1, 4),
    "weekly": (5, 10),
    "fortnightly": (12, 17),
    "monthly": (25, 36),
    "quarterly": (84, 98),
    "half-yearly": (175, 190),
    "yearly": (355, 376),
}
# The most days between two rows that holidays explain.
LONGEST_STEP: dict[Frequency, int] = {
    "daily": 12,
    "weekly": 18,
    "fortnightly": 25,
    "monthly": 45,
    "quarterly": 135,
    "half-yearly": 270,
    "yearly": 540,
}
# Daily rows a year, by the days a week on which there is one.
_DAYS_A_YEAR = {6: 313, 7: 365}
_NEAR_USUAL = 0.02
# Over fewer days, one holiday more or less would decide the length of a year.
_FEWEST_DAYS = 180


def frequency_of(dates: Dates) -> Frequency | None:
    """The frequency of the usual step between distinct dates, oldest first."""
    steps = np.diff(dates).astype(np.int64)
    if not len(steps):
        return None
    usual = np.partition(steps, (len(steps) - 1) // 2)[(len(steps) - 1) // 2]
    return next((name for name, (low, high) in _DAYS_APART.items() if low <= usual <= high), None)


def weekdays(dates: Dates | Ints) -> Ints:
    """0 for Monday. Day 4 of the epoch was one."""
    return (dates.astype(np.int64) - 4) % 7


def days_a_week(data: Dataset) -> int | None:
    """On how many days of the week a daily history usually has a row. None for other data."""
    if not (isinstance(data, History) and data.dated and data.frequency == "daily"):
        return None
    rows = np.bincount(weekdays(data.periods))
    return int(np.count_nonzero(2 * rows >= rows.max()))


def rows_per_year(data: Dataset) -> int | None:
    """The usual number for the frequency, unless the dates are over 2% off it. Holes do not count."""
    if data.frequency is None:
        return None
    usual = _DAYS_A_YEAR.get(days_a_week(data) or 0, PERIODS_PER_YEAR[data.frequency])
    if not (isinstance(data, History) and data.dated):
        return usual
    dates = data.periods.astype("datetime64[D]")
    steps = np.diff(dates).astype(np.int64)
    steps = steps[steps <= LONGEST_STEP[data.frequency]]
    if steps.sum() < _FEWEST_DAYS or frequency_of(dates) != data.frequency:
        return usual
    whole_weeks = steps[len(steps) % (days_a_week(data) or 1) :]
    counted = 365.25 / float(whole_weeks.mean())
    return usual if abs(counted / usual - 1) <= _NEAR_USUAL else round(counted)


def calendar_fit(dates: Dates) -> float:
    """The share of steps, in the order given, that go one way at one frequency. Repeats do not count."""
    steps = np.diff(dates[~np.isnat(dates)]).astype(np.int64)
    steps = steps[steps != 0]
    if not len(steps):
        return 0.0
    fits = ((own >= low) & (own <= high) for own in (steps, -steps) for low, high in _DAYS_APART.values())
    return max(float(fit.mean()) for fit in fits)
