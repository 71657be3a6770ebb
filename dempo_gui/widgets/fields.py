"""Input fields. Their signals fire only for the user's own changes, so `set_value` is safe in a refresh."""

from collections.abc import Sequence
from typing import Any, Literal

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QWheelEvent
from PySide6.QtWidgets import QApplication, QButtonGroup, QComboBox, QLineEdit, QToolTip, QWidget

from dempo_engine.common.formatting import percent
from dempo_gui.widgets.buttons import Button
from dempo_gui.widgets.layout import clear, row
from dempo_gui.widgets.text import restyle, tooltip

NumberKind = Literal["percent", "number", "integer"]
# Each value with the words that offer it.
Options = Sequence[tuple[Any, str]]


def number_text(value: float | None, kind: NumberKind) -> str:
    if value is None:
        return ""
    return percent(value, None) if kind == "percent" else f"{value:,.15g}"


def typed_number(text: str, kind: NumberKind) -> float | int:
    """What was typed; a percentage of 5, 5% or 5,0 is 0.05. `ValueError` says what is wrong."""
    from dempo_engine.data.reading.cells.numbers import parse_number

    if kind == "percent":
        text = text.strip().removesuffix("%")
    # Nobody means a percentage in the thousands.
    comma = kind == "percent" and text.count(",") == 1 and "." not in text
    value = None if "%" in text else parse_number(text, "comma" if comma else None)
    if value is None:
        raise ValueError(f"Type a {'percentage, such as 5%' if kind == 'percent' else 'number'}.")
    if kind == "integer":
        if value != int(value):
            raise ValueError("Type a whole number.")
        return int(value)
    return float(f"{value / 100:.15g}") if kind == "percent" else value


def commit_typing() -> None:
    """Finish what is half typed in a field or a cell. A shortcut, unlike a click, does not move the focus."""
    if field := QApplication.focusWidget():
        field.clearFocus()
        if field.isVisible():
            field.setFocus()


class TextField(QLineEdit):
    """With no typing of its own to take back, it leaves Undo and Redo to the window."""

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            undoing = event.matches(QKeySequence.StandardKey.Undo) and not self.isUndoAvailable()
            redoing = event.matches(QKeySequence.StandardKey.Redo) and not self.isRedoAvailable()
            if undoing or redoing:
                return False
        return super().event(event)


class NumberField(TextField):
    """A number, or None where `optional`. A bad entry is marked with its reason and never committed."""

    committed = Signal(object)

    def __init__(
        self,
        kind: NumberKind = "number",
        *,
        optional: bool = False,
        minimum: float | None = None,
        maximum: float | None = None,
        placeholder: str = "",
        tip: str = "",
        width: int = 90,
    ) -> None:
        super().__init__()
        self.kind, self.optional, self.minimum, self.maximum = kind, optional, minimum, maximum
        self.error = ""
        self._value: Any = None
        self._tip = tip
        self.setPlaceholderText(placeholder)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setFixedWidth(width)
        self.mark("")
        self.editingFinished.connect(self.commit)

    def value(self) -> Any:
        return self._value

    def set_value(self, value: float | None) -> None:
        # A refresh must not wipe out what is being typed.
        if value != self._value or not (self.hasFocus() and self.isModified()):
            self._show(value)

    def mark(self, reason: str) -> None:
        """Flag the field as wrong, or clear the flag with an empty `reason`."""
        self.error = reason
        restyle(self, "invalid", bool(reason))
        self.setToolTip(tooltip(reason or self._tip))

    def commit(self) -> None:
        if self.text() == number_text(self._value, self.kind):
            return
        try:
            value = self._typed()
        except ValueError as error:
            self.mark(str(error))
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), tooltip(self.error), self)
            return
        changed = value != self._value
        self._show(value)
        if changed:
            self.committed.emit(value)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.isModified():
            self._show(self._value)
        else:
            super().keyPressEvent(event)

    def _show(self, value: float | None) -> None:
        self._value = value
        self.setText(number_text(value, self.kind))
        self.mark("")

    def _typed(self) -> float | None:
        if self.optional and not self.text().strip():
            return None
        value = typed_number(self.text(), self.kind)
        if self.minimum is not None and value < self.minimum:
            raise ValueError(f"It must be at least {number_text(self.minimum, self.kind)}.")
        if self.maximum is not None and value > self.maximum:
            raise ValueError(f"It must be at most {number_text(self.maximum, self.kind)}.")
        return value


class Choice(QComboBox):
    """A drop-down list of any values."""

    committed = Signal(object)

    def __init__(self, options: Options = (), *, tip: str = "") -> None:
        super().__init__()
        self._options: list[tuple[Any, str]] = []
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(18)
        self.setToolTip(tooltip(tip))
        self.set_options(options)
        self.activated.connect(self._announce)

    def set_options(self, options: Options) -> None:
        """The value stays if it is still on offer."""
        if list(options) != self._options:
            values, chosen = [value for value, _ in options], self.value()
            self._options = list(options)
            self.clear()
            self.addItems([words for _, words in options])
            if chosen in values:
                self.set_value(chosen)

    def value(self) -> Any:
        return self._options[self.currentIndex()][0] if self.currentIndex() >= 0 else None

    def set_value(self, value: Any) -> None:
        self.setCurrentIndex(next((i for i, (own, _) in enumerate(self._options) if own == value), -1))

    def choose(self, value: Any) -> None:
        """Set the value as the user would."""
        self.set_value(value)
        self._announce()

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling down a page must not change the settings that pass under the pointer.
        event.ignore()

    def _announce(self) -> None:
        self.committed.emit(self.value())


class Segmented(QWidget):
    """Two to five choices side by side, used like `Choice`."""

    committed = Signal(object)

    def __init__(self, options: Options = (), *, tip: str = "") -> None:
        super().__init__()
        self.buttons: dict[Any, Button] = {}
        self._options: list[tuple[Any, str]] = []
        self._group = QButtonGroup(self)
        self._group.buttonClicked.connect(self._announce)
        self._row = row(spacing=0)
        self.setLayout(self._row)
        self.setToolTip(tooltip(tip))
        self.set_options(options)

    def set_options(self, options: Options) -> None:
        if list(options) == self._options:
            return
        chosen, self._options = self.value(), list(options)
        clear(self._row)
        self.buttons = {value: Button(words) for value, words in options}
        for index, button in enumerate(self.buttons.values()):
            place = "first" if index == 0 else "last" if index == len(options) - 1 else "middle"
            button.setProperty("segment", place if len(options) > 1 else None)
            button.setCheckable(True)
            self._group.addButton(button)
            self._row.addWidget(button)
        if options:
            self.set_value(chosen if chosen in self.buttons else options[0][0])

    def value(self) -> Any:
        return next((value for value, button in self.buttons.items() if button.isChecked()), None)

    def set_value(self, value: Any) -> None:
        if value in self.buttons:
            self.buttons[value].setChecked(True)

    def choose(self, value: Any) -> None:
        """Set the value as the user would."""
        self.buttons[value].click()

    def _announce(self) -> None:
        self.committed.emit(self.value())
