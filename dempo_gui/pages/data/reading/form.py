"""A field for every reading option, showing what was guessed while it is left on automatic."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from dempo_engine.data import DATA_OPTIONS, DataSettings, FileSettings, Option
from dempo_engine.study import Preview
from dempo_gui.widgets.inputs.fields import Choice, NumberField
from dempo_gui.widgets.layout import STRETCH, column, form
from dempo_gui.widgets.text import tooltip

_AUTOMATIC = DataSettings()
_FIELD_WIDTH = 215
_LIST_MARK = ";"
_VALUE_WORDS = {
    "columns": "assets in columns",
    "rows": "assets in rows",
    "stacked": "stacked rows",
    "gross-returns": "gross returns (1.02 for 2%)",
    "cumulative-returns": "cumulative returns",
    "scenarios": "ready-made scenarios",
    "day-first": "day first",
    "month-first": "month first",
    "year-first": "year first",
    "cash": "count as cash",
    "leave-out": "leave out",
    "first": "the first counts",
    "last": "the last counts",
}


class ReadingForm(QWidget):
    """`changed` gives the key of a field of the settings and its new value."""

    changed = Signal(str, object)

    def __init__(
        self, options: Sequence[Option] = DATA_OPTIONS, automatic: FileSettings = _AUTOMATIC
    ) -> None:
        super().__init__()
        self._options, self._automatic, self._settings = options, automatic, automatic
        self._seen: Preview | None = None
        self.fields = {option.key: self._field(option) for option in self._options}
        self._rows = form(*((option.label, self.fields[option.key]) for option in self._options))
        self.setLayout(column(self._rows, STRETCH))

    def show_settings(self, settings: FileSettings) -> None:
        self._settings = settings
        for option in self._options:
            self._show(option, getattr(settings, option.key))

    def show_guesses(self, seen: Preview) -> None:
        self._seen = seen
        self.show_settings(self._settings)
        workbook = bool(seen.sheets)
        for key, applies in (("sheet", workbook), ("separator", not workbook), ("encoding", not workbook)):
            self._rows.setRowVisible(self.fields[key], applies or getattr(self._settings, key) is not None)

    def _field(self, option: Option) -> QWidget:
        field: Choice | QLineEdit
        if option.form == "choice" or option.key == "sheet":
            field = Choice(tip=option.help)
            field.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            field.committed.connect(partial(self.changed.emit, option.key))
        elif option.form == "number":
            field = NumberField("integer", optional=True, minimum=1, tip=option.help)
            field.setAlignment(Qt.AlignmentFlag.AlignLeft)
            field.committed.connect(partial(self.changed.emit, option.key))
        else:
            field = QLineEdit()
            several = f', with "{_LIST_MARK}" between them' if option.form == "texts" else ""
            field.setToolTip(tooltip(option.help + several))
            field.editingFinished.connect(partial(self._commit_text, option, field))
        field.setFixedWidth(_FIELD_WIDTH)
        return field

    def _commit_text(self, option: Option, field: QLineEdit) -> None:
        if not field.isModified():
            return
        field.setModified(False)
        entries = tuple(filter(None, map(str.strip, field.text().split(_LIST_MARK))))
        self.changed.emit(option.key, entries if option.form == "texts" else field.text().strip() or None)

    def _show(self, option: Option, value: Any) -> None:
        field, unset = self.fields[option.key], getattr(self._automatic, option.key)
        guess = self._seen.guesses.get(option.key) if self._seen and value == unset else None
        if isinstance(field, Choice):
            choices = self._choices(option, value)
            automatic = f"Automatic ({dict(choices).get(guess, guess)})" if guess else "Automatic"
            field.set_options([(unset, automatic), *choices])
            field.set_value(value)
            return
        assert isinstance(field, QLineEdit)
        usual = "None" if option.form == "texts" else "Automatic"
        field.setPlaceholderText(f"Automatic ({guess})" if guess else usual)
        if isinstance(field, NumberField):
            field.set_value(value)
        elif not field.isModified():
            field.setText(f"{_LIST_MARK} ".join(value) if option.form == "texts" else value or "")

    def _choices(self, option: Option, value: Any) -> list[tuple[Any, str]]:
        if option.key == "sheet":
            sheets = dict.fromkeys((*(self._seen.sheets if self._seen else ()), value))
            return [(sheet, sheet) for sheet in sheets if sheet is not None]
        return [
            (each, _VALUE_WORDS.get(each, each).capitalize()) for each in option.choices if each != "auto"
        ]
