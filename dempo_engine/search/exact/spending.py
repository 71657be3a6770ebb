"""Subproblems in whole lots with little or no cash: solved with some to spare, which is then spent."""

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.constraints import Constraints
from dempo_engine.mandate.lots import CHANGES, cash_spent
from dempo_engine.search.exact.model import Market, objective_of, without_lots
from dempo_engine.search.exact.prices import AssetPrices
from dempo_engine.search.exact.subproblems import Subproblems
from dempo_engine.search.front import non_dominated
from dempo_engine.search.kernels.structures import BUDGET_RULE, Answers, Cuts, KernelModel, Tasks
from dempo_engine.search.workers import Workers

# Branching alone can try all ways to add up coarse lots. For others it gets only a share of the work.
_COARSE_LOT, _EXACT_SHARE = 0.01, 0.1
_REMEMBERED, _WORK_A_CHANGE = 2000, 15_000
# An asset that cannot move has an endless price.
_HIGHEST_PRICE = 10.0


class SpendingSubproblems(Subproblems):
    def __init__(
        self, market: Market, model: KernelModel, cuts: Cuts, workers: Workers, spare: Constraints
    ) -> None:
        super().__init__(model, cuts, workers)
        self._market, lower = market, model.rule_lower.copy()
        lower[BUDGET_RULE] = spare.least_invested
        self._with_cash = Subproblems(model._replace(rule_lower=lower), cuts, workers)
        self._in_any_amounts = Subproblems(without_lots(model), cuts, workers)
        self._share = 1.0 if np.median(spare.lot) >= _COARSE_LOT else _EXACT_SHARE
        self._known: dict[bytes, tuple[int, Floats]] = {}

    def solve(self, tasks: Tasks, work_each: tuple[float, float]) -> Answers:
        problem = self._market.problem
        answers = self._with_cash.solve(tasks, work_each)
        found = np.flatnonzero(np.isfinite(answers.objective))
        solved = Tasks._make(array[found] for array in tasks)._replace(start=answers.weights[found])
        for task, prices in zip(found, self._prices(solved, work_each), strict=True):
            self._workers.monitor.check()
            weights, work = self._spent(answers.weights[task], prices)
            answers.work[task] += work
            objective = objective_of(self._market, self._model, weights)
            reach = self._market.target_of(problem.expected_return(weights)) >= tasks.target[task]
            objective = np.where(reach & (objective < tasks.cutoff[task]), objective, np.inf)
            answers.objective[task] = objective.min(initial=np.inf)
            if len(weights):
                answers.weights[task] = weights[objective.argmin()]
        exact = super().solve(
            tasks._replace(cutoff=np.minimum(tasks.cutoff, answers.objective)),
            (self._share * work_each[0], self._share * work_each[1]),
        )
        better, both = exact.objective < answers.objective, answers.work + exact.work
        for own, other in zip(answers, exact, strict=True):
            own[better] = other[better]
        return answers._replace(work=both)

    def _prices(self, tasks: Tasks, work_each: tuple[float, float]) -> Floats:
        """Of the same holdings in any amounts. Where lots pin every weight, the rules have no prices."""
        constraints, held = self._market.problem.limits.constraints, tasks.start != 0
        tasks = tasks._replace(
            lower=tasks.lower * held, upper=tasks.upper * held, cutoff=np.full(len(held), np.inf)
        )
        answers = self._in_any_amounts.solve(tasks, work_each)
        slopes = AssetPrices.of(self._model, answers, tasks.gain).slope(
            answers.weights, constraints.lower, constraints.upper
        )
        return np.minimum(np.abs(slopes), _HIGHEST_PRICE)

    def _spent(self, near: Floats, prices: Floats) -> tuple[Floats, float]:
        """The best allowed portfolios close by, and the work. An answer that recurs is searched further."""
        problem, key, work = self._market.problem, near.tobytes(), 0.0
        if len(self._known) == _REMEMBERED:
            self._known.clear()
        tried, best = self._known.get(key, (0, np.empty((0, len(near)))))
        for changes in CHANGES[tried:-1]:
            # Some large changes cost next to nothing, so each search leans more on the prices than the last.
            found = cash_spent(problem.limits.constraints, near, prices * 2**tried, changes)
            best = np.vstack((best, found[compliant(problem.limits, found)]))
            best = best[non_dominated(problem.expected_return(best), problem.risk(best))]
            tried, work = tried + 1, work + _WORK_A_CHANGE * changes
            if len(best):
                break
        self._known[key] = tried, best
        return best, work
