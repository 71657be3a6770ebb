"""Whether the data gives scenarios at all, and enough of them for the measure of risk."""

import math
from collections.abc import Iterator

from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count, percent
from dempo_engine.data.dataset import Assumptions, Dataset, History
from dempo_engine.data.periods import lives, period_at
from dempo_engine.data.selection import benchmark_name
from dempo_engine.quality import remedies
from dempo_engine.quality.finding import Finding, Remedy
from dempo_engine.risk.measures.volatility import Volatility
from dempo_engine.risk.tail import tail_size
from dempo_engine.scenarios.build import MOST_RETURNS, MOST_SCENARIOS
from dempo_engine.scenarios.correlation import InvalidCorrelationError
from dempo_engine.scenarios.covariance import FEWEST_PERIODS
from dempo_engine.scenarios.horizon import usual_rows
from dempo_engine.scenarios.scenario_set import Scenarios
from dempo_engine.scenarios.windows import MixedFrequencyError, ShortHistoryError
from dempo_engine.study.scenarios import build_scenarios
from dempo_engine.study.settings import Study

_LEAST_TAIL = 10
_HIGHEST_USUAL_RATE = 0.25
# Independent observations are few below this many an asset, or for many assets, below their number.
_WANTED_AN_ASSET, _MOST_WANTED = 3, 36
_USUAL_CONFIDENCES = (0.99, 0.975, 0.95, 0.9)


def sufficiency(data: Dataset, study: Study) -> Iterator[Finding]:
    if isinstance(data, History) and data.frequency is None:
        yield _unknown_frequency()
    if _HIGHEST_USUAL_RATE <= (rate := study.report.risk_free_rate) < 1:
        yield Finding(
            kind="rate",
            message=f"The risk-free rate is {percent(rate, None)} a year. Was {rate:g}% meant?",
            detail=f"{rate:g}",
            remedies=(remedies.setting(f"Use {rate:g}%", "report", risk_free_rate=rate / 100),),
        )
    try:
        scenarios = build_scenarios(data, study)
    except InputError as error:
        yield unusable(error)
        return
    yield from _few_periods(scenarios, study)
    if study.risk.get().uses_confidence:
        yield from _thin_tail(data, scenarios, study)
    if (benchmark := benchmark_name(data, study.selection)) and scenarios.benchmark is None:
        yield _short_benchmark(benchmark, scenarios.history)


def unusable(error: InputError, *offers: Remedy) -> Finding:
    message, asset = str(error), None
    if isinstance(error, InvalidCorrelationError):
        message = error.offer
        offers = (remedies.setting("Use the nearest valid matrix", "forecast", repair_correlation=True),)
    elif isinstance(error, ShortHistoryError) and error.single_rows_fit:
        offers = (remedies.setting("Use the shortest holding period", "scenarios", horizon=1),)
    elif isinstance(error, MixedFrequencyError):
        asset = error.assets[0]
        offers = (remedies.resample(error.frequency),) if error.frequency else ()
        message = error.problem if offers else message
    return Finding(kind="unusable", severity="error", message=message, asset=asset, remedies=offers)


def _few_periods(scenarios: Scenarios, study: Study) -> Iterator[Finding]:
    separate, assets, history = scenarios.independent_periods, len(scenarios.assets), scenarios.history
    if separate is None:
        return
    very_few = separate < FEWEST_PERIODS
    if not very_few and scenarios.effective_size > max(assets, min(_WANTED_AN_ASSET * assets, _MOST_WANTED)):
        return
    offers, by_covariance = [], study.risk.get().uses_covariance
    if history is not None and scenarios.horizon.rows > usual_rows(history):
        offers.append(remedies.setting("Use the usual holding period", "scenarios", horizon=None))
    if by_covariance and scenarios.stated_covariance is None and not scenarios.robust:
        offers.append(remedies.setting("Use Ledoit-Wolf shrinkage", "forecast", covariance="ledoit-wolf"))
    allowed_for = scenarios.robust or (by_covariance and scenarios.stated_covariance is not None)
    held = count(round(separate), "scenario" if history is None else "separate holding period")
    overlap = (
        f", though they overlap into {len(scenarios.returns):,} scenarios" if scenarios.overlapping else ""
    )
    effect = (
        "Robust scenarios shrink their noise, but measured in sample,"
        if scenarios.robust
        else "The search fits their noise, so"
    )
    yield Finding(
        kind="few-scenarios",
        severity="note" if allowed_for and not very_few else "warning",
        message=f"The data holds only {held} for {count(assets, 'asset')}{overlap}. {effect} "
        "portfolios seem steadier and more rewarding than they are.",
        remedies=tuple(offers),
    )


