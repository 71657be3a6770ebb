"""Lay a mandate over the assets in use."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from dempo_engine.common.arrays import Floats, read_only
from dempo_engine.common.errors import InputError
from dempo_engine.common.names import name_key
from dempo_engine.mandate.faults import find_faults
from dempo_engine.mandate.limits import Group, Limits
from dempo_engine.mandate.places import rows_by_asset
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.scenarios.scenario_set import Scenarios


def resolve_mandate(
    mandate: Mandate, assets: Sequence[str], known_assets: Sequence[str], scenarios: Scenarios | None = None
) -> Limits:
    """`known_assets` are all that the data has, in use or not. Raises `InputError` on the first fault."""
    if fault := next(find_faults(mandate, assets, known_assets), None):
        raise InputError(fault.message)
    stated = rows_by_asset(mandate, known_assets)
    rows = [stated.get(asset) or AssetRow(name=asset) for asset in assets]
    locked = np.array([row.locked for row in rows], dtype=bool)
    excluded = np.array([row.excluded for row in rows], dtype=bool)

    def column(key: str) -> Floats:
        return read_only(np.array([mandate.setting(row, key) for row in rows], dtype=float))

    def unless_fixed(values: Floats, fixed: Floats | float = 0.0) -> Floats:
        return read_only(np.where(locked | excluded, fixed, values))

    current, price, cost = column("current"), column("price"), column("cost")
    kept = np.where(locked, current, 0.0)
    labels = {by: _labels(mandate, by, rows) for by in mandate.all_classifications}
    return Limits(
        assets=tuple(assets),
        lower=unless_fixed(column("min_weight"), kept),
        upper=unless_fixed(column("max_weight"), kept),
        buy_in=unless_fixed(column("buy_in")),
        current=current,
        min_trade=column("min_trade"),
        cost=cost,
        period_cost=read_only(cost * _cost_share(mandate, scenarios) if cost.any() else cost),
        # An excluded asset keeps its lot, so that its sale can be listed in lots.
        lot=read_only(np.where(locked, 0.0, price * column("lot_size") / (mandate.value or math.inf))),
        price=read_only(np.where(price > 0, price, np.nan)),
        locked=read_only(locked),
        excluded=read_only(excluded),
        labels=labels,
        groups=tuple(_group(limit, labels) for limit in mandate.groups),
        max_cash=mandate.max_cash,
        min_assets=mandate.min_assets or 0,
        max_assets=len(rows) if mandate.max_assets is None else min(mandate.max_assets, len(rows)),
        max_turnover=math.inf if mandate.max_turnover is None else mandate.max_turnover,
        max_gross=math.inf if mandate.max_gross is None else mandate.max_gross,
        value=mandate.value,
    )


def _cost_share(mandate: Mandate, scenarios: Scenarios | None) -> float:
    if mandate.cost_horizon is None or scenarios is None:
        return 1.0
    if (per_year := scenarios.horizon.per_year) is None:
        raise InputError(
            "Trading costs are spread over years (cost_horizon), but the data does not say how long a period "
            "is. State the frequency of the data, or clear that setting."
        )
    return 1 / max(per_year * mandate.cost_horizon, 1.0)


def _labels(mandate: Mandate, by: str, rows: Sequence[AssetRow]) -> tuple[str, ...]:
    """One spelling a group, so that "Banks" and "banks " are counted together."""
    spellings = {name_key(name): name for name in mandate.group_names(by)}
    return tuple(spellings.get(name_key(row.label(by)), "") for row in rows)


def _group(limit: GroupLimit, labels: Mapping[str, tuple[str, ...]]) -> Group:
    by = next(by for by in labels if name_key(by) == name_key(limit.by))
    name = next((name for name in set(labels[by]) if name_key(name) == name_key(limit.name)), limit.name)
    return Group(
        key=limit.key,
        by=by,
        name=name,
        members=read_only(np.array([label == name for label in labels[by]], dtype=bool)),
        lower=-math.inf if limit.min is None else limit.min,
        upper=math.inf if limit.max is None else limit.max,
        optional=limit.optional,
    )
