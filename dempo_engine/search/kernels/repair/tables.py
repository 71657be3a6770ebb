"""A mandate as the repair's kernels see it, and how far weights are from meeting it.

Each asset has a few *pieces*: closed ranges of weight, of which piece 0 is "not held". The *rows* are the
budget and then those of the constraints. A *link* is one asset's coefficient in one row.
"""

from typing import Any, NamedTuple

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.search.kernels.allowed import ALLOWED_FIELDS, Record
from dempo_engine.search.kernels.compiler import step

# Half of what the audit forgives, so that sums taken in another order still pass it.
SLACK = 5e-9
BUDGET = 0

ASSET_FIELDS = [
    *ALLOWED_FIELDS,
    # Its links are in this order: to rows of weights, and from `first_kinked` on to rows of trades or sizes.
    *((name, np.int64) for name in ("first_link", "first_kinked", "end_link")),
    # The projection: the weight wanted, the range in force, and the answer.
    *((name, float) for name in ("target", "low", "high", "weight")),
    # The choices. `rival` is the best other held piece; the gains are those of it and of selling out.
    *((name, np.int64) for name in ("piece", "switches", "rival")),
    *((name, float) for name in ("rival_gain", "zero_gain")),
    ("barred", bool),
]
LINK = np.dtype([("row", np.int64), ("coefficient", float), ("of_trades", bool)], align=True)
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
    assets: Any
    rows: Any
    links: Any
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
    if asset.weight != 0.0:
        for index in range(asset.first_link, asset.first_kinked):
            row = work.rows[work.links[index].row]
            row.total += sign * work.links[index].coefficient * asset.weight
            row.holders += sign
    for index in range(asset.first_kinked, asset.end_link):
        link = work.links[index]
        work.rows[link.row].total += sign * link.coefficient * abs(kinked(link, asset))


@step
def kinked(link: Record, asset: Record) -> float:
    """The trade or the position whose size a row sums."""
    return asset.weight - asset.current if link.of_trades else asset.weight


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
