"""Annealing for value at risk, whose landscape is too rugged for exact steps alone.

The energy is a smoothed count of the scenarios that lose more than a threshold, and the threshold
follows so that the count stays at the size of the tail. A move shifts weight between two assets and
costs one pass over the scenarios. The result is only a guide: it says which scenarios to give up.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.search.kernels.allowed import Record, next_allowed
from dempo_engine.search.kernels.compiler import kernel, step, summing_step, typed
from dempo_engine.search.kernels.structures import (
    BUDGET_RULE,
    COST_RULE,
    RETURN_RULE,
    SIZE_TERM,
    TRADE_TERM,
    WEIGHT_TERM,
    Cuts,
    KernelModel,
)

Singles = NDArray[np.float32]

# Moves between two adjustments of the threshold, the smoothing and the stride.
BLOCK = 128
_SLACK = 1e-9
_MUST_HOLD = typed(False)
# Shares of moves that bring in a candidate, that swap one in whole, and (of the others) that should succeed.
_ENTERING, _SWAPPING, _ACCEPTED = 0.55, 0.12, 0.45
# How firmly the return is held to its target.
_STIFFNESS = 15.0
# About this many scenarios gather at the threshold as the smoothing narrows.
_GATHERED = 20.0


class Walk(NamedTuple):
    """One portfolio's annealing. `weights`, `outcomes` and `totals` belong together and change in place."""

    weights: Floats
    outcomes: Singles
    # Each rule's value, then as much again of scratch space.
    totals: Floats
    held: Ints
    gain: Floats
    target: float
    threshold: float
    # The volatility of the outcomes.
    spread: float
    # Assets to try, the more promising first.
    candidates: Ints
    # One value a block: in units of `spread`, and in scenarios.
    widths: Floats
    temperatures: Floats
    seed: int
    # The square of the tracking error, then each limit's sum of large issuers; and as much scratch space.
    nonlinear: Floats


@kernel
def anneal(model: KernelModel, cuts: Cuts, returns: Singles, walk: Walk, stop: Ints) -> None:
    weights, outcomes, totals, held = walk.weights, walk.outcomes, walk.totals, walk.held
    rule_count, threshold = len(model.rule_lower), walk.threshold
    density = 2 * (model.tail + 1) / walk.spread
    stiffness, shortfall_carried = _STIFFNESS * (model.tail + 1) / walk.spread**2, 0.0
    has_cuts = len(cuts.max_total) > 0 or cuts.max_tracking < np.inf
    held_count, random, stride = 0, np.uint64(walk.seed), 0.02
    for asset in range(len(weights)):
        if weights[asset] != 0:
            held[held_count] = asset
            held_count += 1

    for block in range(len(walk.widths)):
        width, temperature = walk.widths[block] * walk.spread, walk.temperatures[block]
        energy = model.tail + 1.0
        for _ in range(3):
            threshold += (energy - model.tail - 1) / (density + _GATHERED / width)
            energy = _count_beyond(outcomes, outcomes, outcomes, 0.0, 0.0, threshold, width)
        shortfall_carried = max(shortfall_carried + 0.1 * (walk.target - totals[RETURN_RULE]), 0.0)
        aim, accepted, tried = walk.target + shortfall_carried, 0, 1

        for _ in range(BLOCK):
            if held_count == 0 or stop[0] != 0:
                return
            random, dice = _draw(random)
            random, pick = _draw(random)
            entering = dice < _ENTERING
            second = (
                walk.candidates[int(pick**2 * len(walk.candidates))]
                if entering
                else held[int(pick * held_count)]
            )
            random, pick = _draw(random)
            first = held[int(pick * held_count)]
            random, pick = _draw(random)
            amount, is_new = stride * (2 * pick - 1), weights[second] == 0
            if is_new and (held_count >= model.max_assets or dice < _SWAPPING):
                amount = weights[first]
            elif is_new and model.allowed[second].least >= 0:
                amount = abs(amount)

            # Each side goes on to its next allowed weight, and the other follows. One asset twice means cash.
            new_second = weights[second]
            if first != second:
                amount = _moved(model.allowed[second], weights[second], amount) - weights[second]
            elif model.rule_lower[BUDGET_RULE] == model.rule_upper[BUDGET_RULE]:
                continue
            new_first = _moved(model.allowed[first], weights[first], -amount)
            first_change, second_change = new_first - weights[first], 0.0
            if first != second:
                second_change = -first_change
                new_second = _moved(model.allowed[second], weights[second], second_change)
            count = (
                held_count
                - (new_first == 0)
                + (is_new and new_second != 0)
                - (not is_new and new_second == 0)
            )
            if (
                abs(first_change) < _SLACK
                or abs(new_second - weights[second] - second_change) > _SLACK
                or count > max(model.max_assets, held_count)
                or count < min(model.min_assets, held_count)
                or not _rules_allow(model, weights, totals, first, new_first, second, new_second)
                or (
                    has_cuts
                    and not _cuts_allow(cuts, walk, held_count, first, first_change, second, second_change)
                )
            ):
                continue

            totals[rule_count + RETURN_RULE] += (
                walk.gain[first] * first_change + walk.gain[second] * second_change
            )
            missed = (
                max(aim - totals[rule_count + RETURN_RULE], 0.0) ** 2
                - max(aim - totals[RETURN_RULE], 0.0) ** 2
            )
            after = _count_beyond(
                outcomes, returns[first], returns[second], first_change, second_change, threshold, width
            )
            rise = (
                after
                - energy
                + stiffness / 2 * missed
                + density * (totals[rule_count + COST_RULE] - totals[COST_RULE])
            )
            tried += not is_new
            random, pick = _draw(random)
            if rise > 0 and (rise > 12 * temperature or pick >= math.exp(-rise / temperature)):
                continue

            accepted, energy = accepted + (not is_new), after
            _shift(outcomes, returns[first], returns[second], first_change, second_change)
            for rule in range(rule_count):
                totals[rule] = totals[rule_count + rule]
            for limit in range(len(cuts.max_total)):
                cuts.sizes[cuts.issuer_of[limit, first]] += first_change
                cuts.sizes[cuts.issuer_of[limit, second]] += second_change
            for index in range(1 + len(cuts.max_total)):
                walk.nonlinear[index] = walk.nonlinear[1 + len(cuts.max_total) + index]
            weights[second], weights[first] = new_second, new_first
            if is_new and new_second != 0:
                held[held_count] = second
                held_count += 1
            for index in range(held_count - 1, -1, -1):
                if count < held_count and weights[held[index]] == 0:
                    held_count -= 1
                    held[index] = held[held_count]
        stride = min(max(stride * (1.1 if accepted > _ACCEPTED * tried else 0.9), 1e-4), 0.5)


