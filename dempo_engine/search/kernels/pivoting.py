"""Two dense solvers that restart from a parent node in microseconds, which no library call does.

Both keep the duals feasible, so the objective only rises and a hopeless node is left early.
"""

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.search.kernels.compiler import step, typed
from dempo_engine.search.kernels.lanes import LANES, load, spread, store, where_above
from dempo_engine.search.kernels.structures import (
    ALLOWED,
    AT_LOWER,
    AT_UPPER,
    BELOW,
    DONE,
    FEASIBLE,
    INSIDE,
    ROWS,
    Node,
    Scratch,
)

_SMALLEST_PIVOT = 1e-9
_DUAL_SLACK = 1e-11
# A bound missed by no more than this, where nothing can mend it, was met but for rounding.
_ROUNDING = 2e-9
_NONE = typed(-1)
# The cost of a pivot's bookkeeping, in multiplications for each row and column.
_OVERHEAD = 24


@step
def dual_simplex(
    node: Node,
    columns: int,
    first_soft: int,
    penalty: float,
    cutoff: float,
    scratch: Scratch,
    meter: Floats,
    stop: Ints,
) -> bool:
    """Solve a linear programme. False if it is infeasible, passes `cutoff`, or runs out of work.

    Variables from `first_soft` on may fall below their lower bound at `penalty` a unit, which states
    expected shortfall without a column for each scenario. After a failure the node is of no use.
    """
    table, state, value, dual = node.table, node.state, node.value, node.dual
    lower, upper, in_row, in_column = node.lower, node.upper, node.row_variable, node.column_variable
    rows, objective = node.counts[ROWS], node.objective[0]
    live, ratio, row_value = scratch.live, scratch.by_column, scratch.row_value
    for row in range(rows):
        _enter_row(node, scratch, row)
    for row in range(rows, rows + -rows % LANES):
        row_value[row], scratch.row_lower[row], scratch.row_upper[row] = 0.0, -np.inf, np.inf
    count = 0
    for column in range(columns):
        variable = in_column[column]
        shift = (lower[variable] if state[variable] == AT_LOWER else upper[variable]) - value[variable]
        if shift != 0:
            objective += dual[variable] * shift
            value[variable] += shift
            _move_rows(row_value, table[column], rows, shift)
        # A fixed segment never moves again below this node, so its column need not be kept.
        live[count] = column
        count += (variable >= columns) | (lower[variable] != upper[variable])

    while objective < cutoff and meter[DONE] < meter[ALLOWED] and stop[0] == 0:
        meter[DONE] += _OVERHEAD * (rows + columns)
        row = _steepest_row(scratch, node.row_norm, rows)
        if row < 0:
            for row in range(rows):
                value[in_row[row]] = row_value[row]
            node.objective[0] = objective
            return True

        leaving = in_row[row]
        distance = min(max(row_value[row], scratch.row_lower[row]), scratch.row_upper[row]) - row_value[row]
        sign = 1.0 if distance > 0 else -1.0
        for place in range(count):
            variable, rate = in_column[live[place]], sign * table[live[place], row]
            inwards = (rate > 0) == (state[variable] == AT_LOWER)
            cost = (dual[variable] if rate > 0 else -dual[variable]) if inwards else penalty - dual[variable]
            # Without short cuts, as the processor cannot guess them.
            may_move = (inwards | (variable >= first_soft)) & (lower[variable] < upper[variable])
            may_move &= abs(rate) > _SMALLEST_PIVOT
            ratio[place] = (max(cost, 0.0) + (_DUAL_SLACK if may_move else np.inf)) / abs(rate)

        # Columns that reach their other bound before the row is mended flip there, without a pivot.
        while True:
            entering, price = _NONE, penalty if leaving >= first_soft else np.inf
            for place in range(count):
                if ratio[place] < price:
                    entering, price = place, ratio[place]
            if entering < 0:
                break
            variable, rate = in_column[live[entering]], table[live[entering], row]
            shift, span = distance / rate, upper[variable] - lower[variable]
            flips = (abs(shift) - span) * abs(rate) > FEASIBLE
            if flips:
                shift = span if shift > 0 else -span
                state[variable] = AT_UPPER if shift > 0 else AT_LOWER
            else:
                state[variable] = BELOW if variable >= first_soft and shift < 0 else INSIDE
            slope = dual[variable] - penalty if state[variable] == BELOW else dual[variable]
            objective += slope * shift
            value[variable] += shift
            _move_rows(row_value, table[live[entering]], rows, shift)
            if not flips:
                price = max(slope / (sign * rate), 0.0)
                break
            value[variable] = upper[variable] if shift > 0 else lower[variable]
            distance -= rate * shift
            ratio[entering] = np.inf
        if price == np.inf or objective >= cutoff:
            return False

        for place in range(count):
            dual[in_column[live[place]]] -= price * sign * table[live[place], row]
        if entering < 0:
            # Paying the penalty, or ceasing to, is cheaper than any pivot.
            objective += penalty * abs(distance)
            state[leaving], value[leaving] = BELOW if sign > 0 else INSIDE, row_value[row]
            _enter_row(node, scratch, row)
            continue
        dual[leaving] = penalty - price if state[leaving] == BELOW else sign * price
        state[leaving] = AT_LOWER if sign > 0 or state[leaving] == BELOW else AT_UPPER
        value[leaving] = lower[leaving] if state[leaving] == AT_LOWER else upper[leaving]
        column = live[entering]
        dual[in_column[column]] = 0.0
        in_row[row], in_column[column] = in_column[column], leaving
        _enter_row(node, scratch, row)
        live[entering], live[count - 1] = live[count - 1], column
        meter[DONE] += _exchange(table, column, row, live, count - 1, rows, ratio, node.row_norm)
        count -= leaving < columns and lower[leaving] == upper[leaving]
    return False


