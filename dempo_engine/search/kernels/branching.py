"""Depth-first branch and bound over a subproblem. Every rule that is not convex is a choice of bounds."""

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.search.kernels.allowed import next_allowed
from dempo_engine.search.kernels.compiler import kernel, step, typed
from dempo_engine.search.kernels.cuts import (
    ISSUER_SLACK,
    add_cuts,
    blend,
    cut_tracking,
    record_cuts,
    size_issuers,
)
from dempo_engine.search.kernels.pivoting import dual_active_set, dual_simplex
from dempo_engine.search.kernels.structures import (
    ALLOWED,
    AT_LOWER,
    BELOW,
    COUNTED,
    CUT_ROOM,
    CUTS,
    DONE,
    FEASIBLE,
    FIXED_HELD,
    FREE_ASSETS,
    IN_TAIL,
    INSIDE,
    QUANTILE,
    RETURN_RULE,
    ROWS,
    SEGMENTS,
    SHORTFALL,
    SMALL,
    TO_FIND,
    TO_IMPROVE,
    UNDECIDED,
    WEIGHT_TERM,
    Answers,
    Cuts,
    KernelModel,
    Layout,
    Node,
    Scratch,
    Tasks,
)
from dempo_engine.search.kernels.tableau import correct_tail, lay_out, start_linear, start_quadratic

# A choice, and the one to try on the way back. A choice's negative is its opposite.
_NONE, _RAISE, _HOLD, _GROUP_IN, _COUNT, _DEAD_END = map(typed, range(6))
_LOWER, _DROP, _GROUP_OUT = -_RAISE, -_HOLD, -_GROUP_IN
_SOLVED, _MIXED = typed(False), typed(True)
_SNAP = 5 * FEASIBLE
# A solution must beat the last by this share to be worth the search.
_PROGRESS = 1e-5
# The same share for a branch left behind, by the time that the work runs out.
_IMPATIENCE = 0.01
# Past this many rounds of new or mended rows, a node is circling on rounding and is given up.
_ROUNDS_A_COLUMN = 100


@kernel
def solve_tasks(
    model: KernelModel,
    cuts: Cuts,
    tasks: Tasks,
    answers: Answers,
    layout: Layout,
    node: Node,
    scratch: Scratch,
    block: Ints,
    saved: Ints,
    pending: Floats,
) -> None:
    """Solve each task within the work allowed. `block` is the node's memory; `saved` holds its ancestors."""
    quadratic, meter, room = model.quadratic, layout.meter, layout.counts[CUT_ROOM]
    has_tail = model.measure in (SHORTFALL, QUANTILE)
    penalty = 1 / model.tail if model.measure == SHORTFALL else np.inf
    for task in range(len(tasks.target)):
        meter[DONE], meter[ALLOWED] = 0.0, meter[TO_FIND]
        for asset in range(len(model.current)):
            model.rules[WEIGHT_TERM, RETURN_RULE, asset] = tasks.gain[task, asset]
        lower, upper = tasks.lower[task], tasks.upper[task]
        lay_out(model, layout, node, lower, upper, tasks.must_hold[task], tasks.target[task])
        if quadratic:
            start_quadratic(model, layout, node, tasks.start[task])
        else:
            start_linear(model, layout, node, tasks.start[task])
        columns = layout.counts[SEGMENTS] + 1
        first_cut = columns + len(model.rule_lower)
        for issuer in range(len(cuts.sides)):
            cuts.sides[issuer] = UNDECIDED
        cutoff, depth, at_root, afresh = tasks.cutoff[task], 0, True, True
        choice, subject, weight = _NONE, _NONE, 0.0

        while meter[DONE] < meter[ALLOWED] and layout.stop[0] == 0:
            if abs(choice) == _COUNT:
                choice, subject, weight = _take_side(cuts, layout, node, choice, subject)
            solved, rounds, mixed_twice = _apply(model, layout, node, choice, subject, weight), 0, False
            afresh |= choice != _HOLD
            while solved:
                if quadratic:
                    solved = dual_active_set(
                        node, first_cut + node.counts[CUTS], cutoff, scratch, meter, layout.stop
                    )
                else:
                    solved = dual_simplex(
                        node, columns, first_cut + room, penalty, cutoff, scratch, meter, layout.stop
                    )
                if not solved:
                    break
                choice, subject, weight = _choose(model, cuts, layout, node, cutoff == np.inf, _SOLVED)
                cut = room > 0 and add_cuts(model, cuts, layout, node, choice == _NONE)
                # Checking all scenarios is dear, so it is done only at the root and for an answer.
                if has_tail and (at_root or choice == _NONE):
                    cut |= correct_tail(model, layout, node)
                if cuts.max_tracking < np.inf:
                    mixed = not (quadratic or cut) and blend(model, cuts, layout, node, afresh)
                    afresh &= cut
                    if mixed:
                        choice, subject, weight = _choose(model, cuts, layout, node, cutoff == np.inf, _MIXED)
                    cut |= cut_tracking(model, cuts, layout, node, choice == _NONE)
                    # The first solutions leave specks of other assets, so an answer is mixed a second time.
                    if mixed and choice == _NONE and not (cut or mixed_twice):
                        cut = afresh = mixed_twice = True
                if not cut and (choice != _NONE or not _refine(layout, node)):
                    break
                rounds += 1
                solved = rounds < _ROUNDS_A_COLUMN * columns + 1000
            at_root = False

            if solved and choice == _NONE:
                meter[ALLOWED] = min(meter[ALLOWED], meter[DONE] + meter[TO_IMPROVE])
                _record(layout, node, answers, task, penalty, has_tail)
                if room:
                    record_cuts(model, cuts, layout, node, answers, task)
                cutoff = node.objective[0] - _PROGRESS * abs(node.objective[0]) - FEASIBLE
            elif solved and choice != _DEAD_END:
                _fix_by_price(model, layout, node, cutoff - node.objective[0])
                # Past the deepest node that can be saved, the dive goes on with no way back.
                if depth < len(saved):
                    _copy(block, saved[depth])
                    pending[depth, 0], pending[depth, 1], pending[depth, 2] = -choice, subject, weight
                    pending[depth, 3] = node.objective[0]
                    meter[DONE] += len(block)
                    depth += 1
                continue

            depth -= 1
            worthwhile = cutoff - _IMPATIENCE * (meter[DONE] / meter[ALLOWED]) ** 2 * min(abs(cutoff), 1.0)
            while depth >= 0 and pending[depth, 3] >= worthwhile:
                depth -= 1
            if depth < 0:
                break
            _copy(saved[depth], block)
            afresh = True
            choice, subject, weight = int(pending[depth, 0]), int(pending[depth, 1]), pending[depth, 2]
        answers.work[task] = meter[DONE]