@step
def _moved(asset: Record, weight: float, change: float) -> float:
    """The first allowed weight at or past `weight + change`; `weight` itself if there is none."""
    wanted = min(max(weight + change, asset.least), asset.most)
    # The usual case: within the one range in which it may be held.
    if (
        asset.pieces == 2
        and asset.piece_high[1] >= wanted
        and asset.piece_low[1] + _SLACK < wanted
        and abs(wanted) > _SLACK
    ):
        return wanted
    moved = next_allowed(asset, wanted, 1.0 if change > 0 else -1.0, _MUST_HOLD)
    return moved if abs(moved) < np.inf else weight


@step
def _rules_allow(
    model: KernelModel,
    weights: Floats,
    totals: Floats,
    first: int,
    new_first: float,
    second: int,
    new_second: float,
) -> bool:
    """Put each rule's value after the move in the scratch space. No rule may come to be more broken."""
    rules, rule_count = model.rules, len(model.rule_lower)
    for rule in range(rule_count):
        total = totals[rule]
        for asset, new in ((first, new_first), (second, new_second)):
            old, current = weights[asset], model.current[asset]
            total += (
                rules[WEIGHT_TERM, rule, asset] * (new - old)
                + rules[TRADE_TERM, rule, asset] * (abs(new - current) - abs(old - current))
                + rules[SIZE_TERM, rule, asset] * (abs(new) - abs(old))
            )
        totals[rule_count + rule] = total
        least, most = min(model.rule_lower[rule], totals[rule]), max(model.rule_upper[rule], totals[rule])
        if not least - _SLACK <= total <= most + _SLACK:
            return False
        left_out = model.optional[rule] and abs(totals[rule]) <= _SLACK
        if left_out and _SLACK < total < model.rule_lower[rule]:
            return False
    return True


@step
def _cuts_allow(
    cuts: Cuts,
    walk: Walk,
    held_count: int,
    first: int,
    first_change: float,
    second: int,
    second_change: float,
) -> bool:
    """As `_rules_allow`, for tracking error and concentration."""
    values, scratch = walk.nonlinear, 1 + len(cuts.max_total)
    for limit in range(len(cuts.max_total)):
        one, other, total = cuts.issuer_of[limit, first], cuts.issuer_of[limit, second], values[1 + limit]
        changes = (first_change + second_change, 0.0) if one == other else (first_change, second_change)
        for issuer, change in ((one, changes[0]), (other, changes[1])):
            old, own = cuts.sizes[issuer], cuts.issuers[issuer]
            if old + change > max(own.most, old) + _SLACK:
                return False
            total += (old + change) * (old + change > own.above + _SLACK) - old * (old > own.above + _SLACK)
        values[scratch + 1 + limit] = total
        if total > max(cuts.max_total[limit], values[1 + limit]) + _SLACK:
            return False
    if cuts.max_tracking == np.inf:
        return True
    square = values[0]
    for asset, change in ((first, first_change), (second, second_change)):
        slope = (
            cuts.covariance[asset, first] * first_change + cuts.covariance[asset, second] * second_change
        ) / 2
        for index in range(held_count):
            slope += cuts.covariance[asset, walk.held[index]] * walk.weights[walk.held[index]]
        square += 2 * change * (slope - cuts.cross[asset])
    values[scratch] = square
    return square <= max(cuts.max_tracking**2, values[0])


@summing_step
def _count_beyond(
    outcomes: Singles,
    first: Singles,
    second: Singles,
    first_change: float,
    second_change: float,
    threshold: float,
    width: float,
) -> float:
    """How many scenarios would lose more than the threshold; those within half a width count in part."""
    by_first, by_second = np.float32(first_change), np.float32(second_change)
    low, high = np.float32(-threshold - width / 2), np.float32(-threshold + width / 2)
    total = np.float32(0)
    for scenario in range(len(outcomes)):
        outcome = outcomes[scenario] + by_first * first[scenario] + by_second * second[scenario]
        outcome = outcome if outcome > low else low
        outcome = outcome if outcome < high else high
        total += high - outcome
    return np.float64(total) / width


@step
def _shift(
    outcomes: Singles, first: Singles, second: Singles, first_change: float, second_change: float
) -> None:
    by_first, by_second = np.float32(first_change), np.float32(second_change)
    for scenario in range(len(outcomes)):
        outcomes[scenario] += by_first * first[scenario] + by_second * second[scenario]


@step
def _draw(random: np.uint64) -> tuple[np.uint64, float]:
    """Marsaglia's xorshift: the next state, and a number in [0, 1). Each walk has a stream of its own."""
    random ^= random << np.uint64(13)
    random ^= random >> np.uint64(7)
    random ^= random << np.uint64(17)
    return random, np.int64(random >> np.uint64(11)) / 2.0**53
