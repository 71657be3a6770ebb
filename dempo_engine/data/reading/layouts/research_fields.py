"""What the fields of research databases (CRSP, Compustat) mean beyond their figures."""

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import NUMBER, TEXT, Grid
from dempo_engine.data.reading.vocabulary import field_of, heading_key
from dempo_engine.data.settings import DataSettings

# Prices are raw, and come with the factors to divide (-1) and to multiply (1) them by.
_PRICE_FACTORS = {
    "prc": {"cfacpr": -1},
    "prccd": {"ajexdi": -1, "trfd": 1},
    "prccm": {"ajexm": -1, "trfm": 1},
}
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
