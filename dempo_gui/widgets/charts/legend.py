"""A legend under the plot, where it covers no data."""

from dataclasses import dataclass

from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QColor, QFontMetrics, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from dempo_gui.widgets.theme import theme

_MARK, _GAP, _WIDEST_NAME = 22, 14, 240


@dataclass(frozen=True)
class LegendEntry:
    """`mark` is "line", "dashed", "area" or a pyqtgraph symbol."""

    name: str
    colour: QColor
    mark: str
    hollow: bool = False


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.entries: list[LegendEntry] = []
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def set_entries(self, entries: list[LegendEntry]) -> None:
        self.entries = entries
        self.updateGeometry()
        self.update()

    def sizeHint(self) -> QSize:
        places = self._places()
        return QSize(0, round(places[-1][1].bottom()) + 2 if places else 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.updateGeometry()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.draw(painter)

    def draw(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(theme.font("small"))
        for entry, (name, place) in zip(self.entries, self._places(), strict=True):
            painter.save()
            painter.translate(place.left() + 8, place.center().y())
            _draw_mark(painter, entry)
            painter.restore()
            painter.setPen(QColor(theme.colours.muted))
            painter.drawText(place.adjusted(_MARK, 0, _GAP, 0), Qt.AlignmentFlag.AlignVCenter, name)

    def _places(self) -> list[tuple[str, QRectF]]:
        metrics = QFontMetrics(theme.font("small"))
        places, left, top, height = [], 6, 2, metrics.height() + 3
        for entry in self.entries:
            name = metrics.elidedText(entry.name, Qt.TextElideMode.ElideRight, _WIDEST_NAME)
            width = _MARK + metrics.horizontalAdvance(name)
            if left + width > self.width() and left > 6:
                left, top = 6, top + height
            places.append((name, QRectF(left, top, width, height)))
            left += width + _GAP
        return places


def _draw_mark(painter: QPainter, entry: LegendEntry) -> None:
    if entry.mark == "area":
        painter.fillRect(QRectF(-5, -5, 11, 10), entry.colour)
    elif entry.mark in ("line", "dashed"):
        style = Qt.PenStyle.DashLine if entry.mark == "dashed" else Qt.PenStyle.SolidLine
        painter.setPen(QPen(entry.colour, 2, style, Qt.PenCapStyle.FlatCap))
        painter.drawLine(QPointF(-8, 0), QPointF(8, 0))
    else:
        outline = QPen(entry.colour, 1.5 if entry.hollow else 1)
        outline.setCosmetic(True)
        drawSymbol(painter, entry.mark, 9, outline, QBrush() if entry.hollow else QBrush(entry.colour))
