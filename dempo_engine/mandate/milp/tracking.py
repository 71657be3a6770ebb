"""A mixed-integer program with a limit on tracking error, by outer approximation.

HiGHS takes whole numbers or a quadratic aim, but not both. So the program holds only tangents of the limit,
which every allowed portfolio meets. For each of its solutions, the whole numbers are fixed and the least
tracking error is found: that gives an allowed portfolio, or a tangent that rules those numbers out.
"""

import copy
import math
import time
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.constraints import TrackingLimit
from dempo_engine.mandate.milp.program import Program, Solution, total

_ROUNDS, _TANGENTS = 150, 40
# On the way to a first set of holdings, this share of those that are too many is dropped at a time.
_DROPPED = 0.35
_INSIDE = 1 - 1e-7


class TrackedProgram:
    """`give` is a column by which the limit may be breached, as a share of it; its range may be just 0."""

    def __init__(
        self,
        program: Program,
        weight: Ints,
        limit: TrackingLimit,
        give: Ints,
        monitor: Monitor | None,
        time_limit: float | None,
    ) -> None:
        self._program, self._weight, self._give, self._monitor = program, weight, give, monitor
        benchmark, square = limit.benchmark, limit.most**2
        self._covariance, self._cross = benchmark.covariance / square, benchmark.cross / square
        self._variance = benchmark.variance / square
        self._deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)

    def solve(self, max_assets: int, node_limit: int | None, gap: float) -> Solution:
        program, best = self._program, None
        centre = self._least(program)
        if centre.values is not None:
            self._cut(centre.values)
            if self._tracking(centre.values) <= 1 or program.upper[self._give] > 0:
                best = self.with_whole_numbers(self._first_guess(centre.values, max_assets), gap)
        for _ in range(_ROUNDS):
            if best is not None and not program.cost.any():
                return Solution(best, proved=True)
            if time.monotonic() > self._deadline:
                break
            outer = self._solve(program, node_limit=node_limit, gap=gap / 2)
            if outer.values is None:
                return Solution(best, outer.proved and best is None)
            found = self.with_whole_numbers(outer.values, gap)
            if found is not None and (best is None or program.cost @ found < program.cost @ best):
                best = found
            if best is not None and self._near(best, outer.values, gap):
                return Solution(best, outer.proved)
        return Solution(best, proved=False)

    def with_whole_numbers(self, values: Floats | None, gap: float) -> Floats | None:
        """The best solution that has the whole numbers of `values`, and meets the limit."""
        if values is None:
            return None
        program = self._program
        self._cut(values)
        if (inner := self._least(program, values).values) is None:
            return None
        self._cut(inner)
        inner[self._give] = max(self._tracking(inner) - 1, 0.0)
        if program.upper[self._give] > 0 or inner[self._give] > 0:
            return inner if inner[self._give] <= program.upper[self._give] else None
        best = inner
        for _ in range(_TANGENTS * program.cost.any()):
            if (outer := self._solve(program, whole_numbers_of=values).values) is None:
                break
            edge = self._edge(inner, outer)
            self._cut(edge)
            best = min(best, edge, key=lambda each: float(program.cost @ each))
            if self._near(best, outer, gap / 2):
                break
        return best

    def _first_guess(self, centre: Floats, max_assets: int) -> Floats | None:
        """The solution nearest to the closest tracker, once that has been thinned to few enough holdings."""
        thinned, weight = copy.deepcopy(self._program), self._weight
        droppable = (thinned.lower[weight] <= 0) & (thinned.upper[weight] >= 0)
        while (surplus := int((held := np.abs(centre[weight]) > 1e-6).sum()) - max_assets) > 0:
            sizes = np.where(held & droppable, np.abs(centre[weight]), np.inf)
            dropped = weight[np.argsort(sizes, kind="stable")[: math.ceil(_DROPPED * surplus)]]
            thinned.lower[dropped] = thinned.upper[dropped] = 0.0
            if (fewer := self._least(thinned).values) is None or np.isinf(sizes).all():
                break
            centre = fewer
        nearest = copy.deepcopy(self._program)
        distance = nearest.add_columns(len(weight))
        for sign in (1.0, -1.0):
            nearest.add_rows((distance, 1.0), (weight, sign), lower=sign * centre[weight])
        nearest.cost[:], nearest.cost[distance] = 0.0, 1.0
        values = self._solve(nearest, node_limit=50, gap=0.05).values
        return None if values is None else values[: len(centre)]

    def _tracking(self, values: Floats) -> float:
        """As a share of the limit."""
        weights = values[self._weight]
        return math.sqrt(
            max(float(weights @ (self._covariance @ weights - 2 * self._cross)) + self._variance, 1e-18)
        )

    def _cut(self, values: Floats) -> None:
        weights, tracking = values[self._weight], self._tracking(values)
        if tracking > 0.5:
            slopes = (self._covariance @ weights - self._cross) / tracking
            self._program.add_rows(
                total(self._weight, slopes), (self._give, -1.0), upper=1 - tracking + slopes @ weights
            )

    def _edge(self, inner: Floats, outer: Floats) -> Floats:
        """The last point within the limit on the way from `inner` to `outer`."""
        step = (outer - inner)[self._weight]
        curve, slope = (
            step @ self._covariance @ step,
            step @ (self._covariance @ inner[self._weight] - self._cross),
        )
        room = max(_INSIDE - self._tracking(inner) ** 2, 0.0)
        share = (math.sqrt(slope**2 + curve * room) - slope) / curve if curve > 0 else 1.0
        return inner + min(share, 1.0) * (outer - inner)

    def _near(self, best: Floats, bound: Floats, gap: float) -> bool:
        cost = self._program.cost
        return bool(cost @ (best - bound) <= max(gap, 1e-4) * abs(cost @ best) + 1e-9)

    def _least(self, program: Program, whole_numbers_of: Floats | None = None) -> Solution:
        aim = (self._weight, self._covariance, -self._cross)
        return self._solve(program, quadratic=aim, whole_numbers_of=whole_numbers_of)

    def _solve(self, program: Program, **options: Any) -> Solution:
        left = self._deadline - time.monotonic()
        return Program.solve(program, self._monitor, time_limit=None if left == math.inf else left, **options)
