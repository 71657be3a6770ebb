"""Axes in percent, dates, plain numbers or names."""

import html
import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics, QTextOption

from dempo_engine.common import Floats, period_words
from dempo_gui.widgets.text import tooltip
from dempo_gui.widgets.theme import theme

AxisKind = Literal["percent", "number", "date", "category"]

_PIXELS_A_TICK = {"bottom": 85, "left": 48}
# Rounding a step up can stretch it 2.5 times, and a scale needs two labels.
_FEWEST_STEPS = 4
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600)
_DAYS_A_MONTH = 30.44
# In pixels: how much longer than its axis a title may be.
_OVERHANG = 16


def coordinates(values: ArrayLike) -> Floats:
    """Numbers as they are, and `datetime64` dates as days since 1970, which is what a date axis counts."""
    array = np.asarray(values)
    if array.dtype.kind == "M":
        array = array.astype("datetime64[D]").astype(np.int64)
    return array.astype(float)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


class ChartAxis(pg.AxisItem):
    """One level of round ticks, however large the chart."""

    def __init__(self, side: Literal["bottom", "left"], kind: AxisKind) -> None:
        self.kind = kind
        self.names: Sequence[str] = ()
        self.title = ""
        super().__init__(side, maxTickLength=0)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickTextOffset=6, tickAlpha=255, hideOverlappingLabels=side == "bottom" and 25)

    def restyle(self) -> None:
        colours = theme.colours
        self.setPen(colours.outline if self.orientation == "bottom" else pg.mkPen(None))
        self.setTickPen(colours.grid)
        self.setTextPen(colours.muted)
        self.setTickFont(theme.font("small"))
        self.setGrid(False if self.kind == "category" else 255)
        self.label.setFont(theme.font("small"))
        self._show_title()
        self.setZValue(-1000)

    def resizeEvent(self, event: object = None) -> None:
        if self.title and self.labelText != self._title_lines():
            self._show_title()
        super().resizeEvent(event)

    def _show_title(self) -> None:
        self.setLabel(self._title_lines(), color=theme.colours.muted)
        self.label.setTextWidth(-1)
        self.label.setTextWidth(self.label.document().idealWidth())
        self.label.document().setDefaultTextOption(QTextOption(Qt.AlignmentFlag.AlignHCenter))
        self.label.setToolTip(tooltip(self.title))
        self.showLabel(bool(self.title))

    def _title_lines(self) -> str:
        """A title that is longer than its axis takes a second line, which is cut short at need."""
        metrics, words = QFontMetrics(theme.font("small")), self.title.split()
        room = round(self.height() if self.orientation == "left" else self.width()) + _OVERHANG
        fitting = (
            n for n in range(len(words), 1, -1) if metrics.horizontalAdvance(" ".join(words[:n])) <= room
        )
        first = next(fitting, 1)
        lines = (
            " ".join(words[:first]),
            metrics.elidedText(" ".join(words[first:]), Qt.TextElideMode.ElideRight, room),
        )
        return "<br>".join(html.escape(line) for line in lines if line)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        if self.kind == "category":
            return [(1.0, [float(i) for i in range(len(self.names)) if low <= i <= high])]
        least = (high - low) / max(size / _PIXELS_A_TICK[self.orientation], _FEWEST_STEPS)
        if not (math.isfinite(least) and least > 0):
            return []
        if self.logMode and high - low > 0.8:
            return [(1.0, self._log_ticks(low, high, least))]
        if self.logMode:
            step = _round_step((10**high - 10**low) * least / (high - low))
            return [(step, [math.log10(tick) for tick in self._multiples(10**low, 10**high, step)])]
        if self.kind == "date" and least > 20:
            return [self._month_ticks(low, high, least)]
        step = _round_step(max(least, 1) if self.kind == "date" else least * 0.8)
        return [(step, self._multiples(low, high, step))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [self._words(10**value if self.logMode else value, spacing) for value in values]

    def _words(self, value: float, spacing: float) -> str:
        if self.kind == "category":
            name = self.names[int(value)]
            return name if len(name) <= 26 else name[:25] + "…"
        if self.kind == "date":
            words = period_words(np.datetime64(round(value), "D")).split()
            return " ".join(words[2:] if spacing > 360 else words[1:] if spacing > 30 else words)
        scale, sign = (100, "%") if self.kind == "percent" else (1, "")
        if self.logMode:
            return f"{value * scale:,.6g}{sign}"
        digits = max(0, -math.floor(math.log10(spacing * scale) + 1e-9))
        return f"{round(value * scale, digits) + 0.0:,.{digits}f}{sign}"

    @staticmethod
    def _multiples(low: float, high: float, step: float) -> list[float]:
        return [step * i for i in range(math.ceil(low / step), math.floor(high / step) + 1)]

    @staticmethod
    def _log_ticks(low: float, high: float, least: float) -> list[float]:
        factors = (1, 2, 5) if least < 0.4 else (1,)
        powers = range(math.floor(low), math.ceil(high) + 1, math.ceil(least))
        return [tick for power in powers for f in factors if low <= (tick := power + math.log10(f)) <= high]

    @staticmethod
    def _month_ticks(low: float, high: float, least: float) -> tuple[float, list[Any]]:
        step = next((s for s in _MONTH_STEPS if s * _DAYS_A_MONTH >= least * 0.8), _MONTH_STEPS[-1])
        first, last = (int(np.clip(day, -7e5, 2e6) / _DAYS_A_MONTH) for day in (low, high))
        days = coordinates(
            np.arange((first // step - 1) * step, last + step + 1, step).astype("datetime64[M]")
        )
        return step * _DAYS_A_MONTH, days[(days >= low) & (days <= high)].tolist()
