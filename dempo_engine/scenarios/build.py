"""From data as read, and a study's settings, to the scenarios that the search sees."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats, read_only
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count, join_words, period_words
from dempo_engine.common.threads import repeatable_blas
from dempo_engine.data.dataset import Assumptions, Dataset, History, ScenarioTable
from dempo_engine.data.selection import benchmark_name, select
from dempo_engine.data.selection_settings import Selection
from dempo_engine.scenarios import windows
from dempo_engine.scenarios.correlation import InvalidCorrelationError, correlation_repair
from dempo_engine.scenarios.covariance import with_steadier_covariance
from dempo_engine.scenarios.forecasts import with_expected_returns
from dempo_engine.scenarios.horizon import horizon_of
from dempo_engine.scenarios.robust.model import filtered_history
from dempo_engine.scenarios.scenario_set import Horizon, Scenarios
from dempo_engine.scenarios.settings import ForecastSettings, ScenarioSettings
from dempo_engine.scenarios.simulation import compounded, simulate

MOST_ASSETS = 5_000
MOST_SCENARIOS = 100_000
MOST_RETURNS = 25_000_000
# From more rows than this, robust scenarios may be longer than the history itself.
_ROWS_TO_EXTEND = 35


def make_scenarios(
    data: Dataset,
    selection: Selection,
    settings: ScenarioSettings,
    forecast: ForecastSettings,
    typed: Mapping[str, float],
    barred: Collection[str] = (),
    sample: windows.Sample = windows.AS_SET,
    with_views: Callable[[Scenarios], Scenarios] = lambda scenarios: scenarios,
) -> Scenarios:
    """Select, make holding-period returns, and apply the forecasts. `returns` is C-ordered and read-only.

    `typed` holds the analyst's yearly forecasts by asset. The `barred` assets can never be held, so
    nothing is shrunk towards them. `sample` is for cross-validating a history.
    """
    selected, benchmark = select(data, selection), benchmark_name(data, selection)
    horizon = horizon_of(selected, settings)
    if isinstance(selected, History):
        windows.require_one_frequency(selected, benchmark)
        if settings.method == "robust":
            with repeatable_blas():
                scenarios = _robust(selected, horizon, settings, benchmark, barred, sample)
        else:
            scenarios = _from_history(selected, horizon, settings, benchmark, sample)
        scenarios = replace(scenarios, selected=selected)
    elif isinstance(selected, ScenarioTable):
        scenarios = _from_table(selected, horizon, benchmark)
    else:
        with repeatable_blas():
            scenarios = _from_assumptions(selected, horizon, settings, forecast, benchmark)
    scenarios = replace(scenarios, description=" ".join((scenarios.description, *selected.adjustments)))
    plain, every = scenarios, range(len(scenarios.assets))
    counted = [column for column in every if scenarios.assets[column] not in barred] or list(every)
    scenarios = with_expected_returns(scenarios, forecast, typed, benchmark, counted)
    if not isinstance(selected, Assumptions):
        with repeatable_blas():
            scenarios = with_steadier_covariance(scenarios, forecast, counted)
    scenarios = with_views(scenarios)
    if isinstance(selected, Assumptions) and scenarios.data_mean is not None:
        # Shifted scenarios could lose more than everything, so they are drawn again around the new means.
        with repeatable_blas():
            again = _from_assumptions(selected, horizon, settings, forecast, benchmark, scenarios)
        words = again.description + scenarios.description.removeprefix(plain.description)
        scenarios = replace(scenarios, returns=again.returns, benchmark=again.benchmark, description=words)
    return replace(scenarios, returns=read_only(np.ascontiguousarray(scenarios.returns)))


def _from_history(
    history: History,
    horizon: Horizon,
    settings: ScenarioSettings,
    benchmark: str | None,
    sample: windows.Sample,
) -> Scenarios:
    span = windows.common_span(history, benchmark)
    if sample.withheld:
        periods, returns = span.returns()
        kept = sample.kept(periods, horizon.rows)
        span = replace(span, kind="returns", periods=periods[kept], values=returns[kept])
    if sample.observed:
        settings = replace(settings, method="historical")
    whole = windows.window_ends(span, horizon.rows, benchmark)
    if len(whole) < 2:
        raise windows.too_short(history, span, horizon.words, benchmark)
    _check_size(span, benchmark, len(whole) if settings.method == "historical" else settings.count)
    ends = windows.drawn_ends(whole, settings)
    noun = "window" if horizon.rows == 1 else "overlapping window"
    made = "each" if settings.method == "historical" else f"drawn at random from the {len(whole):,}"
    description = (
        f"{count(len(ends), 'scenario')}: {made} {noun}{'' if made == 'each' else 's'} of {_length(horizon)} "
        f"from {_dates(span)}."
    )
    return replace(
        _scenarios(span, windows.window_returns(span, ends, horizon.rows), horizon, benchmark, description),
        history=span,
        ends=span.periods[ends],
        independent_periods=min((len(whole) - 1) / horizon.rows + 1, len(ends)),
    )


def _robust(
    history: History,
    horizon: Horizon,
    settings: ScenarioSettings,
    benchmark: str | None,
    barred: Collection[str],
    sample: windows.Sample,
) -> Scenarios:
    span = windows.common_span(history, benchmark)
    whole = windows.window_ends(span, 1, benchmark)
    if len(whole) <= min(horizon.rows, _ROWS_TO_EXTEND):
        raise windows.too_short(history, span, horizon.words, benchmark)
    _check_size(span, benchmark, settings.count)
    periods, rows = span.periods[whole], windows.window_returns(span, whole, 1)
    _require_finite(span.assets, rows.mean(axis=0), benchmark)
    # Only the benchmark can still have holes, and then it has no scenarios.
    known = np.isfinite(rows).all(axis=0)
    filtered = filtered_history(span, np.where(known, rows, 0.0), horizon, (benchmark, *barred))
    if sample.withheld:
        kept = sample.kept(periods, horizon.rows)
        filtered = filtered.only(kept)
        span = replace(span, kind="returns", periods=periods[kept], values=rows[kept])
    returns = filtered.windows() if sample.observed else filtered.drawn(settings.count, settings.seed)
    returns[:, ~known] = np.nan
    description = (
        f"{count(len(returns), 'robust scenario')} of {_length(horizon)}, drawn in blocks from "
        f"{_dates(span)} at today's volatility, with chance correlations and differences in means shrunk."
    )
    if incomplete := len(span.periods) - (span.kind == "prices") - len(filtered.returns):
        description += f" Left out for a missing return: {count(incomplete, 'row')}."
    return replace(
        _scenarios(span, returns, horizon, benchmark, description),
        history=span,
        ends=periods[horizon.rows - 1 :] if sample.observed else None,
        independent_periods=min(len(filtered.returns) / horizon.rows, len(returns)),
        data_mean=filtered.data_mean[[asset != benchmark for asset in span.assets]],
    )


def _length(horizon: Horizon) -> str:
    return f"one {horizon.words}" if horizon.rows == 1 else horizon.words


def _dates(span: History) -> str:
    return f"{period_words(span.periods[0])} to {period_words(span.periods[-1])}"


def _from_table(table: ScenarioTable, horizon: Horizon, benchmark: str | None) -> Scenarios:
    size = len(table.values)
    _check_size(table, benchmark, size)
    if size < 2:
        raise InputError(f"The data has {count(size, 'scenario')}, and risk needs at least two. Add more.")
    holed = [table.assets[column] for column in np.flatnonzero(np.isnan(table.values).any(axis=0))]
    if holed := [asset for asset in holed if asset != benchmark]:
        raise InputError(
            f"Some scenarios have no return for {join_words(holed)}. Fill them in the file, "
            "or leave out what is incomplete."
        )
    description = f"{count(size, 'ready-made scenario')}, as in the file."
    return replace(_scenarios(table, table.values, horizon, benchmark, description), independent_periods=size)


def _from_assumptions(
    stated: Assumptions,
    horizon: Horizon,
    settings: ScenarioSettings,
    forecast: ForecastSettings,
    benchmark: str | None,
    centred_as: Scenarios | None = None,
) -> Scenarios:
    _check_size(stated, benchmark, settings.count)
    repair = correlation_repair(stated)
    if repair and not forecast.repair_correlation:
        raise InvalidCorrelationError(repair)
    correlation = repair.matrix if repair else stated.correlation
    investable = np.array([asset != benchmark for asset in stated.assets])
    mean, volatility = stated.mean * horizon.rows, stated.volatility * np.sqrt(horizon.rows)
    if horizon.per_year and horizon.per_year < 1:
        mean = np.array([horizon.from_yearly(max(rate, -1), "A mean") for rate in mean * horizon.per_year])
    if centred_as:
        mean[investable] = centred_as.mean
        if centred_as.benchmark is not None:
            mean[~investable] = centred_as.benchmark.mean()
    if ruined := [stated.assets[column] for column in np.flatnonzero(mean < -1)]:
        raise InputError(
            f"{join_words(ruined)} would be expected to lose more than everything per {horizon.words}. "
            "Correct the return, or shorten the holding period."
        )
    years = 1 / horizon.per_year if horizon.per_year and settings.distribution == "lognormal" else 1
    spread, joint = (
        compounded(mean, volatility, correlation, years) if years > 1 else (volatility, correlation)
    )
    simulated = simulate(stated.assets, mean, spread, joint, settings)
    description = simulated.words(stated.assets, settings)
    if horizon.rows > 1:
        description += f" They are {'compounded over' if years > 1 else 'scaled to'} {horizon.words}."
    if repair:
        description += f" The stated correlations were not valid. {repair.words}"
    return replace(
        _scenarios(stated, simulated.returns, horizon, benchmark, description),
        mean=mean[investable],
        stated_covariance=(correlation * np.outer(volatility, volatility))[np.ix_(investable, investable)],
    )


def _scenarios(
    data: Dataset, returns: Floats, horizon: Horizon, benchmark: str | None, description: str
) -> Scenarios:
    """Scenarios from returns that have a column for each of the data's assets, the benchmark included."""
    benchmark_returns = None
    if benchmark is not None:
        column = data.assets.index(benchmark)
        if np.isfinite(returns[:, column]).all():
            benchmark_returns = returns[:, column].copy()
        returns = np.delete(returns, column, axis=1)
    assets, mean = tuple(asset for asset in data.assets if asset != benchmark), returns.mean(axis=0)
    _require_finite(assets, mean, benchmark)
    return Scenarios(
        assets=assets,
        returns=returns,
        mean=mean,
        horizon=horizon,
        description=description,
        benchmark=benchmark_returns,
    )


def _require_finite(assets: tuple[str, ...], mean: Floats, benchmark: str | None) -> None:
    if broken := [assets[i] for i in np.flatnonzero(~np.isfinite(mean)) if assets[i] != benchmark]:
        raise InputError(
            f"The returns of {join_words(broken)} cannot be worked out: a price is zero or a value is "
            "infinite. Correct the file, or leave out what is affected."
        )


def _check_size(data: Dataset, benchmark: str | None, scenarios: int) -> None:
    assets = len(data.assets) - (benchmark is not None)
    if assets > MOST_ASSETS or scenarios > MOST_SCENARIOS or assets * scenarios > MOST_RETURNS:
        raise InputError(
            f"{count(assets, 'asset')} by {count(scenarios, 'scenario')} is past the limit of "
            f"{MOST_ASSETS:,} assets, {MOST_SCENARIOS:,} scenarios and {MOST_RETURNS:,} returns in all. "
            "Leave out assets, shorten the date range, or draw fewer scenarios."
        )
