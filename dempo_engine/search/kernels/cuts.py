"""Constraints that are too many, or too curved, to be rows from the start.

Each is a convex function of the weights that must not be above 0. Where a solution breaches one, its
tangent there joins the tableau as a *cut*, and the solver goes on. Slack cuts make room for new ones.
"""

import math

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.search.kernels.compiler import step, typed
from dempo_engine.search.kernels.structures import (
    BUDGET_RULE,
    COUNTED,
    CUTS,
    DONE,
    DRAWDOWN,
    FEASIBLE,
    FREE_ASSETS,
    INSIDE,
    ROWS,
    SEGMENTS,
    SMALL,
    UNDECIDED,
    Answers,
    Cuts,
    KernelModel,
    Layout,
    Node,
)
from dempo_engine.search.kernels.tableau import add_multiple, fill_row, list_basic_rows, loan_of

# A cut's subject: one of these, an issuer, or past the issuers a limit on large issuers.
_TRACKING, _FALL = typed(-1), typed(-2)
_FREE_ONLY, _ALL_ASSETS = typed(False), typed(True)
# Where a node is to be branched on anyway, a curved constraint may be missed by this share.
_ROUGHLY = 0.004
# More than the solvers may miss a row by, and less than the audit forgives.
ISSUER_SLACK = 30 * FEASIBLE
# Growth is taken to be at least this, so that its logarithm has a tangent.
_LEAST_GROWTH = 0.01


@step
def add_cuts(model: KernelModel, cuts: Cuts, layout: Layout, node: Node, final: bool) -> bool:
    """Cut off the weights in `layout` where they breach anything but tracking error. True if they do.

    `final` says that they would otherwise be an answer.
    """
    # Under a limit on tracking error no answer is precise.
    precise = final and cuts.max_tracking == np.inf
    added, threshold = False, node.value[layout.counts[SEGMENTS]]
    for subject in range(_FALL, len(cuts.issuers) + len(cuts.max_total)):
        applies, allowance = subject >= len(cuts.issuers), ISSUER_SLACK
        if subject == _FALL:
            applies, allowance = (
                model.measure == DRAWDOWN,
                (1 + threshold) * (1e-9 if precise else _ROUGHLY / 10),
            )
        elif 0 <= subject < len(cuts.issuers):
            applies = cuts.sizes[subject] > _cap(cuts, subject) + allowance
        if applies:
            excess = _tangent(model, cuts, layout, subject, _FREE_ONLY) - threshold * (subject == _FALL)
            if excess > allowance:
                _add_cut(model, cuts, layout, node, subject, excess)
                added = True
    return added


@step
def cut_tracking(model: KernelModel, cuts: Cuts, layout: Layout, node: Node, final: bool) -> bool:
    """As `add_cuts`, for tracking error. Tangents never quite reach a curve, so they aim a little inside."""
    excess = _tangent(model, cuts, layout, _TRACKING, _FREE_ONLY)
    if excess <= (0.0 if final else _ROUGHLY * cuts.max_tracking):
        return False
    _add_cut(model, cuts, layout, node, _TRACKING, excess + cuts.margin * cuts.max_tracking)
    return True


@step
def blend(model: KernelModel, cuts: Cuts, layout: Layout, node: Node, afresh: bool) -> bool:
    """Mix the weights into `cuts.average`, for the least tracking error. False if they need no mixing.

    A linear programme's solutions scatter around the true one, and close in only after hundreds of cuts.
    Each is at least as good as the true one, so their mixtures are too, and those close in far sooner.
    """
    free, weights, average = layout.counts[FREE_ASSETS], layout.weights, cuts.average
    excess = _tangent(model, cuts, layout, _TRACKING, _FREE_ONLY)
    slope = curve = 0.0
    for position in range(free):
        afresh |= (
            not node.box_lower[position] - FEASIBLE
            <= average[position]
            <= node.box_upper[position] + FEASIBLE
        )
        layout.spare[position] = average[position] - weights[layout.asset[position]]
        slope += cuts.gradient[layout.asset[position]] * layout.spare[position]
    for position in range(free):
        for other in range(free):
            covariance = cuts.covariance[layout.asset[position], layout.asset[other]]
            curve += covariance * layout.spare[position] * layout.spare[other]
    share = 0.0
    if excess > 0 and curve > 0 and not afresh:
        share = min(max(-slope * (excess + cuts.max_tracking) / curve, 0.0), 1.0)
    for position in range(free):
        average[position] = weights[layout.asset[position]] + share * layout.spare[position]
    layout.meter[DONE] += 4 * free * free
    return share > 0


