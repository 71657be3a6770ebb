"""A mandate as the repair's kernels see it, and how far weights are from meeting it.

The rules on one asset leave it a few *pieces*: closed ranges of weight, of which piece 0 is "not held".
The rules on sums are *rows*: the budget first, then the groups, turnover and gross exposure.
Both are tables of records, which compile much faster than a tuple of many arrays.
"""

from typing import Any, NamedTuple

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.search.kernels.compiler import step

# Half of what the audit forgives, so that sums taken in another order still pass it.
SLACK = 5e-9
BUDGET, TURNOVER, GROSS = 0, -2, -1
# "Not held", then short or long crossed with sold, kept or bought.
_MOST_PIECES = 7

# One line of a table, with its fields as attributes.
Record = Any

ASSET = np.dtype(
    [
        # The rules. Piece 0 is empty where the asset must be held; `least` and `most` span all pieces.
        ("piece_low", float, _MOST_PIECES),
        ("piece_high", float, _MOST_PIECES),
        *((name, float) for name in ("least", "most", "lot", "current")),
        *((name, np.int64) for name in ("pieces", "first_link", "end_link")),
        # The projection: the weight wanted, the range in force, and the answer.
        *((name, float) for name in ("target", "low", "high", "weight")),
        # The choices. `rival` is the best other held piece; the gains are those of it and of selling out.
        *((name, np.int64) for name in ("piece", "switches", "rival")),
        *((name, float) for name in ("rival_gain", "zero_gain")),
        ("barred", bool),
    ],
    align=True,
)
ROW = np.dtype(
    [
        # The rule's range, and the range in force.
        *((name, float) for name in ("least", "most", "low", "high")),
        *((name, float) for name in ("total", "fixed_total", "price", "gradient", "direction")),
        ("holders", np.int64),
        *((name, bool) for name in ("optional", "left_out", "reconsidered", "active")),
    ],
    align=True,
)


class Work(NamedTuple):
    """An asset counts towards the budget and group rows `links[first_link:end_link]`."""

    assets: Any
    rows: Any
    links: Ints
    min_assets: int
    max_assets: int
    # Scratch for the projection: the assets that can move, and a (rows, rows) matrix.
    movable: Ints
    curvature: Floats


@step
def tally(work: Work, asset: Record, sign: np.int64) -> None:
    """Put a position into the rows' totals and counts of holdings (sign 1), or take it out (sign -1).

    Callers wrap the sign in `np.int64`, since each bare number would be compiled apart.
    """
    work.rows[TURNOVER].total += sign * abs(asset.weight - asset.current)
    if asset.weight != 0.0:
        work.rows[GROSS].total += sign * abs(asset.weight)
        for link in range(asset.first_link, asset.end_link):
            row = work.rows[work.links[link]]
            row.total += sign * asset.weight
            row.holders += sign


@step
def excess(work: Work) -> float:
    """By how much the totals break the rules on sums and on the number of holdings, as a weight."""
    held = work.rows[BUDGET].holders
    broken = (max(held - work.max_assets, 0) + max(work.min_assets - held, 0)) / (held + 1)
    for row in work.rows:
        beyond = max(row.least - row.total, row.total - row.most)
        if beyond > SLACK:
            if not row.optional:
                broken += beyond
            elif row.holders > 0:
                broken += min(beyond, abs(row.total) + SLACK)
    return broken


@step
def violation(work: Work) -> float:
    """By how much the weights break any rule. The rows' totals are made afresh."""
    for row in work.rows:
        row.total, row.holders = 0.0, 0
    broken = 0.0
    for asset in work.assets:
        weight, distance = asset.weight, 1.0
        if weight == 0.0 and asset.current == 0.0 and asset.piece_low[0] == 0.0:
            continue
        tally(work, asset, np.int64(1))
        for piece in range(0 if weight == 0.0 else 1, asset.pieces):
            distance = min(distance, max(asset.piece_low[piece] - weight, weight - asset.piece_high[piece]))
        if distance > SLACK:
            broken += distance
        elif asset.lot > 0.0:
            odd = abs(weight - asset.lot * np.rint(weight / asset.lot))
            if odd > min(SLACK, 5e-7 * asset.lot):
                broken += odd
    return broken + excess(work)


@step
def next_allowed(asset: Record, weight: float, direction: float) -> float:
    """The first allowed weight from `weight` upwards (direction 1) or downwards (-1); else infinite."""
    if asset.lot > 0.0:
        weight = direction * asset.lot * np.ceil(direction * weight / asset.lot - 1e-9)
    nearest = np.inf
    for piece in range(asset.pieces):
        low, high = asset.piece_low[piece], asset.piece_high[piece]
        inside = min(max(weight, low), high)
        if low <= high and direction * (inside - weight) >= -1e-13:
            nearest = min(nearest, direction * inside)
    return direction * nearest if abs(nearest) > 1e-13 else 0.0
