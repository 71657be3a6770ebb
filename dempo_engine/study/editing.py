"""Small edits to a study, each giving a new one, and the assets that it rules out."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from dempo_engine.common.names import NameIndex
from dempo_engine.mandate.settings import AssetRow
from dempo_engine.study.settings import Study


def changed(study: Study, section: str, **changes: Any) -> Study:
    """`changed(study, "risk", confidence=0.99)`."""
    return replace(study, **{section: replace(getattr(study, section), **changes)})


def without_assets(study: Study, assets: Collection[str]) -> Study:
    """Leave assets out. What is held of them is taken as sold, since it can no longer be measured."""
    leaving = NameIndex(assets)
    rows = tuple(
        replace(row, current=0.0, locked=False) if row.current and leaving.find(row.name) is not None else row
        for row in study.mandate.assets
    )
    exclude = tuple(dict.fromkeys((*study.selection.exclude, *assets)))
    return changed(changed(study, "selection", exclude=exclude), "mandate", assets=rows)


def barred_assets(study: Study, assets: Sequence[str]) -> set[str]:
    """Those whose own row allows them no weight."""
    mandate, index = study.mandate, NameIndex(assets)
    barred = (
        row
        for row in mandate.assets
        if row.excluded or (row.max_weight == 0 == mandate.setting(row, "min_weight") and not row.locked)
    )
    return {assets[column] for row in barred if (column := index.find(row.name)) is not None}


def with_forecasts(study: Study, yearly: Mapping[str, float | None]) -> Study:
    """Set the expected returns of some assets. None goes back to the data's own."""
    rows = list(study.mandate.assets)
    index = NameIndex(row.name for row in rows)
    for asset, forecast in yearly.items():
        if (place := index.find(asset)) is not None:
            rows[place] = replace(rows[place], expected_return=forecast)
        elif forecast is not None:
            rows.append(AssetRow(name=asset, expected_return=forecast))
    kept = (row for row in rows if row.name not in yearly or row != AssetRow(name=row.name))
    return changed(study, "mandate", assets=tuple(kept))