@step
def _enter_row(node: Node, scratch: Scratch, row: int) -> None:
    variable = node.row_variable[row]
    below = node.state[variable] == BELOW
    scratch.row_value[row] = node.value[variable]
    scratch.row_lower[row] = -np.inf if below else node.lower[variable]
    scratch.row_upper[row] = node.lower[variable] if below else node.upper[variable]


@step
def _steepest_row(scratch: Scratch, norm: Floats, rows: int) -> int:
    """The row that is farthest outside its bounds for its norm; -1 if none is."""
    steepest, found, nothing = spread(0.0), spread(0.0), spread(0.0)
    for first in range(0, rows, LANES):
        value = load(scratch.row_value, first)
        short, over = load(scratch.row_lower, first) - value, value - load(scratch.row_upper, first)
        worst = where_above(short, over, short, over)
        steepness = where_above(worst, spread(FEASIBLE), worst * worst / load(norm, first), nothing)
        found = where_above(steepness, steepest, spread(float(first)), found)
        steepest = where_above(steepness, steepest, steepness, steepest)
    by_lane, row, most = scratch.by_column, _NONE, 0.0
    store(by_lane, 0, steepest)
    store(by_lane, LANES, found)
    for lane in range(LANES):
        if by_lane[lane] > most:
            row, most = int(by_lane[LANES + lane]) + lane, by_lane[lane]
    return row


