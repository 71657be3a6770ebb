"""Correlations as a heat map. Blue to orange reads alike with every common colour blindness."""

import math

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from dempo_engine.analysis import Correlations
from dempo_engine.common import DECIMAL, Floats, written
from dempo_gui.widgets.text import tooltip
from dempo_gui.widgets.theme import theme

# At -1, 0 and 1. No correlation fades into the background.
_LIGHT, _DARK = ("#2166ac", "#f2f2f2", "#b35806"), ("#6db3f2", "#2a303a", "#fdae52")
# In pixels.
_GAP, _SCALE_ROOM, _WIDEST_NAME, _WIDEST_CELL, _TALLEST_CELL = 6, 70, 220, 110, 56
_Align = Qt.AlignmentFlag


def _picture(values: Floats) -> QImage:
    """One pixel a value."""
    stops = np.array(
        [[own.red(), own.green(), own.blue()] for own in map(QColor, _DARK if theme.dark else _LIGHT)]
    )
    channels = [np.interp(np.nan_to_num(values), (-1, 0, 1), stop) for stop in stops.T]
    pixels, (height, width) = np.dstack(channels).astype(np.uint8).tobytes(), values.shape
    return QImage(pixels, width, height, 3 * width, QImage.Format.Format_RGB888).copy()


class HeatMapWidget(QWidget):
    """Columns bear the rows' numbers where names do not fit. The pointer names any pair."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: Correlations | None = None
        self.setAccessibleName("Correlations")
        self.setFont(theme.font("small"))
        self.setMouseTracking(True)
        self.setMinimumHeight(120)

    def show_correlations(self, correlations: Correlations | None) -> None:
        self.shown = correlations
        self.update()

    def words_at(self, x: float, y: float) -> str:
        if not self.shown or not (grid := self.grid(self.shown)).contains(x, y):
            return ""
        names, shares = self.shown.names, ((y - grid.top()) / grid.height(), (x - grid.left()) / grid.width())
        row, column = (min(int(share * len(names)), len(names) - 1) for share in shares)
        return f"{names[row]} and {names[column]}: {written(self.shown.matrix[row, column], DECIMAL)}"

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        words = self.words_at(event.position().x(), event.position().y())
        QToolTip.showText(event.globalPosition().toPoint(), tooltip(words), self)

    def grid(self, shown: Correlations) -> QRectF:
        metrics, size = self.fontMetrics(), len(shown.names)
        left = min(max(map(metrics.horizontalAdvance, shown.names)), _WIDEST_NAME) + self._number_room + _GAP
        top = metrics.height() + _GAP
        width = min(self.width() - left - _SCALE_ROOM, size * _WIDEST_CELL)
        return QRectF(left, top, width, min(self.height() - top - _GAP, size * _TALLEST_CELL))

    @property
    def _number_room(self) -> int:
        return self.fontMetrics().horizontalAdvance("0000") + _GAP

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.colours.text))
            if self.shown is None:
                painter.drawText(self.rect(), _Align.AlignCenter, "There are fewer than two to compare.")
                return
            grid, picture = self.grid(self.shown), _picture(self.shown.matrix)
            painter.drawImage(grid, picture)
            self._draw_names(painter, grid, self.shown.names)
            self._draw_scale(painter, grid)
            self._draw_figures(painter, grid, self.shown.matrix, picture)

    def _draw_names(self, painter: QPainter, grid: QRectF, names: tuple[str, ...]) -> None:
        metrics, room = self.fontMetrics(), self._number_room
        width, height, line = grid.width() / len(names), grid.height() / len(names), metrics.height()
        numbered = max(map(metrics.horizontalAdvance, names)) > width - _GAP
        for at in range(0, len(names), math.ceil(metrics.ascent() / height)):
            box = QRectF(0, grid.top() + (at + 0.5) * height - line / 2, grid.left() - _GAP, line)
            name = metrics.elidedText(names[at], Qt.TextElideMode.ElideRight, _WIDEST_NAME)
            painter.drawText(box.adjusted(0, 0, -room * numbered, 0), _Align.AlignRight, name)
            painter.drawText(box, _Align.AlignRight, str(at + 1) * numbered)
        for at in range(0, len(names), math.ceil(room / width) if numbered else 1):
            box = QRectF(grid.left() + (at + 0.5) * width - _WIDEST_CELL, 0, 2 * _WIDEST_CELL, line)
            painter.drawText(box, _Align.AlignCenter, str(at + 1) if numbered else names[at])

    def _draw_scale(self, painter: QPainter, grid: QRectF) -> None:
        bar, line = QRectF(grid.right() + 18, grid.top(), 12, grid.height()), self.fontMetrics().height()
        painter.drawImage(bar, _picture(np.linspace(1, -1, 101)[:, None]))
        for share, words in ((0.0, "+1"), (0.5, "0"), (1.0, "-1")):
            painter.drawText(
                QRectF(bar.right() + _GAP, bar.top() + share * (bar.height() - line), 30, line), words
            )

    def _draw_figures(self, painter: QPainter, grid: QRectF, matrix: Floats, picture: QImage) -> None:
        metrics, width, height = self.fontMetrics(), grid.width() / len(matrix), grid.height() / len(matrix)
        if width < metrics.horizontalAdvance("-0.00") + 2 or height < metrics.ascent():
            return
        for (row, column), value in np.ndenumerate(matrix):
            painter.setPen(
                QColor("black" if picture.pixelColor(column, row).lightnessF() > 0.45 else "white")
            )
            box = QRectF(grid.left() + column * width, grid.top() + row * height, width, height)
            painter.drawText(box, _Align.AlignCenter | Qt.TextFlag.TextDontClip, written(value, DECIMAL))
