"""Charts as descriptions, and the scales of their axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dempo_engine.common.arrays import Dates, Floats, Ints
from dempo_engine.report.layout import style

SYMBOLS = ("circle", "diamond", "square", "triangle")
# Dates are drawn as the days since this one, as in a spreadsheet.
DAY_ZERO = np.datetime64("1899-12-30")


@dataclass(frozen=True)
class Axis:
    title: str
    unit: Literal["percent", "number", "date"] = "percent"

    def scale(self, values: ArrayLike) -> tuple[float, float, float, str]:
        """The ends, the step and the labels' number format that suit these values."""
        known = np.asarray(values)[np.isfinite(values)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
        if self.unit == "date":
            high = max(high, low + 1)
            return low, high, max((high - low) // 5, 1.0), "mmm yyyy" if high - low > 200 else style.DATE
        low, high, step = round_scale(low, high)
        decimals = max(-math.floor(math.log10(step * (100 if self.unit == "percent" else 1)) + 1e-9), 0)
        return low, high, step, f"{0:.{decimals}f}%" if self.unit == "percent" else f"#,##{0:.{decimals}f}"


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
    colour: str


@dataclass(frozen=True)
class XYChart:
    """The `legend` is at the bottom, or on the right, which suits a wide, low chart."""

    title: str
    x_axis: Axis
    y_axis: Axis
    curves: Sequence[Curve]
    legend: Literal["bottom", "right"] = "bottom"

    @property
    def coloured(self) -> list[Curve]:
        return [
            replace(own, colour=own.colour or style.series_colour(n)) for n, own in enumerate(self.curves)
        ]

    @property
    def extent(self) -> tuple[Floats, Floats]:
        """Every x and every y."""
        xs, ys = zip(*((as_numbers(own.x), as_numbers(own.y)) for own in self.curves), strict=True)
        return np.concatenate(xs), np.concatenate(ys)


@dataclass(frozen=True, eq=False)
class Band:
    name: str
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class FanChart:
    """A median within up to three `bands`, the widest first. `x` is evenly spaced. None is negative."""

    title: str
    x_axis: Axis
    y_axis: Axis
    x: Floats
    median: Floats
    bands: Sequence[Band]

    @property
    def coloured(self) -> list[Curve]:
        return [Curve("Median", self.x, self.median, style.NAVY)]

    @property
    def keys(self) -> list[Curve]:
        shades = zip(self.bands, style.FAN, strict=False)
        return [*self.coloured, *(Curve(band.name, (), (), colour, "square") for band, colour in shades)]

    @property
    def extent(self) -> tuple[Floats, Floats]:
        return self.x, np.append(self.bands[0].high, 0.0)


@dataclass(frozen=True)
class BarChart:
    """Bars that lie flat, so that long names can be read, with the first category at the top."""

    title: str
    category_title: str
    categories: Sequence[str]
    value_axis: Axis
    bars: Sequence[Bars]


Chart = XYChart | BarChart | FanChart


def period_axis(periods: Dates | Ints) -> Axis:
    return Axis("Date", "date") if periods.dtype.kind == "M" else Axis("Period", "number")


def as_numbers(values: ArrayLike) -> Floats:
    array = np.atleast_1d(values)
    return (array - DAY_ZERO) / np.timedelta64(1, "D") if array.dtype.kind == "M" else array.astype(float)


def round_scale(low: float, high: float) -> tuple[float, float, float]:
    """Round ends that take in `low` and `high`, and a step of 1, 2 or 5 times a power of ten."""
    if high - low <= 1e-9 * max(abs(low), abs(high), 1e-3):
        room = max(abs(high) / 10, 1e-3)
        low, high = low - room, high + room
    power = 10.0 ** math.floor(math.log10((high - low) / 8))
    step = next(power * size for size in (1, 2, 5, 10) if (high - low) / (power * size) <= 8)
    return math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step, step
