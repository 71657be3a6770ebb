"""Columns of figures that are not assets, told by their headings and by how the figures behave."""

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import count_true
from dempo_engine.data.reading.layouts.bars import find_bars
from dempo_engine.data.reading.layouts.headings import Heading
from dempo_engine.data.reading.layouts.tables import Table
from dempo_engine.data.reading.vocabulary import heading_key
from dempo_engine.data.settings import DataSettings


def without_helpers(table: Table, headings: list[Heading], reading: Reading[DataSettings]) -> list[Heading]:
    """Row numbers, years, codes, volumes and totals that stand among the assets."""
    if (reading.settings.value_column or "").casefold() == "all":
        return headings
    sample = table.grid.numbers[table.rows[:100]]
    whole = count_true(sample % 1 > 0, 0) == 0
    volumes = [
        own
        for own in headings
        if whole[own.column] and not own.field_text and _behaves_like_volume(sample[:, own.column])
    ]
    kept, dropped = [], []
    for heading in headings:
        is_volume = len(volumes) < len(headings) and heading in volumes
        if len(headings) > 1 and (is_volume or _is_helper(table, heading, headings)):
            dropped.append(heading.name or table.grid.column_words(heading.column))
        else:
            kept.append(heading)
    if dropped:
        reading.note(
            f"Left out, as not being assets: {join_words(dropped)}. To keep them, set "
            f"{reading.option('value_column')} to all."
        )
    return kept


def _is_helper(table: Table, heading: Heading, headings: list[Heading]) -> bool:
    """DAY, VOL, SUM and Total are companies too, so the figures have to bear the heading out."""
    grid, name, key = table.grid, heading.name, heading_key(heading.name)
    field = words.field_of(name)
    counts = key in words.CALENDAR or key == "index" or (field is not None and field.holds == "other")
    leads = heading.column == 0 < table.axes[0].column
    if not (counts or leads or not name or key in words.PROBABILITY or words.is_summary(name, whole=True)):
        return False
    values = grid.numbers[table.rows, heading.column]
    is_counter = bool(np.isin(np.diff(values), (1, -1)).all()) and len(values) > 2
    if leads and is_counter and values.min() <= 1:
        return True
    if not name or key == "index":
        return is_counter and not heading.field_text
    if key in words.PROBABILITY:
        if not np.allclose(values, values[0]):
            raise InputError(
                f'{grid.title} gives its scenarios different probabilities ("{name}"), but all count equally '
                "here. Repeat the likelier rows instead, and delete that column."
            )
        return True
    like_a_company = (len(name) <= 4 and not name.istitle()) or key == "total"
    others = grid.numbers[:, [own.column for own in headings if own is not heading]][table.rows]
    if counts:
        # Among returns, "Dividend" is a portfolio.
        is_return = (values < 0).any() and (others < 0).any()
        return not np.nansum(values % 1) or not (like_a_company or is_return or key in words.CALENDAR)
    if not words.is_summary(name, whole=True):
        return False
    if key == "ytd" or not like_a_company:
        return True
    total, slack = np.nansum(others, axis=1), 0.02 * np.nanmean(np.abs(values))
    return any(np.nanmean(np.abs(values - own)) <= slack for own in (total, total / others.shape[1]))


def _behaves_like_volume(values: Floats) -> bool:
    """Large whole numbers that leap about from row to row, and forget where they have been."""
    if (values < 0).any():
        return False
    values = values[values > 0]
    if len(values) < 15 or np.median(values) < 100:
        return False
    logs = np.log(values)
    leap = np.median(np.abs(np.diff(logs)))
    return bool(leap > max(0.12, 0.4 * logs.std()))


def as_fields_of_one(
    table: Table, headings: list[Heading], rows: Ints, reading: Reading[DataSettings]
) -> list[Heading]:
    """Open, high, low and close under unknown headings are one asset's fields. `rows` are oldest first."""
    if (reading.settings.value_column or "").casefold() == "all" or any(own.field_text for own in headings):
        return headings
    bars = find_bars(table.grid, rows, [heading.column for heading in headings], reading)
    if bars is None:
        return headings
    return [Heading(own.column, "", own.name) for own in headings if bars.close in (None, own.column)]
