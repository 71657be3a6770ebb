"""What the tabs of the Portfolio page have in common."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from dempo_gui.pages.portfolio.analysis import Analysis
from dempo_gui.results.units import Units
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.theme import theme

# In pixels: the least that a labelled bar needs, and what the axis and the legend take.
_BAR_HEIGHT, _BELOW_BARS = 15, 75


class PortfolioView(QWidget):
    # One of its own controls changed, or its height, so it must be shown again.
    changed = Signal()

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        raise NotImplementedError

    @property
    def most_bars(self) -> int:
        """As many as can be labelled at this height."""
        return _bars_in(self.height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        if _bars_in(event.oldSize().height()) != self.most_bars:
            self.changed.emit()


def _bars_in(height: int) -> int:
    return max((height - _BELOW_BARS) // _BAR_HEIGHT, 5)


def paired_bars(
    chart: Chart,
    names: Sequence[str],
    first: tuple[str, Sequence[float]],
    second: tuple[str, Sequence[float]] | None = None,
) -> None:
    """One bar a name, with a thinner one under it to compare with. Each series is (legend, values)."""
    places = np.arange(len(names))
    chart.clear()
    chart.set_categories(names)
    if not len(names):
        return
    chart.bars(places - 0.12 * bool(second), first[1], theme.series(0), first[0], width=0.46, horizontal=True)
    if second:
        chart.bars(places + 0.25, second[1], theme.colours.disabled, second[0], width=0.2, horizontal=True)
    chart.plot.enableAutoRange(axis="x")
    chart.plot.setYRange(-0.6, max(len(names), 6) - 0.4, padding=0)