@step
def record_cuts(
    model: KernelModel, cuts: Cuts, layout: Layout, node: Node, answers: Answers, task: int
) -> None:
    """The cuts weighted by their prices, as one linear function of all the assets."""
    first_cut, slopes = layout.counts[SEGMENTS] + 1 + len(model.rule_lower), answers.cut_slopes[task]
    answers.cut_constant[task] = 0.0
    for asset in range(len(slopes)):
        slopes[asset] = 0.0
    for cut in range(node.counts[CUTS]):
        price = -node.dual[first_cut + cut]
        if node.state[first_cut + cut] == INSIDE or price <= 0:
            continue
        for position in range(layout.counts[FREE_ASSETS]):
            layout.weights[layout.asset[position]] = cuts.points[cut, position]
        size_issuers(cuts, layout)
        excess = _tangent(model, cuts, layout, cuts.subjects[cut], _ALL_ASSETS)
        for asset in range(len(slopes)):
            slopes[asset] += price * cuts.gradient[asset]
            excess -= cuts.gradient[asset] * layout.weights[asset]
        answers.cut_constant[task] += price * excess


@step
def size_issuers(cuts: Cuts, layout: Layout) -> None:
    for issuer in range(len(cuts.sizes)):
        cuts.sizes[issuer] = 0.0
    for limit in range(len(cuts.max_total)):
        for asset in range(len(layout.weights)):
            cuts.sizes[cuts.issuer_of[limit, asset]] += layout.weights[asset]
    layout.meter[DONE] += 20 * len(cuts.sizes)


@step
def _cap(cuts: Cuts, issuer: int) -> float:
    return cuts.issuers[issuer].above if cuts.sides[issuer] == SMALL else cuts.issuers[issuer].most


@step
def _tangent(model: KernelModel, cuts: Cuts, layout: Layout, subject: int, everywhere: bool) -> float:
    """The function's value at the weights. Its gradient is set for the free assets, or for all."""
    weights, gradient, held, held_count = layout.weights, cuts.gradient, layout.picked, 0
    count = len(weights) if everywhere else layout.counts[FREE_ASSETS]
    if subject >= 0:
        return _concentration(cuts, layout, subject, everywhere)
    for asset in range(len(weights)):
        held[held_count] = asset
        held_count += weights[asset] != 0
    if subject == _FALL:
        return _deepest_fall(model, cuts, layout, held_count, everywhere)
    variance = cuts.variance
    for index in range(held_count):
        asset = held[index]
        variance += weights[asset] * (
            _covariance_with(cuts, layout, asset, held_count) - 2 * cuts.cross[asset]
        )
    tracking = math.sqrt(max(variance, 1e-30))
    for index in range(count):
        asset = index if everywhere else layout.asset[index]
        gradient[asset] = (_covariance_with(cuts, layout, asset, held_count) - cuts.cross[asset]) / tracking
    layout.meter[DONE] += 4 * (len(weights) + held_count * (held_count + count))
    return tracking - cuts.max_tracking


@step
def _covariance_with(cuts: Cuts, layout: Layout, asset: int, held_count: int) -> float:
    total = 0.0
    for index in range(held_count):
        total += cuts.covariance[asset, layout.picked[index]] * layout.weights[layout.picked[index]]
    return total


@step
def _concentration(cuts: Cuts, layout: Layout, subject: int, everywhere: bool) -> float:
    """One issuer over its cap; or the large issuers over their total, the undecided ones counted in part."""
    alone = subject < len(cuts.issuers)
    limit = cuts.issuers[subject].limit if alone else subject - len(cuts.issuers)
    for index in range(len(layout.weights) if everywhere else layout.counts[FREE_ASSETS]):
        asset = index if everywhere else layout.asset[index]
        issuer = cuts.issuer_of[limit, asset]
        cuts.gradient[asset] = 1.0 * (issuer == subject) if alone else _counted_slope(cuts, issuer)
    if alone:
        return cuts.sizes[subject] - _cap(cuts, subject)
    excess = -cuts.max_total[limit]
    for issuer in range(len(cuts.issuers)):
        if cuts.sizes[issuer] > 0 and cuts.issuers[issuer].limit == limit:
            start = 0.0 if cuts.sides[issuer] == COUNTED else cuts.issuers[issuer].above
            excess += _counted_slope(cuts, issuer) * (cuts.sizes[issuer] - start)
    return excess


@step
def _counted_slope(cuts: Cuts, issuer: int) -> float:
    """An undecided issuer counts for nothing at the threshold, and in full at its most."""
    size, above, most = cuts.sizes[issuer], cuts.issuers[issuer].above, cuts.issuers[issuer].most
    if cuts.sides[issuer] == UNDECIDED and above < min(size, most):
        return most / (most - above)
    return 1.0 if cuts.sides[issuer] == COUNTED and size > 0 else 0.0


