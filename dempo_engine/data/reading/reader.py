"""Files to a dataset: find the grid, find the layout, read each column as a whole, say what it means."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.plain_values import validate
from dempo_engine.data.conversion import look_like_levels
from dempo_engine.data.currencies import currency_code, heads_currencies, rate_currencies, stated_in
from dempo_engine.data.dataset import Assumptions, Dataset, History, ScenarioTable, Source
from dempo_engine.data.frequency import frequency_of
from dempo_engine.data.reading import vocabulary as words
from dempo_engine.data.reading.assumptions.reader import read_assumptions
from dempo_engine.data.reading.calendar_table import (
    in_order,
    name_series,
    reinvest,
    to_table,
    usual_frequency,
)
from dempo_engine.data.reading.cells.numbers import currency_of
from dempo_engine.data.reading.context import Reading
from dempo_engine.data.reading.grids.access import crop, on_some_sheet
from dempo_engine.data.reading.grids.grid import DATE, TEXT, Grid, count_true
from dempo_engine.data.reading.grids.limits import TooLargeError
from dempo_engine.data.reading.grids.opening import TableFile
from dempo_engine.data.reading.layouts.choice import read_series
from dempo_engine.data.reading.layouts.series import Series
from dempo_engine.data.reading.value_kind import as_prices, as_returns, find_kind
from dempo_engine.data.settings import DataSettings, Frequency

# The corner of a table in which a heading for currencies is sought.
_HEADING_ROWS, _LABEL_COLUMNS = 12, 20
_COUNTED_IN: dict[Frequency, frozenset[str]] = {
    "daily": words.DAY,
    "weekly": words.WEEK,
    "monthly": words.MONTH,
    "quarterly": words.QUARTER,
    "yearly": words.YEAR,
}


def read_data(settings: DataSettings, monitor: Monitor | None = None) -> Dataset:
    """Raises `InputError`; an `AmbiguousInputError` where a setting must decide."""
    return read_dataset(Reading(validate(settings, "data"), monitor or Monitor()))


def read_dataset(reading: Reading[DataSettings]) -> Dataset:
    """As `read_data`, and leaves its guesses in `reading` even if it fails."""
    if not reading.settings.files:
        raise InputError("No data file is named. Choose a file of prices or returns.")
    try:
        return read_sheets(_opened(reading), reading)
    except MemoryError:
        names = join_words([path.name for path in reading.settings.files], 3)
    raise TooLargeError(f"{names} is too large for the memory that is free. Export fewer assets or dates.")


def _opened(reading: Reading[DataSettings]) -> Iterator[tuple[Source, Iterable[Grid]]]:
    paths = tuple(dict.fromkeys(reading.settings.files))
    for number, path in enumerate(paths):
        share = reading.monitor.part(
            0.8 * number / len(paths), 0.8 * (number + 1) / len(paths), f"Reading {path.name}"
        )
        share.report(0, "")
        file = TableFile(path, replace(reading, monitor=share))
        yield Source(file.name, file.sha256), file.grids()


def read_sheets(files: Iterable[tuple[Source, Iterable[Grid]]], reading: Reading[DataSettings]) -> Dataset:
    settings, monitor = reading.settings, reading.monitor
    by_file, sources, headings = [], [], []
    for file, sheets in files:
        grids = crop(sheets, reading)
        for wanted in (*settings.asset_columns, *settings.distribution_columns):
            on_some_sheet(wanted, grids, reading)
        if assumptions := _assumptions(grids, file, reading):
            return assumptions
        found, table = read_series(grids, file.name, reading)
        by_file.append(found)
        headings.append(table.axes[0].heading if table.axes[0].counted else "")
        sources.append(replace(file, sheet=table.grid.sheet))
    monitor.report(0.9, "Lining up the dates")
    found = name_series(by_file, reading)
    if settings.kind == "scenarios" or (settings.kind == "auto" and headings[0] in words.SCENARIO):
        dataset: Dataset = _scenarios(found, replace(reading, settings=replace(settings, kind="scenarios")))
    else:
        dataset = _history(found, headings[0], reading)
    monitor.report(1, "Read")
    dataset = replace(dataset, aliases=_aliases(found), currencies=_currencies(found))
    return replace(dataset, sources=tuple(sources), notes=tuple(reading.notes))


def _assumptions(grids: list[Grid], file: Source, reading: Reading[DataSettings]) -> Assumptions | None:
    """None where the file is to be read as a history or as scenarios."""
    kind = reading.settings.kind
    if kind not in ("auto", "assumptions"):
        return None
    # A workbook of prices often has a summary of means and volatilities too.
    has_history = kind == "auto" and any(np.count_nonzero(grid.kinds == DATE) > 10 for grid in grids)
    try:
        assumptions = read_assumptions(
            grids, replace(reading, notes=[], guesses={}) if has_history else reading
        )
    except InputError:
        if has_history:
            return None
        raise
    if assumptions is None:
        if kind == "auto":
            return None
        raise InputError(
            f"{file.name} is not a table of assumptions. It needs the headings asset, return and volatility, "
            "then a column of correlations for each asset."
        )
    if has_history:
        choices = [
            ("assumptions", "the assumptions"),
            ("prices", "the history, of prices"),
            ("returns", "the history, of returns"),
        ]
        raise reading.ask(f"{file.name} holds both a history and assumptions.", "kind", choices)
    if len(reading.settings.files) > 1:
        raise InputError(
            f"{file.name} holds assumptions, which cannot be joined to other files. Open it alone."
        )
    reading.guess("kind", "assumptions")
    source = replace(file, sheet=reading.guesses.get("sheet"))
    return replace(assumptions, sources=(source,), notes=tuple(reading.notes))


def _aliases(found: list[Series]) -> dict[str, str]:
    pairs = dict.fromkeys(
        (alias, series.name) for series in found for alias in (series.name, *series.aliases)
    )
    uses = Counter(alias for alias, _ in pairs)
    return {alias: name for alias, name in pairs if uses[alias] == 1 and alias != name}


def _currencies(found: list[Series]) -> dict[str, str]:
    """By a series' own cells, its field's heading, or a row or column of currencies."""
    headed: dict[tuple[Grid, int], list[tuple[int, int]]] = {}
    currencies = {}
    for series in (series for series in found if len(series.rows)):
        grid, top, column = series.grid, int(series.rows.min()), series.column
        key = grid, min(top, _HEADING_ROWS)
        if key not in headed:
            cells = np.argwhere(grid.kinds[: key[1], :_LABEL_COLUMNS] == TEXT).tolist()
            headed[key] = [(row, at) for row, at in cells if heads_currencies(grid.text(row, at))]
        beside = (grid.text(*cell) for row, at in headed[key] for cell in ((row, column), (top, at)))
        stated = currency_of(grid.text(top, column)) or stated_in(series.field_text)
        if written := stated or next(filter(currency_code, beside), ""):
            currencies[series.name] = written
    return currencies


def _has_values(values: Floats) -> bool:
    return not (np.isnan(values[-1:]).all() and np.isnan(values).all())


def _with_values(found: list[Series], reading: Reading[DataSettings]) -> list[Series]:
    kept = [series for series in found if _has_values(series.values)]
    if not kept:
        raise InputError(f"{found[0].grid.title} holds no values. Export it again, or choose another file.")
    names = {series.name for series in kept}
    if empty := [series.name for series in found if series.name not in names]:
        reading.note(f"Left out, having no values: {join_words(empty)}.")
    return kept


def _history(found: list[Series], counted_in: str, reading: Reading[DataSettings]) -> History:
    if undated := next((series for series in found if series.dated != found[0].dated), None):
        raise InputError(
            f"Of {found[0].grid.file} and {undated.grid.file}, only one has dates, so their rows cannot be "
            "matched. Give both dates."
        )
    found = [in_order(series, reading) for series in _with_values(found, reading)]
    dated = found[0].dated
    named = next((own for own, listed in _COUNTED_IN.items() if counted_in in listed), None)
    # Exchange rates may come as levels beside returns, and more often than the assets.
    rates = [own for own in found if rate_currencies(own.name) is not None and look_like_levels(own.values)]
    others = [own for own in found if own not in rates] or found
    frequency = reading.settings.frequency or (usual_frequency(others) if dated else named)
    kind = find_kind(others, reading)
    reading.guess("kind", kind)
    are_prices = kind in ("prices", "cumulative-returns")
    others = found if kind == "prices" else others
    read = dict(
        zip(others, (as_prices if are_prices else as_returns)(others, kind, frequency, reading), strict=True)
    )
    found = [read.get(series, series) for series in found]
    found = _with_values(found, reading)
    assets, numbers, values = to_table(found, reading)
    if kind == "prices":
        reinvest(values, assets, numbers, found)
    if are_prices and len(numbers) < 2:
        raise InputError(f"{found[0].grid.title} has prices for one date only. Export a longer history.")
    periods = numbers.astype("datetime64[D]") if dated else numbers
    if dated and reading.settings.frequency is None:
        frequency = frequency_of(numbers.astype("datetime64[D]")) or frequency
    if frequency:
        reading.guess("frequency", frequency)
    else:
        cause = "The dates are not evenly spaced" if dated else "The rows have no dates"
        reading.note(f"{cause}, so the frequency is unknown. Set {reading.option('frequency')}.")
    return History(
        assets=assets,
        periods=periods,
        values=values,
        kind="prices" if are_prices else "returns",
        frequency=frequency,
    )


def _scenarios(found: list[Series], reading: Reading[DataSettings]) -> ScenarioTable:
    """The rows as they stand: neither sorted nor merged."""
    reading.guess("kind", "scenarios")
    found = _with_values(found, reading)
    if len({series.name for series in found}) < len(found):
        raise InputError("The files name the same assets. Put all the scenarios in one table.")
    for series in found:
        if not np.array_equal(series.periods, found[0].periods):
            raise InputError(
                f"{series.name} and {found[0].name} have different scenarios. Give every asset a return in "
                "each."
            )
    values = np.column_stack([series.values for series in found])
    used = count_true(~np.isnan(values), 1) > 0
    for row, column in np.argwhere(np.isnan(values) & used[:, None])[:1]:
        raise InputError(
            f"{found[column].place(row)} has no return for {found[column].name}, and a scenario needs one "
            "for every asset. Fill it in, or delete that scenario."
        )
    if np.nanmin(values) > 0 and np.nanmedian(values) > 0.7 and reading.settings.unit is None:
        raise InputError(
            f"{found[0].grid.title} has no loss in any scenario, and looks like prices. Scenarios are "
            f"returns, such as 0.05 for 5%. Correct {reading.option('kind')}, or set "
            f"{reading.option('unit')}."
        )
    found = as_returns(found, "scenarios", reading.settings.frequency, reading)
    return ScenarioTable(
        assets=tuple(series.name for series in found),
        values=np.column_stack([series.values for series in found])[used],
        frequency=reading.settings.frequency,
    )