@step
def dual_active_set(
    node: Node, size: int, cutoff: float, scratch: Scratch, meter: Floats, stop: Ints
) -> bool:
    """Solve a strictly convex quadratic programme by Goldfarb and Idnani's steps, as principal pivots.

    table[j, i] is how i follows j, where a pinned variable leads by its value and follows with its
    dual, and a free one the other way round.
    """
    table, state, value, dual, lower, upper = (
        node.table,
        node.state,
        node.value,
        node.dual,
        node.lower,
        node.upper,
    )
    for variable in range(size):
        bound = lower[variable] if state[variable] == AT_LOWER else upper[variable]
        if state[variable] != INSIDE and value[variable] != bound:
            _lead(node, size, variable, bound - value[variable])
            value[variable] = bound

    # New bounds can leave a variable pinned that would rather move inwards.
    released = True
    while released and stop[0] == 0:
        released = False
        for variable in range(size):
            pull = dual[variable] if state[variable] == AT_UPPER else -dual[variable]
            if state[variable] != INSIDE and lower[variable] < upper[variable] and pull > _DUAL_SLACK:
                _lead(node, size, variable, -dual[variable] / table[variable, variable])
                state[variable], dual[variable], released = INSIDE, 0.0, True
                meter[DONE] += _turn(table, variable, size, scratch, node.row_norm)

    mending, sign = _NONE, 1.0
    while node.objective[0] < cutoff and meter[DONE] < meter[ALLOWED] and stop[0] == 0:
        meter[DONE] += 4 * _OVERHEAD * size
        if mending < 0:
            steepest = 0.0
            for variable in range(size):
                worst = max(lower[variable] - value[variable], value[variable] - upper[variable])
                if state[variable] == INSIDE and worst > FEASIBLE:
                    gain = worst * worst / max(table[variable, variable], _SMALLEST_PIVOT)
                    if gain > steepest:
                        mending, steepest = variable, gain
            if mending < 0:
                return True
            sign = 1.0 if value[mending] < lower[mending] else -1.0

        bound = lower[mending] if sign > 0 else upper[mending]
        turning, length = mending, np.inf
        if table[mending, mending] > 10 * _SMALLEST_PIVOT:
            length = abs(bound - value[mending]) / table[mending, mending]
        for variable in range(size):
            if state[variable] != INSIDE and lower[variable] < upper[variable]:
                outwards = 1.0 if state[variable] == AT_LOWER else -1.0
                decay = -outwards * sign * table[mending, variable]
                if decay > _SMALLEST_PIVOT and max(outwards * dual[variable], 0.0) < length * decay:
                    turning, length = variable, max(outwards * dual[variable], 0.0) / decay
        if length == np.inf:
            if abs(bound - value[mending]) > _ROUNDING:
                return False
            lower[mending], upper[mending] = (
                min(lower[mending], value[mending]),
                max(upper[mending], value[mending]),
            )
            mending = _NONE
            continue
        _lead(node, size, mending, sign * length)
        if turning == mending:
            state[mending], value[mending] = AT_LOWER if sign > 0 else AT_UPPER, bound
            mending = _NONE
        else:
            state[turning], dual[turning] = INSIDE, 0.0
        if node.objective[0] < cutoff:
            meter[DONE] += _turn(table, turning, size, scratch, node.row_norm)
    return False


@step
def _move_rows(row_value: Floats, column: Floats, rows: int, shift: float) -> None:
    for first in range(0, rows, LANES):
        store(row_value, first, load(row_value, first) + spread(shift) * load(column, first))


@step
def _lead(node: Node, size: int, leader: int, shift: float) -> None:
    """Move a pinned variable's value or a free one's dual, and all that follows it."""
    column, state, value, dual = node.table[leader], node.state, node.value, node.dual
    if state[leader] == INSIDE:
        node.objective[0] += column[leader] * shift * (dual[leader] + shift / 2)
        dual[leader] += shift
    else:
        node.objective[0] += shift * (dual[leader] + column[leader] * shift / 2)
        value[leader] += shift
    for variable in range(size):
        change = shift * column[variable]
        value[variable] += change if state[variable] == INSIDE else 0.0
        dual[variable] += 0.0 if state[variable] == INSIDE else change


@step
def _turn(table: Floats, variable: int, size: int, scratch: Scratch, norm: Floats) -> int:
    """A principal pivot. Returns the work."""
    for place in range(size - 1):
        scratch.live[place] = place + (place >= variable)
    return _exchange(table, variable, variable, scratch.live, size - 1, size, scratch.by_column, norm)


@step
def _exchange(
    table: Floats, entering: int, row: int, others: Ints, count: int, rows: int, factors: Floats, norm: Floats
) -> int:
    """Swap the roles of a column and a row, in it and the first `count` of the `others`. Returns the work."""
    pivot_column = table[entering]
    inverse = spread(1.0 / pivot_column[row])
    pivot_column[row] = 1.0
    for place in range(count):
        column = table[np.uint64(others[place])]
        factors[place], column[row] = column[row], 0.0
    for first in range(0, rows, LANES):
        pivots = load(pivot_column, first) * inverse
        store(pivot_column, first, pivots)
        squares = spread(1.0) + pivots * pivots
        for place in range(count):
            column = table[np.uint64(others[place])]
            entries = load(column, first) - spread(factors[place]) * pivots
            store(column, first, entries)
            squares = squares + entries * entries
        store(norm, first, squares)
    return count * (rows + _OVERHEAD)
