"""Whole lots, and the repair's last resort: moves of one or two assets that lessen the excess."""

import numpy as np

from dempo_engine.arrays import Floats, Ints
from dempo_engine.search.kernels.compiler import step
from dempo_engine.search.kernels.repair_projection import Projection
from dempo_engine.search.kernels.repair_rules import BUDGET, Rules, excess, next_allowed, tally

_ALONE, _WITH_HELD, _WITH_ANY = range(3)


@step
def round_lots(rules: Rules, work: Projection) -> bool:
    """Fix each asset that trades in lots at a neighbouring whole number. False if there is none.

    Each rounding makes up for those before it, so that the total stays within half a lot.
    """
    carried, any_lots = 0.0, False
    for asset in range(len(work.weights)):
        lot, weight = rules.lot[asset], work.weights[asset]
        if lot > 0.0:
            lots = weight / lot
            whole = min(max(np.rint(lots + carried / lot), np.floor(lots + 1e-9)), np.ceil(lots - 1e-9))
            work.weights[asset] = work.low[asset] = work.high[asset] = whole * lot
            carried += weight - whole * lot
            any_lots = True
    return any_lots


@step
def descend(rules: Rules, weights: Floats, totals: Floats, holders: Ints, trials: int) -> None:
    """Step one holding to its next allowed weight; if that is not enough, let a partner mend the budget.

    `totals` and `holders` are those of `weights`, and are kept so. About `trials` moves are tried.
    """
    least, reach = excess(rules, totals, holders), np.int64(_ALONE)
    while reach <= _WITH_ANY:
        before = least
        for asset in range(len(weights)):
            if weights[asset] == 0.0 and rules.current[asset] == 0.0 and reach != _ALONE:
                continue
            for direction in (-1.0, 1.0):
                if least == 0.0 or trials <= 0:
                    return
                old, lot = weights[asset], rules.lot[asset]
                stride = lot if lot > 0.0 else max(least, 1e-6)
                new = next_allowed(rules, asset, old + direction * stride, direction)
                if abs(new) == np.inf:
                    continue
                _move(rules, weights, asset, new, totals, holders)
                found = excess(rules, totals, holders)
                trials -= len(weights) if reach == _WITH_ANY else 1 + reach * holders[BUDGET]
                if reach != _ALONE and found > 0.0:
                    found = _move_best_partner(rules, weights, asset, reach, least, totals, holders)
                if found < least - 1e-12:
                    least = found
                else:
                    _move(rules, weights, asset, old, totals, holders)
        reach = reach + 1 if least == before else _ALONE


@step
def _move_best_partner(
    rules: Rules, weights: Floats, moved: int, reach: int, least: float, totals: Floats, holders: Ints
) -> float:
    """Move the other asset that brings the excess lowest, if that is below `least`. Returns the excess."""
    total = totals[BUDGET]
    needed = min(max(total, rules.row_low[BUDGET]), rules.row_high[BUDGET]) - total
    partner, partner_weight, least = -1, 0.0, least - 1e-12
    for asset in range(len(weights)):
        old = weights[asset]
        if asset == moved or (old == 0.0 and reach != _WITH_ANY) or least == 0.0:
            continue
        for direction in (-1.0, 1.0):
            new = next_allowed(rules, asset, old + needed, direction)
            if new != old and abs(new) < np.inf:
                _move(rules, weights, asset, new, totals, holders)
                found = excess(rules, totals, holders)
                _move(rules, weights, asset, old, totals, holders)
                if found < least:
                    partner, partner_weight, least = asset, new, found
    if partner < 0:
        return np.inf
    _move(rules, weights, partner, partner_weight, totals, holders)
    return least


@step
def _move(rules: Rules, weights: Floats, asset: int, weight: float, totals: Floats, holders: Ints) -> None:
    tally(rules, asset, weights[asset], np.int64(-1), totals, holders)
    tally(rules, asset, weight, np.int64(1), totals, holders)
    weights[asset] = weight
