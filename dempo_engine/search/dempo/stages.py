"""`dempo`: seeded from the convex relaxation, evolved, and polished by exact steps.

Where the relaxation's frontier breaks no rule, it is proved optimal and the search ends there.
"""

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.conflicts.verdict import check_limits
from dempo_engine.mandate.milp.solve import best_allowed
from dempo_engine.search.dempo.budget import Budget
from dempo_engine.search.dempo.finishing import densified, front_of
from dempo_engine.search.dempo.generations import WALKERS, Evolution
from dempo_engine.search.dempo.ladder import Ladder
from dempo_engine.search.dempo.polish import Polisher
from dempo_engine.search.dempo.target import TargetSearch
from dempo_engine.search.dempo.tracking import highest_within, tracking_problem
from dempo_engine.search.exact.model import Market
from dempo_engine.search.exact.relaxation import Relaxation
from dempo_engine.search.exact.relaxed_curve import RelaxedCurve
from dempo_engine.search.front import Front
from dempo_engine.search.population.repair import Repair
from dempo_engine.search.run import Run
from dempo_engine.search.workers import Workers
from dempo_engine.study.problem import Problem

_RELAXED_POINTS = (5, 17, 65)
# The ladder grows finer in equal parts of the budget: good holdings are cheaper to find on few rungs.
_RUNGS = (17, 25, 37, 49)
_TOP_NODES = 1000
# A generation is idle if it takes less than this share off the risk of the average rung.
# Value at risk always has a little more to give, but far less than it differs from seed to seed.
_IDLE_GAIN, _IDLE_QUANTILE_GAIN = 1e-5, 1e-4
# The shares of the progress bar at which the evolution starts and ends.
_STARTS, _ENDS = 0.08, 0.92


def dempo(
    problem: Problem, monitor: Monitor, resume: Run | None = None, threads: int | None = None
) -> Iterator[Front]:
    with Workers(monitor, threads) as workers:
        yield from _Search(problem, workers, resume).fronts()


