"""Fit a study to data that was read again, and say what that changes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from dempo_engine.common.formatting import count, join_words, percent, period_words
from dempo_engine.common.names import NameIndex, name_key
from dempo_engine.data.dataset import Dataset, History
from dempo_engine.data.periods import coarser_frequencies, period_at, row_of
from dempo_engine.data.selection_settings import BadValue, ExchangeRate, Selection, Split
from dempo_engine.mandate.settings import Mandate
from dempo_engine.quality.findings import correction_sentence
from dempo_engine.study.settings import Study

_NAMED = 20
# Dividends move adjusted prices a little; a corrected split or price moves by far more.
_SAME_MOVE = 0.1


@dataclass(frozen=True)
class CarriedOver:
    """`remarks` say, a sentence each, which assets came and went and what no longer applies."""

    study: Study
    came: tuple[str, ...]
    went: tuple[str, ...]
    remarks: tuple[str, ...]


def carry_over(study: Study, old: Dataset, new: Dataset) -> CarriedOver:
    """Keep all of `study` that still has a meaning for `new`."""
    before, now = NameIndex(old.assets), NameIndex(new.assets)
    came = tuple(asset for asset in new.assets if before.find(asset) is None)
    went = tuple(asset for asset in old.assets if now.find(asset) is None)
    mandate, selection = _mandate_for(study.mandate, now), _selection_for(study.selection, old, new)
    fitted = replace(study, mandate=mandate, selection=selection)
    remarks = [
        *_asset_remarks(came, went, study.mandate, mandate),
        *_selection_remarks(study.selection, selection, new),
    ]
    same_rows = type(old) is type(new) and old.frequency == new.frequency
    if study.scenarios.horizon is not None and not same_rows and selection.resample is None:
        fitted = replace(fitted, scenarios=replace(study.scenarios, horizon=None))
        remarks.append("The rows are of another length now, so the holding period is back at its usual one.")
    return CarriedOver(fitted, came, went, tuple(remarks))


def _mandate_for(mandate: Mandate, known: NameIndex) -> Mandate:
    kept = replace(mandate, assets=tuple(row for row in mandate.assets if known.find(row.name) is not None))

    def groups_of(rules: Mandate, by: str) -> set[str]:
        return set(map(name_key, rules.group_names(by)))

    emptied = {
        by: groups_of(mandate, by) - groups_of(kept, by) for by in {limit.by for limit in mandate.groups}
    }
    groups = tuple(limit for limit in mandate.groups if name_key(limit.name) not in emptied[limit.by])
    return (
        replace(kept, groups=groups, classifications=mandate.all_classifications)
        if kept != mandate
        else mandate
    )


def _selection_for(selection: Selection, old: Dataset, new: Dataset) -> Selection:
    known = NameIndex(new.assets)
    benchmark = selection.benchmark
    fx = tuple(filter(None, (_rate_for(rate, known) for rate in selection.fx)))
    kept = Selection(
        exclude=tuple(asset for asset in selection.exclude if known.find(asset) is not None),
        benchmark=benchmark if benchmark is not None and known.find(benchmark) is not None else None,
        currency=selection.currency if fx or not selection.fx else None,
        fx=fx,
    )
    if not (isinstance(old, History) and isinstance(new, History)) or old.dated != new.dated:
        return kept
    return replace(
        kept,
        start=selection.start,
        end=selection.end,
        resample=selection.resample
        if selection.resample in (new.frequency, *coarser_frequencies(new))
        else None,
        unsmooth=tuple(asset for asset in selection.unsmooth if known.find(asset) is not None),
        splits=tuple(split for split in selection.splits if _still_needed(split, old, new)),
        bad_values=tuple(bad for bad in selection.bad_values if _still_needed(bad, old, new)),
    )


def _rate_for(rate: ExchangeRate, known: NameIndex) -> ExchangeRate | None:
    """Assets whose rate is gone stay in their currency, so that a finding asks for another."""
    assets = tuple(asset for asset in rate.assets if known.find(asset) is not None)
    column = rate.column if known.find(rate.column or "") is not None else None
    return replace(rate, assets=assets, column=column) if assets or column else None


def _still_needed(correction: Split | BadValue, old: History, new: History) -> bool:
    """False once the source has mended the value itself: mending it twice would put the jump back."""
    return math.isclose(_growth_into(correction, new), _growth_into(correction, old), rel_tol=_SAME_MOVE)


def _growth_into(correction: Split | BadValue, history: History) -> float:
    """The corrected value over those before it; NaN where the history no longer has that cell."""
    column = NameIndex(history.assets).find(correction.asset)
    if column is None or isinstance(correction.period, date) != history.dated:
        return math.nan
    row = row_of(history, correction.period)
    if row == len(history.periods) or period_at(history, row) != correction.period:
        return math.nan
    value, earlier = history.values[row, column], history.values[:row, column]
    if history.kind == "returns":
        return 1 + value
    # The price just before a wrong one may be wrong as well.
    before = earlier[~np.isnan(earlier)][-1 if isinstance(correction, Split) else -7 :]
    return value / np.median(before) if before.size else value


def _asset_remarks(came: tuple[str, ...], went: tuple[str, ...], old: Mandate, new: Mandate) -> Iterator[str]:
    if came:
        unlabelled = " Until they are classified, no group limit covers them." if new.groups else ""
        yield f"{count(len(came), 'asset')} came: {join_words(came, _NAMED)}.{unlabelled}"
    if went:
        yield f"{count(len(went), 'asset')} went: {join_words(went, _NAMED)}."
    staying = {row.name for row in new.assets}
    gone = [row for row in old.assets if row.name not in staying]
    if held := [f"{row.name} ({percent(row.current, 1)})" for row in gone if row.current]:
        yield f"Held but no longer in the data, and so counted as cash: {join_words(held, _NAMED)}."
    if required := [row.name for row in gone if (row.min_weight or 0) > 0]:
        yield f"The mandate can no longer require {join_words(required, _NAMED)}."
    if emptied := [f"{limit.name} ({limit.by})" for limit in old.groups if limit not in new.groups]:
        yield f"Limits on groups with no asset left are removed: {join_words(emptied, _NAMED)}."


def _selection_remarks(old: Selection, new: Selection, data: Dataset) -> Iterator[str]:
    if old.benchmark != new.benchmark:
        yield f"The benchmark, {old.benchmark}, is no longer in the data."
    if (old.start, old.end, old.resample) != (new.start, new.end, new.resample):
        yield "The chosen dates or frequency do not fit the new data, which is used as it is."
    if isinstance(data, History) and new.end and row_of(data, new.end, "right") < len(data.periods):
        yield f"The study still ends at {period_words(new.end)}, so later rows are not used."
    if dropped := [each for each in old.corrections if each not in new.corrections]:
        listed = join_words([correction_sentence(each).removesuffix(".") for each in dropped], 5)
        yield f"The data has changed under these corrections, which are removed: {listed}."
