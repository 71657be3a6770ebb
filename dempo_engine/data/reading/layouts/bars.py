"""Open, high, low and close, told by how they behave where no heading says which is which."""

from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import Grid
from dempo_engine.data.reading.layouts.headings import AssetHeading
from dempo_engine.data.settings import DataSettings

_MOST_FIELDS = 12


@dataclass(frozen=True)
class PriceBars:
    """`close` is the column to read, or None where the analyst has to say."""

    close: int | None


def find_bars(grid: Grid, rows: Ints, columns: list[int], reading: Reading[DataSettings]) -> PriceBars | None:
    """`rows` are those of one asset, oldest first."""
    if len(columns) > _MOST_FIELDS:
        return None
    figures = grid.numbers[np.ix_(rows, np.array(columns, np.int64))]
    for start in range(len(columns) - 3):
        four = figures[:, start : start + 4]
        bars = four[(four > 0).all(axis=1)]
        if not _enclosed(bars):
            continue
        close = _closing(bars)
        # Among many assets, some four may lie so by chance.
        if close is None and (start or len(columns) > 6):
            continue
        others = np.delete(figures, slice(start, start + 4), axis=1).T
        # A fifth price may be the adjusted close.
        stated = reading.settings.value_column or reading.settings.asset_columns
        if close is None or stated or any(_follows(own, four[:, 0]) for own in others):
            return PriceBars(None)
        reading.note(
            f"{grid.title} holds opening, high, low and closing prices. The figures in "
            f"{grid.column_words(columns[start + close])} were taken as the closing ones."
        )
        return PriceBars(columns[start + close])
    return None


def as_fields_of_one(
    grid: Grid, headings: list[AssetHeading], rows: Ints, reading: Reading[DataSettings]
) -> list[AssetHeading]:
    """Open, high, low and close under unknown headings are one asset's fields. `rows` are oldest first."""
    if (reading.settings.value_column or "").casefold() == "all" or any(own.field_text for own in headings):
        return headings
    bars = find_bars(grid, rows, [heading.column for heading in headings], reading)
    if bars is None:
        return headings
    return [AssetHeading(own.column, "", own.name) for own in headings if bars.close in (None, own.column)]


def _enclosed(bars: Floats) -> bool:
    """Whether two of the columns always enclose the other two, which often cross."""
    if len(bars) < 15:
        return False
    low, first, second, high = bars[:, np.argsort(bars.mean(axis=0))].T
    enclosed = (low <= np.minimum(first, second)).all() and (high >= np.maximum(first, second)).all()
    return bool(enclosed and 0.15 < np.mean(first > second) < 0.85 and np.median(high / low) < 1.25)


def _closing(bars: Floats) -> int | None:
    """The close is near the next period's open, while the open is two periods from the next close."""
    first, second = np.argsort(bars.mean(axis=0))[1:3].tolist()
    for opening, closing in ((first, second), (second, first)):
        overnight = np.median(np.abs(bars[1:, opening] - bars[:-1, closing]))
        if overnight < 0.6 * np.median(np.abs(bars[1:, closing] - bars[:-1, opening])):
            return closing
    return None


def _follows(values: Floats, prices: Floats) -> bool:
    both = (values > 0) & (prices > 0)
    ratios = np.log(values[both] / prices[both])
    return 2 * len(ratios) > len(values) and bool(np.median(np.abs(np.diff(ratios))) < 0.08)
