"""A mixed-integer linear program built from arrays, and its solution by HiGHS."""

import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.common.monitor import Monitor

# Columns and their coefficients. They broadcast to (rows,), or to (rows, entries in a row).
Summand = tuple[ArrayLike, ArrayLike]

# Tighter than the audit's tolerance, so that what the solver accepts passes the audit.
_FEASIBILITY = 2e-9
_STOP_POLL_SECONDS = 0.02


@dataclass(frozen=True, eq=False)
class Solution:
    """`proved` says that `values` is optimal or, where there are none, that none exist."""

    values: Floats | None
    proved: bool


class Program:
    """Minimises a linear cost. Columns are named by their positions."""

    def __init__(self) -> None:
        self.lower: Floats = np.empty(0)
        self.upper: Floats = np.empty(0)
        self.cost: Floats = np.empty(0)
        self.integer: Bools = np.empty(0, dtype=bool)
        self._blocks: list[tuple[Ints, Floats, Floats, Floats]] = []

    def add_columns(
        self, count: int, lower: ArrayLike = 0.0, upper: ArrayLike = math.inf, *, integer: bool = False
    ) -> Ints:
        first = len(self.cost)
        self.lower = np.append(self.lower, np.broadcast_to(lower, count))
        self.upper = np.append(self.upper, np.broadcast_to(upper, count))
        self.cost = np.append(self.cost, np.zeros(count))
        self.integer = np.append(self.integer, np.full(count, integer))
        return np.arange(first, first + count)

    def add_rows(self, *terms: Summand, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> None:
        """Rows `lower <= sum of terms <= upper`. No column may appear twice in a row."""
        parts = [np.broadcast_arrays(np.atleast_1d(columns), factors) for columns, factors in terms]
        count = np.broadcast_shapes(*(columns.shape[:1] for columns, _ in parts))[0]
        columns, factors = (np.hstack([_as_rows(part[side], count) for part in parts]) for side in (0, 1))
        bounds = [np.broadcast_to(bound, count).astype(float) for bound in (lower, upper)]
        self._blocks.append((columns, factors.astype(float), bounds[0], bounds[1]))

    def solve(
        self,
        monitor: Monitor | None = None,
        *,
        node_limit: int | None = None,
        time_limit: float | None = None,
        gap: float = 1e-6,
        whole_numbers_of: Floats | None = None,
        quadratic: tuple[Ints, Floats, Floats] | None = None,
    ) -> Solution:
        """On one thread, so that it repeats unless `time_limit` cuts in. Raises `StoppedError` on request.

        With `whole_numbers_of`, integer columns are fixed at those values and only the rest are solved.
        `quadratic` is (columns, H, c): the aim is then x H x / 2 + c x over those, and nothing is whole.
        """
        import highspy

        lower, upper, integer = self.lower, self.upper, self.integer
        if whole_numbers_of is not None:
            lower, upper = (np.where(integer, whole_numbers_of.round(), bound) for bound in (lower, upper))
        if whole_numbers_of is not None or quadratic:
            integer = np.zeros_like(integer)
        if np.any(lower > upper + _FEASIBILITY):
            return Solution(None, proved=True)
        highs = highspy.Highs()
        options = {
            "output_flag": False,
            "threads": 1,
            "mip_rel_gap": gap,
            "mip_abs_gap": 1e-9,
            "mip_feasibility_tolerance": _FEASIBILITY,
            "primal_feasibility_tolerance": _FEASIBILITY,
            "mip_max_nodes": node_limit,
            "time_limit": None if time_limit is None else max(float(time_limit), 1e-3),
        }
        for name, value in options.items():
            if value is not None:
                highs.setOptionValue(name, value)
        self._load(highs, np.minimum(lower, upper), upper, integer)
        if quadratic:
            self._load_quadratic(highs, *quadratic)
        _run_until_stopped(highs, monitor or Monitor())
        status = highs.getModelStatus()
        found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        if found or status == highspy.HighsModelStatus.kOptimal:
            values = np.array(highs.getSolution().col_value)
            return Solution(values, proved=status == highspy.HighsModelStatus.kOptimal)
        return Solution(None, proved=status == highspy.HighsModelStatus.kInfeasible)

    def _load(self, highs: Any, lower: Floats, upper: Floats, integer: Bools) -> None:
        count = len(self.cost)
        highs.addVars(count, lower, upper)
        # Returns of a few parts in a thousand would sit too near the solver's tolerances.
        scale = np.abs(self.cost).max(initial=0.0) or 1.0
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), self.cost / scale)
        whole = np.flatnonzero(integer).astype(np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        for columns, factors, row_lower, row_upper in self._blocks:
            used = factors != 0
            sizes = used.sum(axis=1)
            starts = (np.cumsum(sizes) - sizes).astype(np.int32)
            entries = columns[used].astype(np.int32)
            highs.addRows(len(sizes), row_lower, row_upper, len(entries), starts, entries, factors[used])

    def _load_quadratic(self, highs: Any, columns: Ints, curvature: Floats, slopes: Floats) -> None:
        count, (first, second) = len(self.cost), np.triu_indices(len(columns))
        cost = np.zeros(count)
        cost[columns] = slopes
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), cost)
        starts = np.searchsorted(columns[first], np.arange(count + 1)).astype(np.int32)
        highs.passHessian(
            count, len(first), 1, starts, columns[second].astype(np.int32), curvature[first, second]
        )
        # The active-set method can circle.
        highs.setOptionValue("qp_iteration_limit", 20 * count + 1000)


def total(columns: Ints, factors: ArrayLike = 1.0) -> Summand:
    """A term that sums all these columns within one row."""
    return columns[None, :], factors


def _as_rows(array: Any, count: int) -> Any:
    table = array[:, None] if array.ndim == 1 else array
    return np.broadcast_to(table, (count, table.shape[1]))


def _run_until_stopped(highs: Any, monitor: Monitor) -> None:
    """HiGHS can go seconds without looking for an interrupt, so it is left to wind down on its own thread."""
    abandoned = threading.Event()

    def interrupt_if_abandoned(event: Any) -> None:
        if abandoned.is_set():
            event.interrupt()

    monitor.check()
    highs.cbMipInterrupt.subscribe(interrupt_if_abandoned)
    thread = threading.Thread(target=highs.run, name="HiGHS")
    thread.start()
    try:
        while thread.is_alive():
            thread.join(_STOP_POLL_SECONDS)
            if thread.is_alive():
                monitor.check()
    finally:
        abandoned.set()
