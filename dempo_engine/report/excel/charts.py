"""Native Excel charts. They carry their values, so previews draw them too."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from xlsxwriter import Workbook

from dempo_engine.common.safe_text import cell_text
from dempo_engine.report.excel.cells import plain_value, store
from dempo_engine.report.layout import style
from dempo_engine.report.layout.charts import Axis, BarChart, Chart, FanChart, XYChart, as_numbers

CHART_DATA = "Chart data"
_LONGEST_LABEL = 28

Options = dict[str, Any]


class ChartMaker:
    """Makes the charts of one workbook, and then the hidden last sheet on which they draw."""

    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._columns: list[list[Any]] = []

    def make(self, chart: Chart, width: int, height: float) -> Any:
        """The size is in pixels."""
        legend = {"position": getattr(chart, "legend", "bottom"), "font": _font(8, style.INK)}
        if isinstance(chart, FanChart):
            made = self._fan(chart)
            legend["delete_series"] = [0, *range(len(chart.bands) + 1, 2 * len(chart.bands))]
        else:
            made = self._lines(chart) if isinstance(chart, XYChart) else self._bars(chart, width, height)
        made.set_title({"name": _words(chart.title), "name_font": _font(10, style.NAVY, bold=True)})
        made.set_legend(legend)
        made.set_size({"width": width, "height": height})
        made.set_chartarea({"border": {"none": True}})
        return made

    def write_data(self) -> None:
        if self._columns:
            cells = self._workbook.add_worksheet(CHART_DATA)
            cells.hide()
            for row, values in enumerate(zip_longest(*self._columns)):
                for column, value in enumerate(values):
                    store(cells, row, column, value, None)

    def _lines(self, chart: XYChart) -> Any:
        made = self._workbook.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
        for curve in chart.coloured:
            x, y, paint = as_numbers(curve.x), as_numbers(curve.y), {"color": f"#{curve.colour}"}
            line = {**paint, "width": 1.0 if curve.dashed or len(y) > 250 else 1.75}
            line |= {"dash_type": "dash"} if curve.dashed else {}
            look = {
                "line": {"none": True} if curve.symbol and not curve.joined else line,
                "marker": {
                    "type": curve.symbol or "none",
                    "size": curve.size,
                    "fill": paint,
                    "border": paint,
                },
                # LibreOffice takes a marker's colour from the series.
                "fill": paint,
            }
            along = self._column("categories", f"{curve.name}: {chart.x_axis.title}", x)
            made.add_series(self._series(curve.name, y) | along | look)
        made.set_x_axis(_value_axis(chart.x_axis, chart.extent[0]))
        made.set_y_axis(_value_axis(chart.y_axis, chart.extent[1]))
        return made

    def _fan(self, chart: FanChart) -> Any:
        """The steps between the bands' edges, stacked on a clear one."""
        made = self._workbook.add_chart({"type": "area", "subtype": "stacked"})
        along, bands = self._column("categories", chart.x_axis.title, chart.x), chart.bands
        edges = [*(band.low for band in bands), *(band.high for band in reversed(bands))]
        made.add_series(self._series("Below the bands", edges[0]) | along | {"fill": {"none": True}})
        for step, heights in enumerate(np.diff(edges, axis=0)):
            depth = min(step, len(edges) - 2 - step)
            paint = {"fill": {"color": f"#{style.FAN[depth]}"}}
            made.add_series(self._series(bands[depth].name, heights) | along | paint)
        median = self._workbook.add_chart({"type": "line"})
        median.add_series(
            self._series("Median", chart.median) | along | {"line": {"color": f"#{style.NAVY}"}}
        )
        made.combine(median)
        made.set_x_axis(_axis(chart.x_axis.title) | {"interval_unit": max(len(chart.x) // 6, 1)})
        made.set_y_axis(_value_axis(chart.y_axis, chart.extent[1]) | {"crossing": None})
        return made

    def _bars(self, chart: BarChart, width: int, height: float) -> Any:
        made = self._workbook.add_chart({"type": "bar"})
        names = self._column("categories", chart.category_title, list(map(_shortened, chart.categories)))
        values = [as_numbers(own.values) for own in chart.bars]
        for own, lengths in zip(chart.bars, values, strict=True):
            look = {"fill": {"color": f"#{own.colour}"}, "gap": 60}
            made.add_series(self._series(own.name, lengths) | names | look)
        # With the categories reversed, crossing at the last keeps the scale at the bottom.
        made.set_y_axis(
            _axis(chart.category_title) | {"reverse": True, "interval_unit": 1, "crossing": "max"}
        )
        # Left to itself, a program gives the names too little room, and then drops every other one.
        longest = max(
            (style.text_width(_shortened(name), style.Look()) for name in chart.categories), default=0
        )
        left, top = min((45 + 6.5 * longest) / width, 0.55), 40 / height
        made.set_plotarea(
            {"layout": {"x": left, "y": top, "width": 0.95 - left, "height": 1 - top - 90 / height}}
        )
        scale = _value_axis(chart.value_axis, np.append(values, 0.0))
        made.set_x_axis(scale | {"crossing": None, "label_position": "next_to"})
        return made

    def _series(self, name: str, values: ArrayLike) -> Options:
        return {"name": _words(_shortened(name))} | self._column("values", name, values)

    def _column(self, role: str, title: str, values: ArrayLike | Sequence[str]) -> Options:
        data, place = [plain_value(value) for value in np.asarray(values).tolist()], len(self._columns)
        self._columns.append([cell_text(title), *data])
        return {role: [CHART_DATA, 1, place, max(len(data), 1), place], f"{role}_data": data}


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"


def _words(text: str) -> str:
    """An invisible joiner keeps a name such as "Yes!A1" from being taken for an address."""
    return cell_text(text).replace("!", "!\u2060")


def _font(size: float, colour: str, bold: bool = False) -> Options:
    return {"name": style.FONT, "size": size, "color": f"#{colour}", "bold": bold}


def _axis(title: str) -> Options:
    return {
        "name": _words(title),
        "name_font": _font(8, style.MUTED),
        "num_font": _font(8, style.INK) | {"rotation": 360},  # Level, and so stated.
        "label_position": "low",
        "major_tick_mark": "none",
        "line": {"color": f"#{style.GREY}"},
    }


def _value_axis(axis: Axis, values: ArrayLike) -> Options:
    grid = {"visible": True, "line": {"color": f"#{style.RULE}", "width": 0.5}}
    scale = dict(zip(("min", "max", "major_unit", "num_format"), axis.scale(values), strict=True))
    return _axis(axis.title) | scale | {"major_gridlines": grid, "crossing": "min"}
