"""A field for one end of a range: a date in any plain spelling, or a period's number."""

import re
from datetime import date
from typing import Literal

from dempo_engine.common import period_words
from dempo_engine.data import Period, date_readings
from dempo_gui.widgets.inputs.fields import ValueField
from dempo_gui.widgets.inputs.numbers import typed_number

End = Literal["start", "end"]

_HOW = "Type a date such as 15 Mar 2020 or 2020-03-15, or just a month or a year."


def typed_date(text: str, end: End) -> date:
    """A month or a year is taken whole. `ValueError` says what is wrong; nothing is guessed."""
    parts = re.findall(r"\d+|[^\W\d]+", text)
    readings = set(filter(None, date_readings(text.strip())))
    # A lone number other than a year would be read as Excel's serial number.
    if not readings or (len(parts) == 1 and len(parts[0]) != 8 and min(readings).year != int(parts[0])):
        raise ValueError(_HOW)
    if len(readings) > 1:
        raise ValueError(f"That could be {' or '.join(map(period_words, sorted(readings)))}. {_HOW}")
    (day,) = readings
    if end == "start" and len(parts) == 1 and len(parts[0]) == 4:
        return day.replace(month=1, day=1)
    return day.replace(day=1) if end == "start" and len(parts) == 2 else day


class PeriodField(ValueField):
    """`committed` gives the period, or None where the field was emptied."""

    def __init__(self, end: End) -> None:
        super().__init__()
        self._end: End = end
        self._dated = True
        self.setAccessibleName(end.capitalize())
        self.setFixedWidth(110)

    def set_value(self, period: Period) -> None:
        self._dated = isinstance(period, date)
        self.tip = _HOW if self._dated else ""
        self.mark("")
        super().set_value(period)

    def text_of(self, period: Period | None) -> str:
        return period_words(period) if isinstance(period, date) else "" if period is None else str(period)

    def read(self, text: str) -> Period | None:
        if not text.strip():
            return None
        return typed_date(text, self._end) if self._dated else int(typed_number(text, "integer"))
