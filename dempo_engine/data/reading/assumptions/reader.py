"""Reading the figures of a table of assumptions, in its units."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words, percent
from dempo_engine.data.compound import arithmetic_return
from dempo_engine.data.dataset import Assumptions
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.assumptions.matrix import (
    MissingCorrelationsError,
    both_ways,
    read_correlations,
    read_matrix,
)
from dempo_engine.data.reading.assumptions.table import (
    COMPOUND,
    MEAN,
    VARIANCE,
    FoundTable,
    find_table,
    measure_key,
    stated_frequency,
)
from dempo_engine.data.reading.cells.units import from_percent
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.grid import Grid
from dempo_engine.data.settings import DataSettings
from dempo_engine.data.typed_assumptions import CONVERTED


def read_assumptions(grids: list[Grid], reading: Reading[DataSettings]) -> Assumptions | None:
    """None if no sheet has the headings of such a table."""
    found = next(filter(None, (find_table(grid, reading) for grid in grids)), None)
    found = found or _with_matrix(grids, reading)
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
    keys = [measure_key(text) for text in records.headings]
    if rivals := [
        f'"{text}"'
        for n, text in enumerate(records.headings)
        if keys[n] in MEAN and n != found.mean_column and text not in records.names
    ]:
        reading.note(
            f'The returns come from "{records.headings[found.mean_column]}"; left out: {join_words(rivals)}.'
        )
    if COMPOUND.search(records.headings[found.mean_column]):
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
        frequency=reading.settings.frequency or stated_frequency(found),
    )
    if table.frequency is None:
        reading.note(
            f"The headings do not say whether the figures are yearly. Set {reading.option('frequency')}."
        )
    try:
        return replace(table, correlation=read_correlations(found, grids, volatility, reading))
    except MissingCorrelationsError as error:
        error.table = table
        raise


def _with_matrix(grids: list[Grid], reading: Reading[DataSettings]) -> FoundTable | None:
    """A list of returns alone, or a table on its side, counts only with its matrix."""
    for way in both_ways(grids):
        with suppress(InputError):
            found = find_table(way, reading, needs_volatility=False)
            if found and len(found.records.rows) > 1:
                read_matrix(found, grids, reading)
                return found
    return None


def _moments(found: FoundTable, grids: list[Grid], reading: Reading[DataSettings]) -> tuple[Floats, Floats]:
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
        variances = np.diag(read_matrix(found, grids, reading)[0])
        if not (variances >= 0).all() or np.allclose(variances, 1) or np.allclose(variances, 100):
            raise InputError(f'{records.grid.title} has no volatilities. Add a column headed "volatility".')
        volatility, signs = np.sqrt(variances), np.zeros_like(signs)
    elif measure_key(records.headings[found.volatility_column]) in VARIANCE:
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
