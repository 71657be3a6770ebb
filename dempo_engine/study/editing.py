"""Small edits to a study, each giving a new one, and the assets that it rules out."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

from dempo_engine.common.names import NameIndex
from dempo_engine.mandate.places import Place, rows_in_use, with_values
from dempo_engine.mandate.universe import Universe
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
    """Those that the mandate allows no weight, unless by a lock, which keeps an asset's place."""
    universe = Universe(study.mandate, tuple(assets), rows_in_use(study.mandate, assets, assets))
    return set(compress(assets, ~(universe.may_be_held | universe.locked)))


def with_forecasts(study: Study, yearly: Mapping[str, float | None]) -> Study:
    """Set the expected returns of some assets. None goes back to the data's own."""
    return with_asset_values(study, "expected_return", yearly)


def with_asset_values(study: Study, key: str, values: Mapping[str, float | None]) -> Study:
    """Set one column of the asset table for some assets."""
    names = [row.name for row in study.mandate.assets]
    index = NameIndex(names)
    cells = (
        (Place(key, asset if (place := index.find(asset)) is None else names[place]), value)
        for asset, value in values.items()
    )
    return replace(study, mandate=with_values(study.mandate, cells))


def with_assets_renamed(study: Study, new_names: Mapping[str, str]) -> Study:
    """Their rows, their views and their being left out follow them."""
    index, names = NameIndex(new_names), list(new_names.values())

    def renamed(name: str) -> str:
        return name if (place := index.find(name)) is None else names[place]

    rows = tuple(replace(row, name=renamed(row.name)) for row in study.mandate.assets)
    views = tuple(
        replace(view, weights={renamed(name): own for name, own in view.weights.items()})
        for view in study.forecast.views
    )
    study = changed(study, "selection", exclude=tuple(map(renamed, study.selection.exclude)))
    return changed(changed(study, "mandate", assets=rows), "forecast", views=views)
