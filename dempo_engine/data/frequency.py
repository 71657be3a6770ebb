"""How far apart dates lie."""

import numpy as np

from dempo_engine.common.arrays import Dates, Ints
from dempo_engine.data.settings import Frequency

_DAYS_APART: dict[Frequency, tuple[int, int]] = {
    "daily": (1, 4),
    "weekly": (5, 10),
    "monthly": (25, 36),
    "quarterly": (84, 98),
    "yearly": (355, 376),
}


def frequency_of(dates: Dates) -> Frequency | None:
    """The frequency of the usual step between distinct dates, oldest first."""
    steps = np.diff(dates).astype(np.int64)
    if not len(steps):
        return None
    usual = np.partition(steps, (len(steps) - 1) // 2)[(len(steps) - 1) // 2]
    return next((name for name, (low, high) in _DAYS_APART.items() if low <= usual <= high), None)


def calendar_fit(dates: Dates) -> float:
    """The share of steps, in the order given, that go one way at one frequency. Repeats do not count."""
    steps = np.diff(dates[~np.isnat(dates)]).astype(np.int64)
    steps = steps[steps != 0]
    if not len(steps):
        return 0.0
    return max(_share_within(way * steps, *days) for way in (1, -1) for days in _DAYS_APART.values())


def _share_within(steps: Ints, low: int, high: int) -> float:
    return float(np.mean((steps >= low) & (steps <= high)))
