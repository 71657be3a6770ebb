"""The growth of portfolios through the history, as a chart."""

from collections.abc import Sequence

from dempo_engine.analysis import Past
from dempo_gui.widgets.charts.chart import Chart

HINDSIGHT = (
    "Weights are kept constant, before costs. A portfolio found on this history is flattered by it: "
    "the Checks page tries periods that the search has not seen."
)
# In pixels. Charts above one another get the same margin, so that their dates line up.
TIME_AXIS_MARGIN = 66
# Past this ratio of highest to lowest, a linear axis would flatten the early years.
_LOG_RATIO = 6


def set_time_axis(chart: Chart, past: Past, title: str) -> None:
    dated = past.periods.dtype.kind == "M"
    chart.set_axis_kinds("date" if dated else "number")
    chart.set_labels("" if dated else "Period", title)


def draw_growth(chart: Chart, lines: Sequence[tuple[str, Past | None, str]]) -> None:
    """Each line is (name, past, colour); those without a past are left out."""
    drawn = [(name, past, colour) for name, past, colour in lines if past]
    chart.clear()
    if not drawn:
        return
    lowest = min(past.growth.min() for _, past, _ in drawn)
    logarithmic = bool(lowest > 0 and max(past.growth.max() for _, past, _ in drawn) > _LOG_RATIO * lowest)
    chart.plot.setLogMode(y=logarithmic)
    set_time_axis(chart, drawn[0][1], "Growth of 100, log scale" if logarithmic else "Growth of 100")
    for place, (name, past, colour) in enumerate(drawn):
        chart.line(past.periods, 100 * past.growth, colour, name, width=1).setZValue(-place)
