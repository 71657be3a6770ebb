"""Exact steps on a ladder: subproblems are solved, and their answers offered to every rung."""

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, Ints, first_few
from dempo_engine.mandate.lots import with_spare_cash
from dempo_engine.search.dempo.budget import Budget
from dempo_engine.search.dempo.ladder import Ladder
from dempo_engine.search.dempo.moves import Neighbourhoods, held_or_some
from dempo_engine.search.exact.model import Market, build_cuts, build_model, objective_of
from dempo_engine.search.exact.prices import AssetPrices
from dempo_engine.search.exact.spending import SpendingSubproblems
from dempo_engine.search.exact.subproblems import Subproblems
from dempo_engine.search.kernels.structures import QUANTILE, Answers, Tasks
from dempo_engine.search.workers import Workers

# A subproblem larger than this is allowed more work.
_USUAL_FREE, _USUAL_TAIL = 24, 40
# Whatever the effort, a dive from a relaxed portfolio may spend this much to reach an allowed one.
_DIVE_WORK = 2e7


class Polisher:
    """`work` counts the multiplications spent."""

    def __init__(self, market: Market, workers: Workers, rng: np.random.Generator) -> None:
        self.market, self.workers, self.rng = market, workers, rng
        self.constraints = market.problem.limits.constraints
        self.model = build_model(market, self.constraints, market.problem.measure.objective)
        self.cuts = build_cuts(market, self.constraints)
        self._subproblems = (
            SpendingSubproblems(market, self.model, self.cuts, workers, spare)
            if (spare := with_spare_cash(self.constraints))
            else Subproblems(self.model, self.cuts, workers)
        )
        self.work = 0.0
        self._work_each = Budget.of(market.problem).work_each

    def solve(
        self, ladder: Ladder, rungs: Ints, around: Neighbourhoods, cutoff: Floats, *, diving: bool = False
    ) -> tuple[Bools, Floats, Floats]:
        """Search each neighbourhood at its rung's level. Gives the successes, with weights and slopes."""
        constraints, model = self.constraints, self.model
        kept = np.where(around.barred, 0.0, around.start)
        gain, target = self.market.return_rule(around.start, ladder.levels[rungs])
        tasks = Tasks(
            start=around.start,
            lower=np.where(around.free, constraints.lower, kept),
            upper=np.where(around.free, constraints.upper, kept),
            must_hold=around.must_hold,
            gain=gain,
            target=target,
            cutoff=cutoff,
        )
        size = max(around.free.sum(axis=1).mean() / _USUAL_FREE, 1.0)
        scale = size**2 * max(model.tail / _USUAL_TAIL, 1.0) ** 0.5
        work = self._work_each * scale
        in_all = max(work, _DIVE_WORK * scale * size**0.5) if diving else work
        answers = self._subproblems.solve(tasks, (in_all, work / size**2 if diving else work))
        self.work += float(answers.work.sum())
        found = np.isfinite(answers.objective)
        answers = Answers(*(array[found] for array in answers))
        prices = AssetPrices.of(model, answers, gain[found])
        slopes = prices.slope(answers.weights, constraints.lower, constraints.upper)
        ladder.offer(answers.weights, slopes)
        return found, answers.weights, slopes

    def objective(self, weights: Floats) -> Floats:
        return objective_of(self.market, self.model, weights)

    def to_beat(self, ladder: Ladder, rungs: Ints) -> Floats:
        """The cutoff that admits only an improvement on each rung's champion."""
        objective = self.objective(ladder.weights[rungs])
        # Under the 2008 convention the objective only approximates the risk, so near misses count too.
        margin = 1e-7 if self.market.linear else -1e-2
        return np.where(ladder.filled[rungs], objective - margin * np.abs(objective), np.inf)

    def seed(self, ladder: Ladder, rungs: Ints, relaxed: Floats) -> None:
        """Dive from relaxed portfolios to allowed ones, among the assets that they hold."""
        free = (relaxed != 0) | (self.constraints.current != 0)
        missing = self.constraints.min_assets + 2 - free.sum(axis=1)
        others = ~free & (self.constraints.lower < self.constraints.upper)
        free |= first_few(np.where(others, -self.market.mean, np.inf), missing)
        self.solve(
            ladder, rungs, Neighbourhoods.around(relaxed, free), np.full(len(rungs), np.inf), diving=True
        )

    def borrow(self, ladder: Ladder, rungs: Ints, donors: Floats, others: Floats | None = None) -> None:
        """Solve each rung with its donor's holdings, and with the holdings of `others` too."""
        if not len(rungs):
            return
        free = held_or_some(donors, self.rng)
        if others is not None:
            free |= held_or_some(np.where(free, 0.0, others - donors), self.rng)
        self.solve(ladder, rungs, Neighbourhoods.around(donors, free), self.to_beat(ladder, rungs))

    def spread(self, ladder: Ladder) -> None:
        """Try every fresh champion on the rungs beside it."""
        fresh = np.flatnonzero(ladder.fresh)
        ladder.fresh[:] = False
        donors = np.tile(fresh, 2)
        rungs = np.concatenate((fresh - 1, fresh + 1))
        inside = (rungs >= 0) & (rungs < len(ladder))
        self.borrow(ladder, rungs[inside], ladder.weights[donors[inside]])

    def respaced(self, ladder: Ladder, levels: Floats) -> Ladder:
        """A ladder with other levels, each new one solved from the champions on both sides of it."""
        known, new = ladder.front(), ladder.with_levels(levels)
        rungs = np.flatnonzero(~np.isin(levels, ladder.levels))
        above = np.minimum(np.searchsorted(ladder.returns[known], levels[rungs]), len(known) - 1)
        upper, lower = ladder.weights[known[above]], ladder.weights[known[np.maximum(above - 1, 0)]]
        self.borrow(new, rungs, upper)
        self.borrow(new, rungs, lower)
        differ = ((upper != 0) != (lower != 0)).any(axis=1)
        self.borrow(new, rungs[differ], upper[differ], lower[differ])
        if self.model.measure == QUANTILE:
            # Between two champions, other scenarios may be the ones to give up.
            self.borrow(new, rungs, (upper + lower) / 2)
        return new
