"""Two dense solvers that restart from a parent node in microseconds, which no library call does.

Both keep the duals feasible, so the objective only rises and a hopeless node is left early.
"""

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.search.kernels.compiler import step, typed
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
    ratio: Floats,
    meter: Floats,
    stop: Ints,
) -> bool:
    """Solve a linear programme. False if it is infeasible, passes `cutoff`, or runs out of work.

    Variables from `first_soft` on may fall below their lower bound at `penalty` a unit, which states
    expected shortfall without a column for each scenario.
    """
    table, state, value, dual = node.table, node.state, node.value, node.dual
    lower, upper, in_row, in_column = node.lower, node.upper, node.row_variable, node.column_variable
    rows, objective = node.counts[ROWS], node.objective[0]
    for column in range(columns):
        variable = in_column[column]
        shift = (lower[variable] if state[variable] == AT_LOWER else upper[variable]) - value[variable]
        if shift != 0:
            objective += dual[variable] * shift
            _move_column(table[column], in_row, rows, value, variable, shift)

    while objective < cutoff and meter[DONE] < meter[ALLOWED] and stop[0] == 0:
        meter[DONE] += _OVERHEAD * (rows + columns)
        row, distance, steepest = _NONE, 0.0, 0.0
        for candidate in range(rows):
            variable = in_row[candidate]
            short, over = lower[variable] - value[variable], value[variable] - upper[variable]
            if state[variable] == BELOW:
                short, over = 0.0, -short
            worst = max(short, over)
            if worst > FEASIBLE and worst * worst > steepest * node.row_norm[candidate]:
                row, steepest = candidate, worst * worst / node.row_norm[candidate]
                distance = short if short > over else -over
        if row < 0:
            node.objective[0] = objective
            return True

        leaving = in_row[row]
        sign = 1.0 if distance > 0 else -1.0
        for column in range(columns):
            variable, rate = in_column[column], sign * table[column, row]
            ratio[column] = np.inf
            if abs(rate) > _SMALLEST_PIVOT and lower[variable] < upper[variable]:
                if (rate > 0) == (state[variable] == AT_LOWER):
                    ratio[column] = (max(dual[variable] / rate, 0.0)) + _DUAL_SLACK / abs(rate)
                elif variable >= first_soft:
                    ratio[column] = (max(penalty - dual[variable], 0.0) + _DUAL_SLACK) / abs(rate)

        # Columns that reach their other bound before the row is mended flip there, without a pivot.
        while True:
            entering, price = _NONE, penalty if leaving >= first_soft else np.inf
            for column in range(columns):
                if ratio[column] < price:
                    entering, price = column, ratio[column]
            if entering < 0:
                break
            variable, rate = in_column[entering], table[entering, row]
            shift, span = distance / rate, upper[variable] - lower[variable]
            flips = (abs(shift) - span) * abs(rate) > FEASIBLE
            if flips:
                shift = span if shift > 0 else -span
                state[variable] = AT_UPPER if shift > 0 else AT_LOWER
            else:
                state[variable] = BELOW if variable >= first_soft and shift < 0 else INSIDE
            slope = dual[variable] - penalty if state[variable] == BELOW else dual[variable]
            objective += slope * shift
            _move_column(table[entering], in_row, rows, value, variable, shift)
            if not flips:
                price = max(slope / (sign * rate), 0.0)
                break
            value[variable] = upper[variable] if shift > 0 else lower[variable]
            distance -= rate * shift
            ratio[entering] = np.inf
        if price == np.inf:
            return False

        for column in range(columns):
            dual[in_column[column]] -= price * sign * table[column, row]
        if entering < 0:
            # Paying the penalty, or ceasing to, is cheaper than any pivot.
            objective += penalty * abs(distance)
            state[leaving] = BELOW if sign > 0 else INSIDE
            continue
        dual[leaving] = penalty - price if state[leaving] == BELOW else sign * price
        state[leaving] = AT_LOWER if sign > 0 or state[leaving] == BELOW else AT_UPPER
        value[leaving] = lower[leaving] if state[leaving] == AT_LOWER else upper[leaving]
        dual[in_column[entering]] = 0.0
        in_row[row], in_column[entering] = in_column[entering], leaving
        # A fixed segment never moves again below this node, so its column need not be kept.
        for column in range(columns):
            variable = in_column[column]
            ratio[column] = 0.0 if variable < columns and lower[variable] == upper[variable] else 1.0
        meter[DONE] += _exchange(table, entering, row, columns, rows, ratio, node.row_norm)
    return False


@step
def dual_active_set(node: Node, size: int, cutoff: float, kept: Floats, meter: Floats, stop: Ints) -> bool:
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
        kept[variable] = 1.0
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
                meter[DONE] += _exchange(table, variable, variable, size, size, kept, node.row_norm)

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
        meter[DONE] += _exchange(table, turning, turning, size, size, kept, node.row_norm)
    return False


@step
def _move_column(column: Floats, in_row: Ints, rows: int, value: Floats, variable: int, shift: float) -> None:
    value[variable] += shift
    for row in range(rows):
        value[np.uint64(in_row[row])] += shift * column[row]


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
def _exchange(
    table: Floats, entering: int, row: int, columns: int, rows: int, kept: Floats, norm: Floats
) -> int:
    """Swap the roles of a column and a row in the columns `kept`. Returns the work."""
    pivot_column = table[entering]
    inverse = 1.0 / pivot_column[row]
    pivot_column[row] = 1.0
    for other in range(rows):
        pivot_column[other] *= inverse
        norm[other] = 1.0 + pivot_column[other] * pivot_column[other]
    work = 0
    for index in range(columns):
        if index != entering and kept[index] != 0:
            column = table[index]
            factor = column[row]
            column[row] = 0.0
            for other in range(rows):
                entry = column[other] - factor * pivot_column[other]
                column[other] = entry
                norm[other] += entry * entry
            work += rows + _OVERHEAD
    return work
