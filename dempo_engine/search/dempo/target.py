"""The search for one portfolio, from the frontier around it."""

from collections.abc import Sequence

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.search.dempo.budget import Budget
from dempo_engine.search.dempo.generations import Evolution
from dempo_engine.search.dempo.ladder import Ladder
from dempo_engine.search.dempo.polish import Polisher
from dempo_engine.search.exact.model import Market
from dempo_engine.search.exact.relaxation import Relaxation
from dempo_engine.search.front import Front
from dempo_engine.search.workers import Workers
from dempo_engine.study.problem import Problem

_BUDGET_SHARE = 0.08
_NARROWINGS = 10
_ROUNDING = 1e-10


class TargetSearch:
    def __init__(self, problem: Problem, front: Front, workers: Workers) -> None:
        self.problem, self.monitor = problem, workers.monitor
        market = Market.of(problem)
        self.relaxation = Relaxation(market, workers)
        self.polisher = Polisher(market, workers, np.random.default_rng(problem.study.search.seed))
        self.ladder = Ladder.of(problem, front)

    def rung_at(self, level: float) -> int:
        return int(np.searchsorted(self.ladder.levels, level))

    def rung_within(self, risk: float) -> int:
        return int(np.where(self.ladder.risks <= risk, self.ladder.returns, -np.inf).argmax())

    def solve_at(self, levels: Floats) -> Floats:
        """Add rungs at these levels. Returns the relaxation's portfolios there."""
        self.ladder = self.polisher.respaced(self.ladder, np.union1d(self.ladder.levels, levels))
        relaxed = self.relaxation.solve(
            self.ladder.weights[np.searchsorted(self.ladder.levels, levels)], levels
        )
        self.ladder.offer(relaxed)
        return relaxed

    def improve_at(self, level: float, guides: Sequence[Floats] = ()) -> None:
        relaxed, rung = self.solve_at(np.array([level])), self.rung_at(level)
        if self.relaxation.proves_optimal(self.ladder.returns[[rung]], self.ladder.risks[[rung]]):
            return
        budget, work = Budget.of(self.problem, _BUDGET_SHARE), self.polisher.work
        evolution = Evolution(self.polisher, self.ladder, budget)
        evolution.settle_on(self.ladder, np.full(1 + len(guides), rung), np.vstack((relaxed, *guides)))
        while (
            done := max((self.polisher.work - work) / budget.work, evolution.generation / budget.generations)
        ) < 1:
            self.monitor.report(done, "Solving for the target")
            evolution.advance(1 - done)

    def least_risk(self, level: float, guides: Sequence[Floats] = ()) -> Front:
        self.solve_at(np.array([level]))
        self.improve_at(level, guides)
        return self.answer(self.rung_at(level))

    def most_return(self, risk: float) -> Front:
        self.narrow_to(risk)
        self.improve_at(self.ladder.returns[self.rung_within(risk)])
        self.narrow_to(risk)
        return self.answer(self.rung_within(risk))

    def narrow_to(self, risk: float) -> None:
        """Close in on the return at which the frontier crosses this risk."""
        for _ in range(_NARROWINGS):
            ladder, rung = self.ladder, self.rung_within(risk)
            low = ladder.returns[rung]
            beyond = np.flatnonzero(ladder.filled & (ladder.risks > risk) & (ladder.levels > low))
            if not len(beyond) or (width := ladder.levels[beyond[0]] - low) < 10 * _ROUNDING:
                return
            crossing = (risk - ladder.risks[rung]) / (ladder.risks[beyond[0]] - ladder.risks[rung])
            # The middle keeps the bracket shrinking where the frontier jumps.
            shares = np.clip([crossing - 0.02, crossing, crossing + 0.02, 0.5], 0.001, 0.999)
            self.solve_at(low + width * np.unique(shares))

    def answer(self, rung: int) -> Front:
        weights, returns, risks = (
            array[[rung]] for array in (self.ladder.weights, self.ladder.returns, self.ladder.risks)
        )
        self.relaxation.solve(weights, returns)
        return Front(
            weights=weights,
            returns=returns,
            risks=risks,
            bounds=self.relaxation.bounds(returns, risks),
            gap_after=np.zeros(1, dtype=bool),
            exact=self.relaxation.proves_optimal(returns, risks),
        )
