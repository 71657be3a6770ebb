"""Solving many small subproblems at once: memory for the kernel, and the split across cores."""

import math
import threading
from functools import lru_cache, partial
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.search.kernels.branching import solve_tasks
from dempo_engine.search.kernels.lanes import LANES
from dempo_engine.search.kernels.structures import (
    DRAWDOWN,
    SEMIVARIANCE,
    SHORTFALL,
    SIZE_TERM,
    TO_FIND,
    TRADE_TERM,
    Answers,
    Cuts,
    KernelModel,
    Layout,
    Node,
    Scratch,
    Tasks,
)
from dempo_engine.search.kernels.tableau import SPARE_ROWS
from dempo_engine.search.workers import Workers

CHUNK = 4
_SAVED_BYTES = 32 << 20
# Each thread keeps its memory for this many widths of tableau, as laying it out costs more than a small task.
# Widths go in fours, so that they recur.
_WIDTHS_KEPT = 24


class Subproblems:
    """A kernel call takes `chunk` tasks on any cores, as its largest sets the tableau's size for all."""

    def __init__(self, model: KernelModel, cuts: Cuts, workers: Workers, chunk: int = CHUNK) -> None:
        self._model, self._cuts, self._workers, self._chunk = model, cuts, workers, chunk
        self._memory = threading.local()

    def solve(self, tasks: Tasks, work_each: tuple[float, float]) -> Answers:
        """The best portfolio found for each task.

        `work_each` is the multiplications that a task may spend in all, and after it has a first answer.
        """
        model, (count, assets) = self._model, tasks.start.shape
        tasks = Tasks._make(np.require(array, requirements=("C", "W")) for array in tasks)
        answers = Answers(
            objective=np.full(count, np.inf),
            weights=np.zeros((count, assets)),
            rule_prices=np.zeros((count, len(model.rule_lower))),
            scenario_prices=np.zeros((count, model.returns_by_asset.shape[1])),
            cut_slopes=np.zeros((count, assets)),
            cut_constant=np.zeros(count),
            work=np.zeros(count),
        )
        columns = (_segment_counts(model, tasks.lower, tasks.upper) + 1 + (model.max_loan > 0)).tolist()

        def solve(first: int) -> None:
            part, memory = slice(first, first + self._chunk), self._memory
            if not vars(memory):
                memory.model, memory.saved = (
                    model._replace(rules=model.rules.copy()),
                    np.empty(0, dtype=np.int64),
                )
                memory.of_width = lru_cache(_WIDTHS_KEPT)(
                    partial(_new_memory, model, self._cuts, self._workers.stop)
                )
            cuts, layout, node, scratch, block, pending = memory.of_width(max(columns[part]) | 3)
            # Nothing may be left of the last call, as which thread made it differs from run to run.
            block[:], layout.meter[TO_FIND:] = 0, work_each
            if len(memory.saved) < (size := len(pending) * len(block)):
                memory.saved = np.empty(size, dtype=np.int64)
            own = Tasks._make(array[part] for array in tasks), Answers._make(array[part] for array in answers)
            solve_tasks(
                memory.model,
                cuts,
                *own,
                layout,
                node,
                scratch,
                block,
                memory.saved[:size].reshape(-1, len(block)),
                pending,
            )

        self._workers.map(solve, range(0, count, self._chunk))
        return answers