@step
def _choose(
    model: KernelModel, cuts: Cuts, layout: Layout, node: Node, diving: bool, mixed: bool
) -> tuple[int, int, float]:
    """Read the weights, and pick the choice that mends a broken rule: (choice, subject, weight)."""
    held, misplaced, nearer_way, distance = _read_weights(model, cuts, layout, node, mixed)
    weights = layout.weights
    if len(cuts.max_total):
        size_issuers(cuts, layout)
    for rule in range(len(model.optional)):
        total = node.value[layout.counts[SEGMENTS] + 1 + rule]
        if mixed and model.optional[rule]:
            total = 0.0
            for asset in range(len(weights)):
                total += model.rules[WEIGHT_TERM, rule, asset] * weights[asset]
        outside = max(model.rule_lower[rule] - total, total - model.rule_upper[rule])
        if model.optional[rule] and outside > FEASIBLE:
            for asset in range(len(weights)):
                if weights[asset] != 0 and model.rules[WEIGHT_TERM, rule, asset] != 0:
                    return (_GROUP_IN if outside < abs(total) else _GROUP_OUT), rule, 0.0
    too_many = held > model.max_assets
    if len(cuts.max_total) and cuts.branching and not (too_many and diving):
        side, issuer = _doubtful_issuer(cuts)
        if side != _NONE:
            return side, issuer, 0.0
    if not too_many and misplaced >= 0:
        # Rounding to lots comes last, as each way of it would have to find the missing holdings anew.
        if held >= model.min_assets or distance > model.allowed[layout.asset[misplaced]].lot:
            return nearer_way, misplaced, weights[layout.asset[misplaced]]
    elif not too_many and held >= model.min_assets:
        return _NONE, 0, 0.0

    # With too many, dropping the least finds a first portfolio surely, and keeping the largest prunes best.
    # With too few, the cheapest of the others comes in.
    subject, least = -1, np.inf
    for position in range(layout.counts[FREE_ASSETS]):
        size = abs(weights[layout.asset[position]])
        if _undecided(node, position) and (size != 0) == too_many:
            key = (size if diving else -size) if too_many else abs(node.dual[layout.first_segment[position]])
            if key < least:
                subject, least = position, key
    if subject < 0:
        return _DEAD_END, 0, 0.0
    return (_DROP if too_many and diving else _HOLD), subject, 0.0


