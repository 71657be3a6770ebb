"""An asset's allowed weights as every kernel reads them: the pieces of `Constraints`, and its lot."""

import math
from typing import Any

import numpy as np

from dempo_engine.search.kernels.compiler import step
from dempo_engine.search.kernels.structures import FEASIBLE

# One line of a table, with its fields as attributes. Tables compile much faster than many arrays.
Record = Any

# "Not held", then short or long crossed with sold, kept or bought.
_MOST_PIECES = 7
# `least` and `most` span all the pieces.
ALLOWED_FIELDS: list[Any] = [
    ("piece_low", float, _MOST_PIECES),
    ("piece_high", float, _MOST_PIECES),
    ("pieces", np.int64),
    *((name, float) for name in ("least", "most", "lot", "current")),
]


def allowed_table(constraints: Any, fields: list[Any] = ALLOWED_FIELDS) -> Any:
    """A record for each asset of some `Constraints`. Further `fields` are left at 0.

    That class is not imported, as a change to anything that kernels import compiles them again.
    """
    table = np.zeros(len(constraints.current), dtype=np.dtype(fields, align=True))
    low, high, _ = table["piece_low"], table["piece_high"], table["pieces"] = constraints.pieces
    table["least"], table["most"] = np.where(
        (low <= high).any(axis=1), [low.min(axis=1), high.max(axis=1)], 0.0
    )
    table["lot"], table["current"] = constraints.lot, constraints.current
    return table


@step
def next_allowed(asset: Record, weight: float, direction: float, must_hold: bool) -> float:
    """The first allowed weight from `weight` on, upwards (direction 1) or downwards (-1); else infinite."""
    lot = asset.lot
    if abs(weight - asset.current) <= FEASIBLE:
        weight = asset.current
    if abs(weight) <= FEASIBLE:
        weight = 0.0
    # A current weight that is whole lots but for rounding may stay as it is.
    if lot > 0 and (weight != asset.current or abs(weight / lot - math.floor(weight / lot + 0.5)) > 1e-7):
        weight = direction * lot * math.ceil((direction * weight - FEASIBLE) / lot)
    nearest = np.inf
    for piece in range(1 if must_hold else 0, asset.pieces):
        inside = direction * min(max(weight, asset.piece_low[piece]), asset.piece_high[piece])
        if direction * weight - 10 * FEASIBLE <= inside < nearest and asset.piece_low[piece] < np.inf:
            nearest = inside
    return direction * nearest + 0.0