def _new_memory(
    model: KernelModel, cuts: Cuts, stop: Ints, columns: int
) -> tuple[Cuts, Layout, Node, Scratch, Ints, Floats]:
    room = _cut_room(model, cuts, columns)
    node, cuts, block = _new_node(model, cuts, columns, room)
    depth = max(min(_SAVED_BYTES // block.nbytes, 6 * columns + 20), 1)
    layout, longest = _new_layout(model, columns, room, len(node.state), stop), len(node.state) + 2 * LANES
    scratch = Scratch(np.empty(longest, dtype=np.int64), *np.zeros((4, _whole_lanes(longest))))
    return cuts, layout, node, scratch, block, np.empty((depth, 4))


def _segment_counts(model: KernelModel, lower: Floats, upper: Floats) -> Ints:
    cut_at_current = model.rules[TRADE_TERM].any(axis=0) & (lower < model.current) & (model.current < upper)
    cut_at_zero = model.rules[SIZE_TERM].any(axis=0) & (lower < 0) & (upper > 0)
    return (lower < upper).sum(axis=1) + cut_at_current.sum(axis=1) + cut_at_zero.sum(axis=1)


def _cut_room(model: KernelModel, cuts: Cuts, columns: int) -> int:
    """No more cuts than columns can bind at once. A curve is found sooner where some slack ones are kept."""
    if model.measure == DRAWDOWN or cuts.max_tracking < np.inf:
        return columns + 8 + columns // 2 * (not model.quadratic)
    return min(columns + 8, int((cuts.issuers["alone"] < 0).sum()) + 12 * len(cuts.max_total))


def _new_node(model: KernelModel, cuts: Cuts, columns: int, room: int) -> tuple[Node, Cuts, Ints]:
    rules, scenarios = len(model.rule_lower), model.returns_by_asset.shape[1]
    if model.quadratic:
        rows = leaders = columns + rules + room
    elif model.measure == DRAWDOWN:
        rows, leaders = rules + room, columns
    else:
        near_edge = columns + 8 + int(min(model.tail, 300) / 4 if model.measure == SHORTFALL else 0)
        rows, leaders = rules + room + min(near_edge, scenarios) + SPARE_ROWS, columns
    rows = _whole_lanes(rows)
    variables = columns + rows
    # Every entry takes eight bytes, so that the fields can share one block.
    sizes = dict.fromkeys(Node._fields, variables) | {
        "table": leaders * rows,
        "side": math.ceil(scenarios / 8),
        "objective": 1,
        "counts": 2,
        "subjects": room,
        "points": room * columns,
        "sides": math.ceil(len(cuts.issuers) / 8),
    }
    sizes |= dict.fromkeys(("row_variable", "row_norm"), rows)
    sizes |= dict.fromkeys(("column_variable", "box_lower", "box_upper", "must_hold"), columns)
    length = sum(map(_whole_lanes, sizes.values()))
    memory = np.zeros(length + LANES, dtype=np.int64)
    start = -memory.ctypes.data // 8 % LANES
    block, offset = memory[start : start + length], 0
    fields: dict[str, Any] = {}
    for name, size in sizes.items():
        fields[name] = block[offset : offset + size].view(_NODE_TYPES.get(name, np.float64))
        offset += _whole_lanes(size)
    fields["table"] = fields["table"].reshape(leaders, rows)
    own_cuts = cuts._replace(
        sizes=np.zeros(len(cuts.issuers)),
        gradient=np.zeros(len(model.current) + 1),
        average=np.zeros(columns),
        subjects=fields.pop("subjects"),
        points=fields.pop("points").reshape(room, columns),
        sides=fields.pop("sides"),
    )
    return Node(**fields), own_cuts, block


_NODE_TYPES: dict[str, type] = {"side": np.int8, "sides": np.int8} | dict.fromkeys(
    ("row_variable", "column_variable", "state", "scenario", "must_hold", "counts", "subjects"), np.int64
)


def _whole_lanes(size: int) -> int:
    return -(-size // LANES) * LANES


def _new_layout(model: KernelModel, columns: int, room: int, variables: int, stop: Ints) -> Layout:
    assets, rules, scenarios = len(model.current), len(model.rule_lower), model.returns_by_asset.shape[1]
    longest = max(assets, scenarios, variables) + 1
    return Layout(
        counts=np.array([0, 0, 0, room], dtype=np.int64),
        asset=np.empty(columns, dtype=np.int64),
        first_segment=np.empty(columns, dtype=np.int64),
        segment_asset=np.empty(columns, dtype=np.int64),
        segment_start=np.empty(columns),
        segment_length=np.empty(columns),
        slopes=np.empty((rules, columns)),
        rule_base=np.empty(rules),
        fixed_outcomes=np.empty(scenarios),
        weights=np.empty(assets),
        outcomes=np.empty(scenarios),
        keys=np.empty(longest),
        spare=np.empty(longest),
        picked=np.empty(longest, dtype=np.int64),
        gathered=np.empty((columns * (model.measure == SEMIVARIANCE), scenarios)),
        meter=np.zeros(4),
        stop=stop,
    )
