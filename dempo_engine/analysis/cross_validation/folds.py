"""Blocked cross-validation: each fifth of a history tests the frontier that the other four give."""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple, cast

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InfeasibleError
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.threads import core_count, limit_blas_for_thread
from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.limits import Limits
from dempo_engine.scenarios.windows import Sample
from dempo_engine.search.front import Front
from dempo_engine.search.frontier import search
from dempo_engine.search.run import Run
from dempo_engine.study.editing import changed
from dempo_engine.study.known_stresses import unstressed, with_limits_outside
from dempo_engine.study.problem import Problem, build_problem

FOLDS = 5
# A fold needs the frontier's shape and not its last digit, and more draws than these change little.
_FEWEST_DRAWS, _DRAWS_IN_TAIL = 500, 25
_RISKLESS = 1e-12


def observed(problem: Problem) -> Problem:
    """The problem over every window of its history. Forecasts stay, and nothing is shrunk."""
    study = changed(unstressed(problem.study), "forecast", shrinkage=0.0, covariance="sample")
    return build_problem(study, problem.data, Sample(observed=True))


class Returns(NamedTuple):
    """What some portfolios returned, each as (portfolios, time). What the data cannot give is empty."""

    # By window: as the study counts them, and over the benchmark.
    outcomes: Floats
    leads: Floats
    # By row of the history.
    steps: Floats

    @classmethod
    def of(cls, history: Problem, weights: Floats) -> "Returns":
        nothing, steps = np.empty((len(weights), 0)), history.steps(weights)
        leads = history.with_risk(relative=True).outcomes(weights) if history.limits.benchmark else nothing
        return cls(history.outcomes(weights), leads, nothing if steps is None else steps)

    def within(self, block: "Block") -> "Returns":
        return Returns(
            self.outcomes[:, block.windows], self.leads[:, block.windows], self.steps[:, block.rows]
        )


@dataclass(frozen=True)
class Block:
    """A stretch of an `observed` problem's windows, the rows that they end in, and all the rest."""

    windows: slice
    rows: slice
    rest: Sample


def blocks(history: Problem) -> Iterator[Block]:
    ends, periods = history.scenarios.ends, history.scenarios.step_periods
    assert ends is not None and periods is not None
    row = 0
    for first, stop in pairwise(len(ends) * fold // FOLDS for fold in range(FOLDS + 1)):
        rows = slice(row, row := int(np.searchsorted(periods, ends[stop - 1], "right")))
        yield Block(slice(first, stop), rows, Sample(withheld=(ends[first].item(), ends[stop - 1].item())))


def places(front: Front) -> Floats:
    """Where each portfolio lies along its frontier, by return: 0 is the least risk and 1 the most return."""
    return (front.returns - front.returns[0]) / (np.ptp(front.returns) or 1.0)


@dataclass(frozen=True, eq=False)
class Fold:
    """A frontier found without a `block` of `history`, an `observed` problem."""

    history: Problem
    block: Block
    limits: Limits
    front: Front

    @classmethod
    def solved(cls, run: Run, history: Problem, block: Block, monitor: Monitor) -> "Fold":
        """Raises `InfeasibleError` where the rest of the history cannot meet the mandate."""
        monitor.check()
        study = changed(run.study, "search", algorithm="auto", effort="quick")
        draws = max(_FEWEST_DRAWS, round(_DRAWS_IN_TAIL / (1 - study.risk.confidence)))
        study = changed(study, "scenarios", count=min(study.scenarios.count, max(draws, len(run.assets))))
        periods = history.scenarios.step_periods
        assert periods is not None
        withheld = periods[~block.rest.kept(periods, history.scenarios.horizon.rows)]
        rest = build_problem(unstressed(study), run.problem.data, block.rest)
        rest = with_limits_outside(rest, run.problem, withheld)
        with closing(cast(Generator[Front, None, None], search(rest, monitor, threads=1))) as fronts:
            # Mixes of a few portfolios are enough where the problem is convex.
            *_, front = islice(fronts, 1 if run.front.exact else 2)
        monitor.check()
        return cls(history, block, rest.limits, front)

    def tested(self, front: Front) -> tuple[Floats, Returns]:
        """The weights at the places of the run's `front`, and what its points are taken to return unseen.

        Between two portfolios stands their mix, or the nearer one where the mandate allows no mix. A
        point's outcomes are its own mean plus the surprises that its stand-in met.
        """
        at, history = places(front), self.history
        weights = self._between(self.front.weights, at)
        allowed = compliant(self.limits, weights)[:, None]
        nearest = self.front.weights[np.abs(at[:, None] - places(self.front)).argmin(axis=1)]
        # Where the stand-in holds shares and the point holds bonds, its surprises are too large.
        volatility = history.scenarios.volatility[:, None]
        size = _ratio(np.abs(front.weights) @ volatility, np.abs(weights) @ volatility)
        if history.relative_to:
            size = np.ones_like(size)

        def mixed(each: Floats) -> Floats:
            """A mix is steadier than its parts, which must not flatter a mandate that forbids it."""
            mix = self._between(each, at)
            if not mix.size:
                return mix
            moves, spread = mix - mix.mean(axis=1, keepdims=True), each.std(axis=1, keepdims=True)
            widening = _ratio(self._between(spread, at), moves.std(axis=1, keepdims=True)) - 1
            return mix + np.where(allowed, 0.0, widening) * moves

        seen = Returns.of(history, self.front.weights).within(self.block)
        outcomes = front.returns[:, None] + size * mixed(seen.outcomes - self.front.returns[:, None])
        return np.where(allowed, weights, nearest), Returns(
            outcomes, mixed(seen.leads), size * mixed(seen.steps)
        )

    def _between(self, rows: Floats, at: Floats) -> Floats:
        position = np.interp(at, places(self.front), np.arange(len(rows)))
        below = position.astype(int)
        above = np.minimum(below + 1, len(rows) - 1)
        return rows[below] + (position - below)[:, None] * (rows[above] - rows[below])


def solved_folds(run: Run, history: Problem, monitor: Monitor) -> Iterator[tuple[Block, Fold | None]]:
    """Each block in order of time, and its fold, or None where that cannot meet the mandate."""

    def solved(block: Block) -> tuple[Block, Fold | None]:
        try:
            return block, Fold.solved(run, history, block, silent)
        except InfeasibleError:
            return block, None

    silent = monitor.silent()
    with ThreadPoolExecutor(core_count(), "dempo-fold", limit_blas_for_thread) as pool:
        for result in pool.map(solved, blocks(history)):
            monitor.check()
            yield result


def _ratio(spread: Floats, other: Floats) -> Floats:
    return np.divide(spread, other, out=np.ones_like(spread), where=other > _RISKLESS)
