"""Typed text that is not in the study, in any field or sheet. It stays until corrected or taken back."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import Protocol
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QScrollArea, QStackedWidget, QTabWidget, QWidget
from shiboken6 import isValid


@dataclass(frozen=True)
class Refusal:
    """`place` names the field or cell. Later refusals have a higher `order`."""

    place: str
    text: str
    reason: str
    order: int = field(default_factory=count().__next__)


class Input(Protocol):
    """A widget that is typed into. It calls `register` once, and emits `notifier.changed`."""

    @property
    def refusal(self) -> Refusal | None:
        """The latest that still stands."""

    def commit(self) -> None:
        """Accept or refuse what is half typed."""

    def take_back(self) -> None:
        """Drop the latest refusal."""

    def focus_refusal(self) -> None: ...


class _Notifier(QObject):
    changed = Signal()


notifier = _Notifier()
_widgets: WeakKeyDictionary[QWidget, None] = WeakKeyDictionary()


def register(widget: QWidget) -> None:
    _widgets[widget] = None


def commit_typing(root: QWidget) -> None:
    """Finish what is half typed. A shortcut, unlike a click, does not move the focus."""
    for widget in _inputs(root):
        widget.commit()


def latest(root: QWidget) -> Refusal | None:
    return widget.refusal if (widget := _latest_input(root)) else None


def show_latest(root: QWidget) -> Refusal | None:
    """Commit what is half typed, and put the cursor on the latest refused entry, if there is one."""
    commit_typing(root)
    while widget := _latest_input(root):
        _bring_into_view(widget)
        # A page that was out of sight has now caught up, and may have no place for the entry any more.
        if widget is _latest_input(root):
            widget.focus_refusal()
            return widget.refusal
    return None


def all_accepted(root: QWidget) -> bool:
    return show_latest(root) is None


def take_back_latest(root: QWidget) -> Refusal | None:
    if (refusal := show_latest(root)) and (widget := _latest_input(root)):
        widget.take_back()
    return refusal


def take_back_all(root: QWidget) -> None:
    for widget in _inputs(root, in_use=False):
        while widget.refusal:
            widget.take_back()


def _inputs(root: QWidget, *, in_use: bool = True) -> Iterator[Input]:
    for widget in list(_widgets):
        if isValid(widget) and root.isAncestorOf(widget) and (not in_use or _applies(widget)):
            yield widget  # type: ignore[misc]


def _latest_input(root: QWidget) -> Input | None:
    orders = {widget: refusal.order for widget in _inputs(root) if (refusal := widget.refusal)}
    return max(orders, key=orders.__getitem__, default=None)


def _lineage(widget: QWidget) -> Iterator[tuple[QWidget, QWidget]]:
    while not widget.isWindow() and (parent := widget.parentWidget()):
        yield widget, parent
        widget = parent


def _applies(widget: QWidget) -> bool:
    """A field that its page has put away or disabled has no bearing, and could not be corrected."""
    return widget.isEnabled() and not any(
        child.isHidden() and not isinstance(parent, QStackedWidget) for child, parent in _lineage(widget)
    )


def _bring_into_view(widget: Input) -> None:
    assert isinstance(widget, QWidget)
    for child, parent in reversed(list(_lineage(widget))):
        if isinstance(parent, QStackedWidget):
            # The bar of a tab widget does not follow its stack.
            tabs = parent.parentWidget()
            (tabs if isinstance(tabs, QTabWidget) else parent).setCurrentWidget(child)
        elif isinstance(parent, QScrollArea):
            parent.ensureWidgetVisible(widget)
