"""The remedies that findings offer, each a change to the study and never to the data."""

from collections.abc import Sequence
from typing import Any

from dempo_engine.common.formatting import percent, period_words
from dempo_engine.common.names import name_key
from dempo_engine.data.periods import Period
from dempo_engine.data.selection_settings import BadValue, Split
from dempo_engine.quality.finding import Remedy
from dempo_engine.study.editing import changed, without_assets
from dempo_engine.study.settings import Study


def setting(label: str, section: str, **changes: Any) -> Remedy:
    return Remedy(label, lambda study: changed(study, section, **changes))


def start_at(period: Period) -> Remedy:
    return setting(f"Start at {period_words(period)}", "selection", start=period)


def end_at(period: Period) -> Remedy:
    return setting(f"End at {period_words(period)}", "selection", end=period)


def resample(frequency: str) -> Remedy:
    return setting(f"Take all data as {frequency}", "selection", resample=frequency)


def unsmooth(assets: Sequence[str], label: str) -> Remedy:
    return _correction(label, "unsmooth", assets)


def split(asset: str, period: Period, ratio: float, label: str) -> Remedy:
    return _correction(label, "splits", [Split(asset=asset, period=period, ratio=ratio)])


def bad_values(asset: str, periods: Sequence[Period], label: str) -> Remedy:
    return _correction(label, "bad_values", [BadValue(asset=asset, period=period) for period in periods])


def _correction(label: str, key: str, added: Sequence[Split | BadValue | str]) -> Remedy:
    def record(study: Study) -> Study:
        # A double click must not apply a split twice.
        corrections = tuple(dict.fromkeys((*getattr(study.selection, key), *added)))
        return changed(study, "selection", **{key: corrections})

    return Remedy(label, record)


def leave_out(assets: Sequence[str], weights_held: dict[str, float], which: str | None = None) -> Remedy:
    """`weights_held` is `held_weights(study)`: the label says so when a holding goes with the assets."""
    label = f"Leave out {which or assets[0]}"
    if held := [weights_held[key] for key in map(name_key, assets) if key in weights_held]:
        label += f" (the {percent(sum(held), 1)} held counts as cash)"
    return Remedy(label, lambda study: without_assets(study, assets))


def held_weights(study: Study) -> dict[str, float]:
    """Current weights that are not zero, by `name_key`."""
    return {name_key(row.name): row.current for row in study.mandate.assets if row.current}
