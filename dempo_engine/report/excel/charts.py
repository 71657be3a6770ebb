"""Native Excel charts with titles and visible axes. They carry their values, so previews draw them too."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from openpyxl.chart import BarChart, ScatterChart
from openpyxl.chart._chart import ChartBase
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import (
    AxDataSource,
    NumData,
    NumDataSource,
    NumFmt,
    NumRef,
    NumVal,
    StrData,
    StrRef,
    StrVal,
)
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series, SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import (
    CharacterProperties,
    Font,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)

from dempo_engine.common.arrays import Dates, Floats, Ints
from dempo_engine.common.safe_text import cell_text
from dempo_engine.report.excel import style
from dempo_engine.report.excel.book import Book

SYMBOLS = ("circle", "diamond", "square", "triangle")

_EMU_PER_POINT = 12700
_EXCEL_DAY_ZERO = np.datetime64("1899-12-30")
_LONGEST_LABEL = 40


@dataclass(frozen=True)
class Axis:
    """The range and the decimals of the labels follow from the data; `low` and `high` fix an end."""

    title: str
    unit: Literal["percent", "number", "date"] = "percent"
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, eq=False)
class Curve:
    """A line, broken at NaN; or points alone where `symbol` is one of `SYMBOLS`. `x` may hold dates."""

    name: str
    x: ArrayLike
    y: ArrayLike
    colour: str | None = None
    symbol: str | None = None
    size: int = 9
    dashed: bool = False
    # Draws the line as well as the symbols.
    joined: bool = False


@dataclass(frozen=True, eq=False)
class Bars:
    name: str
    values: ArrayLike
    colour: str | None = None


def period_axis(periods: Dates | Ints) -> Axis:
    return Axis("Date", "date") if periods.dtype.kind == "M" else Axis("Period", "number")


def xy_chart(
    book: Book,
    title: str,
    x_axis: Axis,
    y_axis: Axis,
    curves: Sequence[Curve],
    *,
    legend: Literal["b", "r"] = "b",
) -> ScatterChart:
    """The `legend` is at the bottom, or on the right, which suits a wide, low chart."""
    chart = ScatterChart(scatterStyle="lineMarker", varyColors=False)
    points = [(_numbers(curve.x), _numbers(curve.y)) for curve in curves]
    for number, (curve, (x, y)) in enumerate(zip(curves, points, strict=True)):
        series = _series(number, curve.name)
        series.xVal = AxDataSource(numRef=_reference(book, f"{curve.name}: {x_axis.title}", x))
        series.yVal = NumDataSource(numRef=_reference(book, f"{curve.name}: {y_axis.title}", y))
        _draw_curve(series, curve, curve.colour or style.series_colour(number))
        chart.series.append(series)
    _value_axis(chart.x_axis, x_axis, np.concatenate([x for x, _ in points]), upright=False)
    _value_axis(chart.y_axis, y_axis, np.concatenate([y for _, y in points]), upright=True)
    _dress(chart, title)
    chart.legend.position = legend
    return chart


def bar_chart(
    book: Book,
    title: str,
    category_title: str,
    categories: Sequence[str],
    value_axis: Axis,
    bars: Sequence[Bars],
    *,
    stacked: bool = False,
) -> BarChart:
    """Bars that lie flat, so that long names can be read, with the first category at the top."""
    chart = BarChart(barDir="bar", grouping="stacked" if stacked else "clustered", varyColors=False)
    chart.gapWidth, chart.overlap = 60, 100 if stacked else 0
    labels = [_shortened(name) for name in categories]
    cache = StrData(len(labels), [StrVal(row, label) for row, label in enumerate(labels)])
    names = AxDataSource(strRef=StrRef(book.chart_column(category_title, labels), strCache=cache))
    values = np.array([_numbers(own.values) for own in bars])
    for number, own in enumerate(bars):
        series = _series(number, own.name)
        series.cat, series.invertIfNegative = names, False
        series.val = NumDataSource(numRef=_reference(book, own.name, values[number]))
        series.graphicalProperties = GraphicalProperties(solidFill=own.colour or style.series_colour(number))
        chart.series.append(series)
    ends = [np.clip(values, 0, None).sum(axis=0), np.clip(values, None, 0).sum(axis=0)] if stacked else values
    _value_axis(chart.y_axis, value_axis, np.append(ends, 0.0), upright=False)
    _show_axis(chart.x_axis, category_title, upright=True)
    chart.x_axis.scaling.orientation, chart.x_axis.tickLblSkip = "maxMin", 1
    # With the categories reversed, this keeps the scale at the bottom.
    chart.y_axis.crosses, chart.y_axis.tickLblPos, chart.y_axis.crossBetween = "max", "nextTo", "between"
    chart.x_axis.crosses = "autoZero"
    _dress(chart, title)
    return chart


def _numbers(values: ArrayLike) -> Floats:
    array = np.atleast_1d(values)
    if array.dtype.kind == "M":
        return (array - _EXCEL_DAY_ZERO) / np.timedelta64(1, "D")
    return array.astype(np.float64)


def _shortened(name: str) -> str:
    return cell_text(name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…")


def _series(number: int, name: str) -> Series:
    return Series(idx=number, order=number, tx=SeriesLabel(v=_shortened(name)))


def _reference(book: Book, title: str, values: Floats) -> NumRef:
    known = [NumVal(row, v=repr(value)) for row, value in enumerate(values.tolist()) if math.isfinite(value)]
    return NumRef(book.chart_column(title, values), NumData(style.GENERAL, len(values), known))


def _line(colour: str, points: float, dashed: bool = False) -> LineProperties:
    return LineProperties(
        solidFill=colour, w=int(points * _EMU_PER_POINT), prstDash="dash" if dashed else None
    )


def _draw_curve(series: Series, curve: Curve, colour: str) -> None:
    series.smooth = False
    paint = GraphicalProperties(solidFill=colour, ln=_line(colour, 0.5))
    series.marker = Marker(curve.symbol, curve.size, paint) if curve.symbol else Marker("none")
    line = _line(colour, 1.0 if curve.dashed or np.size(curve.y) > 250 else 1.75, curve.dashed)
    if curve.symbol and not curve.joined:
        line = LineProperties(noFill=True)
    # LibreOffice takes a marker's colour from the series.
    series.graphicalProperties = GraphicalProperties(solidFill=colour, ln=line)


def _letters(size: float, colour: str, bold: bool = False) -> CharacterProperties:
    return CharacterProperties(sz=int(100 * size), b=bold, solidFill=colour, latin=Font(typeface=style.FONT))


def _label_font() -> RichText:
    letters = _letters(9, style.INK)
    return RichText(p=[Paragraph(pPr=ParagraphProperties(defRPr=letters), endParaRPr=letters, r=[])])


def _title(text: str, letters: CharacterProperties, *, upright: bool = False) -> Title:
    words = Paragraph(pPr=ParagraphProperties(defRPr=letters), r=[RegularTextRun(letters, cell_text(text))])
    body = RichTextProperties(rot=-90 * 60000, vert="horz") if upright else RichTextProperties()
    return Title(tx=Text(rich=RichText(bodyPr=body, p=[words])), overlay=False)


def _dress(chart: ChartBase, title: str) -> None:
    chart.title = _title(title, _letters(11, style.NAVY, bold=True))
    chart.legend.position, chart.legend.overlay, chart.legend.txPr = "b", False, _label_font()
    chart.roundedCorners = False
    chart.display_blanks = "gap"
    chart.graphical_properties = GraphicalProperties(solidFill="FFFFFF", ln=LineProperties(noFill=True))


def _show_axis(axis: Any, title: str, *, upright: bool) -> None:
    axis.delete = False
    axis.axPos = "l" if upright else "b"
    axis.title = _title(title, _letters(9, style.MUTED), upright=upright)
    axis.txPr = _label_font()
    axis.tickLblPos = "low"
    axis.majorTickMark = axis.minorTickMark = "none"
    axis.graphicalProperties = GraphicalProperties(ln=_line(style.GREY, 0.75))


def _value_axis(axis: Any, wanted: Axis, values: Floats, *, upright: bool) -> None:
    _show_axis(axis, wanted.title, upright=upright)
    axis.majorGridlines = ChartLines(spPr=GraphicalProperties(ln=_line(style.RULE, 0.5)))
    axis.crosses, axis.crossBetween = "min", "midCat"
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    low, high = low if wanted.low is None else wanted.low, high if wanted.high is None else wanted.high
    if wanted.unit == "date":
        high = max(high, low + 1)
        step, labels = max((high - low) // 5, 1.0), "mmm yyyy" if high - low > 200 else style.DATE
    else:
        low, high, step = round_scale(low, high)
        decimals = max(-math.floor(math.log10(step * (100 if wanted.unit == "percent" else 1)) + 1e-9), 0)
        labels = f"{0:.{decimals}f}%" if wanted.unit == "percent" else f"#,##{0:.{decimals}f}"
    axis.scaling.min, axis.scaling.max, axis.majorUnit = low, high, step
    axis.numFmt = NumFmt(labels, sourceLinked=False)


def round_scale(low: float, high: float) -> tuple[float, float, float]:
    """Round ends that take in `low` and `high`, and a step of 1, 2 or 5 times a power of ten."""
    if high - low <= 1e-9 * max(abs(low), abs(high), 1e-3):
        room = max(abs(high) / 10, 1e-3)
        low, high = low - room, high + room
    power = 10.0 ** math.floor(math.log10((high - low) / 8))
    step = next(power * size for size in (1, 2, 5, 10) if (high - low) / (power * size) <= 8)
    return math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step, step
