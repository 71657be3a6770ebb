"""Setting a subproblem up, and keeping only the scenarios near the edge of the tail in its tableau."""

import math

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.search.kernels.compiler import step
from dempo_engine.search.kernels.selection import kth_smallest
from dempo_engine.search.kernels.structures import (
    AT_LOWER,
    AT_UPPER,
    BELOW,
    COST_RULE,
    DONE,
    FEASIBLE,
    FIXED_HELD,
    FREE_ASSETS,
    IN_TABLEAU,
    IN_TAIL,
    INSIDE,
    RETURN_RULE,
    SAFE,
    SEGMENTS,
    SHORTFALL,
    SIZE_TERM,
    TRADE_TERM,
    WEIGHT_TERM,
    KernelModel,
    Layout,
    Node,
)

# Scenarios that may join the tableau at once. The tableau has this many rows to spare at the start.
SPARE_ROWS = 32


@step
def lay_out(
    model: KernelModel,
    layout: Layout,
    node: Node,
    lower: Floats,
    upper: Floats,
    must_hold: Bools,
    target: float,
) -> None:
    """Cut the boxes into segments, state the rules on them, and start every segment at 0."""
    rules, rule_count = model.rules, len(model.rule_lower)
    free, segments, fixed_held = 0, 0, 0
    for rule in range(rule_count):
        layout.rule_base[rule] = 0.0
    for asset in range(len(lower)):
        start, current = lower[asset], model.current[asset]
        layout.weights[asset] = start
        by_trade, by_size = False, False
        if start != 0 or current != 0 or start < upper[asset]:
            for rule in range(rule_count):
                trade, size = rules[TRADE_TERM, rule, asset], rules[SIZE_TERM, rule, asset]
                layout.rule_base[rule] += (
                    rules[WEIGHT_TERM, rule, asset] * start + trade * abs(start - current) + size * abs(start)
                )
                by_trade, by_size = by_trade or trade != 0, by_size or size != 0
        if start >= upper[asset]:
            fixed_held += start != 0
            continue
        layout.asset[free], layout.first_segment[free] = asset, segments
        node.box_lower[free], node.box_upper[free], node.must_hold[free] = (
            start,
            upper[asset],
            must_hold[asset],
        )
        free += 1
        while start < upper[asset]:
            end = upper[asset]
            if by_trade and start < current < end:
                end = current
            if by_size and start < 0 < end:
                end = 0.0
            layout.segment_asset[segments], layout.segment_start[segments] = asset, start
            layout.segment_length[segments] = end - start
            for rule in range(rule_count):
                layout.slopes[rule, segments] = (
                    rules[WEIGHT_TERM, rule, asset]
                    + rules[TRADE_TERM, rule, asset] * (1.0 if start >= current else -1.0)
                    + rules[SIZE_TERM, rule, asset] * (1.0 if start >= 0 else -1.0)
                )
            node.lower[segments], node.upper[segments] = 0.0, end - start
            node.state[segments], node.value[segments] = AT_LOWER, 0.0
            segments += 1
            start = end
    layout.first_segment[free] = segments
    layout.counts[FREE_ASSETS], layout.counts[SEGMENTS], layout.counts[FIXED_HELD] = (
        free,
        segments,
        fixed_held,
    )

    for rule in range(rule_count):
        variable = segments + 1 + rule
        least, most = target if rule == RETURN_RULE else model.rule_lower[rule], model.rule_upper[rule]
        if model.optional[rule]:
            least, most = min(least, 0.0), max(most, 0.0)
        node.lower[variable], node.upper[variable] = least, most
        node.state[variable], node.value[variable], node.dual[variable] = INSIDE, layout.rule_base[rule], 0.0
    layout.meter[DONE] += 20 * (len(lower) + segments * rule_count)


