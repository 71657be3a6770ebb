"""A mandate laid over a list of assets: every default filled in, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass

from dempo_engine.common.arrays import Bools, Floats

TOLERANCE = 1e-8


@dataclass(frozen=True, eq=False)
class Group:
    """A group limit with its members. An absent end is infinite."""

    key: str
    by: str
    name: str
    members: Bools
    lower: float
    upper: float
    optional: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Limits:
    """Arrays have one value an asset. Locks and exclusions are already folded into `lower` and `upper`."""

    assets: tuple[str, ...]
    lower: Floats
    upper: Floats
    buy_in: Floats
    current: Floats
    min_trade: Floats
    # What a unit traded costs in all, and the part of that which one holding period bears.
    cost: Floats
    period_cost: Floats
    # The weight of one lot; 0 where the asset trades in any amount.
    lot: Floats
    # NaN where not given.
    price: Floats
    locked: Bools
    excluded: Bools
    # Classification to each asset's group; "" where it has none.
    labels: Mapping[str, tuple[str, ...]]
    groups: tuple[Group, ...]
    max_cash: float
    # Absent limits are 0, the number of assets, and infinity.
    min_assets: int
    max_assets: int
    max_turnover: float
    max_gross: float
    value: float | None
