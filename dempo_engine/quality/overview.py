"""Each asset's coverage and figures, and the course of the market as a whole."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.data.dataset import Assumptions, Dataset, History, carried
from dempo_engine.data.periods import lives, slow_steps
from dempo_engine.data.selection import with_every_column
from dempo_engine.data.selection_settings import Selection
from dempo_engine.scenarios.horizon import horizon_of
from dempo_engine.scenarios.settings import ScenarioSettings

_HIGHEST_LEVEL = 1e15


@dataclass(frozen=True, kw_only=True, eq=False)
class Overview:
    """One entry for each of the data's assets, in use or not, over the chosen dates. NaN where unknown.

    `mean` and `volatility` are for the span that `per` names: a year where the frequency is known.
    `worst` is the lowest return of a single row. `first` and `last` are rows of `data`.
    """

    data: Dataset
    per: str
    mean: Floats
    volatility: Floats
    worst: Floats | None = None
    coverage: Floats | None = None
    first: Ints | None = None
    last: Ints | None = None


def overview_of(data: Dataset, selection: Selection) -> Overview:
    data = with_every_column(data, selection)
    row = horizon_of(data, ScenarioSettings(horizon=1))
    per = row.annual_words
    if isinstance(data, Assumptions):
        mean, volatility = row.shown_return(data.mean), row.shown_volatility(data.volatility)
        return Overview(data=data, per=per, mean=mean, volatility=volatility)
    returns = data.returns()[1] if isinstance(data, History) else data.values
    if not len(returns):
        returns = np.full((1, len(data.assets)), np.nan)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        mean, volatility = np.nanmean(returns, axis=0), np.nanstd(returns, axis=0, ddof=1)
        worst = np.nanmin(returns, axis=0)
    for column, step in slow_steps(returns).items() if isinstance(data, History) else ():
        # Each of these returns spans the rows since the one before.
        rows = np.flatnonzero(~np.isnan(returns[:, column]))
        own = returns[rows, column]
        spans = np.minimum(np.diff(rows, prepend=rows[0] - step), step + step // 4)
        mean[column] = own.sum() / spans.sum()
        volatility[column] = np.std((own - mean[column] * spans) / np.sqrt(spans), ddof=1)
    overview = Overview(
        data=data,
        per=per,
        mean=row.shown_return(mean),
        volatility=row.shown_volatility(volatility),
        worst=worst,
    )
    if not isinstance(data, History):
        return overview
    first, last = lives(data.values)
    return replace(overview, coverage=np.mean(~np.isnan(data.values), axis=0), first=first, last=last)


def levels(history: History, columns: list[int]) -> Floats:
    """(periods, columns): the prices, or what 100 grows to. NaN where there is no value."""
    values = history.values[:, columns]
    if history.kind == "prices":
        return values
    # Prices mistaken for returns overflow, and must still give a chart that shows the mistake.
    with np.errstate(over="ignore", invalid="ignore"):
        grown = 100 * np.nancumprod(1 + values, axis=0)
    return np.where(np.isnan(values) | ~(np.abs(grown) < _HIGHEST_LEVEL), np.nan, grown)


def rebased(history: History, columns: list[int]) -> Floats:
    """Levels that start at 100, carried over gaps."""
    values = carried(levels(history, columns))
    if history.kind == "returns":
        return values
    first = np.minimum(lives(values)[0], len(values) - 1)
    return 100 * values / values[first, np.arange(len(columns))]


def market_spread(history: History, columns: list[int], most_rows: int = 700) -> tuple[Ints, Floats]:
    """Evenly spread rows, and at each the lower quartile, median and upper quartile of the rebased levels."""
    rows = np.unique(np.linspace(0, len(history.periods) - 1, most_rows).round().astype(np.int64))
    values = rebased(history, columns)[rows]
    known = ~np.isnan(values).all(axis=1)
    return rows[known], np.nanquantile(values[known], (0.25, 0.5, 0.75), axis=1).reshape(3, -1)
