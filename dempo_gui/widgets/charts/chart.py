"""The one kind of chart: a themed pyqtgraph plot with a legend, which can be copied and saved."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QPointF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QCursor, QPen, QResizeEvent
from PySide6.QtWidgets import QApplication, QMenu, QToolTip, QWidget

from dempo_engine.common import DempoError
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.charts.axes import AxisKind, ChartAxis, coordinates
from dempo_gui.widgets.charts.legend import Legend, LegendEntry
from dempo_gui.widgets.charts.picture import picture, save_picture
from dempo_gui.widgets.inputs.buttons import IconButton
from dempo_gui.widgets.layout import column
from dempo_gui.widgets.text import tooltip
from dempo_gui.widgets.theme import theme

pg.setConfigOptions(antialias=True)

Colour = str | QColor


class _View(pg.PlotWidget):
    def viewportEvent(self, event: QEvent) -> bool:
        # The view would answer with an empty tooltip, which hides the one from `show_tip`.
        return event.type() == QEvent.Type.ToolTip or super().viewportEvent(event)


class Chart(QWidget):
    """Drawing methods take `datetime64` dates as they are, and return the pyqtgraph item.

    What has a `name` enters the legend. `plot` is the `PlotItem`, for anything else.
    `clicked` and `hovered` give the pointer's place in the units of the axes.
    """

    clicked = Signal(float, float)
    hovered = Signal(float, float)
    left = Signal()

    def __init__(
        self, name: str, x_axis: AxisKind = "percent", y_axis: AxisKind = "percent", *, zoomable: bool = False
    ) -> None:
        super().__init__()
        self.name = name
        self.x_axis, self.y_axis = ChartAxis("bottom", x_axis), ChartAxis("left", y_axis)
        self.view = _View(axisItems={"bottom": self.x_axis, "left": self.y_axis}, enableMenu=False)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.setAcceptDrops(False)
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.plot: pg.PlotItem = self.view.getPlotItem()
        self.plot.hideButtons()
        self.plot.setMouseEnabled(zoomable, zoomable)
        self.plot.layout.setContentsMargins(0, 8, 14, 2)
        self.legend = Legend()
        self.setLayout(column((self.view, 1), self.legend, spacing=0))
        self.setAccessibleName(name)
        self.view.setMinimumSize(160, 120)

        self.menu = QMenu(self)
        self.menu.addAction("Copy chart", self.copy)
        for ending in ("png", "svg"):
            self.menu.addAction(f"Save as {ending.upper()}…", partial(self._ask_and_save, ending))
        if zoomable:
            self.menu.addSeparator()
            self.menu.addAction("Reset zoom", self.reset_view)
        self._menu_button = IconButton("more", "Copy or save this chart")
        self._menu_button.setParent(self)
        self._menu_button.setMenu(self.menu)
        self.view.scene().sigMouseClicked.connect(self._announce_click)
        self.view.scene().sigMouseMoved.connect(self._announce_hover)
        self._restyle()
        theme.changed.connect(self._restyle)

    # Axes

    def set_labels(self, x: str = "", y: str = "") -> None:
        self.x_axis.title, self.y_axis.title = x, y
        self._restyle()

    def set_axis_kinds(self, x: AxisKind | None = None, y: AxisKind | None = None) -> None:
        self.x_axis.kind, self.y_axis.kind = x or self.x_axis.kind, y or self.y_axis.kind
        self._restyle()

    def set_categories(self, names: Sequence[str]) -> None:
        """Name the places 0, 1, 2... of the category axis. A vertical one reads downwards."""
        vertical = self.y_axis.kind == "category"
        (self.y_axis if vertical else self.x_axis).names = tuple(names)
        self.plot.invertY(vertical)
        self._restyle()

    def reset_view(self) -> None:
        self.plot.enableAutoRange()

    # Drawing

    def clear(self) -> None:
        self.plot.clear()
        self.legend.set_entries([])

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: Colour,
        name: str = "",
        *,
        width: float = 2,
        dashed: bool = False,
        connect: Any = "finite",
    ) -> pg.PlotDataItem:
        """NaN breaks the line. `connect` may instead say, for each point, whether it joins the next."""
        self.add_legend(name, colour, "dashed" if dashed else "line")
        return self.plot.plot(coordinates(x), coordinates(y), pen=pen(colour, width, dashed), connect=connect)

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: Colour,
        name: str = "",
        *,
        size: float = 7,
        symbol: str = "o",
        hollow: bool = False,
    ) -> pg.ScatterPlotItem:
        """`symbol` is pyqtgraph's: "o", "s", "d", "t1", "star", "+", "x"."""
        self.add_legend(name, colour, symbol, hollow)
        outline = pen(colour, 2) if hollow else pen(theme.colours.surface, 0.8)
        fill = pg.mkBrush(None if hollow else colour)
        return self._add(
            pg.ScatterPlotItem(
                coordinates(x), coordinates(y), size=size, symbol=symbol, pen=outline, brush=fill
            )
        )

    def bars(
        self,
        places: ArrayLike,
        values: ArrayLike,
        colour: Colour,
        name: str = "",
        *,
        width: float = 0.7,
        horizontal: bool = False,
    ) -> pg.BarGraphItem:
        self.add_legend(name, colour, "area")
        at, length = coordinates(places), coordinates(values)
        if horizontal:
            shape = {"y": at, "height": width, "x0": 0, "width": length}
        else:
            shape = {"x": at, "width": width, "y0": 0, "height": length}
        return self._add(pg.BarGraphItem(**shape, brush=pg.mkBrush(colour), pen=pg.mkPen(None)))

    def area(
        self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, colour: Colour, name: str = ""
    ) -> pg.PlotCurveItem:
        """The band between two curves over the same `x`; either may be one number."""
        across, low, high = np.broadcast_arrays(coordinates(x), coordinates(lower), coordinates(upper))
        return self.polygon(np.r_[across, across[::-1]], np.r_[low, high[::-1]], colour, name)

    def polygon(self, x: ArrayLike, y: ArrayLike, colour: Colour, name: str = "") -> pg.PlotCurveItem:
        self.add_legend(name, colour, "area")
        style = {"pen": pg.mkPen(None), "brush": pg.mkBrush(colour), "fillLevel": "enclosed"}
        return self._add(pg.PlotCurveItem(coordinates(x), coordinates(y), **style))

    def rule(
        self, at: Any, colour: Colour, name: str = "", *, vertical: bool = True, dashed: bool = True
    ) -> pg.InfiniteLine:
        """A straight line right across the plot."""
        self.add_legend(name, colour, "dashed" if dashed else "line")
        line = pg.InfiniteLine(float(coordinates(at)), 90 if vertical else 0, pen(colour, 1.5, dashed))
        return self._add(line)

    def text(
        self, x: Any, y: Any, words: str, colour: Colour | None = None, anchor: tuple[float, float] = (0, 1)
    ) -> pg.TextItem:
        item = pg.TextItem(words, colour or theme.colours.muted, anchor=anchor)
        item.setFont(theme.font("small"))
        item.setPos(float(coordinates(x)), float(coordinates(y)))
        self.plot.addItem(item, ignoreBounds=True)
        return item

    def add_legend(self, name: str, colour: Colour, mark: str = "line", hollow: bool = False) -> None:
        entry = LegendEntry(name, QColor(colour), mark, hollow)
        if name and entry not in self.legend.entries:
            self.legend.set_entries([*self.legend.entries, entry])

    # The pointer

    def nearest(self, xs: ArrayLike, ys: ArrayLike, x: float, y: float, within: float = 16) -> int | None:
        """The point nearest on screen to (x, y), if one is `within` so many pixels."""
        per_x, per_y = self.plot.vb.viewPixelSize()
        distances = np.hypot((coordinates(xs) - x) / per_x, (coordinates(ys) - y) / per_y)
        return int(np.nanargmin(distances)) if (distances <= within).any() else None

    def show_tip(self, text: str) -> None:
        """A tooltip at the pointer; an empty one hides it."""
        QToolTip.showText(QCursor.pos(), tooltip(text), self)

    # Pictures

    def copy(self) -> None:
        QApplication.clipboard().setImage(picture(self.view, self.legend))

    def save(self, path: Path) -> None:
        save_picture(self.view, self.legend, path)

    def sizeHint(self) -> QSize:
        return QSize(420, 240)

    def resizeEvent(self, event: QResizeEvent) -> None:
        size = self._menu_button.sizeHint()
        self._menu_button.setGeometry(self.width() - size.width(), 0, size.width(), size.height())

    def leaveEvent(self, event: QEvent) -> None:
        self.left.emit()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu.popup(event.globalPos())

    def _ask_and_save(self, ending: str) -> None:
        suggestion, kinds = f"{dialogs.file_name(self.name)}.{ending}", f"{ending.upper()} (*.{ending})"
        if path := dialogs.choose_save_path(self, "Save chart", suggestion, kinds):
            try:
                self.save(path)
            except DempoError as error:
                dialogs.show_error(self, "The chart was not saved", error)

    def _add(self, item: Any) -> Any:
        self.plot.addItem(item)
        return item

    def _restyle(self) -> None:
        self.view.setBackground(theme.colours.surface)
        self.x_axis.restyle()
        self.y_axis.restyle()

    def _announce_click(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if event.double() and any(self.plot.vb.mouseEnabled()):
            self.reset_view()
        elif self.plot.vb.sceneBoundingRect().contains(event.scenePos()):
            place = self.plot.vb.mapSceneToView(event.scenePos())
            self.clicked.emit(place.x(), place.y())

    def _announce_hover(self, position: QPointF) -> None:
        if self.plot.vb.sceneBoundingRect().contains(position):
            place = self.plot.vb.mapSceneToView(position)
            self.hovered.emit(place.x(), place.y())
        else:
            self.left.emit()


def pen(colour: Colour, width: float = 2, dashed: bool = False) -> QPen:
    # pyqtgraph counts a pen's width in the screen's own pixels.
    width *= QApplication.primaryScreen().devicePixelRatio()
    return pg.mkPen(colour, width=width, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
