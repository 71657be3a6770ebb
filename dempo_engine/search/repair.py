"""Repair: from any weights to a nearby portfolio that meets every rule."""

import numpy as np

from dempo_engine.arrays import Bools, Floats, Ints
from dempo_engine.mandate.limits import Limits
from dempo_engine.search.kernels.repair import repair_all
from dempo_engine.search.kernels.repair_choices import Choices
from dempo_engine.search.kernels.repair_projection import Projection
from dempo_engine.search.kernels.repair_rules import Rules

# Limits that miss each other by less than this are taken to touch.
_ROUNDING = 1e-9
# Where holdings are counted towards a minimum, one without a buy-in is at least this large.
_LEAST_HOLDING = 1e-6


class Repair:
    """Deterministic, and safe to call from several threads. A compliant portfolio comes back unchanged.

    `lower` and `upper` are each asset's least and greatest allowed weight.
    """

    def __init__(self, limits: Limits) -> None:
        self._rules = _rules(limits)
        low, high = self._rules.piece_low, self._rules.piece_high
        possible = (low <= high).any(axis=1)
        self._hull = np.where(possible, [low.min(axis=1), high.max(axis=1)], 0.0)
        self.lower, self.upper = self._hull
        self._bounds_only = bool(possible.all()) and _has_only_bounds(limits)

    def __call__(self, weights: Floats) -> tuple[Floats, Floats]:
        """Repair (portfolios, assets). The violation is 0 only where the result meets every rule."""
        repaired = np.array(weights, dtype=np.float64, order="C", ndmin=2)
        assets, rows = len(self.lower), len(self._rules.row_low)
        if repaired.shape[1:] != (assets,):
            raise ValueError(f"Expected {assets} weights a portfolio, not the shape {repaired.shape}.")
        if not np.isfinite(repaired).all():
            repaired[~np.isfinite(repaired)] = 0.0
        violation = np.empty(len(repaired))
        scratch = _scratch(assets, rows)
        repair_all(self._rules, self._hull, self._bounds_only, *scratch, repaired, violation)
        return repaired, violation


def warm_up() -> None:
    """Compile the repair and the ranking, or load them from the disk cache."""
    from dempo_engine.mandate.resolve import resolve_mandate
    from dempo_engine.mandate.settings import Mandate
    from dempo_engine.search.ranking import survivors

    Repair(resolve_mandate(Mandate(), ("A", "B"), ("A", "B")))(np.eye(2))
    survivors(np.eye(2), np.zeros(2), 1)


def _has_only_bounds(limits: Limits) -> bool:
    return not (
        limits.groups
        or limits.buy_in.any()
        or limits.min_trade.any()
        or limits.lot.any()
        or limits.min_assets > 0
        or limits.max_assets < len(limits.assets)
        or min(limits.max_turnover, limits.max_gross) < np.inf
    )


def _rules(limits: Limits) -> Rules:
    piece_low, piece_high, piece_count = _pieces(limits)
    groups = limits.groups
    members = np.array([np.ones(len(limits.assets), dtype=bool), *(group.members for group in groups)])
    must_hold: Bools = piece_low[:, 0] > 0
    # Leaving a group out is a real choice only where its range excludes 0 and no member must be held.
    optional = [
        group.optional and not group.lower <= 0 <= group.upper and not must_hold[group.members].any()
        for group in groups
    ]
    return Rules(
        piece_low=piece_low,
        piece_high=piece_high,
        piece_count=piece_count,
        lot=np.array(limits.lot, dtype=np.float64),
        current=np.array(limits.current, dtype=np.float64),
        row_start=np.concatenate(([0], np.cumsum(members.sum(axis=0)))).astype(np.int64),
        rows=np.array(np.nonzero(members.T)[1], dtype=np.int64),
        row_low=np.array([1 - limits.max_cash, *(group.lower for group in groups), -np.inf, -np.inf]),
        row_high=np.array([1.0, *(group.upper for group in groups), limits.max_turnover, limits.max_gross]),
        optional=np.array([False, *optional, False, False], dtype=bool),
        min_assets=int(limits.min_assets),
        max_assets=int(limits.max_assets),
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
    return (
        np.ascontiguousarray(np.column_stack((zero, low))),
        np.ascontiguousarray(np.column_stack((-zero, high))),
        1 + usable.sum(axis=1, dtype=np.int64),
    )


def _scratch(assets: int, rows: int) -> tuple[Projection, Choices, Ints]:
    target, low, high, weights, rival_gain, zero_gain = np.zeros((6, assets))
    row_low, row_high, prices, totals, fixed_totals, gradient, direction = np.zeros((7, rows))
    movable, piece, switches, rival = np.zeros((4, assets), dtype=np.int64)
    active, holders = np.zeros((2, rows), dtype=np.int64)
    left_out, reconsidered = np.zeros((2, rows), dtype=bool)
    work = Projection(
        *(target, low, high, row_low, row_high, weights, prices, totals),
        *(movable, fixed_totals, gradient, direction, active, np.zeros((rows, rows))),
    )
    barred = np.zeros(assets, dtype=bool)
    return (
        work,
        Choices(piece, barred, switches, rival, rival_gain, zero_gain, left_out, reconsidered),
        holders,
    )
