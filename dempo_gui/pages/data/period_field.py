"""A field for one end of a range: a date in any plain spelling, or a period's number."""

import re
from datetime import date
from typing import Literal

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QToolTip

from dempo_engine.common.formatting import period_words
from dempo_engine.data.periods import Period
from dempo_engine.data.reading.cells.date_text import date_readings
from dempo_gui.widgets.fields import TextField, typed_number
from dempo_gui.widgets.text import restyle, tooltip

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


class PeriodField(TextField):
    """`committed` gives the period, or None where the field was emptied."""

    committed = Signal(object)

    def __init__(self, end: End) -> None:
        super().__init__()
        self._end: End = end
        self._value: Period | None = None
        self.setAccessibleName(end.capitalize())
        self.setFixedWidth(110)
        self.editingFinished.connect(self.commit)

    def set_value(self, period: Period) -> None:
        if period != self._value or not (self.hasFocus() and self.isModified()):
            self._value = period
            self.setText(period_words(period) if isinstance(period, date) else str(period))
            self._mark("")

    def commit(self) -> None:
        if not self.isModified():
            return
        try:
            period = self._typed()
        except ValueError as error:
            self._mark(str(error))
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), self.toolTip(), self)
            return
        self.setModified(False)
        self.committed.emit(period)

    def _typed(self) -> Period | None:
        if not self.text().strip():
            return None
        if isinstance(self._value, date):
            return typed_date(self.text(), self._end)
        return int(typed_number(self.text(), "integer"))

    def _mark(self, reason: str) -> None:
        restyle(self, "invalid", bool(reason))
        self.setToolTip(tooltip(reason or (_HOW if isinstance(self._value, date) else "")))