@step
def start_quadratic(model: KernelModel, layout: Layout, node: Node, start: Floats) -> None:
    """Half the variance, plus a slight pull towards `start` that keeps it strictly convex."""
    segments, table, weights = layout.counts[SEGMENTS], node.table, layout.weights
    size = segments + 1 + len(model.rule_lower)
    objective = 0.0
    for leader in range(size):
        for follower in range(size):
            table[leader, follower] = 0.0
    for asset in range(len(weights)):
        layout.keys[asset] = 0.0
    for asset in range(len(weights)):
        if weights[asset] != 0:
            _add_multiple(layout.keys, model.covariance[asset], weights[asset])
            layout.meter[DONE] += len(weights)
    for asset in range(len(weights)):
        objective += weights[asset] * layout.keys[asset] / 2
    for segment in range(segments):
        asset = layout.segment_asset[segment]
        for other in range(segments):
            table[segment, other] = model.covariance[asset, layout.segment_asset[other]]
        pull = 1e-6 * table[segment, segment] + 1e-7
        centre = min(max(start[asset] - layout.segment_start[segment], 0.0), layout.segment_length[segment])
        table[segment, segment] += pull
        node.dual[segment] = layout.keys[asset] - pull * centre
        objective += pull * centre * centre / 2
        for rule in range(len(model.rule_lower)):
            table[segment, segments + 1 + rule] = layout.slopes[rule, segment]
            table[segments + 1 + rule, segment] = -layout.slopes[rule, segment]
    # Variance has no loss threshold.
    node.state[segments], node.dual[segments] = AT_LOWER, 0.0
    node.lower[segments], node.upper[segments], node.value[segments] = 0.0, 0.0, 0.0
    node.objective[0] = objective


@step
def start_linear(model: KernelModel, layout: Layout, node: Node, start: Floats) -> None:
    """The threshold, plus costs, plus (for shortfall) the mean loss beyond it.

    The tail is taken from `start`. A quantile never counts those scenarios; shortfall corrects the guess.
    """
    segments, rule_count, outcomes = layout.counts[SEGMENTS], len(model.rule_lower), layout.outcomes
    scenarios, beyond = len(outcomes), min(math.floor(model.tail), len(outcomes) - 1)
    for scenario in range(scenarios):
        outcomes[scenario], layout.fixed_outcomes[scenario] = 0.0, 0.0
    for asset in range(len(start)):
        if start[asset] != 0:
            _add_multiple(outcomes, model.returns_by_asset[asset], start[asset])
            layout.meter[DONE] += scenarios
        if layout.weights[asset] != 0:
            _add_multiple(layout.fixed_outcomes, model.returns_by_asset[asset], layout.weights[asset])
    edge = kth_smallest(outcomes, scenarios, beyond, layout.spare)

    in_tail = 0
    for scenario in range(scenarios):
        node.side[scenario] = SAFE
        if outcomes[scenario] < edge:
            node.side[scenario] = IN_TAIL
            layout.picked[in_tail] = scenario
            in_tail += 1
        ignored = model.measure != SHORTFALL and outcomes[scenario] < edge
        layout.keys[scenario] = np.inf if ignored else abs(outcomes[scenario] - edge)
    share = 1 / model.tail if model.measure == SHORTFALL else 0.0

    threshold = -model.widest_loss
    node.lower[segments], node.upper[segments], node.value[segments] = threshold, -threshold, threshold
    node.dual[segments] = max(1 - share * in_tail, 0.0)
    node.objective[0] = threshold + layout.rule_base[COST_RULE]
    for index in range(in_tail):
        node.objective[0] -= share * (layout.fixed_outcomes[layout.picked[index]] + threshold)
    for column in range(segments + 1):
        if column < segments:
            returns, slope = (
                model.returns_by_asset[layout.segment_asset[column]],
                layout.slopes[COST_RULE, column],
            )
            for index in range(in_tail):
                slope -= share * returns[layout.picked[index]]
            node.dual[column] = slope
        node.column_variable[column] = column
        node.state[column] = AT_LOWER if node.dual[column] >= 0 else AT_UPPER
    for rule in range(rule_count):
        node.row_variable[rule], node.row_norm[rule] = segments + 1 + rule, 1.0
        for column in range(segments):
            node.table[column, rule] = layout.slopes[rule, column]
            node.row_norm[rule] += layout.slopes[rule, column] ** 2
        node.table[segments, rule] = 0.0
    node.row_count[0] = rule_count
    for scenario in range(scenarios):
        outcomes[scenario] = layout.fixed_outcomes[scenario]
    _add_scenarios(model, layout, node, len(node.row_variable) - rule_count - SPARE_ROWS)


