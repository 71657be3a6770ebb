"""A mandate as the repair's kernels see it, and how far weights are from meeting it.

The rules on one asset leave it a few *pieces*: closed ranges of weight, of which piece 0 is "not held".
The rules on sums are *rows*: the budget first, then the groups, turnover and gross exposure.
"""

from typing import NamedTuple

import numpy as np

from dempo_engine.arrays import Bools, Floats, Ints
from dempo_engine.search.kernels.compiler import step

# Half of what the audit forgives, so that sums taken in another order still pass it.
SLACK = 5e-9
BUDGET, TURNOVER, GROSS = 0, -2, -1


class Rules(NamedTuple):
    """`piece_low` and `piece_high` are (assets, pieces). Piece 0 is empty where an asset must be held."""

    piece_low: Floats
    piece_high: Floats
    piece_count: Ints
    lot: Floats
    current: Floats
    # Asset i counts towards the budget and group rows `rows[row_start[i]:row_start[i + 1]]`.
    row_start: Ints
    rows: Ints
    row_low: Floats
    row_high: Floats
    optional: Bools
    min_assets: int
    max_assets: int


@step
def may_be_zero(rules: Rules, asset: int) -> bool:
    return rules.piece_low[asset, 0] == 0.0


@step
def tally(rules: Rules, asset: int, weight: float, sign: int, totals: Floats, holders: Ints) -> None:
    """Put a position into the row totals and counts of holdings (sign 1), or take it out (sign -1)."""
    totals[TURNOVER] += sign * abs(weight - rules.current[asset])
    if weight != 0.0:
        totals[GROSS] += sign * abs(weight)
        for entry in range(rules.row_start[asset], rules.row_start[asset + 1]):
            totals[rules.rows[entry]] += sign * weight
            holders[rules.rows[entry]] += sign


@step
def excess(rules: Rules, totals: Floats, holders: Ints) -> float:
    """By how much the rules on sums and on the number of holdings are broken, as a weight."""
    held = holders[BUDGET]
    broken = (max(held - rules.max_assets, 0) + max(rules.min_assets - held, 0)) / (held + 1)
    for row in range(len(totals)):
        beyond = max(rules.row_low[row] - totals[row], totals[row] - rules.row_high[row])
        if beyond > SLACK:
            if not rules.optional[row]:
                broken += beyond
            elif holders[row] > 0:
                broken += min(beyond, abs(totals[row]) + SLACK)
    return broken


@step
def measure(rules: Rules, weights: Floats, totals: Floats, holders: Ints) -> float:
    """The `excess` of a portfolio, whose row totals and counts are left in `totals` and `holders`."""
    for row in range(len(totals)):
        totals[row] = 0.0
        holders[row] = 0
    one = np.int64(1)
    for asset in range(len(weights)):
        if weights[asset] != 0.0 or rules.current[asset] != 0.0:
            tally(rules, asset, weights[asset], one, totals, holders)
    return excess(rules, totals, holders)


@step
def misfit(rules: Rules, weights: Floats) -> float:
    """By how much the rules on single assets are broken."""
    broken = 0.0
    for asset in range(len(weights)):
        weight, lot, distance = weights[asset], rules.lot[asset], 1.0
        for piece in range(0 if weight == 0.0 else 1, rules.piece_count[asset]):
            outside = max(rules.piece_low[asset, piece] - weight, weight - rules.piece_high[asset, piece])
            distance = min(distance, outside)
        if distance > SLACK:
            broken += distance
        elif lot > 0.0:
            odd = abs(weight - lot * np.rint(weight / lot))
            if odd > min(SLACK, 5e-7 * lot):
                broken += odd
    return broken


@step
def next_allowed(rules: Rules, asset: int, weight: float, direction: float) -> float:
    """The first allowed weight from `weight` upwards (direction 1) or downwards (-1); else infinite."""
    lot = rules.lot[asset]
    if lot > 0.0:
        weight = direction * lot * np.ceil(direction * weight / lot - 1e-9)
    nearest = np.inf
    for piece in range(rules.piece_count[asset]):
        low, high = rules.piece_low[asset, piece], rules.piece_high[asset, piece]
        inside = min(max(weight, low), high)
        if low <= high and direction * (inside - weight) >= -1e-13:
            nearest = min(nearest, direction * inside)
    return direction * nearest if abs(nearest) > 1e-13 else 0.0
