"""What is doubtful in the data as a study uses it. The window, the commands and the workbook all ask here."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import get_args

from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words, period_words
from dempo_engine.data.conversion import CurrencyError
from dempo_engine.data.dataset import Dataset, History, ScenarioTable
from dempo_engine.data.selection import benchmark_name, select
from dempo_engine.data.selection_settings import BadValue, Split
from dempo_engine.quality import remedies
from dempo_engine.quality.detectors.columns import duplicates, unmarked_index
from dempo_engine.quality.detectors.coverage import interruptions, short_lives, shut_markets
from dempo_engine.quality.detectors.currencies import conversions, faulty_rates, unconverted, upturned_rates
from dempo_engine.quality.detectors.jumps import jumps, split_words
from dempo_engine.quality.detectors.smoothing import smoothed
from dempo_engine.quality.detectors.spacing import uneven_rows
from dempo_engine.quality.detectors.sufficiency import sufficiency, unusable
from dempo_engine.quality.evidence import Evidence
from dempo_engine.quality.finding import Finding, Kind, Severity
from dempo_engine.quality.summaries import summarised
from dempo_engine.study.in_use import check_currencies, selection_in_use
from dempo_engine.study.settings import Study


def find_doubts(data: Dataset, study: Study) -> tuple[Finding, ...]:
    """The gravest first and the accepted last. A study that cannot be used gives a finding, not an error."""
    accepted = set(study.report.accepted_findings)
    found = [
        replace(finding, accepted=finding.severity != "error" and finding.keys[0] in accepted)
        for finding in _all_findings(data, study)
    ]
    if any(finding.kind == "empty" for finding in found):
        found = [finding for finding in found if finding.kind != "unusable"]
    refused = {finding.asset for finding in found if finding.kind == "unusable"}
    found = [finding for finding in found if finding.kind != "slow" or finding.asset not in refused]
    groups = groupby(sorted(found, key=_rank), _rank)
    return tuple(finding for _, alike in groups for finding in summarised(list(alike), study))


def correction_words(study: Study) -> tuple[str, ...]:
    """A sentence for each way in which the study departs from the data as read."""
    selection = study.selection
    left_out = [f"Left out: {join_words(selection.exclude, most=40)}."] if selection.exclude else []
    return (*map(correction_sentence, selection.corrections), *left_out)


def correction_sentence(correction: Split | BadValue) -> str:
    what = f"a {split_words(correction.ratio)} split" if isinstance(correction, Split) else "missing"
    return f"{correction.asset}, {period_words(correction.period)}: taken as {what}."


def _rank(finding: Finding) -> tuple[bool, int, int]:
    return finding.accepted, get_args(Severity).index(finding.severity), get_args(Kind).index(finding.kind)


def _all_findings(data: Dataset, study: Study) -> Iterator[Finding]:
    try:
        check_currencies(data, study)
        # Faults are sought in the file's own figures: a moving exchange rate would hide a stale price.
        selected = select(data, selection_in_use(data, study), adjusted=False)
        benchmark = benchmark_name(data, study.selection)
    except CurrencyError as error:
        yield replace(unusable(error, *conversions(data, study)), kind="currency")
        return
    except InputError as error:
        ranged = study.selection.start is not None or study.selection.end is not None
        offers = [remedies.setting("Use all dates", "selection", start=None, end=None)] if ranged else []
        yield unusable(error, *offers)
        return
    yield from sufficiency(data, study)
    yield from unconverted(data, study)
    yield from upturned_rates(data, study)
    yield from unmarked_index(selected.assets, benchmark)
    if isinstance(selected, ScenarioTable):
        yield from duplicates(selected.assets, selected.values, study, benchmark)
    if isinstance(selected, History) and isinstance(data, History):
        evidence = Evidence(selected, study, benchmark)
        for check in (short_lives, shut_markets, interruptions, uneven_rows, smoothed):
            yield from check(evidence)
        yield from duplicates(selected.assets, evidence.returns, study, benchmark)
        yield from faulty_rates(data, evidence)
        yield from jumps(Evidence.as_filed(data, study) if study.selection.resample else evidence)
