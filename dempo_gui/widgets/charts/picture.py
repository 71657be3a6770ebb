"""A chart as a picture, for the clipboard or a PNG or SVG file."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QRect, QRectF, QSize
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsView

from dempo_engine.common import atomic_write
from dempo_gui.widgets.charts.legend import Legend
from dempo_gui.widgets.theme import theme

# Sharp enough for a slide or a printed page.
_SCALE = 2
_MARGIN = 10


def picture(view: QGraphicsView, legend: Legend) -> QImage:
    image = QImage(_size(view, legend) * _SCALE, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_SCALE)
    with QPainter(image) as painter:
        _draw(painter, view, legend)
    return image


def save_picture(view: QGraphicsView, legend: Legend, path: Path) -> None:
    """SVG or PNG, by the ending of `path`."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".svg":
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        drawing.setOutputDevice(buffer)
        drawing.setResolution(view.logicalDpiX())
        drawing.setSize(_size(view, legend))
        drawing.setViewBox(QRect(0, 0, drawing.size().width(), drawing.size().height()))
        drawing.setTitle(path.stem)
        with QPainter(drawing) as painter:
            _draw(painter, view, legend)
    else:
        picture(view, legend).save(buffer, "PNG")  # type: ignore[call-overload]
    with atomic_write(path) as stream:
        stream.write(buffer.data().data())


def _size(view: QGraphicsView, legend: Legend) -> QSize:
    return view.size() + QSize(2 * _MARGIN, 2 * _MARGIN + legend.sizeHint().height())


def _draw(painter: QPainter, view: QGraphicsView, legend: Legend) -> None:
    size = _size(view, legend)
    painter.fillRect(0, 0, size.width(), size.height(), QColor(theme.colours.surface))
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
    painter.translate(_MARGIN, _MARGIN)
    # In export mode markers are drawn as shapes, not stamped from a small bitmap.
    markers = [item for item in view.scene().items() if hasattr(item, "setExportMode")]
    for item in markers:
        item.setExportMode(True, {"antialias": True})
    view.render(painter, QRectF(view.rect()), view.rect())
    for item in markers:
        item.setExportMode(False)
    painter.translate(0, view.height())
    legend.draw(painter)