@step
def _doubtful_issuer(cuts: Cuts) -> tuple[int, int]:
    """Where large issuers weigh too much, the one whose side is most in doubt, after its likelier side."""
    for limit in range(len(cuts.max_total)):
        total, widest, doubtful, side = 0.0, -1.0, _NONE, _NONE
        for issuer in range(len(cuts.issuers)):
            own, size = cuts.issuers[issuer], cuts.sizes[issuer]
            if own.limit == limit and size > own.above + ISSUER_SLACK:
                total += size
                doubt = min(size - own.above, own.most - size)
                if cuts.sides[issuer] == UNDECIDED and doubt > widest:
                    widest, doubtful, side = doubt, issuer, _COUNT if doubt < size - own.above else -_COUNT
        if total > cuts.max_total[limit] + ISSUER_SLACK and side != _NONE:
            return side, doubtful
    return _NONE, _NONE


@step
def _take_side(cuts: Cuts, layout: Layout, node: Node, choice: int, issuer: int) -> tuple[int, int, float]:
    """Cuts hold an issuer to its side. Where it is one free asset, the choice returned does so sooner."""
    own, counted = cuts.issuers[issuer], choice == _COUNT
    cuts.sides[issuer] = COUNTED if counted else SMALL
    for position in range(layout.counts[FREE_ASSETS]):
        if layout.asset[position] == own.alone:
            if counted:
                return _RAISE, position, max(node.box_lower[position], own.above)
            return _LOWER, position, min(node.box_upper[position], own.above)
    return _NONE, _NONE, 0.0


@step
def _read_weights(
    model: KernelModel, cuts: Cuts, layout: Layout, node: Node, mixed: bool
) -> tuple[int, int, int, float]:
    """The number held; and the asset farthest from an allowed weight (or -1), which way, and how far."""
    held, misplaced, nearer_way, widest = layout.counts[FIXED_HELD], -1, _NONE, _SNAP
    for position in range(layout.counts[FREE_ASSETS]):
        asset, first = layout.asset[position], layout.first_segment[position]
        weight = layout.segment_start[first]
        for segment in range(first, layout.first_segment[position + 1]):
            weight += node.value[segment]
        weight = min(
            max(cuts.average[position] if mixed else weight, node.box_lower[position]),
            node.box_upper[position],
        )
        above = below = weight
        # Most weights lie on an end of their box, which is allowed unless the limit on holdings made it 0.
        on_an_end = weight == node.box_lower[position] or weight == node.box_upper[position]
        if not on_an_end or (weight == 0 and model.allowed[asset].piece_low[0] != 0):
            above, below = _allowed_around(model, asset, weight, weight, node.must_hold[position] != 0)
        upwards, distance = above - weight < weight - below, min(above - weight, weight - below)
        if distance <= _SNAP:
            weight = above if upwards else below
        elif distance > widest:
            misplaced, nearer_way, widest = position, _RAISE if upwards else _LOWER, distance
        layout.weights[asset] = weight
        held += weight != 0
    layout.meter[DONE] += 1500 + 150 * layout.counts[FREE_ASSETS]
    return held, misplaced, nearer_way, widest


@step
def _apply(model: KernelModel, layout: Layout, node: Node, choice: int, subject: int, weight: float) -> bool:
    """Narrow the bounds by a choice and what follows from it. False if nothing is left."""
    free, lower, upper = layout.counts[FREE_ASSETS], node.box_lower, node.box_upper
    if abs(choice) == _GROUP_IN:
        variable = layout.counts[SEGMENTS] + 1 + subject
        if choice == _GROUP_IN:
            node.lower[variable], node.upper[variable] = model.rule_lower[subject], model.rule_upper[subject]
        else:
            position = 0
            for asset in range(len(layout.weights)):
                is_free = position < free and layout.asset[position] == asset
                if model.rules[WEIGHT_TERM, subject, asset] != 0:
                    if is_free:
                        lower[position], upper[position] = (
                            max(lower[position], 0.0),
                            min(upper[position], 0.0),
                        )
                    elif layout.weights[asset] != 0:
                        return False
                position += is_free
    elif choice == _RAISE:
        lower[subject] = weight
    elif choice == _LOWER:
        upper[subject] = weight
    elif choice == _HOLD:
        node.must_hold[subject] = 1
    elif choice == _DROP:
        lower[subject], upper[subject] = 0.0, 0.0

    many_changed = choice in (_NONE, _GROUP_OUT)
    certain, possible = layout.counts[FIXED_HELD], layout.counts[FIXED_HELD]
    for position in range(free):
        if position == subject or many_changed:
            lower[position], upper[position] = _allowed_around(
                model, layout.asset[position], lower[position], upper[position], node.must_hold[position] != 0
            )
            if lower[position] > upper[position] + FEASIBLE:
                return False
        if lower[position] != 0 or upper[position] != 0:
            possible += 1
            certain += not _undecided(node, position)
    for position in range(free):
        if certain == model.max_assets and _undecided(node, position):
            lower[position], upper[position] = 0.0, 0.0
        for segment in range(layout.first_segment[position], layout.first_segment[position + 1]):
            start, length = layout.segment_start[segment], layout.segment_length[segment]
            node.upper[segment] = min(max(upper[position] - start, 0.0), length)
            node.lower[segment] = min(max(lower[position] - start, 0.0), node.upper[segment])
    return certain <= model.max_assets and possible >= model.min_assets


