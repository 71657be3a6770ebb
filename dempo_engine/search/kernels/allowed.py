"""The weights that one asset may take, under its buy-in, minimum trade and lot."""

import math

from dempo_engine.search.kernels.compiler import step
from dempo_engine.search.kernels.structures import FEASIBLE


@step
def next_allowed(
    weight: float,
    direction: float,
    current: float,
    buy_in: float,
    min_trade: float,
    lot: float,
    must_hold: bool,
) -> float:
    """The first allowed weight from `weight` on, upwards (direction 1) or downwards (-1)."""
    weight, current = direction * weight, direction * current
    smallest = max(buy_in, lot)
    for _ in range(6):
        before = weight
        if abs(weight - current) <= FEASIBLE:
            weight = current
        if abs(weight) <= FEASIBLE:
            weight = 0.0
        # A current weight that is whole lots up to rounding may stay as it is.
        if lot > 0 and (weight != current or abs(weight / lot - math.floor(weight / lot + 0.5)) > 1e-7):
            weight = math.ceil((weight - FEASIBLE) / lot) * lot
        if abs(weight) < smallest - FEASIBLE and (weight != 0 or must_hold):
            weight = smallest if weight > 0 or must_hold else 0.0
        if FEASIBLE < abs(weight - current) < min_trade - FEASIBLE:
            weight = current + min_trade if weight > current else current
        if weight == before:
            break
    return direction * weight