@step
def _deepest_fall(model: KernelModel, cuts: Cuts, layout: Layout, held_count: int, everywhere: bool) -> float:
    """Minus the logarithm of the growth from the peak to the trough, in the kernels' units."""
    outcomes, inverse = layout.outcomes, layout.keys
    for row in range(len(outcomes)):
        outcomes[row] = model.offsets[row]
    for index in range(held_count):
        add_multiple(
            outcomes, model.returns_by_asset[layout.picked[index]], layout.weights[layout.picked[index]]
        )
    # The loan follows from the weights, and so does its slope.
    borrows = model.max_loan > 0 and (loan_of(layout.weights) > 0 or model.rule_lower[BUDGET_RULE] == 1)
    spread = model.returns_by_asset[len(layout.weights), 0] if borrows else 0.0
    if borrows:
        add_multiple(outcomes, model.returns_by_asset[len(layout.weights)], loan_of(layout.weights))
    value, deepest, peak, first, end = 1.0, 1.0, 0, 0, 0
    for row in range(len(outcomes)):
        value *= max(1 + cuts.scale * outcomes[row], _LEAST_GROWTH)
        if value >= 1:
            value, peak = 1.0, row + 1
        elif value < deepest:
            deepest, first, end = value, peak, row + 1
    fall = -math.log(max(deepest, 1e-300))
    for row in range(first, end):
        growth = 1 + cuts.scale * outcomes[row]
        inverse[row] = 1 / max(growth, _LEAST_GROWTH)
        fall += max(1 - growth / _LEAST_GROWTH, 0.0)
    count = len(layout.weights) if everywhere else layout.counts[FREE_ASSETS]
    for index in range(count):
        asset = index if everywhere else layout.asset[index]
        cuts.gradient[asset] = 0.0
        for row in range(first, end):
            cuts.gradient[asset] -= (model.returns_by_asset[asset, row] + spread) * inverse[row]
    layout.meter[DONE] += (held_count + 12) * len(outcomes) + 4 * count * (end - first)
    return fall / cuts.scale


@step
def _add_cut(model: KernelModel, cuts: Cuts, layout: Layout, node: Node, subject: int, excess: float) -> None:
    segments, entries = layout.counts[SEGMENTS], layout.spare
    first_cut, cut = segments + 1 + len(model.rule_lower), node.counts[CUTS]
    if cut < len(cuts.subjects):
        node.counts[CUTS] += 1
        if not model.quadratic:
            node.row_variable[node.counts[ROWS]] = first_cut + cut
            node.counts[ROWS] += 1
    else:
        slackest = np.inf
        for other in range(len(cuts.subjects)):
            if node.state[first_cut + other] == INSIDE and node.value[first_cut + other] < slackest:
                cut, slackest = other, node.value[first_cut + other]
        if slackest == np.inf:
            return
    variable, cuts.subjects[cut] = first_cut + cut, subject
    for position in range(layout.counts[FREE_ASSETS]):
        asset, first = layout.asset[position], layout.first_segment[position]
        cuts.points[cut, position] = layout.weights[asset]
        # The tableau stands at the solver's own solution, which these weights need not be.
        excess += cuts.gradient[asset] * (layout.segment_start[first] - layout.weights[asset])
        for segment in range(first, layout.first_segment[position + 1]):
            excess += cuts.gradient[asset] * node.value[segment]
    node.state[variable], node.value[variable], node.dual[variable] = INSIDE, excess, 0.0
    node.lower[variable], node.upper[variable] = -np.inf, 0.0
    for segment in range(segments):
        entries[segment] = cuts.gradient[layout.segment_asset[segment]]
    entries[segments] = -1.0 if subject == _FALL else 0.0
    if model.quadratic:
        _fill_quadratic(layout, node, variable, first_cut + node.counts[CUTS], entries)
        return
    for row in range(node.counts[ROWS]):
        if node.row_variable[row] == variable:
            fill_row(layout, node, row, list_basic_rows(layout, node))


@step
def _fill_quadratic(layout: Layout, node: Node, variable: int, size: int, entries: Floats) -> None:
    """How all else follows the cut's price, and how the cut follows all else."""
    table, segments = node.table, layout.counts[SEGMENTS]
    for follower in range(size):
        pinned = follower < segments and node.state[follower] != INSIDE
        table[variable, follower] = -entries[follower] if pinned else 0.0
        table[follower, variable] = entries[follower] if pinned else 0.0
    for segment in range(segments):
        if node.state[segment] == INSIDE:
            for follower in range(size):
                table[variable, follower] += (
                    entries[segment] * table[segment, follower] * (follower != variable)
                )
    for segment in range(segments):
        if node.state[segment] == INSIDE:
            for leader in range(size):
                table[leader, variable] += entries[segment] * table[leader, segment]
    layout.meter[DONE] += 6 * segments * size
