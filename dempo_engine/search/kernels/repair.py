"""The repair of a population, one portfolio after another, each through as few stages as it needs."""

import numpy as np

from dempo_engine.arrays import Floats, Ints
from dempo_engine.search.kernels.compiler import kernel, step
from dempo_engine.search.kernels.repair_choices import (
    Choices,
    apply_groups,
    choose_pieces,
    reconsider_group,
    switch_pieces,
)
from dempo_engine.search.kernels.repair_descent import descend, round_lots
from dempo_engine.search.kernels.repair_projection import Projection, project, shift_onto_budget
from dempo_engine.search.kernels.repair_rules import BUDGET, SLACK, Rules, measure, misfit

_SWITCH_ROUNDS = 12
_GROUP_ATTEMPTS = 8
# Smaller weights are rounding noise, which would count as holdings.
_DUST = 1e-12


@kernel
def repair_all(
    rules: Rules,
    hull: Floats,
    bounds_only: bool,
    work: Projection,
    choices: Choices,
    holders: Ints,
    population: Floats,
    violation: Floats,
) -> None:
    """Repair `population` in place. `hull` is (2, assets): each asset's least and greatest weight."""
    least_invested = rules.row_low[BUDGET]
    for member in range(len(population)):
        weights, total = population[member], 0.0
        for asset in range(len(weights)):
            work.target[asset] = weights[asset]
            total += weights[asset]
        violation[member] = 0.0
        on_budget = least_invested - SLACK <= total <= 1.0 + SLACK
        if on_budget and _violation(rules, work, weights, holders) == 0.0:
            continue
        shift_onto_budget(work.target, hull[0], hull[1], least_invested, weights)
        total = _sweep_dust(weights)
        if bounds_only:
            beyond = max(least_invested - total, total - 1.0)
            violation[member] = beyond if beyond > SLACK else 0.0
        elif _violation(rules, work, weights, holders) > 0.0:
            violation[member] = _repair_fully(rules, hull, work, choices, holders, weights)


@step
def _repair_fully(
    rules: Rules, hull: Floats, work: Projection, choices: Choices, holders: Ints, weights: Floats
) -> float:
    """Use the optional groups that `weights` comes nearer to using, and think again where that fails."""
    for row in range(len(work.totals)):
        total = work.totals[row]
        beyond = max(rules.row_low[row] - total, total - rules.row_high[row])
        choices.left_out[row] = rules.optional[row] and abs(total) < beyond
        choices.reconsidered[row] = False
    least = np.inf
    for _ in range(_GROUP_ATTEMPTS):
        apply_groups(rules, work, choices, hull)
        violation = _repair_within_groups(rules, work, choices, holders)
        if violation < least:
            least = violation
            for asset in range(len(weights)):
                weights[asset] = work.weights[asset]
        if least == 0.0 or not reconsider_group(rules, work, choices, hull):
            break
    return least


@step
def _repair_within_groups(rules: Rules, work: Projection, choices: Choices, holders: Ints) -> float:
    """Project, choose pieces, project within them, round to lots, and mend what that broke."""
    hopeful = project(rules, work)
    if hopeful:
        choose_pieces(rules, work, choices)
        for _ in range(_SWITCH_ROUNDS):
            _forget_prices(work)
            if project(rules, work) or not switch_pieces(rules, work, choices):
                break
        if round_lots(rules, work) and measure(rules, work.weights, work.totals, holders) > 0.0:
            _forget_prices(work)
            project(rules, work)
    _sweep_dust(work.weights)
    violation = _violation(rules, work, work.weights, holders)
    if hopeful and violation > 0.0:
        descend(rules, work.weights, work.totals, holders, 2000 + 20 * len(work.weights))
        violation = _violation(rules, work, work.weights, holders)
    return violation


@step
def _forget_prices(work: Projection) -> None:
    for row in range(len(work.prices)):
        work.prices[row] = 0.0


@step
def _violation(rules: Rules, work: Projection, weights: Floats, holders: Ints) -> float:
    return measure(rules, weights, work.totals, holders) + misfit(rules, weights)


@step
def _sweep_dust(weights: Floats) -> float:
    """Returns the total that is left."""
    total = 0.0
    for asset in range(len(weights)):
        weight = 0.0 if abs(weights[asset]) < _DUST else weights[asset]
        weights[asset] = weight
        total += weight
    return total