class _Search:
    def __init__(self, problem: Problem, workers: Workers, resume: Run | None) -> None:
        self.problem, self.monitor, self.resume = problem, workers.monitor, resume
        self.market = Market.of(problem)
        self.relaxation = Relaxation(self.market, workers)
        rng = np.random.default_rng([problem.study.search.seed, resume.continuations + 1 if resume else 0])
        self.polisher = Polisher(self.market, workers, rng)
        self.ladder = Ladder.of(problem, resume.front) if resume else Ladder(problem, np.array([-np.inf]))
        self.has_top = False
        self.generation = resume.front.generation if resume else 0

    def fronts(self) -> Iterator[Front]:
        points = self.problem.study.search.points
        curve = yield from self._relax_and_seed()
        if self._is_answer(curve):
            # More than once only where the low end proves to be flat, which leaves fewer points.
            for _ in range(3):
                curve = curve.respaced(self.relaxation, points)
                if len(curve) == points:
                    break
            if self._is_answer(curve):
                self.monitor.report(1.0, "Solved")
                yield self._relaxed_front(
                    curve, exact=self.relaxation.proves_optimal(curve.returns, curve.risks)
                )
                return
        if not self.ladder.filled.any():
            self._seed(curve)
        self._add_top()
        yield from self._evolve(curve)
        self.monitor.report(_ENDS, "Spacing the portfolios evenly")
        self.ladder = densified(self.polisher, self.ladder, points)
        self.monitor.report(1.0, "Done")
        yield self._front(probed=True)

    def _relax_and_seed(self) -> Generator[Front, None, RelaxedCurve]:
        """Coarse to fine, so that a first front shows at once."""
        self.monitor.report(0.0, "Finding first portfolios")
        curve = RelaxedCurve.ends(self.problem, self.relaxation, self._highest_return(relaxed=True))
        for stage, count in enumerate(_RELAXED_POINTS, 1):
            # Under a limit on tracking error, a finer bound would take as long as the search.
            if count > _RUNGS[0] and (
                curve.smooth if self._is_answer(curve) else self.relaxation.constraints.tracking
            ):
                break
            curve = curve.respaced(self.relaxation, count)
            self.monitor.report(_STARTS * stage / len(_RELAXED_POINTS), "Finding first portfolios")
            if self._is_answer(curve) and not self.resume:
                yield self._relaxed_front(curve, exact=False)
            elif count <= _RUNGS[0]:
                self._seed(curve)
                yield self._front()
        return curve

    def _evolve(self, curve: RelaxedCurve) -> Iterator[Front]:
        polisher, ladder, budget = self.polisher, self.ladder, Budget.of(self.problem)
        evolution = Evolution(polisher, ladder, budget)
        least_gain = _IDLE_QUANTILE_GAIN if evolution.anneals else _IDLE_GAIN
        for stage, count in enumerate(_RUNGS):
            # A continued run keeps all its rungs, so that it can only get better.
            if self.resume:
                rungs = np.flatnonzero(ladder.filled)
                rungs = np.sort(polisher.rng.choice(rungs, min(WALKERS, len(rungs)), replace=False))
            else:
                self.ladder = ladder = polisher.respaced(ladder, ladder.even_levels(count))
                rungs = np.arange(len(ladder))
            evolution.settle_on(ladder, rungs, curve.at(ladder.levels[rungs]))
            done, idle = 0.0, 0
            while done < 1:
                work, risks = polisher.work, ladder.risks[rungs]
                evolution.advance(1 - done)
                idle = idle + 1 if _gain(risks, ladder.risks[rungs]) < least_gain else 0
                done += len(_RUNGS) * max((polisher.work - work) / budget.work, 1 / budget.generations)
                # Each idle generation in a row uses up more, so that the walkers cool before they stop.
                done += 2 * idle / budget.patience**2
                self.generation += 1
                share = (stage + min(done, 1.0)) / len(_RUNGS)
                self.monitor.report(_STARTS + share * (_ENDS - _STARTS), f"Generation {self.generation:,}")
                yield self._front()

    def _highest_return(self, *, relaxed: bool = False) -> Floats:
        """The portfolio of highest return, or the best to be had. Raises if there is none."""
        problem, ladder = self.problem, self.ladder
        if limit := problem.limits.constraints.tracking:
            top = self._highest_tracking(limit.most, relaxed=relaxed)
        else:
            gain, within = (
                problem.scenarios.mean - problem.cash_return,
                self.relaxation.constraints if relaxed else None,
            )
            top = best_allowed(
                problem.limits, gain, self.monitor, within=within, node_limit=_TOP_NODES, gap=1e-5
            ).weights
        if top is not None:
            return top
        if ladder.filled.any():
            return ladder.weights[ladder.front()[-1]]
        self.monitor.report(_STARTS, "Checking whether the rules can all hold")
        verdict = check_limits(problem.limits, self.monitor)
        if verdict.weights is None:
            raise verdict.error()
        return verdict.weights

    def _highest_tracking(self, most: float, *, relaxed: bool) -> Floats | None:
        activity = "Finding portfolios within the limit on tracking error"
        with Workers(self.monitor.part(_STARTS, _STARTS, activity), self.polisher.workers.threads) as workers:
            helper = _Search(tracking_problem(self.problem), workers, None)
            if relaxed:
                curve = RelaxedCurve.ends(
                    helper.problem, helper.relaxation, helper._highest_return(relaxed=True)
                )
                return highest_within(
                    curve.respaced(helper.relaxation, _RELAXED_POINTS[0]), helper.relaxation, most
                )
            *_, front = helper.fronts()
            self.ladder.offer(front.weights)
            study = replace(helper.problem.study, search=self.problem.study.search)
            search = TargetSearch(replace(helper.problem, study=study), front, workers)
            if front.risks[0] > most and search.least_risk(-np.inf).risks[0] > most:
                return None
            return search.most_return(most).weights[0]

    def _add_top(self) -> None:
        if self.has_top:
            return
        self.monitor.report(_STARTS, "Finding the highest return")
        top = self._highest_return()[None]
        self.ladder = self.ladder.with_levels(
            np.union1d(self.ladder.levels, self.problem.expected_return(top))
        )
        self.ladder.offer(top)
        self.polisher.borrow(self.ladder, np.flatnonzero(self.ladder.filled)[-1:], top)
        self.has_top = True

    def _seed(self, curve: RelaxedCurve) -> None:
        levels = np.append(-np.inf, curve.returns[1:])
        self.ladder = self.ladder.with_levels(np.union1d(self.ladder.levels, levels))
        self.ladder.offer(Repair(self.problem.limits.constraints)(curve.weights)[0])
        # Where the repair finds nothing the rules may conflict, which the exact solver tells soonest.
        if not self.ladder.filled.any():
            self._add_top()
        self.polisher.seed(self.ladder, np.searchsorted(self.ladder.levels, levels), curve.weights)

    def _is_answer(self, curve: RelaxedCurve) -> bool:
        return self.relaxation.proves and bool(compliant(self.problem.limits, curve.weights).all())

    def _relaxed_front(self, curve: RelaxedCurve, *, exact: bool) -> Front:
        self.generation += 1
        return Front(
            weights=curve.weights,
            returns=curve.returns,
            risks=curve.risks,
            bounds=self.relaxation.bounds(curve.returns, curve.risks),
            gap_after=np.zeros(len(curve), dtype=bool),
            generation=self.generation,
            exact=exact,
        )

    def _front(self, *, probed: bool = False) -> Front:
        return front_of(self.ladder, self.relaxation, self.generation, probed=probed)


def _gain(before: Floats, after: Floats) -> float:
    """The mean share by which the rungs' risks fell. A rung's first portfolio counts in full."""
    known = np.isfinite(before)
    falls = (before[known] - after[known]) / np.maximum(np.abs(before[known]), 1e-9)
    return float(falls.sum() + np.isfinite(after[~known]).sum()) / len(before)
