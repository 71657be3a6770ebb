"""Input fields. Their signals fire only for the user's own changes, so `set_value` is safe in a refresh."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QWheelEvent
from PySide6.QtWidgets import QButtonGroup, QComboBox, QLineEdit, QToolTip, QWidget

from dempo_gui.widgets.inputs import refusals
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.numbers import NumberKind, number_text, typed_number
from dempo_gui.widgets.inputs.refusals import Refusal
from dempo_gui.widgets.layout import clear, row
from dempo_gui.widgets.text import restyle, tooltip

# Each value with the words that offer it.
Options = Sequence[tuple[Any, str]]


class TextField(QLineEdit):
    """With no typing of its own to take back, it leaves Undo and Redo to the window."""

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            undoing = event.matches(QKeySequence.StandardKey.Undo) and not self.isUndoAvailable()
            redoing = event.matches(QKeySequence.StandardKey.Redo) and not self.isRedoAvailable()
            if undoing or redoing:
                return False
        return super().event(event)


class ValueField(TextField):
    """Text that stands for a value. A bad entry stays, marked with its reason, and is never committed.

    Subclasses give `text_of` and `read`.
    """

    committed = Signal(object)

    def __init__(self, tip: str = "") -> None:
        super().__init__()
        self.refusal: Refusal | None = None
        self.tip = tip
        self._value: Any = None
        self._shown = self._mark = ""
        self._restyle()
        self.editingFinished.connect(self.commit)
        refusals.register(self)

    def text_of(self, value: Any) -> str:
        raise NotImplementedError

    def read(self, text: str) -> Any:
        """The value of `text`. `ValueError` says what is wrong."""
        raise NotImplementedError

    @property
    def error(self) -> str:
        return self.refusal.reason if self.refusal else self._mark

    def value(self) -> Any:
        return self._value

    def set_value(self, value: Any) -> None:
        # A refresh must not wipe out what is being typed, or was refused.
        if value != self._value or self.text() == self._shown:
            self._show(value)

    def mark(self, reason: str) -> None:
        """Flag the value as wrong, or clear the flag with an empty `reason`."""
        self._mark = reason
        self._restyle()

    def commit(self) -> None:
        if self.text() == self._shown:
            if self.isModified() or self.refusal:
                self.take_back()
            return
        try:
            value = self.read(self.text())
        except ValueError as error:
            self.refuse(str(error))
            return
        changed = value != self._value
        self._show(value)
        if changed:
            self.committed.emit(value)

    def refuse(self, reason: str) -> None:
        if not self.refusal or (self.refusal.text, self.refusal.reason) != (self.text(), reason):
            self._set_refusal(Refusal(self.accessibleName() or "Entry", self.text(), reason))
            self._explain()

    def take_back(self) -> None:
        self._show(self._value)

    def focus_refusal(self) -> None:
        self.setFocus()
        self.selectAll()
        self._explain()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and self._takes_back(event):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._takes_back(event):
            self.take_back()
        else:
            super().keyPressEvent(event)

    def _takes_back(self, event: QEvent) -> bool:
        return (
            isinstance(event, QKeyEvent)
            and (event.key() == Qt.Key.Key_Escape or event.matches(QKeySequence.StandardKey.Undo))
            and (self.text() != self._shown or self.refusal is not None)
        )

    def _show(self, value: Any) -> None:
        self._value, self._shown = value, self.text_of(value)
        self.setText(self._shown)
        self._set_refusal(None)

    def _set_refusal(self, refusal: Refusal | None) -> None:
        if refusal is not self.refusal:
            self.refusal = refusal
            self._restyle()
            refusals.notifier.changed.emit()

    def _restyle(self) -> None:
        restyle(self, "invalid", bool(self.error))
        self.setToolTip(tooltip(self.error or self.tip))

    def _explain(self) -> None:
        if self.isVisible():
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), tooltip(self.error), self)


class NumberField(ValueField):
    """A number, or None where `optional`."""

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
        super().__init__(tip)
        self.kind, self.optional, self.minimum, self.maximum = kind, optional, minimum, maximum
        self.setPlaceholderText(placeholder)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setFixedWidth(width)

    def text_of(self, value: float | None) -> str:
        return number_text(value, self.kind)

    def read(self, text: str) -> float | None:
        if self.optional and not text.strip():
            return None
        value = typed_number(text, self.kind)
        if self.minimum is not None and value < self.minimum:
            raise ValueError(f"It must be at least {self.text_of(self.minimum)}.")
        if self.maximum is not None and value > self.maximum:
            raise ValueError(f"It must be at most {self.text_of(self.maximum)}.")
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