def _unknown_frequency() -> Finding:
    return Finding(
        kind="frequency",
        message="The data does not say how long a period is, so figures are per period and none can be "
        "given a year. State its frequency.",
        remedies=tuple(
            remedies.setting(f"It is {frequency}", "data", frequency=frequency)
            for frequency in ("daily", "weekly", "monthly")
        ),
    )


def _short_benchmark(benchmark: str, span: History | None) -> Finding:
    offers = []
    if span is not None:
        (first,), (last,) = lives(span.values[:, [span.assets.index(benchmark)]])
        if 0 < first <= last:
            offers.append(remedies.start_at(period_at(span, first)))
        if first <= last < len(span.periods) - 1:
            offers.append(remedies.end_at(period_at(span, last)))
    return Finding(
        kind="benchmark",
        message=f"The benchmark, {benchmark}, misses part of the data in use, so it has no figures.",
        asset=benchmark,
        remedies=tuple(offers),
    )


def _thin_tail(data: Dataset, scenarios: Scenarios, study: Study) -> Iterator[Finding]:
    confidence, size = study.risk.confidence, len(scenarios.returns)
    independent = scenarios.independent_periods or size
    # Drawing a window twice adds no evidence.
    distinct = size if scenarios.ends is None else len(set(scenarios.ends.tolist()))
    # Nor does drawing more robust scenarios than the history has rows.
    rows = round(independent * scenarios.horizon.rows)
    if by_rows := scenarios.robust and rows < size:
        distinct = rows

    def enough(level: float) -> bool:
        return tail_size(level, distinct) >= _LEAST_TAIL and (1 - level) * independent >= 1

    if enough(confidence):
        return
    tail = math.ceil(tail_size(confidence, distinct))
    evidence = count(distinct, "scenario")
    if by_rows:
        evidence = f"the {distinct:,} rows from which all {size:,} scenarios are drawn"
    message = f"{study.risk.label()} rests on the worst {tail:,} of {evidence}"
    if independent < distinct:
        message += "" if scenarios.robust else ", which overlap"
        message += f": the history holds only {count(round(independent), 'separate holding period')}"
    offers = [
        remedies.setting(f"Use {percent(level, None)} confidence", "risk", confidence=level)
        for level in _USUAL_CONFIDENCES
        if level < confidence and enough(level)
    ][:1]
    wanted = math.ceil(round(4 * _LEAST_TAIL / (1 - confidence), 6))
    too_few_drawn = isinstance(data, Assumptions) or (
        scenarios.robust and tail_size(confidence, size) < _LEAST_TAIL
    )
    if too_few_drawn and wanted <= min(MOST_SCENARIOS, MOST_RETURNS / len(data.assets)):
        offers.insert(0, remedies.setting(f"Simulate {wanted:,} scenarios", "scenarios", count=wanted))
    if isinstance(data, History) and study.scenarios.method == "bootstrap":
        offers.append(remedies.setting("Use every window", "scenarios", method="historical"))
    yield Finding(
        kind="thin-tail",
        message=f"{message}. That is too few to measure the tail reliably.",
        detail=f"{confidence:g}",
        remedies=(*offers, remedies.setting("Use volatility instead", "risk", measure=Volatility.key)),
    )
