"""Repair: from any weights to a nearby portfolio that meets every rule."""

from copy import copy

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.mandate.limits import Limits
from dempo_engine.search.kernels.repair.stages import fit_all_rules, fit_budget
from dempo_engine.search.kernels.repair.tables import ASSET, ROW, Work

# Limits that miss each other by less than this are taken to touch.
_ROUNDING = 1e-9
# Where holdings are counted towards a minimum, one without a buy-in is at least this large.
_LEAST_HOLDING = 1e-6


class Repair:
    """Deterministic, and safe to call from several threads. A compliant portfolio comes back unchanged.

    `lower` and `upper` are each asset's least and greatest allowed weight.
    """

    def __init__(self, limits: Limits) -> None:
        self._work = _tables(limits)
        self.lower: Floats = self._work.assets["least"].copy()
        self.upper: Floats = self._work.assets["most"].copy()
        self._least_invested = 1.0 - limits.max_cash
        self._bounds_only = _has_only_bounds(limits)

    def __call__(self, weights: Floats) -> tuple[Floats, Floats]:
        """Repair (portfolios, assets). The violation is 0 only where the result meets every rule."""
        targets = np.require(np.atleast_2d(weights), np.float64, ("C", "W"))
        if targets.shape[1:] != self.lower.shape:
            raise ValueError(f"Expected {len(self.lower)} weights a portfolio, not {targets.shape[1:]}.")
        if not np.isfinite(targets).all():
            targets = np.where(np.isfinite(targets), targets, 0.0)
        repaired, violation = np.empty_like(targets), np.empty(len(targets))
        fit_budget(targets, self.lower, self.upper, self._least_invested, repaired, violation)
        if not self._bounds_only:
            own_work = Work._make(copy(part) for part in self._work)
            fit_all_rules(own_work, targets, repaired, violation)
        return repaired, violation


def warm_up() -> None:
    """Compile the repair and the ranking, or load them from the disk cache."""
    from dempo_engine.mandate.resolve import resolve_mandate
    from dempo_engine.mandate.settings import Mandate
    from dempo_engine.search.population.ranking import survivors

    Repair(resolve_mandate(Mandate(max_assets=1), ("A", "B"), ("A", "B")))(np.eye(2))
    survivors(np.eye(2), np.zeros(2), 1)


def _has_only_bounds(limits: Limits) -> bool:
    return not (
        limits.groups
        or (limits.lower > limits.upper).any()
        or limits.buy_in.any()
        or limits.min_trade.any()
        or limits.lot.any()
        or limits.min_assets > 0
        or limits.max_assets < len(limits.assets)
        or min(limits.max_turnover, limits.max_gross) < np.inf
    )


def _tables(limits: Limits) -> Work:
    groups, count = limits.groups, len(limits.assets)
    members = np.array([np.ones(count, dtype=bool), *(group.members for group in groups)])
    assets = np.zeros(count, dtype=ASSET)
    low, high, pieces = _pieces(limits)
    assets["piece_low"], assets["piece_high"], assets["pieces"] = low, high, pieces
    possible = (low <= high).any(axis=1)
    assets["least"], assets["most"] = np.where(possible, [low.min(axis=1), high.max(axis=1)], 0.0)
    assets["lot"], assets["current"] = limits.lot, limits.current
    assets["end_link"] = np.cumsum(members.sum(axis=0))
    assets["first_link"] = assets["end_link"] - members.sum(axis=0)

    rows = np.zeros(len(groups) + 3, dtype=ROW)
    rows["least"] = [1 - limits.max_cash, *(group.lower for group in groups), -np.inf, -np.inf]
    rows["most"] = [1.0, *(group.upper for group in groups), limits.max_turnover, limits.max_gross]
    # Leaving a group out is a real choice only where its range excludes 0 and no member must be held.
    rows["optional"][1:-2] = [
        group.optional and not group.lower <= 0 <= group.upper and not low[group.members, 0].any()
        for group in groups
    ]
    return Work(
        assets=assets,
        rows=rows,
        links=np.array(np.nonzero(members.T)[1], dtype=np.int64),
        min_assets=int(limits.min_assets),
        max_assets=int(limits.max_assets),
        movable=np.zeros(count, dtype=np.int64),
        curvature=np.zeros((len(rows), len(rows))),
    )


def _pieces(limits: Limits) -> tuple[Floats, Floats, Ints]:
    """Each asset's allowed ranges: not held, then (short, long) crossed with (sold, kept, bought)."""
    current, trade = limits.current, limits.min_trade
    size = np.maximum(limits.buy_in, _LEAST_HOLDING if limits.min_assets > 0 else 0.0)
    endless = np.full(len(current), np.inf)
    # Without a buy-in or a minimum trade, the first range is everything and the others are empty.
    sides = [(-endless, np.where(size > 0, -size, np.inf)), (np.where(size > 0, size, np.inf), endless)]
    kept = np.where(trade > 0, current, np.inf)
    trades = [(-endless, kept - trade), (kept, current), (kept + trade, endless)]
    low = np.array([np.maximum(limits.lower, np.maximum(s[0], t[0])) for s in sides for t in trades]).T
    high = np.array([np.minimum(limits.upper, np.minimum(s[1], t[1])) for s in sides for t in trades]).T

    in_lots, lot = limits.lot > 0, limits.lot[limits.lot > 0, None]
    low[in_lots] = np.ceil((low[in_lots] - _ROUNDING) / lot) * lot
    high[in_lots] = np.floor((high[in_lots] + _ROUNDING) / lot) * lot
    usable = (low <= high + _ROUNDING) & (np.maximum(np.abs(low), np.abs(high)) > 0)
    order = np.argsort(~usable, axis=1, kind="stable")
    high = np.take_along_axis(np.where(usable, np.maximum(low, high), -np.inf), order, axis=1)
    low = np.take_along_axis(np.where(usable, low, np.inf), order, axis=1)

    may_sell_out = (np.abs(current) <= _ROUNDING) | (np.abs(current) >= trade - _ROUNDING)
    zero = np.where((limits.lower <= _ROUNDING) & (limits.upper >= -_ROUNDING) & may_sell_out, 0.0, np.inf)
    # Not `-zero`: NumPy takes a range from 0.0 to -0.0 for an inverted one.
    return np.column_stack((zero, low)), np.column_stack((0.0 - zero, high)), 1 + usable.sum(axis=1)
