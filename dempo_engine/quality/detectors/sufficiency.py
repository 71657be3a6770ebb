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
from dempo_engine.risk.tail import tail_size
from dempo_engine.scenarios.build import MOST_RETURNS, MOST_SCENARIOS
from dempo_engine.scenarios.correlation import InvalidCorrelationError
from dempo_engine.scenarios.scenario_set import Scenarios
from dempo_engine.scenarios.windows import ShortHistoryError
from dempo_engine.study.problem import build_scenarios
from dempo_engine.study.settings import Study

_LEAST_TAIL = 10
_USUAL_CONFIDENCES = (0.99, 0.975, 0.95, 0.9)


def sufficiency(data: Dataset, study: Study) -> Iterator[Finding]:
    if isinstance(data, History) and data.frequency is None:
        yield _unknown_frequency()
    try:
        scenarios = build_scenarios(data, study)
    except InputError as error:
        yield unusable(error)
        return
    if study.risk.measure != "variance":
        yield from _thin_tail(data, scenarios, study)
    elif scenarios.stated_covariance is None and len(scenarios.returns) <= len(scenarios.assets):
        yield Finding(
            kind="few-scenarios",
            message=f"With {count(len(scenarios.assets), 'asset')} and only "
            f"{count(len(scenarios.returns), 'scenario')}, some portfolios seem far steadier than they are.",
            remedies=(remedies.setting("Use Ledoit-Wolf shrinkage", "forecast", covariance="ledoit-wolf"),),
        )
    if (benchmark := benchmark_name(data, study.selection)) and scenarios.benchmark is None:
        yield _short_benchmark(benchmark, scenarios.history)


def unusable(error: InputError, *offers: Remedy) -> Finding:
    message = str(error)
    if isinstance(error, InvalidCorrelationError):
        message = error.offer
        offers = (remedies.setting("Use the nearest valid matrix", "forecast", repair_correlation=True),)
    elif isinstance(error, ShortHistoryError) and error.single_rows_fit:
        offers = (remedies.setting("Use the shortest holding period", "scenarios", horizon=1),)
    return Finding(kind="unusable", severity="error", message=message, remedies=offers)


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

    def enough(level: float) -> bool:
        return tail_size(level, distinct) >= _LEAST_TAIL and (1 - level) * independent >= 1

    if enough(confidence):
        return
    tail = math.ceil(tail_size(confidence, distinct))
    message = f"{study.risk.label()} rests on the worst {tail:,} of {count(distinct, 'scenario')}"
    if independent < distinct:
        message += (
            f", which overlap: the history holds only {count(int(independent), 'separate holding period')}"
        )
    offers = [
        remedies.setting(f"Use {percent(level, None)} confidence", "risk", confidence=level)
        for level in _USUAL_CONFIDENCES
        if level < confidence and enough(level)
    ][:1]
    wanted = math.ceil(round(4 * _LEAST_TAIL / (1 - confidence), 6))
    if isinstance(data, Assumptions) and wanted <= min(MOST_SCENARIOS, MOST_RETURNS / len(data.assets)):
        offers.insert(0, remedies.setting(f"Simulate {wanted:,} scenarios", "scenarios", count=wanted))
    if isinstance(data, History) and study.scenarios.method == "bootstrap":
        offers.append(remedies.setting("Use every window", "scenarios", method="historical"))
    yield Finding(
        kind="thin-tail",
        message=f"{message}. That is too few to measure the tail reliably.",
        detail=f"{confidence:g}",
        remedies=(*offers, remedies.setting("Use volatility instead", "risk", measure="variance")),
    )
