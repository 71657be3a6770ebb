"""The part of a dataset that a study uses, with the study's corrections applied.

Nothing after `selection.end` has any influence on the result, which walk-forward tests rely on.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import period_words
from dempo_engine.common.names import NameIndex, suggestion
from dempo_engine.data.dataset import Assumptions, Dataset, History, ScenarioTable
from dempo_engine.data.periods import Period, period_at, resampled, row_of, rows_between
from dempo_engine.data.selection_settings import Selection
from dempo_engine.data.trading_days import on_trading_days

_Data = TypeVar("_Data", bound=Dataset)


def select(data: Dataset, selection: Selection) -> Dataset:
    """The assets in use and the benchmark, in the data's order, over the chosen dates."""
    wanted = set(investable_assets(data, selection))
    if not wanted:
        raise InputError("No asset is left to invest in. Bring at least one back into use.")
    if benchmark := benchmark_name(data, selection):
        wanted.add(benchmark)
    if not isinstance(data, History):
        _refuse_history_settings(selection)
        return only_assets(data, wanted)
    history = filed = only_assets(_in_range(data, selection), wanted)
    if selection.splits or selection.bad_values:
        history = only_assets(_in_range(_corrected(data, selection), selection), wanted)
    investable = np.array([asset != benchmark for asset in history.assets])
    history = on_trading_days(history, np.isnan(filed.values), investable)
    return resampled(history, selection.resample) if selection.resample else history


def investable_assets(data: Dataset, selection: Selection) -> tuple[str, ...]:
    """The assets that are neither left out nor the benchmark, spelt as in the data."""
    index = NameIndex(data.assets)
    out = {data.assets[_column(data, index, name, "among those left out")] for name in selection.exclude}
    benchmark = benchmark_name(data, selection)
    return tuple(asset for asset in data.assets if asset not in out and asset != benchmark)


def benchmark_name(data: Dataset, selection: Selection) -> str | None:
    """The benchmark as the data spells it."""
    if selection.benchmark is None:
        return None
    return data.assets[_column(data, NameIndex(data.assets), selection.benchmark, "as the benchmark")]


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


def _corrected(history: History, selection: Selection) -> History:
    """The whole history with bad values removed and splits allowed for."""
    values, index = history.values.copy(), NameIndex(history.assets)
    for bad in selection.bad_values:
        values[_cell(history, index, bad.asset, bad.period, "a bad value")] = np.nan
    for split in selection.splits:
        row, column = _cell(history, index, split.asset, split.period, "a split")
        if history.kind == "prices":
            # Later prices are scaled, not earlier ones, so that the past never depends on the future.
            values[row:, column] *= split.ratio
        else:
            values[row, column] = (1 + values[row, column]) * split.ratio - 1
    return replace(history, values=values)


def _column(data: Dataset, index: NameIndex, name: str, role: str) -> int:
    column = index.find(name)
    if column is None:
        raise InputError(
            f'The study names "{name}" {role}, but the data has no such asset.{suggestion(name, data.assets)}'
        )
    return column


def _cell(history: History, index: NameIndex, asset: str, period: Period, what: str) -> tuple[int, int]:
    column, row = _column(history, index, asset, f"for {what}"), row_of(history, period)
    if row == len(history.periods) or period_at(history, row) != period:
        raise InputError(
            f"The study records {what} of {asset} at {period_words(period)}, but the data has no such row. "
            "Correct the date, or remove the correction."
        )
    return row, column


def _in_range(history: History, selection: Selection) -> History:
    start = 0 if selection.start is None else row_of(history, selection.start)
    stop = len(history.periods) if selection.end is None else row_of(history, selection.end, "right")
    if start >= stop:
        raise InputError(
            f"No data lies in the chosen range: the data runs from {period_words(history.periods[0])} to "
            f"{period_words(history.periods[-1])}. Choose a start and an end within that, the start first."
        )
    return rows_between(history, start, stop)


def _refuse_history_settings(selection: Selection) -> None:
    if replace(selection, exclude=(), benchmark=None) != Selection():
        raise InputError(
            "The data is not a history, so a date range, another frequency and corrections by date "
            "do not apply to it. Remove them from the study."
        )
