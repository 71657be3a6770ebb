"""Whole lots, and the repair's last resort: moves of one or two assets that lessen the excess."""

import numpy as np

from dempo_engine.search.kernels.allowed import Record, next_allowed
from dempo_engine.search.kernels.compiler import step, typed
from dempo_engine.search.kernels.repair.tables import BUDGET, Work, excess, tally

_ALONE, _WITH_HELD, _WITH_ANY = range(3)
_MUST_HOLD = typed(False)
# Compiled apart, as numba would otherwise take these records for an experimental subtype of the others.
_next_allowed = step(next_allowed.py_func)  # type: ignore[attr-defined]


@step
def round_lots(work: Work) -> bool:
    """Fix each asset that trades in lots at a neighbouring whole number. False if there is none.

    Each rounding makes up for those before it, so that the total stays within half a lot.
    """
    carried, any_lots = 0.0, False
    for asset in work.assets:
        if asset.lot > 0.0:
            lots = asset.weight / asset.lot
            whole = np.rint(lots + carried / asset.lot)
            rounded = asset.lot * min(max(whole, np.floor(lots + 1e-9)), np.ceil(lots - 1e-9))
            carried += asset.weight - rounded
            asset.weight = asset.low = asset.high = rounded
            any_lots = True
    return any_lots


@step
def descend(work: Work) -> None:
    """Step one holding to its next allowed weight; if that is not enough, let a partner mend the budget.

    The rows' totals must be those of the weights. The number of moves tried is limited.
    """
    least, reach, trials = excess(work), np.int64(_ALONE), 2000 + 20 * len(work.assets)
    while reach <= _WITH_ANY:
        before = least
        for move in range(2 * len(work.assets)):
            if least == 0.0 or trials <= 0:
                return
            asset, direction = work.assets[move // 2], 1.0 if move % 2 else -1.0
            old, stride = asset.weight, asset.lot if asset.lot > 0.0 else max(least, 1e-6)
            new = _next_allowed(asset, old + direction * stride, direction, _MUST_HOLD)
            if abs(new) == np.inf or (old == 0.0 and asset.current == 0.0 and reach != _ALONE):
                continue
            _move(work, asset, new)
            found = excess(work)
            trials -= len(work.assets) if reach == _WITH_ANY else 1 + reach * work.rows[BUDGET].holders
            if reach != _ALONE and found > 0.0:
                found = _move_best_partner(work, move // 2, reach, least - 1e-12)
            if found < least - 1e-12:
                least = found
            else:
                _move(work, asset, old)
        reach = reach + 1 if least == before else np.int64(_ALONE)


@step
def _move_best_partner(work: Work, moved: int, reach: np.int64, least: float) -> float:
    """Move the other asset that brings the excess lowest, if that is below `least`. Returns the excess."""
    budget = work.rows[BUDGET]
    needed = min(max(budget.total, budget.least), budget.most) - budget.total
    partner, partner_weight = -1, 0.0
    for move in range(2 * len(work.assets)):
        asset = work.assets[move // 2]
        old = asset.weight
        if move // 2 == moved or (old == 0.0 and reach != _WITH_ANY) or least == 0.0:
            continue
        new = _next_allowed(asset, old + needed, 1.0 if move % 2 else -1.0, _MUST_HOLD)
        if new != old and abs(new) < np.inf:
            _move(work, asset, new)
            found = excess(work)
            _move(work, asset, old)
            if found < least:
                partner, partner_weight, least = move // 2, new, found
    if partner < 0:
        return np.inf
    _move(work, work.assets[partner], partner_weight)
    return least


@step
def _move(work: Work, asset: Record, weight: float) -> None:
    tally(work, asset, np.int64(-1))
    asset.weight = weight
    tally(work, asset, np.int64(1))
