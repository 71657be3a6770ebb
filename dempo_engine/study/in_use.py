"""What the mandate adds to a study's selection: assets' currencies, and assets that must not matter."""

from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import join_words
from dempo_engine.data.conversion import (
    asset_currencies,
    latest_rate,
    listed_currencies,
    named_currencies,
    quoted_in,
)
from dempo_engine.data.currencies import as_code, major
from dempo_engine.data.dataset import Assumptions, Dataset, History, column_of
from dempo_engine.data.periods import lives
from dempo_engine.data.selection import select
from dempo_engine.data.selection_settings import ExchangeRate, Selection
from dempo_engine.mandate.places import rows_by_asset
from dempo_engine.mandate.settings import IN_BASE, AssetRow
from dempo_engine.study.editing import barred_assets
from dempo_engine.study.settings import Study


def selection_in_use(data: Dataset, study: Study) -> Selection:
    """The selection that scenarios and checks are made from."""
    selection = with_currencies_placed(data, study)
    idle = idle_assets(data, study)
    return replace(selection, exclude=(*selection.exclude, *idle)) if idle else selection


def check_currencies(data: Dataset, study: Study) -> None:
    """Raises `InputError` where an asset in use, or its price, cannot be brought to the base."""
    price_rates(data, study, select(data, selection_in_use(data, study)).assets)


def with_currencies_placed(data: Dataset, study: Study) -> Selection:
    """The selection, with the assets that only the files put in a currency listed under it."""
    selection = study.selection
    if selection.currency is None or isinstance(data, Assumptions):
        return selection
    listed, tables = listed_currencies(data, selection), list(selection.fx)
    for asset, currency in stated_currencies(data, study).items():
        if asset not in listed:
            codes = [major(as_code(table.currency)) for table in tables] + [major(currency)]
            place = codes.index(major(currency))
            table = tables[place] if place < len(tables) else ExchangeRate(currency=major(currency))
            tables[place : place + 1] = [replace(table, assets=(*table.assets, asset))]
    return replace(selection, fx=tuple(tables))


def stated_currencies(data: Dataset, study: Study) -> dict[str, str]:
    """Each asset's currency where one is stated: by the study, else the data, else the asset table."""
    labels = {asset: row.currency for asset, row in rows_by_asset(study.mandate, data.assets).items()}
    return asset_currencies(data, study.selection, labels)


def price_rates(data: Dataset, study: Study, assets: tuple[str, ...]) -> Floats | None:
    """What brings each asset's price in the mandate to the base. None where no price needs it."""
    mandate, selection = study.mandate, study.selection
    if mandate.value is None:
        return None
    rows, stated = rows_by_asset(mandate, data.assets), stated_currencies(data, study)
    listed, priced = listed_currencies(data, selection), dict[str, list[str]]()
    for asset in assets:
        row = rows.get(asset) or AssetRow(name=asset)
        price, written = (
            mandate.setting(row, "price"),
            row.price_currency or row.currency or listed.get(asset),
        )
        if price and not written and asset in stated:
            written = quoted_in(data, asset, stated[asset], price)
        if price and written and written != IN_BASE:
            priced.setdefault(as_code(written, (stated.get(asset), *named_currencies(selection))), []).append(
                asset
            )
    rates = np.ones(len(assets))
    for currency, names in priced.items():
        words = f"The price of {join_words(names)} is"
        rates[np.isin(assets, names)] = latest_rate(data, selection, currency, words)
    return rates if (rates != 1).any() else None


def idle_assets(data: Dataset, study: Study) -> tuple[str, ...]:
    """Assets that no portfolio holds, nor the benchmark, yet whose dates would change the others' history.

    They are left out, since filling in their returns would give figures that nothing supports.
    """
    mandate, rows = study.mandate, rows_by_asset(study.mandate, data.assets)
    unheld = {
        asset
        for asset in barred_assets(study, data.assets)
        if not any(
            mandate.setting(rows.get(asset) or AssetRow(name=asset), key)
            for key in ("current", "benchmark_weight")
        )
    }
    if not unheld or not isinstance(data, History):
        return ()
    history = select(data, replace(study.selection, resample=None), adjusted=False)
    assert isinstance(history, History)
    benchmark = study.selection.benchmark and data.assets[column_of(data, study.selection.benchmark, "")]
    others = np.array([asset not in unheld and asset != benchmark for asset in history.assets])
    if not others.any():
        return ()
    known = quoted = ~np.isnan(history.values)
    if history.kind == "prices":
        first, last = lives(history.values)
        row = np.arange(len(known))[:, None]
        known = (first <= row) & (row <= last)
    needed, unused = known[:, others].all(axis=1), ~quoted[:, others].any(axis=1)
    differs = (~known[needed]).any(axis=0) | quoted[unused & (needed | (history.kind == "returns"))].any(
        axis=0
    )
    return tuple(
        asset
        for asset, odd in zip(history.assets, np.asarray(differs), strict=True)
        if odd and asset in unheld - {benchmark}
    )
