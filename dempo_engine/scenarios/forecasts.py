"""The analyst's forecasts laid over scenarios: expected returns, typed or shrunk."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count, percent
from dempo_engine.common.names import NameIndex
from dempo_engine.scenarios.scenario_set import Horizon, Scenarios
from dempo_engine.scenarios.settings import ForecastSettings

HIGHEST_FORECAST = 2.0
_TARGET_WORDS = {"average": "their average", "volatility": "a return in proportion to volatility"}


def with_expected_returns(
    scenarios: Scenarios,
    forecast: ForecastSettings,
    yearly: Mapping[str, float],
    benchmark: str | None,
    counted: list[int],
) -> Scenarios:
    """Shift each asset's scenarios to its forecast, so that every measure of risk uses it.

    Only the `counted` assets set the level that means are shrunk towards.
    """
    size = len(scenarios.assets)
    names = (
        (*scenarios.assets, benchmark) if benchmark and scenarios.benchmark is not None else scenarios.assets
    )
    typed = _typed_returns(yearly, names, scenarios.horizon)
    if not forecast.shrinkage and np.isnan(typed).all():
        return scenarios
    mean, volatility = scenarios.mean, scenarios.returns.std(axis=0, ddof=1)
    if scenarios.benchmark is not None:
        mean = np.append(mean, scenarios.benchmark.mean())
        volatility = np.append(volatility, scenarios.benchmark.std(ddof=1))
    shrunk = mean + forecast.shrinkage * (_targets(mean, volatility, counted, forecast) - mean)
    return recentred(
        scenarios, np.where(np.isnan(typed), shrunk, typed), _forecast_words(typed[:size], forecast)
    )


def recentred(scenarios: Scenarios, expected: Floats, words: str, prior: Floats | None = None) -> Scenarios:
    """`expected` has a mean for each asset, and then one for the benchmark if that has scenarios."""
    size, column = len(scenarios.assets), scenarios.benchmark
    return replace(
        scenarios,
        returns=_moved(scenarios.returns, expected[:size] - scenarios.mean, scenarios),
        mean=expected[:size],
        data_mean=scenarios.mean if scenarios.data_mean is None else scenarios.data_mean,
        prior=prior,
        benchmark=None if column is None else _moved(column, expected[size] - column.mean(), scenarios),
        description=f"{scenarios.description} {words}".strip(),
    )


def _moved(returns: Floats, shift: Floats, scenarios: Scenarios) -> Floats:
    """Where a shift would take a history's loss past 100%, the asset's final value is scaled instead."""
    shifted = returns + shift
    ruined = (shifted.min(axis=0) < -1) & (shift < 0)
    if scenarios.history is None or not ruined.any():
        return shifted
    scale = 1 + shift / np.where(ruined, 1 + returns.mean(axis=0), 1.0)
    return np.where(ruined, (1 + returns) * scale - 1, shifted)


def suggested_shrinkage(scenarios: Scenarios, forecast: ForecastSettings) -> float | None:
    """The share of the spread in the data's means that chance alone would give (James-Stein).

    None where that cannot be told: under four assets, or means that were stated and not measured.
    None for robust scenarios too, whose means are already shrunk.
    """
    size, every = len(scenarios.assets), list(range(len(scenarios.assets)))
    mean = scenarios.mean if scenarios.data_mean is None else scenarios.data_mean
    volatility = scenarios.returns.std(axis=0, ddof=1)
    spread = np.sum((mean - _targets(mean, volatility, every, forecast)) ** 2)
    # What moves all assets alike is no part of the noise in the differences between them.
    noise = scenarios.variance_of_mean(
        scenarios.returns - _targets(scenarios.returns, volatility, every, forecast)
    )
    if size < 4 or noise is None or scenarios.robust:
        return None
    return float(min(noise.sum() * (size - 3) / (size - 1) / spread, 1.0)) if spread > 0 else 1.0


def _targets(returns: Floats, volatility: Floats, counted: list[int], forecast: ForecastSettings) -> Floats:
    """What each return is pulled towards. The `counted` assets set the level."""
    average = returns[..., counted].mean(axis=-1, keepdims=True)
    usual = volatility[counted].mean()
    return average * volatility / usual if forecast.shrink_towards == "volatility" and usual else average


def _typed_returns(yearly: Mapping[str, float], assets: tuple[str, ...], horizon: Horizon) -> Floats:
    """Forecasts for one holding period; NaN where an asset has none."""
    typed, index = np.full(len(assets), np.nan), NameIndex(assets)
    for name, rate in yearly.items():
        if (column := index.find(name)) is not None:
            check_forecast(name, rate)
            typed[column] = horizon.from_yearly(rate, f"The expected return of {name}")
    return typed


def check_forecast(asset: str, yearly: float) -> None:
    """Refuse a forecast that can only be a slip, such as 7 for 7%."""
    if not -1 <= yearly <= HIGHEST_FORECAST:
        raise InputError(
            f"The expected return of {asset} is {percent(yearly, None)} a year, but must lie between -100% "
            f"and {percent(HIGHEST_FORECAST, None)}. In a study file, 7% is written 0.07."
        )


def _forecast_words(typed: Floats, forecast: ForecastSettings) -> str:
    given = int(np.count_nonzero(~np.isnan(typed)))
    sentences = (
        [f"They are re-centred on the analyst's forecasts for {count(given, 'asset')}."] if given else []
    )
    if forecast.shrinkage and given < len(typed):
        sentences.append(
            f"{'The other means' if given else 'Means'} are shrunk by {percent(forecast.shrinkage, None)} "
            f"towards {_TARGET_WORDS[forecast.shrink_towards]}."
        )
    return " ".join(sentences)
