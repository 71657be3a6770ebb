"""The holding period that a study's settings and its data imply."""

from dempo_engine.common.formatting import count
from dempo_engine.data.dataset import Dataset, History, ScenarioTable
from dempo_engine.data.frequency import days_a_week, rows_per_year
from dempo_engine.data.settings import Frequency
from dempo_engine.scenarios.scenario_set import Horizon
from dempo_engine.scenarios.settings import ScenarioSettings

_ROWS_A_MONTH: dict[Frequency | None, int] = {"daily": 20, "weekly": 4}
_ROW_WORDS: dict[Frequency | None, str] = {
    "daily": "trading day",
    "weekly": "week",
    "fortnightly": "fortnight",
    "monthly": "month",
    "quarterly": "quarter",
    "half-yearly": "half-year",
    "yearly": "year",
    None: "period",
}


def row_words(data: Dataset) -> str:
    """What one row of the data spans: "trading day", "week"."""
    return "day" if days_a_week(data) == 7 else _ROW_WORDS[data.frequency]


def usual_rows(data: Dataset) -> int:
    """The rows in a holding period that is not set."""
    if not isinstance(data, History):
        return 1
    if data.sometimes_shut and (days := days_a_week(data)):
        # Four weeks, as the markets that are shut at weekends would have on their own.
        return 4 * days
    return _ROWS_A_MONTH.get(data.frequency, 1)


def horizon_of(data: Dataset, settings: ScenarioSettings) -> Horizon:
    """One month of a history, or one period of assumptions, unless set. Ready-made scenarios are one row."""
    rows = 1 if isinstance(data, ScenarioTable) else settings.horizon or usual_rows(data)
    noun, per_year = row_words(data), rows_per_year(data)
    return Horizon(noun if rows == 1 else count(rows, noun), per_year / rows if per_year else None, rows)
