"""The labelled points on the frontier chart: kept in view, and kept from writing over each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetrics

from dempo_engine.common import Floats
from dempo_gui.pages.frontier.scene import Mark
from dempo_gui.results.wording import shortened
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.theme import theme

# Symbol, size in pixels and name in the legend.
_LOOKS = {
    "current": ("d", 14, "Current portfolio"),
    "benchmark": ("s", 9, "Benchmark"),
    "shortlist": ("star", 17, "Shortlist"),
}
# In pixels. On the right, marks keep clear of the chart's menu button.
_INSET, _MENU_WIDTH = 9, 24
_LONGEST = 34
# By the way out of the view: (right, up).
_ARROWS = {
    **{(-1, 1): " ↖", (0, 1): " ↑", (1, 1): " ↗", (-1, 0): " ←", (0, 0): ""},
    **{(1, 0): " →", (-1, -1): " ↙", (0, -1): " ↓", (1, -1): " ↘"},
}


@dataclass(frozen=True, eq=False)
class _Drawn:
    mark: Mark
    place: Floats
    symbol: pg.ScatterPlotItem
    label: pg.TextItem


class MarkLabels:
    """A mark beyond the view waits at its edge, hollow, with an arrow that says where it lies."""

    def __init__(self, chart: Chart) -> None:
        self._chart = chart
        self._drawn: list[_Drawn] = []
        self._curves = np.empty((0, 2))
        self._captions: list[tuple[str, Floats, pg.TextItem]] = []
        # Where each mark now stands on the chart.
        self.places = np.empty((0, 2))

    def draw(
        self, marks: Sequence[Mark], places: Floats, curves: Floats, named: Mapping[str, Floats]
    ) -> None:
        """Labels keep off `curves`, the points of all lines, where they can. `named` lines get a caption."""
        self._curves = curves
        self._captions = [(name, line, self._label(theme.series(0))) for name, line in named.items()]
        self._drawn = [self._draw(mark, place) for mark, place in zip(marks, places, strict=True)]
        self.arrange()

    def arrange(self) -> None:
        view = self._chart.plot.vb
        low, high = np.transpose(view.viewRange())
        pixel = (high - low) / np.maximum([view.width(), view.height()], 1)
        wanted = np.array([drawn.place for drawn in self._drawn]).reshape(-1, 2)
        beyond = (wanted > high).astype(int) - (wanted < low)
        at_edge = np.clip(wanted, low + _INSET * pixel, high - (_MENU_WIDTH, _INSET) * pixel)
        self.places = np.where(beyond.any(axis=1, keepdims=True), at_edge, wanted)
        room, taken = QRectF(0, -4, view.width(), view.height() + 8), list[QRectF]()
        obstacles = (np.concatenate((self._curves, self.places)) - low) / pixel

        def write(label: pg.TextItem, words: str, beside: Floats) -> None:
            boxes = (box for at in beside for box in _boxes(words, (at - low) / pixel) if room.contains(box))
            free = (box for box in boxes if not any(box.intersects(other) for other in taken))
            box = min(free, key=lambda box: _covered(box, obstacles), default=None)
            label.setVisible(box is not None)
            if box is not None:
                label.setText(words)
                label.setPos(*(low + pixel * (box.left(), box.center().y())))
                taken.append(box)

        for drawn, place, way in zip(self._drawn, self.places, beyond, strict=True):
            colour = _colour(drawn.mark)
            drawn.symbol.setData(pos=[place])
            drawn.symbol.setBrush(pg.mkBrush(None if way.any() else colour))
            drawn.symbol.setPen(pg.mkPen(colour if way.any() else theme.colours.surface))
            write(drawn.label, shortened(drawn.mark.name, _LONGEST) + _ARROWS[way[0], way[1]], place[None])
        for name, line, label in self._captions:
            write(label, name, line[:: -max(len(line) // 8, 1)])

    def _draw(self, mark: Mark, place: Floats) -> _Drawn:
        symbol, size, name = _LOOKS[mark.kind]
        point = self._chart.points(place[:1], place[1:], _colour(mark), name, size=size, symbol=symbol)
        point.setZValue(20)
        return _Drawn(mark, place, point, self._label(theme.colours.text))

    def _label(self, colour: str) -> pg.TextItem:
        label = self._chart.text(0, 0, "", colour, anchor=(0, 0.5))
        label.fill = pg.mkBrush(theme.translucent(theme.colours.surface, 0.8))
        label.textItem.document().setDocumentMargin(1)
        label.setZValue(20)
        return label


def _colour(mark: Mark) -> str:
    colours = theme.colours
    return {"current": colours.text, "benchmark": colours.muted, "shortlist": colours.danger}[mark.kind]


def _boxes(words: str, at: Floats) -> list[QRectF]:
    """Places for a label beside a point, in pixels upwards from the lower left, the best first."""
    metrics = QFontMetrics(theme.font("small"))
    wide, tall = metrics.horizontalAdvance(words) + 2, metrics.height()
    left, right, level = at[0] - wide - 11, at[0] + 11, at[1] - tall / 2
    corners = ((right, level), (right, level - 13), (left, level), (left, level + 13), (right, level + 13))
    return [QRectF(x, y, wide, tall) for x, y in corners]


def _covered(box: QRectF, points: Floats) -> int:
    return int(
        ((points >= (box.left(), box.top() - 2)) & (points <= (box.right(), box.bottom() + 2)))
        .all(axis=1)
        .sum()
    )
