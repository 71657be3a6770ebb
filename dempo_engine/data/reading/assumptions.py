"""A table of expected returns and volatilities, with a matrix of correlations beside it or elsewhere."""

import re
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.names import NameIndex, name_key
from dempo_engine.data.dataset import Assumptions
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.cells.units import from_percent
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import find_columns, read_figures
from dempo_engine.data.reading.grids.grid import DATE, EMPTY, NUMBER, TEXT, Grid, count_true
from dempo_engine.data.reading.records import Records
from dempo_engine.data.settings import DataSettings, Frequency

_QUALIFIERS = re.compile(
    r"expected|exp(?=ret)|erwartete|attendue?|espere|attes[oa]|esperad[oa]|verwachte?|assumed|forecast|"
    r"arithmetic|annuali[sz]ed|annual|yearly|monthly|weekly|daily|pa$"
)
_MEAN = words.phrases(
    "return, returns, mean, mean return, mu, er, rendite, rendement, rendimento, rentabilidad, retorno"
)
_VOLATILITY = words.phrases(
    "volatility, vol, risk, sigma, sd, std, stdev, std dev, st dev, standard deviation, volatilitat, "
    "volatilitaet, volatilite, volatilita, volatilidad, volatilidade, volatiliteit, risiko, risque, rischio, "
    "riesgo, risico, standardabweichung, ecart type"
)
_PERIODS: dict[Frequency, str] = {
    "yearly": r"annual|yearly|\bp\.? ?a\b",
    "monthly": "monthly",
    "weekly": "weekly",
    "daily": "daily",
}
# How far a printed correlation may be from its mirror image, or from 1 on the diagonal.
_ROUNDING = 0.0051


@dataclass(frozen=True)
class _Found:
    records: Records
    name_column: int
    mean_column: int
    volatility_column: int


def read_assumptions(grids: list[Grid], reading: Reading[DataSettings]) -> Assumptions | None:
    """None if no sheet has the headings of such a table."""
    found = next(filter(None, (_find(grid, reading) for grid in grids)), None)
    if found is None:
        return None
    records, grid = found.records, found.records.grid
    for name, row in zip(records.names, records.rows, strict=True):
        if not name or records.names.count(name) > 1:
            fault = (
                f'names "{name}", as another row does' if name else "has no name, though its row has figures"
            )
            raise InputError(
                f"{grid.place(row, found.name_column)} {fault}. Give each asset one row and its own name."
            )
    records.check_widths()
    mean, volatility = _moments(found, reading)
    stated = " ".join(records.headings[column] for column in (found.mean_column, found.volatility_column))
    frequency = next((own for own, pattern in _PERIODS.items() if re.search(pattern, stated, re.I)), None)
    records.note_guesses(reading)
    return Assumptions(
        assets=tuple(records.names),
        mean=mean,
        volatility=volatility,
        correlation=_correlations(found, grids, volatility, reading),
        frequency=reading.settings.frequency or frequency,
    )


def _find(grid: Grid, reading: Reading[DataSettings]) -> _Found | None:
    stated = reading.settings.header_row
    headed = np.flatnonzero((grid.kinds[:3000] == TEXT).sum(axis=1) >= 2)[:40].tolist()
    for header in [stated - 1] if stated else headed:
        headings = grid.row(header)
        keys = [_QUALIFIERS.sub("", words.heading_key(text)) for text in headings]
        # An asset may be called MU or SD; the fuller heading is the one that is meant.
        mean, volatility = (
            max(
                (n for n, key in enumerate(keys) if key in listed),
                key=lambda n: len(headings[n]),
                default=None,
            )
            for listed in (_MEAN, _VOLATILITY)
        )
        if mean is None or volatility is None:
            continue
        rows = _asset_rows(grid, header, [mean, volatility])
        names = _name_column(grid, keys, rows, reading) if len(rows) else None
        if names is not None and (
            reading.settings.kind == "assumptions" or not _is_history(grid, keys, rows, names)
        ):
            rows = rows[
                [
                    not words.is_summary(text, whole=True) or text in headings
                    for text in grid.texts(rows, names)
                ]
            ]
            return _Found(
                Records(grid, header, headings, rows, grid.texts(rows, names)), names, mean, volatility
            )
    return None