@step
def correct_tail(model: KernelModel, layout: Layout, node: Node) -> bool:
    """Give rows to scenarios that the solution puts on the other side of the threshold. True if any."""
    segments, outcomes = layout.counts[SEGMENTS], layout.outcomes
    for scenario in range(len(outcomes)):
        outcomes[scenario] = layout.fixed_outcomes[scenario]
    for segment in range(segments):
        if node.value[segment] != 0:
            _add_multiple(
                outcomes, model.returns_by_asset[layout.segment_asset[segment]], node.value[segment]
            )
            layout.meter[DONE] += len(outcomes)
    threshold, wrong = node.value[segments], 0
    tail_sign = -1.0 if model.measure == SHORTFALL else 0.0
    for scenario in range(len(outcomes)):
        side = node.side[scenario]
        margin = (outcomes[scenario] + threshold) * (
            1.0 if side == SAFE else tail_sign if side == IN_TAIL else 0.0
        )
        layout.keys[scenario] = margin if margin < -10 * FEASIBLE else np.inf
        wrong += margin < -10 * FEASIBLE
    if wrong:
        _add_scenarios(model, layout, node, min(wrong, SPARE_ROWS))
    return wrong > 0


@step
def _add_scenarios(model: KernelModel, layout: Layout, node: Node, wanted: int) -> None:
    """Add the scenarios with the smallest finite keys. In a full tableau they take the safest rows."""
    segments, scenarios, table = layout.counts[SEGMENTS], len(layout.outcomes), node.table
    first_scenario = segments + 1 + len(model.rule_lower)
    largest_key = kth_smallest(layout.keys, scenarios, min(wanted, scenarios) - 1, layout.spare)
    basic_count = 0
    for row in range(node.row_count[0]):
        if node.row_variable[row] <= segments:
            layout.picked[basic_count] = row
            basic_count += 1
    layout.meter[DONE] += 60 * scenarios

    for scenario in range(scenarios):
        if wanted == 0 or layout.keys[scenario] > largest_key or layout.keys[scenario] == np.inf:
            continue
        wanted -= 1
        row = node.row_count[0]
        if row < len(node.row_variable):
            node.row_variable[row] = segments + 1 + row
            node.row_count[0] += 1
        else:
            widest = -1.0
            for candidate in range(len(node.row_variable)):
                variable = node.row_variable[candidate]
                margin = -node.value[variable] if node.state[variable] == BELOW else node.value[variable]
                if variable >= first_scenario and margin > widest and margin > -FEASIBLE:
                    row, widest = candidate, margin
            if row == len(node.row_variable):
                return
            variable = node.row_variable[row]
            node.side[node.scenario[variable]] = IN_TAIL if node.state[variable] == BELOW else SAFE

        variable = node.row_variable[row]
        node.state[variable] = BELOW if node.side[scenario] == IN_TAIL else INSIDE
        node.side[scenario], node.scenario[variable] = IN_TABLEAU, scenario
        node.lower[variable], node.upper[variable], node.dual[variable] = 0.0, np.inf, 0.0
        node.value[variable] = layout.outcomes[scenario] + node.value[segments]
        entries = layout.spare
        for segment in range(segments):
            entries[segment] = model.returns_by_asset[layout.segment_asset[segment], scenario]
        entries[segments] = 1.0
        norm = 1.0
        for column in range(segments + 1):
            leader = node.column_variable[column]
            entry = entries[leader] if leader <= segments else 0.0
            for index in range(basic_count):
                basic_row = layout.picked[index]
                entry += entries[node.row_variable[basic_row]] * table[column, basic_row]
            table[column, row] = entry
            norm += entry * entry
        node.row_norm[row] = norm
        layout.meter[DONE] += 6 * (segments + 1) * (basic_count + 3)


@step
def _add_multiple(total: Floats, addend: Floats, factor: float) -> None:
    for index in range(len(addend)):
        total[index] += factor * addend[index]