@step
def _fix_by_price(model: KernelModel, layout: Layout, node: Node, room: float) -> None:
    """Close a box on each side where the step to the next allowed weight would cost more than `room`."""
    for position in range(layout.counts[FREE_ASSETS]):
        for segment in range(layout.first_segment[position], layout.first_segment[position + 1]):
            span, price = node.upper[segment] - node.lower[segment], abs(node.dual[segment])
            if span * price > room and node.state[segment] != INSIDE:
                allowed, must_hold = model.allowed[layout.asset[position]], node.must_hold[position] != 0
                weight = layout.segment_start[segment] + node.value[segment]
                inwards = 1.0 if node.state[segment] == AT_LOWER else -1.0
                reach = inwards * room / price
                last = next_allowed(allowed, weight + reach, -inwards, must_hold)
                if abs(last - weight) <= FEASIBLE and inwards > 0:
                    node.box_upper[position] = min(node.box_upper[position], last)
                elif abs(last - weight) <= FEASIBLE:
                    node.box_lower[position] = max(node.box_lower[position], last)


@step
def _undecided(node: Node, position: int) -> bool:
    lower, upper = node.box_lower[position], node.box_upper[position]
    return node.must_hold[position] == 0 and lower <= 0 <= upper and lower < upper


@step
def _allowed_around(
    model: KernelModel, asset: int, low: float, high: float, must_hold: bool
) -> tuple[float, float]:
    """The first allowed weight from `low` upwards, and the first from `high` downwards."""
    allowed = model.allowed[asset]
    return next_allowed(allowed, low, 1.0, must_hold), next_allowed(allowed, high, -1.0, must_hold)


@step
def _refine(layout: Layout, node: Node) -> bool:
    """Recompute the rules from the segments. True if rounding had drifted, so that a solve must mend it."""
    segments, drifted = layout.counts[SEGMENTS], False
    for rule in range(len(layout.rule_base)):
        total = layout.rule_base[rule]
        for segment in range(segments):
            total += layout.slopes[rule, segment] * node.value[segment]
        drifted = drifted or abs(total - node.value[segments + 1 + rule]) > FEASIBLE
        node.value[segments + 1 + rule] = total
    layout.meter[DONE] += (segments + 10) * len(layout.rule_base)
    return drifted


@step
def _record(layout: Layout, node: Node, answers: Answers, task: int, penalty: float, has_tail: bool) -> None:
    answers.objective[task] = node.objective[0]
    for asset in range(len(layout.weights)):
        answers.weights[task, asset] = layout.weights[asset] + 0.0
    first_rule, rule_count = layout.counts[SEGMENTS] + 1, len(layout.rule_base)
    for rule in range(rule_count):
        answers.rule_prices[task, rule] = node.dual[first_rule + rule]
    if not has_tail:
        return
    prices = answers.scenario_prices[task]
    for scenario in range(len(prices)):
        prices[scenario] = penalty if node.side[scenario] == IN_TAIL and penalty < np.inf else 0.0
    first_scenario = first_rule + rule_count + layout.counts[CUT_ROOM]
    for variable in range(
        first_scenario, first_scenario + node.counts[ROWS] - rule_count - node.counts[CUTS]
    ):
        state = node.state[variable]
        prices[node.scenario[variable]] = (
            penalty if state == BELOW else node.dual[variable] if state == AT_LOWER else 0.0
        )


@step
def _copy(source: Ints, destination: Ints) -> None:
    for index in range(len(source)):
        destination[index] = source[index]
