"""The product's mark, sharp at any scale."""

from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QWidget

from dempo_engine.common import bundled


class Logo(QWidget):
    def __init__(self, size: int) -> None:
        super().__init__()
        self._drawing = QSvgRenderer(str(bundled("resources", "icons", "dempo.svg")), self)
        self.setFixedSize(size, size)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._drawing.render(painter)
