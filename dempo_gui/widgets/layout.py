"""Rows, columns and the other arrangements that pages are made of, with one spacing throughout."""

from typing import Literal, TypeVar, cast

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFormLayout,
    QHBoxLayout,
    QLayout,
    QScrollArea,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

GAP = 10
# Room for the title bar and borders that the system adds to a window.
_FRAME = QSize(20, 44)
STRETCH: Literal["stretch"] = "stretch"

# A widget or layout, optionally paired with its share of spare room; or STRETCH for empty room.
Item = QWidget | QLayout | tuple[QWidget | QLayout, int] | Literal["stretch"]
_Box = TypeVar("_Box", bound=QBoxLayout)


def row(*items: Item, spacing: int = 8) -> QHBoxLayout:
    return _arrange(QHBoxLayout(), items, spacing)


def column(*items: Item, spacing: int = GAP) -> QVBoxLayout:
    return _arrange(QVBoxLayout(), items, spacing)


def add(box: QBoxLayout, *items: Item) -> None:
    for item in items:
        part, share = item if isinstance(item, tuple) else (item, 0)
        if isinstance(part, QWidget):
            box.addWidget(part, share)
        elif isinstance(part, QLayout):
            box.addLayout(part, share)
        else:
            box.addStretch(1)


def form(*rows: tuple[str, QWidget]) -> QFormLayout:
    """Labels beside their fields."""
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setHorizontalSpacing(GAP)
    layout.setVerticalSpacing(6)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for label, field in rows:
        field.setAccessibleName(label)
        layout.addRow(label, field)
    return layout


def panel(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(content: QWidget | QLayout, kind: type[QScrollArea] = QScrollArea) -> QScrollArea:
    """`content`, scrolling up and down when the window is too short for it."""
    area = kind(widgetResizable=True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    widget = content if isinstance(content, QWidget) else panel(content)
    area.setWidget(widget)
    widget.setAutoFillBackground(False)
    return area


class _Yielding(QWidget):
    def heightForWidth(self, width: int) -> int:
        """A scroll area takes this for the least height, though Qt means it as the preferred one."""
        return cast(QLayout, self.layout()).minimumHeightForWidth(width)


class _Keyless(QScrollArea):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The arrow keys are left to the page. The area follows the focus as Tab moves it."""
        event.ignore()


def scrolling_at_need(content: QLayout) -> QScrollArea:
    """`content`, which shrinks as far as it can before it scrolls."""
    widget = _Yielding()
    widget.setLayout(content)
    area = scrolling(widget, _Keyless)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
    return area


class Stack(QStackedWidget):
    """It can be as low as its contents allow. With wrapped text inside, Qt's insists on their full height."""

    def hasHeightForWidth(self) -> bool:
        return False


class Tabs(QTabWidget):
    """As low as a `Stack`. On a page that scrolls, a click on a tab brings its contents into view."""

    def __init__(self) -> None:
        super().__init__()
        self.tabBarClicked.connect(self._come_into_view)

    def hasHeightForWidth(self) -> bool:
        return False

    def _come_into_view(self) -> None:
        around = self.parentWidget()
        while around and not isinstance(around, QScrollArea):
            around = around.parentWidget()
        if isinstance(around, QScrollArea):
            around.ensureWidgetVisible(self, 0, GAP)


def resize_within_screen(window: QWidget, width: int, height: int) -> None:
    window.resize(QSize(width, height).boundedTo(window.screen().availableSize() - _FRAME))


def split(name: str, *parts: tuple[QWidget, int], vertical: bool = False) -> QSplitter:
    """Parts with their shares of the room. The window remembers the user's division under `name`."""
    splitter = QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
    splitter.setObjectName(name)
    splitter.setChildrenCollapsible(False)
    for index, (widget, share) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(index, share)
    splitter.setSizes([1000 * share for _, share in parts])
    return splitter


def clear(layout: QLayout) -> None:
    """Remove and destroy everything in `layout`."""
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            clear(inner)


def _arrange(box: _Box, items: tuple[Item, ...], spacing: int) -> _Box:
    box.setContentsMargins(0, 0, 0, 0)
    box.setSpacing(spacing)
    add(box, *items)
    return box
