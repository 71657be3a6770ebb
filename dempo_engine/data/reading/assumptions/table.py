"""Finding the table of returns and volatilities by its headings."""

import re
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Ints
from dempo_engine.common.errors import InputError
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import find_columns
from dempo_engine.data.reading.grids.grid import DATE, EMPTY, NUMBER, TEXT, Grid, count_true
from dempo_engine.data.reading.records import Records
from dempo_engine.data.settings import DataSettings, Frequency

MEAN = words.phrases(
    "return, returns, ret, mean, mu, er, rendite, rendement, rendimento, rentabilidad, retorno, cagr"
)
_VOLATILITY = words.phrases(
    "volatility, vol, risk, sigma, sd, std, stdev, std dev, st dev, standard deviation, std deviation, "
    "volatilitat, volatilitaet, volatilite, volatilita, volatilidad, volatilidade, volatiliteit, risiko, "
    "risque, rischio, riesgo, risico, standardabweichung, standaarddeviatie, deviazione standard, desviacion "
    "estandar, desviacion tipica, desvio padrao, ecart type, σ"
)
VARIANCE = words.phrases("variance, varianz, varianza")
_NO_ASSETS = words.phrases("inflation, cpi, us inflation")
_MEASURES = MEAN | _VOLATILITY | VARIANCE
COMPOUND = re.compile(r"geom|compound|cagr", re.IGNORECASE)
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


@dataclass(frozen=True)
class FoundTable:
    records: Records
    name_column: int
    mean_column: int
    # None where only a matrix of covariances gives the volatilities.
    volatility_column: int | None

    @property
    def figure_columns(self) -> list[int]:
        return [own for own in (self.mean_column, self.volatility_column) if own is not None]


def headed_assumptions(text: str) -> str | None:
    """Cells copied from a spreadsheet as a table that can be read; None where they are only part of one.

    Lines of a name, a return, a volatility and correlations get headings, with the return taken as compound.
    """
    lines = [line.split("\t") for line in text.splitlines() if line.strip()]
    keys = {measure_key(cell) for line in lines[:10] for cell in line[:50]}
    if keys & MEAN and keys & (_VOLATILITY | VARIANCE):
        return text
    if len(lines) > 1 and max(map(len, lines)) == 3 + len(lines):
        return (
            "\t".join(("Asset", "Compound return", "Volatility", *(line[0] for line in lines))) + "\n" + text
        )
    return None


def stated_frequency(found: FoundTable) -> Frequency | None:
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


def measure_key(heading: str) -> str:
    """What a heading measures: "Exp. 10-Yr Return (arithmetic)" is a return."""
    own = [word for word in words.words_of(heading) if not _QUALIFIERS.fullmatch(word)]
    key = re.sub(r"^(expected|exp|annual|mean)(?=ret|vol)", "", words.heading_key(" ".join(own)))
    if not key and re.search(r"arith|geom|compound|average|expected", heading, re.IGNORECASE):
        return "mean"
    # "Risk (standard deviation)", "Volatility of returns".
    plain = re.sub(r"^risk(?=.)|returns?$", "", key)
    return plain if plain in _VOLATILITY | VARIANCE else key


def find_table(
    grid: Grid, reading: Reading[DataSettings], *, needs_volatility: bool = True
) -> FoundTable | None:
    stated = reading.settings.header_row
    headed = np.flatnonzero((grid.kinds[:3000] == TEXT).sum(axis=1) >= 1 + needs_volatility)[:40].tolist()
    for header in [stated - 1] if stated and stated <= grid.height else headed:
        headings = grid.row(header)
        # A heading may be wrapped over two rows: "Standard" above "Deviation".
        for column, above in enumerate(grid.row(header - 1)[:50] if header else ()):
            whole = f"{above} {headings[column]}".strip()
            if measure_key(whole) in _MEASURES and (
                measure_key(headings[column]) not in _MEASURES or COMPOUND.search(above)
            ):
                headings[column] = whole
        keys = [
            measure_key(text) if grid.width < 200 or column < 50 else ""
            for column, text in enumerate(headings)
        ]
        # An asset may be called MU or SD; the fuller heading is the one that is meant.
        mean, volatility, variance = (
            max(
                (n for n, key in enumerate(keys) if key in listed),
                key=lambda n: (
                    not COMPOUND.search(headings[n]),
                    "arith" in headings[n].lower(),
                    len(headings[n]) > 3,
                    -n,
                ),
                default=None,
            )
            for listed in (MEAN, _VOLATILITY, VARIANCE)
        )
        volatility = variance if volatility is None else volatility
        is_upper_half = (
            header + 1 < grid.height
            and mean is not None
            and grid.kinds[header + 1, mean] == TEXT
            and measure_key(grid.text(header + 1, mean)) in _MEASURES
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
            return FoundTable(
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
    return None if keys[best] in MEAN | _VOLATILITY else best


def _is_history(grid: Grid, keys: list[str], rows: Ints, names: int) -> bool:
    """A row such as "Date, Return, Vol" heads a history, and so does "week, MU, SD"."""
    dated = (grid.kinds[rows] == DATE).mean(axis=0).max() > 0.5
    numbered = (grid.kinds[rows, names] >= NUMBER).all() and keys[names] not in words.IDENTIFIER
    return bool(dated or numbered or any(key in words.DATE for key in keys) or keys[names] in words.CALENDAR)
