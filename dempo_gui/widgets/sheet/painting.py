"""How the cells of a sheet are drawn."""

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QStyle, QStyleOptionViewItem

from dempo_gui.widgets.sheet.model import Index, SheetModel, alignment
from dempo_gui.widgets.theme import theme

_BOX = 14
_MARK = 7
_MARGIN = 5


def paint_cell(painter: QPainter, option: QStyleOptionViewItem, model: SheetModel, index: Index) -> None:
    """All by hand: the usual painter asks Python a dozen questions a cell, which makes scrolling drag."""
    colours, area = theme.colours, option.rect
    row, column = model.at(index)
    value, tone, text = model.cell(row, column.key).value, model.tone(row, column), model.shown(row, column)
    editable, state = model.can_edit(row, column), option.state
    focused = state & QStyle.StateFlag.State_HasFocus
    painter.save()
    if state & QStyle.StateFlag.State_Selected and not (tone and focused):
        painter.fillRect(area, QColor(colours.accent_soft))
    elif tone or not editable:
        painter.fillRect(area, QColor(getattr(colours, f"{tone}_soft") if tone else colours.stripe))
    if text:
        inside = area.adjusted(_MARGIN, 0, -_MARGIN, 0)
        painter.setPen(
            QColor(theme.tone(tone) if tone else colours.disabled if value is None else colours.text)
        )
        fitted = option.fontMetrics.elidedText(text, Qt.TextElideMode.ElideRight, inside.width())
        painter.drawText(inside, alignment(column), fitted)
    elif column.kind == "flag" and editable:
        _paint_box(painter, tick_box(area), ticked=bool(value))
    if tone:
        # A corner mark, so that colour is not the only sign.
        corner = area.topLeft()
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.tone(tone)))
        painter.drawPolygon([corner, corner + QPoint(_MARK, 0), corner + QPoint(0, _MARK)])
    if focused:
        painter.setPen(QPen(QColor(theme.colours.accent), 2, j=Qt.PenJoinStyle.MiterJoin))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(area.adjusted(1, 1, -1, -1))
    painter.restore()


def tick_box(cell: QRect) -> QRect:
    box = QRect(0, 0, _BOX, _BOX)
    box.moveCenter(cell.center())
    return box


def _paint_box(painter: QPainter, box: QRect, *, ticked: bool) -> None:
    colours = theme.colours
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QColor(colours.accent_fill if ticked else colours.outline))
    painter.setBrush(QColor(colours.accent_fill if ticked else colours.surface))
    painter.drawRoundedRect(box.toRectF().adjusted(0.5, 0.5, -0.5, -0.5), 3, 3)
    if ticked:
        painter.setPen(QPen(QColor(colours.on_accent), 1.8))
        painter.drawPolyline([box.topLeft() + QPoint(x, y) for x, y in ((3, 7), (6, 10), (11, 4))])
