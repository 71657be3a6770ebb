"""The repair of a population, one portfolio after another, each through as few stages as it needs."""

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.search.kernels.compiler import kernel, step, summing_step
from dempo_engine.search.kernels.repair.choices import (
    apply_groups,
    choose_pieces,
    reconsider_group,
    switch_pieces,
    weigh_rivals,
)
from dempo_engine.search.kernels.repair.descent import descend, round_lots
from dempo_engine.search.kernels.repair.projection import DUST, HOPELESS_PRICE, PRECISION, project
from dempo_engine.search.kernels.repair.tables import SLACK, Work, violation

_SWITCH_ROUNDS = 12
_GROUP_ATTEMPTS = 8


@kernel
def fit_budget(
    targets: Floats,
    low: Floats,
    high: Floats,
    least_invested: float,
    most_invested: float,
    weights: Floats,
    violations: Floats,
) -> None:
    """The nearest weights within the bounds and the budget: the whole repair where those are all."""
    for member in range(len(targets)):
        price, below, above, goal = 0.0, -np.inf, np.inf, 1.0
        for attempt in range(80):
            total, free = _clipped_total(targets[member], price, low, high)
            last_price = price
            if attempt == 0:
                goal = min(max(total, least_invested), most_invested)
            if abs(total - goal) <= PRECISION or abs(price) > HOPELESS_PRICE:
                break
            below, above = (price, above) if total > goal else (below, price)
            price += (total - goal) / free if free > 0.0 else np.sign(total - goal) * (abs(price) + 0.01)
            if not below < price < above:
                price = 0.5 * (below + above)
        violations[member] = abs(total - goal) if abs(total - goal) > SLACK else 0.0
        total, outside = 0.0, 0.0
        for asset in range(len(low)):
            target = targets[member, asset]
            weight = min(max(target - last_price, low[asset]), high[asset])
            weights[member, asset] = weight if abs(weight) >= DUST else 0.0
            total += target
            outside += 1.0 if max(low[asset] - target, target - high[asset]) > SLACK else 0.0
        if outside == 0.0 and least_invested - SLACK <= total <= most_invested + SLACK:
            violations[member] = 0.0
            for asset in range(len(low)):
                weights[member, asset] = targets[member, asset]


@summing_step
def _clipped_total(targets: Floats, price: float, low: Floats, high: Floats) -> tuple[float, float]:
    """The sum of the targets less `price`, each within its bounds, and how many no bound holds back."""
    total, free = 0.0, 0.0
    for asset in range(len(low)):
        shifted = targets[asset] - price
        weight = min(max(shifted, low[asset]), high[asset])
        total += weight
        free += 1.0 if weight == shifted else 0.0
    return total, free


@kernel
def fit_all_rules(work: Work, targets: Floats, weights: Floats, violations: Floats) -> None:
    """Go on from `fit_budget`. Optional groups are used as its weights suggest; a failure reverses one."""
    for member in range(len(targets)):
        for index in range(len(work.assets)):
            work.assets[index].target = targets[member, index]
            work.assets[index].weight = weights[member, index]
        least = violation(work)
        for row in work.rows:
            beyond = max(row.least - row.total, row.total - row.most)
            row.left_out, row.reconsidered = row.optional and abs(row.total) < beyond, False
        for attempt in range(_GROUP_ATTEMPTS):
            if least == 0.0 or (attempt > 0 and not reconsider_group(work)):
                break
            found = _repair_within_groups(work)
            if found < least or attempt == 0:
                least = found
                for index in range(len(work.assets)):
                    weights[member, index] = work.assets[index].weight
        violations[member] = least


@step
def _repair_within_groups(work: Work) -> float:
    """Project, choose pieces, project within them, round to lots, and mend what that broke."""
    apply_groups(work)
    if not project(work):
        return violation(work)
    weigh_rivals(work)
    choose_pieces(work)
    for _ in range(_SWITCH_ROUNDS):
        if project(work):
            break
        weigh_rivals(work)
        if not switch_pieces(work):
            break
    if round_lots(work) and violation(work) > 0.0:
        project(work)
    if violation(work) == 0.0:
        return 0.0
    descend(work)
    return violation(work)
