"""Widgets side by side, going on to a new line where the room ends."""

from collections.abc import Sequence

from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget


class Flow(QWidget):
    def __init__(self, widgets: Sequence[QWidget]) -> None:
        super().__init__()
        self._widgets = widgets
        for widget in widgets:
            widget.setParent(self)
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def heightForWidth(self, width: int) -> int:
        return max((top + size.height() for _, top, size in self._places(width)), default=0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        for widget, (left, top, size) in zip(self._widgets, self._places(self.width()), strict=True):
            widget.setGeometry(left, top, min(size.width(), self.width()), size.height())

    def _places(self, width: int) -> list[tuple[int, int, QSize]]:
        places, left, top = [], 0, 0
        for widget in self._widgets:
            size = widget.sizeHint()
            if left and left + size.width() > width:
                left, top = 0, top + size.height()
            places.append((left, top, size))
            left += size.width()
        return places
