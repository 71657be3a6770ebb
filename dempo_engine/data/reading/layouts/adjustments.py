"""What stands beside a price and changes it: distributions, and the factors of CRSP and Compustat."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.formatting import join_words
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.cells.units import from_percent
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import read_figures
from dempo_engine.data.reading.grids.grid import DATE, NUMBER, TEXT, Grid
from dempo_engine.data.reading.layouts.axes import PeriodColumn
from dempo_engine.data.reading.layouts.series import Series, read_periods
from dempo_engine.data.reading.layouts.tables import DatedTable
from dempo_engine.data.reading.vocabulary import field_of, heading_key
from dempo_engine.data.settings import DataSettings

# Prices are raw, and come with the factors to divide (-1) and to multiply (1) them by.
_PRICE_FACTORS = {
    "prc": {"cfacpr": -1},
    "prccd": {"ajexdi": -1, "trfd": 1},
    "prccm": {"ajexm": -1, "trfm": 1},
}
_EX_DATE = words.phrases("ex date, ex dividend date, ex div date, ex distribution date, ex tag")
# Chinese funds give the value of a unit plus all that it has paid so far.
_WITH_PAYMENTS = words.phrases("累计净值")
_GAP_LETTERS = "ABCDEPRST"
_GAP_CODES = (-44, -55, -66, -77, -88, -99)


def unit_of(field: str) -> str:
    return "%" if heading_key(field) == "trt1m" else ""


def without_gap_codes(grid: Grid, rows: Ints, column: int, heading: str) -> Grid:
    """Among returns, a single letter (under RET, also a code) gives the reason why there is no return."""
    if not (field := field_of(heading)) or field.holds != "returns":
        return grid
    is_letter = grid.kinds[rows, column] == TEXT
    is_letter[is_letter] = [
        len(text) == 1 and text in _GAP_LETTERS for text in grid.texts(rows[is_letter], column)
    ]
    cells = np.zeros(grid.kinds.shape, bool)
    codes = _GAP_CODES if heading.casefold() in ("ret", "retx") else ()
    cells[rows, column] = is_letter | np.isin(grid.numbers[rows, column], codes)
    return grid.without(cells) if cells.any() else grid


def adjusted_prices(
    values: Floats,
    grid: Grid,
    rows: Ints,
    assets: Ints,
    column: int,
    headings: list[str],
    reading: Reading[DataSettings],
) -> Floats:
    keys = [heading_key(text) for text in headings]
    if keys[column] == "prc" and (values <= 0).any():
        reading.note('A negative "PRC" was taken as the middle of bid and ask, and a zero as missing.')
        values = np.where(values == 0, np.nan, np.abs(values))
    for factor, power in _PRICE_FACTORS.get(keys[column], {}).items():
        if factor in keys and (grid.kinds[rows, keys.index(factor)] >= NUMBER).any():
            factors = grid.numbers[rows, keys.index(factor)]
            # An asset that has never paid a dividend has no factor at all.
            has_factor = np.bincount(assets, factors > 0)[assets] > 0
            values = values * np.where(has_factor, np.where(factors > 0, factors, np.nan), 1) ** power
            reading.note(f'"{headings[column]}" was adjusted by "{headings[keys.index(factor)]}".')
    return values


def _distribution_columns(headings: Mapping[int, str]) -> dict[int, str]:
    found = {own: text for own, text in headings.items() if words.is_distribution(text)}
    return {own: text for own, text in found.items() if "total" in words.words_of(text)} or found


def find_distribution_list(grid: Grid) -> DatedTable | None:
    """A table of ex-dates and amounts. Its dates are too few and uneven to be found as a history is."""
    kinds = grid.kinds[:, :20]
    for header in np.flatnonzero((kinds[:-1] == TEXT).any(axis=1) & ~(kinds[:-1] >= DATE).any(axis=1))[
        :200
    ].tolist():
        cells = grid.texts(header, slice(20))
        ex_date = next((own for own, text in enumerate(cells) if heading_key(text) in _EX_DATE), None)
        if ex_date is not None and any(map(words.is_distribution, cells)):
            dated = kinds[:, ex_date] == DATE
            if length := int(np.append(dated[header + 1 :], False).argmin()):
                return DatedTable(
                    grid, [PeriodColumn(ex_date, dated)], [header], [range(header + 1, header + 1 + length)]
                )
    return None


def listed_distributions(table: DatedTable, reading: Reading[DataSettings]) -> dict[int, float]:
    """The amounts in such a table, by the day on which each leaves the price."""
    rows, days = read_periods(table, replace(reading, guesses={}))[table.axes[0].column]
    columns = _distribution_columns(dict(enumerate(table.headings[table.above[0]])))
    amounts = [read_figures(table.grid, rows, own, reading, lambda _: "distribution")[0] for own in columns]
    reading.note(f"The distributions in {table.grid.title} were reinvested, which gives total returns.")
    days, same_day = np.unique(days, return_inverse=True)
    return dict(zip(days.tolist(), np.bincount(same_day, np.nansum(amounts, axis=0)).tolist(), strict=True))


def _payments(series: Series, column: int, heading: str, reading: Reading[DataSettings]) -> Floats:
    figures = read_figures(series.grid, series.rows, column, reading, series.when)[0]
    if "cpu" in words.words_of(heading):
        reading.note(f'"{heading}" was read in cents a unit.')
        return from_percent(figures)
    if heading_key(heading) not in _WITH_PAYMENTS:
        return figures
    so_far, order = figures - series.values, np.argsort(series.periods)
    order = order[~np.isnan(so_far[order])]
    steps = np.zeros(len(figures))
    steps[order[1:]] = np.diff(so_far[order])
    # Smaller steps come from rounding. After a split the sum falls as well as rises, and tells nothing.
    steps[np.abs(steps) < 1e-3 * series.values] = 0
    if (steps < 0).any():
        reading.note(
            f'"{heading}" shows a split or payments, which the prices leave out. Export adjusted ones.'
        )
    return steps * (steps >= 0).all()


def with_distributions(
    series: Series, beside: Mapping[int, str], stated: set[int], reading: Reading[DataSettings]
) -> Series:
    """`beside` are the headings of the asset's other columns, and `stated` the analyst's choice among them.

    A net asset value never includes what was paid out. A vendor's close often does, so it is left alone.
    """
    found = {own: beside[own] for own in stated & beside.keys()} or _distribution_columns(beside)
    found = found or {own: text for own, text in beside.items() if heading_key(text) in _WITH_PAYMENTS}
    is_stated = not stated.isdisjoint(found)
    if not found or not (is_stated or series.field in (words.NAV, words.PRICE, words.CLOSE, None)):
        return series
    columns = [_payments(series, own, text, reading) for own, text in found.items()]
    amounts, named = np.nansum(columns, axis=0), join_words([f'"{text}"' for text in found.values()])
    paid = amounts > 0
    if not paid.any() or not np.nanmin(series.values, initial=np.inf) >= 0:
        return series
    years = max(np.ptp(series.periods) / 365, 1e-9) if series.dated else len(amounts)
    # In every row, the figure may be a year's dividend, or the latest one repeated.
    are_payments = 2 * paid.sum() <= len(paid) or len(paid) < 2 * years + 1
    if series.field == words.NAV:
        are_payments |= amounts.sum() < 0.15 * years * np.nansum(series.values) / len(paid)
    if not is_stated and (series.field == words.CLOSE or not are_payments):
        reading.note(
            f"{named} was not added to the prices. If they leave it out, and each figure is one payment, add "
            f"it to {reading.option('distribution_columns')}."
        )
        return series
    reading.note(f"{named} was reinvested on its dates, which gives total returns.")
    for column in found:
        reading.roles[series.grid.sheet, column] = "reinvested"
    return replace(
        series, distributions=dict(zip(series.periods[paid].tolist(), amounts[paid].tolist(), strict=True))
    )