def _asset_rows(grid: Grid, header: int, columns: list[int]) -> Ints:
    """The rows with figures, down to the headings of the next table."""
    below = grid.kinds[header + 1 :]
    has_figures = count_true(below[:, columns] >= NUMBER, 1) > 0
    is_heading = ~(below >= NUMBER).any(axis=1) & (below[:, columns] == TEXT).any(axis=1)
    is_heading[: has_figures.argmax() if len(below) else 0] = False
    numeric_names = (below[:, columns] >= NUMBER).all(axis=1) & (below[:, : min(columns)] == EMPTY).all(
        axis=1
    )
    is_heading[1:] |= (
        numeric_names[1:] & ~has_figures[:-1] & (min(columns) > 0) & (np.cumsum(has_figures)[:-1] > 0)
    )
    return header + 1 + np.flatnonzero(has_figures & (np.cumsum(is_heading) == 0))


def _name_column(grid: Grid, keys: list[str], rows: Ints, reading: Reading[DataSettings]) -> int | None:
    if reading.settings.name_column:
        return find_columns(grid, reading.settings.name_column)[0]
    filled = np.flatnonzero((grid.kinds[rows] != EMPTY).any(axis=0)).tolist()
    worded = [column for column in filled if (grid.kinds[rows, column] == TEXT).mean() > 0.5]
    possible = dict.fromkeys(
        [*(column for column in filled if keys[column] in words.IDENTIFIER), *worded, filled[0]]
    )
    headings = set(grid.row(rows[0] - 1))
    cells = {column: set(grid.texts(rows, column)) for column in possible}
    best = max(possible, key=lambda column: (len(cells[column] & headings), len(cells[column])))
    return None if keys[best] in _MEAN | _VOLATILITY else best


def _is_history(grid: Grid, keys: list[str], rows: Ints, names: int) -> bool:
    """A row such as "Date, Return, Vol" heads a history, and so does "week, MU, SD"."""
    dated = (grid.kinds[rows] == DATE).mean(axis=0).max() > 0.5
    numbered = (grid.kinds[rows, names] >= NUMBER).all() and keys[names] not in words.IDENTIFIER
    return bool(dated or numbered or any(key in words.DATE for key in keys) or keys[names] in words.CALENDAR)


def _moments(found: _Found, reading: Reading[DataSettings]) -> tuple[Floats, Floats]:
    records, columns = found.records, (found.mean_column, found.volatility_column)
    (mean, mean_signs), (volatility, signs) = (records.figures(column, reading) for column in columns)
    for column, faulty in zip(columns, (np.isnan(mean), ~(volatility >= 0)), strict=True):
        for bad in np.flatnonzero(faulty)[:1]:
            text = records.grid.text(records.rows[bad], column)
            raise InputError(
                f"{records.grid.place(records.rows[bad], column)} ({records.headings[column]} of "
                f"{records.names[bad]}) "
                + (f'holds "{text}". Correct it.' if text else "is empty. Fill it in.")
            )
    unit = reading.settings.unit
    bare = np.abs(volatility[~signs] if not signs.all() else 3 * mean[~mean_signs])
    if unit is None and bare.any():
        typical = np.median(bare[bare > 0])
        says_percent = words.mentions_percent(records.headings[columns[1]]) and records.grid.sheet is None
        if typical <= 1.5 and (typical > 0.7 or says_percent):
            choices = [("percent", f"that is {typical:g}%"), ("decimal", f"that is {100 * typical:g}%")]
            raise reading.ask(
                f"{records.grid.title} could be in percents or decimals: a typical figure is {typical:g}.",
                "unit",
                choices,
            )
        unit = "percent" if typical > 1.5 else "decimal"
    reading.guess("unit", unit or "percent")
    if unit == "percent":
        reading.note("Returns and volatilities were read as percents: 5 means 5%.")
        mean, volatility = (
            np.where(mean_signs, mean, from_percent(mean)),
            np.where(signs, volatility, from_percent(volatility)),
        )
    if reading.settings.unit is None and np.median(np.abs(mean)) > max(1, 3 * volatility.max()):
        raise InputError(
            f"{records.grid.title} seems to give returns in percent but volatilities as decimals. Write both "
            "alike."
        )
    return mean, volatility


