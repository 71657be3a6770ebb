"""Charts drawn as lines, shapes and text."""

from collections.abc import Callable, Sequence

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import period_words, written
from dempo_engine.report.layout import style
from dempo_engine.report.layout.charts import (
    DAY_ZERO,
    Axis,
    BarChart,
    Chart,
    Curve,
    FanChart,
    XYChart,
    as_numbers,
)
from dempo_engine.report.layout.style import Look
from dempo_engine.report.pdf.fonts import Fonts
from dempo_engine.report.pdf.marks import Piece

_TITLE, _LABEL, _AXIS = Look(style.NAVY, 10.5, bold=True), Look(size=8), Look(style.MUTED, 8)
_TURN = np.linspace(0, 2 * np.pi, 20, endpoint=False)
_OUTLINES = {
    "circle": np.column_stack((np.cos(_TURN), np.sin(_TURN))),
    "diamond": 1.25 * np.array([(0, -1), (1, 0), (0, 1), (-1, 0)]),
    "square": 0.9 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]),
    "triangle": 1.15 * np.array([(0, -1), (1, 0.8), (-1, 0.8)]),
}

_Scale = Callable[[Floats], Floats]


def draw_chart(fonts: Fonts, chart: Chart, width: float, height: float) -> Piece:
    """A chart of bars grows beyond `height` where its names need it."""
    piece = Piece(fonts)
    top = piece.text(chart.title, 0, 0, width, _TITLE) + 7
    if isinstance(chart, BarChart):
        keys = [Curve(own.name, (), (), own.colour, "square") for own in chart.bars]
        draw = _bars
    else:
        keys, draw = chart.keys if isinstance(chart, FanChart) else list(chart.coloured), _lines
    legend = _legend(fonts, keys, width)
    bottom = draw(piece, chart, width, top, max(height - legend.height, top + 80))
    piece.height = piece.stack([legend], y=bottom)
    return piece


def _lines(piece: Piece, chart: Chart, width: float, top: float, bottom: float) -> float:
    assert isinstance(chart, XYChart | FanChart)
    xs, ys = chart.extent
    floor = bottom - 14 - piece.text_height(chart.x_axis.title, width - 60, _AXIS)
    ticks = _ticks(chart.y_axis, ys)
    left = piece.text(chart.y_axis.title, 0, floor, floor - top, _AXIS, 0.5, upright=True)
    left += max(piece.measure(label, _LABEL) for _, label in ticks) + 9
    up = _scale(chart.y_axis, ys, floor, top)
    for value, label in ticks:
        y = float(up(value))
        piece.line([(left, y), (width - 16, y)], style.RULE)
        piece.text(label, 0, y - 5, left - 4, _LABEL, 1.0)
    across = _base(piece, chart.x_axis, xs, left, width - 16, top, floor)
    if isinstance(chart, FanChart):
        x = across(as_numbers(chart.x))
        for band, colour in zip(chart.bands, style.FAN, strict=False):
            piece.shape(np.column_stack((np.r_[x, x[::-1]], up(np.r_[band.low, band.high[::-1]]))), colour)
    for curve in chart.coloured:
        _curve(piece, curve, np.column_stack((across(as_numbers(curve.x)), up(as_numbers(curve.y)))))
    return bottom


def _bars(piece: Piece, chart: Chart, width: float, top: float, bottom: float) -> float:
    assert isinstance(chart, BarChart)
    room = min(max((piece.measure(name, _LABEL) for name in chart.categories), default=0) + 1, 0.42 * width)
    below = 14 + piece.text_height(chart.value_axis.title, width - room - 22, _AXIS)
    even = (bottom - below - top) / max(len(chart.categories), 1)
    needed = [piece.text_height(name, room, _LABEL) for name in chart.categories]
    heights = np.maximum(np.array(needed) + 2, even)
    values = np.nan_to_num([as_numbers(own.values) for own in chart.bars])
    floor, thickness = top + heights.sum(), min(0.72 * heights.min(initial=99) / len(values), 8)
    across = _base(piece, chart.value_axis, np.append(values, 0), room + 6, width - 16, top, floor)
    zero = float(across(np.zeros(())))
    for place, middle in enumerate(top + heights.cumsum() - heights / 2):
        piece.text(chart.categories[place], 0, middle - needed[place] / 2, room, _LABEL, 1.0)
        for number, (own, end) in enumerate(zip(chart.bars, across(values[:, place]), strict=True)):
            if end != zero:
                piece.box(
                    zero, middle + (number - len(values) / 2) * thickness, end - zero, thickness, own.colour
                )
    piece.line([(zero, top), (zero, floor)], style.GREY)
    return floor + below


def _base(
    piece: Piece, axis: Axis, values: Floats, left: float, right: float, top: float, floor: float
) -> _Scale:
    """The horizontal axis. Where labels would touch, every other one is left out."""
    across, ticks = _scale(axis, values, left, right), _ticks(axis, values)
    widest = max(piece.measure(label, _LABEL) for _, label in ticks)
    every = 1 + int((widest + 4) * (len(ticks) - 1) // (right - left))
    for number, (value, label) in enumerate(ticks):
        x = float(across(value))
        piece.line([(x, top), (x, floor)], style.RULE)
        if number % every == 0:
            piece.text(label, min(x, right + 16 - widest / 2) - 40, floor + 2, 80, _LABEL, 0.5)
    piece.line([(left, floor), (right, floor)], style.GREY)
    piece.text(axis.title, left, floor + 13, right - left, _AXIS, 0.5)
    return across


def _scale(axis: Axis, values: Floats, start: float, end: float) -> _Scale:
    low, high, _, _ = axis.scale(values)
    return lambda value: start + (value - low) / (high - low) * (end - start)


def _ticks(axis: Axis, values: Floats) -> list[tuple[Floats, str]]:
    low, high, step, form = axis.scale(values)

    def label(value: float) -> str:
        if axis.unit != "date":
            return written(value, form)
        day = period_words(DAY_ZERO + int(value))
        return day if form == style.DATE else day.partition(" ")[2]

    return [(value, label(value)) for value in np.arange(low, high + step / 1000, step)]


def _curve(piece: Piece, curve: Curve, points: Floats) -> None:
    assert curve.colour
    known = np.isfinite(points).all(axis=1)
    if curve.joined or not curve.symbol:
        for part in np.split(points, np.flatnonzero(~known)):
            if len(part := part[np.isfinite(part).all(axis=1)]) > 1:
                piece.line(
                    part, curve.colour, 0.8 if curve.dashed or len(points) > 250 else 1.5, curve.dashed
                )
    for point in points[known] if curve.symbol else ():
        piece.shape(point + _OUTLINES[curve.symbol or ""] * curve.size * 0.4, curve.colour)


def _legend(fonts: Fonts, keys: Sequence[Curve], width: float) -> Piece:
    piece, x, y = Piece(fonts), 0.0, 4.0
    for key in keys:
        room = min(piece.measure(key.name, _LABEL) + 1, width - 18)
        if x and x + 18 + room > width:
            x, y = 0.0, piece.height
        ends = [(x + 7, y + 5)] if key.symbol and not key.joined else [(x, y + 5), (x + 14, y + 5)]
        _curve(piece, key, np.array(ends))
        piece.height = max(piece.height, y + piece.text(key.name, x + 17, y, room, _LABEL) + 1)
        x += room + 27
    return piece
