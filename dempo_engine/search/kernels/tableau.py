"""Setting a subproblem up, and keeping only the scenarios near the edge of the tail in its tableau."""

import math

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.search.kernels.compiler import step, summing_step
from dempo_engine.search.kernels.selection import kth_smallest
from dempo_engine.search.kernels.structures import (
    AT_LOWER,
    AT_UPPER,
    BELOW,
    BUDGET_RULE,
    COST_RULE,
    CUT_ROOM,
    CUTS,
    DONE,
    DRAWDOWN,
    FEASIBLE,
    FIXED_HELD,
    FREE_ASSETS,
    IN_TABLEAU,
    IN_TAIL,
    INSIDE,
    RETURN_RULE,
    ROWS,
    SAFE,
    SEGMENTS,
    SHORTFALL,
    SIZE_TERM,
    TRADE_TERM,
    VARIANCE,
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
    node.counts[CUTS] = 0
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
    if model.max_loan > 0:
        layout.segment_asset[segments], layout.segment_start[segments] = len(lower), 0.0
        layout.segment_length[segments] = model.max_loan
        for rule in range(rule_count):
            layout.slopes[rule, segments] = 0.0
        layout.slopes[BUDGET_RULE, segments], layout.slopes[RETURN_RULE, segments] = -1.0, -model.loan_spread
        node.lower[segments], node.upper[segments] = 0.0, model.max_loan
        node.state[segments], node.value[segments] = AT_LOWER, 0.0
        segments += 1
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
    """Half the variance or semivariance, plus a slight pull towards `start` that keeps it strictly convex."""
    segments, table = layout.counts[SEGMENTS], node.table
    size = segments + 1 + len(model.rule_lower)
    for leader in range(size):
        for follower in range(size):
            table[leader, follower] = 0.0
    objective = (
        _variance(model, layout, node)
        if model.measure == VARIANCE
        else _semivariance(model, layout, node, start)
    )
    for segment in range(segments):
        asset = layout.segment_asset[segment]
        pull = 1e-6 * table[segment, segment] + 1e-7
        wanted = start[asset] if asset < len(start) else loan_of(start)
        centre = min(max(wanted - layout.segment_start[segment], 0.0), layout.segment_length[segment])
        table[segment, segment] += pull
        node.dual[segment] -= pull * centre
        objective += pull * centre * centre / 2
        for rule in range(len(model.rule_lower)):
            table[segment, segments + 1 + rule] = layout.slopes[rule, segment]
            table[segments + 1 + rule, segment] = -layout.slopes[rule, segment]
    # Variance has no loss threshold.
    node.state[segments], node.dual[segments] = AT_LOWER, 0.0
    node.lower[segments], node.upper[segments], node.value[segments] = 0.0, 0.0, 0.0
    node.objective[0] = objective


@step
def _variance(model: KernelModel, layout: Layout, node: Node) -> float:
    """Set the segments' curvature and slopes where all are 0, and return the objective there."""
    weights, objective = layout.weights, model.variance / 2
    layout.keys[len(weights)] = 0.0
    for asset in range(len(weights)):
        layout.keys[asset] = -model.cross[asset]
    for asset in range(len(weights)):
        if weights[asset] != 0:
            add_multiple(layout.keys, model.covariance[asset], weights[asset])
            layout.meter[DONE] += len(weights)
    for asset in range(len(weights)):
        objective += weights[asset] * (layout.keys[asset] - model.cross[asset]) / 2
    for segment in range(layout.counts[SEGMENTS]):
        asset = layout.segment_asset[segment]
        node.dual[segment] = layout.keys[asset]
        for other in range(layout.counts[SEGMENTS]):
            node.table[segment, other] = model.covariance[asset, layout.segment_asset[other]]
    return objective


@step
def _semivariance(model: KernelModel, layout: Layout, node: Node, start: Floats) -> float:
    """As `_variance`, over the scenarios in which `start` loses: one step of Newton's method."""
    segments, scenarios, base, losing = layout.counts[SEGMENTS], len(layout.outcomes), layout.keys, 0
    _start_outcomes(model, layout, start)
    cost = 0.0
    for asset in range(len(start)):
        cost += model.rules[TRADE_TERM, COST_RULE, asset] * abs(start[asset] - model.current[asset])
    for scenario in range(scenarios):
        layout.picked[losing] = scenario
        base[losing] = layout.fixed_outcomes[scenario] - layout.rule_base[COST_RULE]
        losing += layout.outcomes[scenario] < cost
    for segment in range(segments):
        returns, slopes = model.returns_by_asset[layout.segment_asset[segment]], layout.gathered[segment]
        for index in range(losing):
            slopes[index] = returns[layout.picked[index]] - layout.slopes[COST_RULE, segment]
        node.dual[segment] = _dot(slopes, base, losing) / scenarios
        for other in range(segment + 1):
            curvature = _dot(slopes, layout.gathered[other], losing) / scenarios
            node.table[segment, other] = node.table[other, segment] = curvature
    layout.meter[DONE] += segments * losing * (4 + segments / 4)
    return _dot(base, base, losing) / scenarios / 2


@step
def _start_outcomes(model: KernelModel, layout: Layout, start: Floats) -> None:
    """The outcomes of `start`, and of the weights where all segments are 0."""
    for scenario in range(len(layout.outcomes)):
        layout.outcomes[scenario] = layout.fixed_outcomes[scenario] = model.offsets[scenario]
    for asset in range(len(start)):
        if start[asset] != 0:
            add_multiple(layout.outcomes, model.returns_by_asset[asset], start[asset])
            layout.meter[DONE] += len(layout.outcomes)
        if layout.weights[asset] != 0:
            add_multiple(layout.fixed_outcomes, model.returns_by_asset[asset], layout.weights[asset])
    if model.max_loan > 0:
        add_multiple(layout.outcomes, model.returns_by_asset[len(start)], loan_of(start))


@step
def start_linear(model: KernelModel, layout: Layout, node: Node, start: Floats) -> None:
    """The threshold, plus costs, plus (for shortfall) the mean loss beyond it.

    The tail is taken from `start`. A quantile never counts those scenarios; shortfall corrects the guess.
    Drawdown has no scenarios: its cuts raise the threshold.
    """
    segments, rule_count, outcomes = layout.counts[SEGMENTS], len(model.rule_lower), layout.outcomes
    scenarios, edge = len(outcomes) * (model.measure != DRAWDOWN), 0.0
    if scenarios:
        _start_outcomes(model, layout, start)
        edge = kth_smallest(outcomes, scenarios, min(math.floor(model.tail), scenarios - 1), layout.spare)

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

    threshold = -model.widest_loss if scenarios else 0.0
    node.lower[segments], node.upper[segments], node.value[segments] = threshold, model.widest_loss, threshold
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
            # With no slope at all, as drawdown starts, the simplex method can circle.
            node.dual[column] = slope if scenarios else 1e-9 * (1 + column * 0.618 % 1)
        node.column_variable[column] = column
        node.state[column] = AT_LOWER if node.dual[column] >= 0 else AT_UPPER
    for rule in range(rule_count):
        node.row_variable[rule], node.row_norm[rule] = segments + 1 + rule, 1.0
        for column in range(segments):
            node.table[column, rule] = layout.slopes[rule, column]
            node.row_norm[rule] += layout.slopes[rule, column] ** 2
        node.table[segments, rule] = 0.0
    node.counts[ROWS] = rule_count
    for scenario in range(scenarios):
        outcomes[scenario] = layout.fixed_outcomes[scenario]
    if scenarios:
        _add_scenarios(
            model, layout, node, len(node.row_variable) - rule_count - layout.counts[CUT_ROOM] - SPARE_ROWS
        )


@step
def correct_tail(model: KernelModel, layout: Layout, node: Node) -> bool:
    """Give rows to scenarios that the solution puts on the other side of the threshold. True if any."""
    segments, outcomes = layout.counts[SEGMENTS], layout.outcomes
    for scenario in range(len(outcomes)):
        outcomes[scenario] = layout.fixed_outcomes[scenario]
    for segment in range(segments):
        if node.value[segment] != 0:
            add_multiple(outcomes, model.returns_by_asset[layout.segment_asset[segment]], node.value[segment])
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
    segments, scenarios, rules = layout.counts[SEGMENTS], len(layout.outcomes), len(model.rule_lower)
    first_scenario = segments + 1 + rules + layout.counts[CUT_ROOM]
    largest_key = kth_smallest(layout.keys, scenarios, min(wanted, scenarios) - 1, layout.spare)
    basic_count = list_basic_rows(layout, node)
    layout.meter[DONE] += 60 * scenarios

    for scenario in range(scenarios):
        if wanted == 0 or layout.keys[scenario] > largest_key or layout.keys[scenario] == np.inf:
            continue
        wanted -= 1
        row, spare_cuts = node.counts[ROWS], layout.counts[CUT_ROOM] - node.counts[CUTS]
        if row + spare_cuts < len(node.row_variable):
            node.row_variable[row] = segments + 1 + row + spare_cuts
            node.counts[ROWS] += 1
        else:
            widest = -1.0
            for candidate in range(node.counts[ROWS]):
                variable = node.row_variable[candidate]
                margin = -node.value[variable] if node.state[variable] == BELOW else node.value[variable]
                if variable >= first_scenario and margin > widest and margin > -FEASIBLE:
                    row, widest = candidate, margin
            if row == node.counts[ROWS]:
                return
            variable = node.row_variable[row]
            node.side[node.scenario[variable]] = IN_TAIL if node.state[variable] == BELOW else SAFE

        variable = node.row_variable[row]
        node.state[variable] = BELOW if node.side[scenario] == IN_TAIL else INSIDE
        node.side[scenario], node.scenario[variable] = IN_TABLEAU, scenario
        node.lower[variable], node.upper[variable], node.dual[variable] = 0.0, np.inf, 0.0
        node.value[variable] = layout.outcomes[scenario] + node.value[segments]
        for segment in range(segments):
            layout.spare[segment] = model.returns_by_asset[layout.segment_asset[segment], scenario]
        layout.spare[segments] = 1.0
        fill_row(layout, node, row, basic_count)


@step
def list_basic_rows(layout: Layout, node: Node) -> int:
    """Put the rows of the segments and of the threshold in `layout.picked`. Returns how many they are."""
    count = 0
    for row in range(node.counts[ROWS]):
        if node.row_variable[row] <= layout.counts[SEGMENTS]:
            layout.picked[count] = row
            count += 1
    return count


@step
def fill_row(layout: Layout, node: Node, row: int, basic_count: int) -> None:
    """A new row, whose entries for the segments and the threshold are in `layout.spare`."""
    segments, entries, table, norm = layout.counts[SEGMENTS], layout.spare, node.table, 1.0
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
def loan_of(weights: Floats) -> float:
    total = -1.0
    for asset in range(len(weights)):
        total += weights[asset]
    return max(total, 0.0)


@summing_step
def _dot(first: Floats, second: Floats, count: int) -> float:
    total = 0.0
    for index in range(count):
        total += first[index] * second[index]
    return total


@step
def add_multiple(total: Floats, addend: Floats, factor: float) -> None:
    for index in range(len(addend)):
        total[index] += factor * addend[index]