def _correlations(
    found: _Found, grids: list[Grid], volatility: Floats, reading: Reading[DataSettings]
) -> Floats:
    names = found.records.names
    if len(names) == 1:
        return np.ones((1, 1))
    grid, rows, columns = _matrix_beside(found) or _matrix_elsewhere(found, grids)
    matrix = np.column_stack(
        [_matrix_column(grid, rows, column, names, n, reading) for n, column in enumerate(columns)]
    )
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    diagonal = np.diag(matrix).copy()
    if np.allclose(diagonal, 100):
        matrix = from_percent(matrix)
    elif not np.allclose(diagonal, 1) and any(
        np.allclose(diagonal, scale * volatility**2, rtol=0.05) for scale in (1, 1e4)
    ):
        reading.note("The matrix holds covariances, which were turned into correlations.")
        scales = np.sqrt(np.where(diagonal > 0, diagonal, 1))
        matrix = matrix / np.outer(scales, scales)
        np.fill_diagonal(matrix, 1)
    np.fill_diagonal(matrix, np.nan_to_num(np.diag(matrix), nan=1))
    faults = {
        "is missing": np.isnan(matrix),
        "must be 1": np.diag(np.abs(np.diag(matrix) - 1) > _ROUNDING),
        "must lie between -1 and 1": np.abs(matrix) > 1 + 1e-9,
        "differs from its mirror image across the diagonal": np.abs(matrix - matrix.T) > 2 * _ROUNDING,
    }
    for fault, cells in faults.items():
        for row, column in np.argwhere(cells)[:1]:
            raise InputError(
                f"{grid.place(rows[row], columns[column])}: the correlation of {names[row]} with "
                f"{names[column]} {fault}. Correct it."
            )
    if np.abs(matrix - matrix.T).max() > 1e-12 or np.abs(np.diag(matrix) - 1).max() > 1e-12:
        reading.note(
            "Rounding left the correlations slightly uneven, so each was averaged with its mirror image."
        )
        matrix = (matrix + matrix.T) / 2
        np.fill_diagonal(matrix, 1)
    return matrix


def _matrix_column(
    grid: Grid, rows: Ints, column: int, names: list[str], own: int, reading: Reading[DataSettings]
) -> Floats:
    return read_figures(
        grid, rows, column, reading, lambda n: f"correlation of {names[n]} with {names[own]}"
    )[0]


def _positions(cells: list[str], names: list[str]) -> list[int | None]:
    index = NameIndex(cells)
    return [index.find(name) for name in names]


def _matrix_beside(found: _Found) -> tuple[Grid, Ints, list[int]] | None:
    records, own = found.records, (found.name_column, found.mean_column, found.volatility_column)
    headings = ["" if column in own else text for column, text in enumerate(records.headings)]
    positions = _positions(headings, records.names)
    columns = [column for column in positions if column is not None]
    if len(columns) == len(positions):
        return records.grid, records.rows, columns
    numbers = records.grid.numbers[records.rows]
    others = [
        column for column in np.flatnonzero((~np.isnan(numbers)).any(axis=0)).tolist() if column not in own
    ]
    # Under short names or numbers, the ones on the diagonal show that the order is that of the rows.
    if len(others) == len(positions) and np.allclose(np.diag(numbers[:, others]), 1):
        return records.grid, records.rows, others
    if columns:
        absent = [name for name, column in zip(records.names, positions, strict=True) if column is None]
        raise InputError(
            f"{records.grid.title} has no column of correlations for {join_words(absent)}. Add it, or "
            "correct the name."
        )
    return None


def _matrix_elsewhere(found: _Found, grids: list[Grid]) -> tuple[Grid, Ints, list[int]]:
    names = found.records.names
    for grid in grids:
        full = np.flatnonzero((grid.kinds != EMPTY).sum(axis=1) >= len(names))
        for header in full[:5000].tolist():
            cells = grid.row(header)
            if name_key(names[0]) not in map(name_key, cells):
                continue
            columns = [column for column in _positions(cells, names) if column is not None]
            for label in range(min(columns) - 1, -1, -1) if len(columns) == len(names) else ():
                below = grid.texts(slice(header + 1, header + 1 + len(cells)), label)
                rows = [header + 1 + row for row in _positions(below, names) if row is not None]
                if len(rows) == len(names):
                    return grid, np.array(rows), columns
    raise InputError(
        f"{found.records.grid.title} has returns and volatilities but no correlations. Add a column for each "
        "asset, headed by its name."
    )
