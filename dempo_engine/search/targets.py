"""One portfolio solved for the very return or risk that the analyst asks for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import percent
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.threads import repeatable_blas
from dempo_engine.search.dempo.budget import Budget
from dempo_engine.search.dempo.generations import Evolution
from dempo_engine.search.dempo.ladder import Ladder
from dempo_engine.search.dempo.polish import Polisher
from dempo_engine.search.exact.model import Market
from dempo_engine.search.exact.relaxation import Relaxation
from dempo_engine.search.front import Front
from dempo_engine.search.run import Run
from dempo_engine.search.stand_in import remeasured, rerun, stand_in
from dempo_engine.search.workers import Workers

_BUDGET_SHARE = 0.08
_NARROWINGS = 10
_ROUNDING = 1e-10


def least_risk_at(
    run: Run, target_return: float, monitor: Monitor | None = None, guides: Sequence[Floats] = ()
) -> Front:
    """A front of one portfolio: the least risk with at least this return per holding period.

    `guides` are portfolios whose holdings are worth trying. They need not meet the mandate.
    """
    highest = run.front.returns[-1]
    if not target_return <= highest + _ROUNDING:
        raise InputError(
            f"A return of {percent(target_return, None)} is out of reach: the highest found under these "
            f"rules is {percent(highest, None)}. Ask for less, or loosen the rules."
        )
    if other := stand_in(run.problem):
        found = remeasured(least_risk_at(rerun(run, other), target_return, monitor), run.problem)
        # Below the frontier's first point, the stand-in's least risk need not be this measure's.
        return found if target_return > run.front.returns[0] else run.front.subset(np.array([0]))
    with _target_search(run, monitor) as search:
        level = min(target_return, highest)
        search.solve_at(np.array([level]))
        search.improve_at(level, guides)
        return search.answer(search.rung_at(level))


def most_return_at(run: Run, target_risk: float, monitor: Monitor | None = None) -> Front:
    """A front of one portfolio: the most return with at most this risk per holding period."""
    least = run.front.risks[0]
    if not target_risk >= least:
        raise InputError(
            f"A risk of {percent(target_risk, None)} is out of reach: the least found under these rules "
            f"is {percent(least, None)}. Allow more, or loosen the rules."
        )
    if stand_in(run.problem):
        return _bisected(run, target_risk, monitor)
    with _target_search(run, monitor) as search:
        search.narrow_to(target_risk)
        search.improve_at(search.ladder.returns[search.rung_within(target_risk)])
        search.narrow_to(target_risk)
        return search.answer(search.rung_within(target_risk))


def _bisected(run: Run, risk: float, monitor: Monitor | None) -> Front:
    """Between the two points of the front that lie either side of this risk."""
    below = int(np.searchsorted(run.front.risks, risk, "right")) - 1
    best, span = run.front.subset(np.array([below])), run.front.returns[below : below + 2].copy()
    for _ in range(_NARROWINGS * (len(span) - 1)):
        found = least_risk_at(run, span.mean(), monitor)
        within = found.risks[0] <= risk
        best, span[0 if within else 1] = found if within else best, span.mean()
    return best


class _TargetSearch:
    def __init__(self, run: Run, workers: Workers) -> None:
        self.problem, self.monitor = run.problem, workers.monitor
        market = Market.of(run.problem)
        self.relaxation = Relaxation(market, workers)
        self.polisher = Polisher(market, workers, np.random.default_rng(run.study.search.seed))
        self.ladder = Ladder.of(run.problem, run.front)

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


@contextmanager
def _target_search(run: Run, monitor: Monitor | None) -> Iterator[_TargetSearch]:
    if run.front.ignored_rules:
        raise InputError(
            "This run is a relaxed reference that ignores some rules. Run the usual search first."
        )
    with repeatable_blas(), Workers(monitor or Monitor()) as workers:
        yield _TargetSearch(run, workers)
