"""A table of expected returns and volatilities, with a matrix of correlations beside it or elsewhere."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words, percent
from dempo_engine.common.names import NameIndex, name_key
from dempo_engine.data.compound import arithmetic_return
from dempo_engine.data.dataset import Assumptions
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.cells.units import from_percent
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import find_columns, read_figures
from dempo_engine.data.reading.grids.grid import DATE, EMPTY, NUMBER, TEXT, Grid, count_true
from dempo_engine.data.reading.records import Records
from dempo_engine.data.settings import DataSettings, Frequency
from dempo_engine.data.typed_assumptions import CONVERTED, MIRROR_ROUNDING, without_rounding

_MEAN = words.phrases(
    "return, returns, ret, mean, mu, er, rendite, rendement, rendimento, rentabilidad, retorno, cagr"
)
_VOLATILITY = words.phrases(
    "volatility, vol, risk, sigma, sd, std, stdev, std dev, st dev, standard deviation, std deviation, "
    "volatilitat, volatilitaet, volatilite, volatilita, volatilidad, volatilidade, volatiliteit, risiko, "
    "risque, rischio, riesgo, risico, standardabweichung, standaarddeviatie, deviazione standard, desviacion "
    "estandar, desviacion tipica, desvio padrao, ecart type, σ"
)
_VARIANCE = words.phrases("variance, varianz, varianza")
_NO_ASSETS = words.phrases("inflation, cpi, us inflation")
_MEASURES = _MEAN | _VOLATILITY | _VARIANCE
_COMPOUND = re.compile(r"geom|compound|cagr", re.IGNORECASE)
# Words that may stand beside those, in any order.
_QUALIFIERS = re.compile(
    r"expected|exp|erwartete|attendue?|espere|attes[oa]|esperad[oa]|verwachte?|assumed|assumptions?|"
    r"forecasts?|estimated?|projected|historical|average|avg|arithmetic|arith|geometric|geo|compound(ed)?|"
    r"nominal|total|annuali[sz]ed|annual|ann|yearly|monthly|weekly|daily|pa|p|a|per|annum|long|term|run|lt|"
    r"quarterly|of|\d*(y|yrs?|years?)?"
)
_PERIODS: dict[Frequency, str] = {
    "yearly": r"annual|yearly|\bp\.? ?a\b|\bann\b|per annum|(\bper |\ba |/ ?)y(ea)?r\b|cagr",
    "quarterly": "quarterly",
    "monthly": "monthly",
    "weekly": "weekly",
    "daily": "daily",
}
# How far a printed correlation may be from 1 on the diagonal.
_ROUNDING = 0.0051
_SMALL_SHEET = 300_000


class MissingCorrelationsError(InputError):
    """`table` is what was read, with NaN for the correlations."""

    table: Assumptions


@dataclass(frozen=True)
class _Found:
    records: Records
    name_column: int
    mean_column: int
    # None where only a matrix of covariances gives the volatilities.
    volatility_column: int | None

    @property
    def figure_columns(self) -> list[int]:
        return [own for own in (self.mean_column, self.volatility_column) if own is not None]


def read_assumptions(grids: list[Grid], reading: Reading[DataSettings]) -> Assumptions | None:
    """None if no sheet has the headings of such a table."""
    found = next(filter(None, (_find(grid, reading) for grid in grids)), None)
    # A list of returns alone, or a table on its side, counts only with its matrix.
    for grid in () if found else grids:
        for way in (grid, grid.turn()) if grid.kinds.size < _SMALL_SHEET else ():
            with suppress(InputError):
                other = _find(way, reading, needs_volatility=False)
                found = found or (
                    other
                    if other and len(other.records.rows) > 1 and _matrix(other, grids, reading)
                    else None
                )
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
    mean, volatility = _moments(found, grids, reading)
    records.note_guesses(reading)
    keys = [_key(text) for text in records.headings]
    if rivals := [
        f'"{text}"'
        for n, text in enumerate(records.headings)
        if keys[n] in _MEAN and n != found.mean_column and text not in records.names
    ]:
        reading.note(
            f'The returns come from "{records.headings[found.mean_column]}"; left out: {join_words(rivals)}.'
        )
    if _COMPOUND.search(records.headings[found.mean_column]):
        compound, mean = mean, arithmetic_return(mean, volatility)
        most = int((mean - compound).argmax())
        reading.note(
            f"{CONVERTED}: "
            f"{percent(compound[most], 1)} is {percent(mean[most], 1)} for {records.names[most]}."
        )
    table = Assumptions(
        assets=tuple(records.names),
        mean=mean,
        volatility=volatility,
        correlation=np.full((len(mean), len(mean)), np.nan),
        frequency=reading.settings.frequency or _frequency(found),
    )
    if table.frequency is None:
        reading.note(
            f"The headings do not say whether the figures are yearly. Set {reading.option('frequency')}."
        )
    try:
        return replace(table, correlation=_correlations(found, grids, volatility, reading))
    except MissingCorrelationsError as error:
        error.table = table
        raise


def headed_assumptions(text: str) -> str | None:
    """Cells copied from a spreadsheet as a table that can be read; None where they are only part of one.

    Lines of a name, a return, a volatility and correlations get headings, with the return taken as compound.
    """
    lines = [line.split("\t") for line in text.splitlines() if line.strip()]
    keys = {_key(cell) for line in lines[:10] for cell in line[:50]}
    if keys & _MEAN and keys & (_VOLATILITY | _VARIANCE):
        return text
    if len(lines) > 1 and max(map(len, lines)) == 3 + len(lines):
        return (
            "\t".join(("Asset", "Compound return", "Volatility", *(line[0] for line in lines))) + "\n" + text
        )
    return None


def _frequency(found: _Found) -> Frequency | None:
    headings = [found.records.headings[column] for column in found.figure_columns]
    said = {
        next((own for own, pattern in _PERIODS.items() if re.search(pattern, text, re.IGNORECASE)), None)
        for text in headings
    } - {None}
    if len(said) > 1:
        raise InputError(
            f'{found.records.grid.title} has "{headings[0]}" beside "{headings[1]}". '
            "Give both for the same period."
        )
    return said.pop() if said else None


def _key(heading: str) -> str:
    """What a heading measures: "Exp. 10-Yr Return (arithmetic)" is a return."""
    own = [word for word in words.words_of(heading) if not _QUALIFIERS.fullmatch(word)]
    key = re.sub(r"^(expected|exp|annual|mean)(?=ret|vol)", "", words.heading_key(" ".join(own)))
    if not key and re.search(r"arith|geom|compound|average|expected", heading, re.IGNORECASE):
        return "mean"
    # "Risk (standard deviation)", "Volatility of returns".
    plain = re.sub(r"^risk(?=.)|returns?$", "", key)
    return plain if plain in _VOLATILITY | _VARIANCE else key


def _find(grid: Grid, reading: Reading[DataSettings], *, needs_volatility: bool = True) -> _Found | None:
    stated = reading.settings.header_row
    headed = np.flatnonzero((grid.kinds[:3000] == TEXT).sum(axis=1) >= 1 + needs_volatility)[:40].tolist()
    for header in [stated - 1] if stated and stated <= grid.height else headed:
        headings = grid.row(header)
        # A heading may be wrapped over two rows: "Standard" above "Deviation".
        for column, above in enumerate(grid.row(header - 1)[:50] if header else ()):
            whole = f"{above} {headings[column]}".strip()
            if _key(whole) in _MEASURES and (
                _key(headings[column]) not in _MEASURES or _COMPOUND.search(above)
            ):
                headings[column] = whole
        keys = [_key(text) if grid.width < 200 or column < 50 else "" for column, text in enumerate(headings)]
        # An asset may be called MU or SD; the fuller heading is the one that is meant.
        mean, volatility, variance = (
            max(
                (n for n, key in enumerate(keys) if key in listed),
                key=lambda n: (
                    not _COMPOUND.search(headings[n]),
                    "arith" in headings[n].lower(),
                    len(headings[n]) > 3,
                    -n,
                ),
                default=None,
            )
            for listed in (_MEAN, _VOLATILITY, _VARIANCE)
        )
        volatility = variance if volatility is None else volatility
        is_upper_half = (
            header + 1 < grid.height
            and mean is not None
            and grid.kinds[header + 1, mean] == TEXT
            and _key(grid.text(header + 1, mean)) in _MEASURES
        )
        if mean is None or is_upper_half or (volatility is None and needs_volatility):
            continue
        rows = _asset_rows(grid, header, [own for own in (mean, volatility) if own is not None])
        names = _name_column(grid, keys, rows, reading) if len(rows) else None
        if names is not None and (
            reading.settings.kind == "assumptions" or not _is_history(grid, keys, rows, names)
        ):
            rows = rows[
                [
                    not (words.is_summary(text, whole=True) or words.heading_key(text) in _NO_ASSETS)
                    or text in headings
                    for text in grid.texts(rows, names)
                ]
            ]
            if not len(rows):
                continue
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


def _moments(found: _Found, grids: list[Grid], reading: Reading[DataSettings]) -> tuple[Floats, Floats]:
    records, columns = found.records, found.figure_columns
    figures = [records.figures(column, reading) for column in columns]
    for column, (values, _) in zip(columns, figures, strict=True):
        for bad in np.flatnonzero(~(values >= (-np.inf if column == found.mean_column else 0)))[:1]:
            text = records.grid.text(records.rows[bad], column)
            raise InputError(
                f"{records.grid.place(records.rows[bad], column)} ({records.headings[column]} of "
                f"{records.names[bad]}) "
                + (f'holds "{text}". Correct it.' if text else "is empty. Fill it in.")
            )
    (mean, mean_signs), (volatility, signs) = figures[0], figures[-1]
    if found.volatility_column is None:
        variances = np.diag(_matrix(found, grids, reading)[0])
        if not (variances >= 0).all() or np.allclose(variances, 1) or np.allclose(variances, 100):
            raise InputError(f'{records.grid.title} has no volatilities. Add a column headed "volatility".')
        volatility, signs = np.sqrt(variances), np.zeros_like(signs)
    elif _key(records.headings[found.volatility_column]) in _VARIANCE:
        reading.note("The volatilities are the square roots of the variances.")
        volatility = np.sqrt(volatility)
    unit = reading.settings.unit
    bare = np.abs(volatility[~signs] if not signs.all() else 3 * mean[~mean_signs])
    if unit is None and bare.any():
        typical = np.median(bare[bare > 0])
        says_percent = words.mentions_percent(records.headings[columns[-1]]) and records.grid.sheet is None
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
    matrix, place = _matrix(found, grids, reading)
    diagonal = np.diag(matrix).copy()
    if np.allclose(diagonal, 100):
        matrix = from_percent(matrix)
    elif not np.allclose(diagonal, 1) and any(
        np.allclose(diagonal, scale * volatility**2, rtol=0.05, atol=scale * 1e-4) for scale in (1, 1e4)
    ):
        reading.note("The matrix holds covariances, which were turned into correlations.")
        scales = np.sqrt(np.where(diagonal > 0, diagonal, 1))
        matrix = matrix / np.outer(scales, scales)
        np.fill_diagonal(matrix, 1)
    np.fill_diagonal(matrix, np.nan_to_num(np.diag(matrix), nan=1))
    faults = {
        "is missing": np.isnan(matrix),
        "must be 1": np.diag(np.abs(np.diag(matrix) - 1) > _ROUNDING),
        "must lie between -1 and 1": np.abs(matrix) > 1 + 1e-6,
        "differs from its mirror image across the diagonal": np.abs(matrix - matrix.T) > MIRROR_ROUNDING,
    }
    for fault, cells in faults.items():
        for row, column in np.argwhere(cells)[:1]:
            raise InputError(
                f"{place(row, column)}: the correlation of {names[row]} with "
                f"{names[column]} {fault}. Correct it."
            )
    if np.abs(matrix - matrix.T).max() > 1e-12 or np.abs(np.diag(matrix) - 1).max() > 1e-12:
        reading.note(
            "Rounding left the correlations slightly uneven, so each was averaged with its mirror image."
        )
        matrix = (matrix + matrix.T) / 2
        np.fill_diagonal(matrix, 1)
    valid = without_rounding(matrix)
    if change := np.abs(valid - matrix).max():
        reading.note(
            f"Rounding left the correlations slightly inconsistent. None was moved by more than {change:.1g}."
        )
    return valid


def _matrix(
    found: _Found, grids: list[Grid], reading: Reading[DataSettings]
) -> tuple[Floats, Callable[[int, int], str]]:
    """The matrix as it is written, with a triangle mirrored; and where each of its cells stands."""
    names = found.records.names
    grid, rows, columns = _matrix_beside(found) or _matrix_elsewhere(found, grids)
    matrix = np.column_stack(
        [_matrix_column(grid, rows, column, names, n, reading) for n, column in enumerate(columns)]
    )
    return np.where(np.isnan(matrix), matrix.T, matrix), lambda row, column: grid.place(
        rows[row], columns[column]
    )


def _matrix_column(
    grid: Grid, rows: Ints, column: int, names: list[str], own: int, reading: Reading[DataSettings]
) -> Floats:
    order = np.argsort(rows)
    values = read_figures(
        grid, rows[order], column, reading, lambda n: f"correlation of {names[order[n]]} with {names[own]}"
    )[0]
    return values[np.argsort(order)]


def _positions(cells: list[str], names: list[str]) -> list[int | None]:
    index = NameIndex(cells)
    return [index.find(name) for name in names]


def _matrix_beside(found: _Found) -> tuple[Grid, Ints, list[int]] | None:
    records, own = found.records, (found.name_column, *found.figure_columns)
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
    if (run := _unit_diagonal(numbers, others)) is not None:
        return records.grid, records.rows, run
    if 2 * len(columns) >= len(positions):
        absent = [name for name, column in zip(records.names, positions, strict=True) if column is None]
        raise InputError(
            f"{records.grid.title} has no column of correlations for {join_words(absent)}. Add it, or "
            "correct the name."
        )
    return None


def _unit_diagonal(numbers: Floats, columns: list[int]) -> list[int] | None:
    """The columns, side by side, that make a square with ones on its diagonal."""
    runs = (columns[start : start + len(numbers)] for start in range(len(columns) - len(numbers) + 1))
    return next(
        (run for run in runs if np.allclose(numbers[np.arange(len(run)), run], 1, atol=_ROUNDING)), None
    )


def _matrix_elsewhere(found: _Found, grids: list[Grid]) -> tuple[Grid, Ints, list[int]]:
    names, keys = found.records.names, list(map(name_key, found.records.names))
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
    for way in (own for grid in grids if grid.kinds.size < _SMALL_SHEET for own in (grid, grid.turn())):
        # With the names along one side only, the other side has to be in the same order.
        for label in np.flatnonzero(count_true(way.kinds == TEXT, 0) >= len(names))[:50].tolist():
            cells = list(map(name_key, way.texts(slice(None), label)))
            for top in range(len(cells)):
                if cells[top] in keys and sorted(block := cells[top : top + len(names)]) == sorted(keys):
                    run = _unit_diagonal(
                        way.numbers[top : top + len(names)], list(range(label + 1, way.width))
                    )
                    if run is not None:
                        order = [block.index(key) for key in keys]
                        return way, top + np.array(order), [run[own] for own in order]
    raise MissingCorrelationsError(
        f"{found.records.grid.title} has returns and volatilities but no correlations. Add a column for each "
        "asset, headed by its name."
    )
