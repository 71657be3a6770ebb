"""The part of a dataset that a study uses, with the study's corrections applied.

Nothing after `selection.end` has any influence on the result, which walk-forward tests rely on.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import period_words
from dempo_engine.data.conversion import check_rates, converted, rate_columns, rate_of
from dempo_engine.data.currencies import as_code
from dempo_engine.data.dataset import Assumptions, Dataset, History, ScenarioTable, column_of
from dempo_engine.data.frequency import frequency_of
from dempo_engine.data.periods import Period, period_at, resampled, row_of, rows_between
from dempo_engine.data.selection_settings import Selection
from dempo_engine.data.smoothing import unsmoothed
from dempo_engine.data.trading_days import on_trading_days

_Data = TypeVar("_Data", bound=Dataset)


def select(data: Dataset, selection: Selection, *, adjusted: bool = True, as_known: bool = False) -> Dataset:
    """The assets in use and the benchmark, in the data's order, over the chosen dates.

    Unless `adjusted`, nothing is converted or unsmoothed. `as_known` is as for `unsmoothed`.
    """
    investable = set(investable_assets(data, selection))
    if not investable:
        raise InputError("No asset is left to invest in. Bring at least one back into use.")
    if (benchmark := benchmark_name(data, selection)) in rate_columns(data, selection):
        raise InputError(f'"{benchmark}" is an exchange rate, so it cannot be the benchmark. Choose another.')
    wanted = investable | set(filter(None, [benchmark]))
    return _selected(data, selection, wanted, investable, adjusted, as_known)


def with_every_column(data: Dataset, selection: Selection) -> Dataset:
    """As `select`, but with every column. What is left out may lack a rate, and stays as it is."""
    rated = (rate for rate in selection.fx if rate_of(selection, as_code(rate.currency)))
    selection = replace(selection, fx=tuple(rated))
    every = set(data.assets)
    return _selected(data, selection, every, every - rate_columns(data, selection), True, False)


def _selected(
    data: Dataset, selection: Selection, wanted: set[str], leading: set[str], adjusted: bool, as_known: bool
) -> Dataset:
    """The `leading` assets decide on which days there is a row."""
    check_rates(data, selection)
    if not isinstance(data, History):
        _refuse_history_settings(data, selection)
        part = only_assets(data, wanted)
        return converted(part, data, selection) if adjusted and isinstance(part, ScenarioTable) else part
    rates = rate_columns(data, selection)
    kept = _without_rate_rows(data, wanted - rates, rates)
    history = filed = only_assets(in_range(kept, selection), wanted)
    if selection.corrections:
        data = corrected(data, selection)
        kept = replace(kept, values=data.values[np.isin(data.periods, kept.periods)])
        history = only_assets(in_range(kept, selection), wanted)
    local = history = on_trading_days(history, np.isnan(filed.values), np.isin(history.assets, list(leading)))
    if adjusted and selection.fx:
        history = converted(local, in_range(data, replace(selection, start=None)), selection)
    history = resampled(history, selection.resample) if selection.resample else history
    if not (adjusted and selection.unsmooth):
        return history
    local = resampled(local, selection.resample) if selection.resample else local
    appraised = {data.assets[column_of(data, name, "to unsmooth")] for name in selection.unsmooth}
    return unsmoothed(history, local, appraised, as_known=as_known)


def _without_rate_rows(history: History, assets: set[str], rates: set[str]) -> History:
    """Exchange rates add no rows, so daily rates beside monthly prices leave the data monthly."""
    if not rates:
        return history
    known = ~np.isnan(history.values)
    of_assets, of_rates = (
        known[:, np.isin(history.assets, list(own))].any(axis=1) for own in (assets, rates)
    )
    rows = of_assets | ~of_rates
    if rows.all() or not rows.any():
        return history
    frequency, dates = history.frequency, history.periods.astype("datetime64[D]")
    if history.dated and frequency in (None, frequency_of(dates)):
        frequency = frequency_of(dates[rows]) or frequency
    return replace(history, periods=history.periods[rows], values=history.values[rows], frequency=frequency)


def investable_assets(data: Dataset, selection: Selection) -> tuple[str, ...]:
    """The assets that are not left out, the benchmark or an exchange rate, spelt as in the data."""
    out = {data.assets[column_of(data, name, "among those left out")] for name in selection.exclude}
    out |= rate_columns(data, selection)
    benchmark = benchmark_name(data, selection)
    return tuple(asset for asset in data.assets if asset not in out and asset != benchmark)


def benchmark_name(data: Dataset, selection: Selection) -> str | None:
    """The benchmark as the data spells it."""
    if selection.benchmark is None:
        return None
    return data.assets[column_of(data, selection.benchmark, "as the benchmark")]


def only_assets(data: _Data, wanted: set[str]) -> _Data:
    columns = [column for column, asset in enumerate(data.assets) if asset in wanted]
    if len(columns) == len(data.assets):
        return data
    assets = tuple(data.assets[column] for column in columns)
    if isinstance(data, Assumptions):
        return replace(
            data,
            assets=assets,
            mean=data.mean[columns],
            volatility=data.volatility[columns],
            correlation=data.correlation[np.ix_(columns, columns)],
        )
    assert isinstance(data, History | ScenarioTable)
    return replace(data, assets=assets, values=data.values.take(columns, axis=1))


def corrected(history: History, selection: Selection) -> History:
    """The whole history with bad values removed and splits allowed for."""
    values = history.values.copy()
    for bad in selection.bad_values:
        values[_cell(history, bad.asset, bad.period, "a bad value")] = np.nan
    for split in selection.splits:
        row, column = _cell(history, split.asset, split.period, "a split")
        if history.kind == "prices":
            # Later prices are scaled, not earlier ones, so that the past never depends on the future.
            values[row:, column] *= split.ratio
        else:
            values[row, column] = (1 + values[row, column]) * split.ratio - 1
    return replace(history, values=values)


def _cell(history: History, asset: str, period: Period, what: str) -> tuple[int, int]:
    column, row = column_of(history, asset, f"for {what}"), row_of(history, period)
    if row == len(history.periods) or period_at(history, row) != period:
        raise InputError(
            f"The study records {what} of {asset} at {period_words(period)}, but the data has no such row. "
            "Correct the date, or remove the correction."
        )
    return row, column


def in_range(history: History, selection: Selection) -> History:
    start = 0 if selection.start is None else row_of(history, selection.start)
    stop = len(history.periods) if selection.end is None else row_of(history, selection.end, "right")
    if start >= stop:
        raise InputError(
            f"No data lies in the chosen range: the data runs from {period_words(history.periods[0])} to "
            f"{period_words(history.periods[-1])}. Choose a start and an end within that, the start first."
        )
    return rows_between(history, start, stop)


def _refuse_history_settings(data: Dataset, selection: Selection) -> None:
    if replace(selection, exclude=(), benchmark=None, currency=None, fx=()) != Selection():
        raise InputError(
            "The data is not a history, so a date range, another frequency, unsmoothing and corrections by "
            "date do not apply to it. Remove them from the study."
        )
    if isinstance(data, Assumptions) and rate_columns(data, selection):
        raise InputError(
            "Assumptions cannot be converted by an exchange rate. State them in the base currency."
        )
