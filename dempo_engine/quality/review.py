"""The data as a study uses it: its findings, each asset's figures, and the market's course."""

from contextlib import suppress
from dataclasses import dataclass

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count, period_words
from dempo_engine.common.monitor import Monitor
from dempo_engine.data.dataset import Dataset, History
from dempo_engine.data.selection import benchmark_name, investable_assets, select
from dempo_engine.quality.finding import Finding
from dempo_engine.quality.findings import find_doubts
from dempo_engine.quality.overview import Overview, market_spread, overview_of
from dempo_engine.scenarios.windows import common_span
from dempo_engine.study.in_use import selection_in_use, with_currencies_placed
from dempo_engine.study.settings import Study


@dataclass(frozen=True, eq=False)
class DataReview:
    """`overview` is None where the selection cannot be applied; a finding then says why."""

    data: Dataset
    study: Study
    findings: tuple[Finding, ...]
    overview: Overview | None = None
    in_use: str = ""
    spread: tuple[Ints, Floats] | None = None


def review_of(data: Dataset, study: Study, monitor: Monitor) -> DataReview:
    findings = find_doubts(data, study)
    monitor.check()
    try:
        overview = overview_of(data, with_currencies_placed(data, study))
        investable = set(investable_assets(data, selection_in_use(data, study)))
    except InputError:
        return DataReview(data, study, findings)
    monitor.check()
    columns = [column for column, asset in enumerate(data.assets) if asset in investable]
    spread = market_spread(overview.data, columns) if isinstance(overview.data, History) and columns else None
    return DataReview(data, study, findings, overview, _in_use(data, study, len(columns)), spread)


def _in_use(data: Dataset, study: Study, assets: int) -> str:
    words = f"In use: {count(assets, 'asset')}"
    with suppress(InputError):
        if isinstance(selected := select(data, selection_in_use(data, study)), History):
            periods = common_span(selected, benchmark_name(data, study.selection)).periods
            words += f", {period_words(periods[0])} to {period_words(periods[-1])}"
    return words + (f", in {study.selection.currency}" if study.selection.currency else "")
