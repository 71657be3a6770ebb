"""Whole lots that add up, where little or no cash may be left.

That is a subset sum, which branch and bound cannot solve. So solvers are given a little more cash, and it is
spent here by meeting in the middle: each half of the assets lists its cheapest changes, and a thousand of
each make a million pairs, of which sorting finds the few with the right sum.
"""

from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats, first_few
from dempo_engine.mandate.constraints import TOLERANCE, Constraints

# The cash, in typical lots, with which solvers soon find whole lots; and below which they do not.
_AMPLE_CASH, _LITTLE_CASH = 0.5, 0.05
_NEWCOMERS, _MOST_WEIGHTS = 8, 200_000
# The numbers of changes to try, in turn.
CHANGES = (256, 1024, 4096, 16_384, 65_536)
# A change costs at least its size times this, as if each asset had such a price.
_LEAST_PRICE = 0.02


def with_spare_cash(constraints: Constraints) -> Constraints | None:
    """The constraints with cash enough for whole lots. None if they have it, or an asset can take it up."""
    lots = constraints.lot[constraints.lower < constraints.upper]
    if not len(lots) or lots.min() <= 0:
        return None
    lot, cash = float(np.median(lots)), 1 + constraints.max_loan - constraints.least_invested
    if cash >= _LITTLE_CASH * lot:
        return None
    return replace(constraints, least_invested=constraints.least_invested - _AMPLE_CASH * lot)


def cash_spent(constraints: Constraints, weights: Floats, prices: Floats, changes: int) -> Floats:
    """Portfolios a few lots from `weights` that meet the budget, the cheapest first. Other rules may break.

    `prices` say what a change in each asset costs, beside its square. Each half lists so many `changes`.
    """
    low, high, _ = constraints.pieces
    lot, held, prices = constraints.lot, weights != 0, np.abs(prices) + _LEAST_PRICE
    movable = (constraints.lower < constraints.upper) & (lot > 0)
    # A newcomer is the more use the smaller its first step.
    entry = np.maximum(np.maximum(low, -high)[:, 1:].min(axis=1), lot)
    room = min(constraints.max_assets - int(held.sum()), _NEWCOMERS)
    newcomers = first_few(np.where(movable & ~held, entry * (prices + entry), np.inf)[None], room)[0]
    assets = np.flatnonzero(movable & held | newcomers)
    assets = assets[np.argsort(lot[assets], kind="stable")]
    least = constraints.least_invested - weights.sum() - TOLERANCE / 2
    greatest = 1 + constraints.max_loan - weights.sum() + TOLERANCE / 2

    def options(asset: int) -> tuple[Floats, Floats]:
        """Its changes and their costs, the cheapest first."""
        reach = int(min(changes // 4, (constraints.upper[asset] - constraints.lower[asset]) / lot[asset]))
        new = (np.rint(weights[asset] / lot[asset]) + np.arange(-reach, reach + 1.0)) * lot[asset]
        new[reach] = weights[asset]
        inside = (low[asset] - 1e-12 <= new[:, None]) & (new[:, None] <= high[asset] + 1e-12)
        inside[reach] = True
        change = new[inside.any(axis=1)] - weights[asset]
        change = change[np.argsort(np.abs(change), kind="stable")]
        return change, np.abs(change) * (prices[asset] + np.abs(change))

    halves = assets[::2], assets[1::2]
    (first, first_costs), (second, second_costs) = (
        _cheapest_changes(list(map(options, half)), changes) for half in halves
    )
    # Of equal sums the cheapest comes first, and is taken.
    order = np.lexsort((second_costs, (sums := second.sum(axis=1).round(13))))
    sums, own = sums[order], first.sum(axis=1)
    partner = np.minimum(np.searchsorted(sums, least - own), len(sums) - 1)
    pairs = np.flatnonzero((least <= own + sums[partner]) & (own + sums[partner] <= greatest))
    costs = first_costs[pairs] + second_costs[order[partner[pairs]]]
    pairs = pairs[np.argsort(costs, kind="stable")[: min(changes // 4, _MOST_WEIGHTS // len(weights))]]
    found = np.tile(weights, (len(pairs), 1))
    found[:, halves[0]] += first[pairs]
    found[:, halves[1]] += second[order[partner[pairs]]]
    return found


def _cheapest_changes(options: list[tuple[Floats, Floats]], count: int) -> tuple[Floats, Floats]:
    """The `count` cheapest ways to take one option of each asset: (ways, assets), and their costs."""
    totals, steps = np.zeros(1), []
    for changes, costs in options:
        # The i-th way with the j-th option costs more than i * j others do.
        partners = np.minimum(count // np.arange(1, len(costs) + 1), len(totals))
        if len(totals) == count:
            partners = np.minimum(partners, np.searchsorted(totals, totals[-1] - costs, side="right"))
        option = np.repeat(np.arange(len(costs)), partners)
        way = np.arange(len(option)) - (np.cumsum(partners) - partners)[option]
        totals = totals[way] + costs[option]
        kept = np.argsort(totals, kind="stable")[:count]
        totals = totals[kept]
        steps.append((way[kept], changes[option[kept]]))
    ways, way = np.empty((len(totals), len(options))), np.arange(len(totals))
    for asset, (earlier, changes) in reversed(list(enumerate(steps))):
        ways[:, asset], way = changes[way], earlier[way]
    return ways, totals
