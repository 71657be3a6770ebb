"""The holding period that a study's settings and its data imply."""

import numpy as np

from dempo_engine.common.formatting import count
from dempo_engine.data.dataset import PERIODS_PER_YEAR, Dataset, History, ScenarioTable
from dempo_engine.data.settings import Frequency
from dempo_engine.scenarios.scenario_set import Horizon
from dempo_engine.scenarios.settings import ScenarioSettings

_ROWS_A_MONTH: dict[Frequency | None, int] = {"daily": 20, "weekly": 4}
_ROW_WORDS: dict[Frequency | None, str] = {
    "daily": "trading day",
    "weekly": "week",
    "monthly": "month",
    "quarterly": "quarter",
    "yearly": "year",
    None: "period",
}


def row_words(data: Dataset) -> str:
    """What one row of the data spans: "trading day", "week"."""
    return "day" if _has_weekends(data) else _ROW_WORDS[data.frequency]


def rows_per_year(data: Dataset) -> int | None:
    if data.frequency is None:
        return None
    return 365 if _has_weekends(data) else PERIODS_PER_YEAR[data.frequency]


def horizon_of(data: Dataset, settings: ScenarioSettings) -> Horizon:
    """One month of a history, or one period of assumptions, unless set. Ready-made scenarios are one row."""
    usual = _ROWS_A_MONTH.get(data.frequency, 1) if isinstance(data, History) else 1
    rows = 1 if isinstance(data, ScenarioTable) else settings.horizon or usual
    noun, per_year = row_words(data), rows_per_year(data)
    return Horizon(noun if rows == 1 else count(rows, noun), per_year / rows if per_year else None, rows)


def _has_weekends(data: Dataset) -> bool:
    """Whether daily rows run seven days a week, as those of digital assets do."""
    if not (isinstance(data, History) and data.dated and data.frequency == "daily"):
        return False
    return bool(np.mean(~np.is_busday(data.periods)) > 0.25)
