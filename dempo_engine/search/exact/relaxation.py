"""The convex relaxation of a problem, solved exactly at any return, with a proof.

Only the assets worth moving enter a subproblem. Its duals price all the others, and also give a
straight line below the whole frontier that holds however roughly the subproblem was solved.
"""

import warnings

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, first_few
from dempo_engine.search.exact.model import Market, build_cuts, build_model, objective_of
from dempo_engine.search.exact.prices import AssetPrices
from dempo_engine.search.exact.subproblems import CHUNK, Subproblems
from dempo_engine.search.kernels.structures import RETURN_RULE, Answers, Tasks
from dempo_engine.search.workers import Workers

# In the kernels' units, where a typical asset's volatility is 1.
_CLOSE_ENOUGH = 1e-8
_MOST_ROUNDS = 60
_FEWEST_ENTERING = 12
_WORK_EACH = (1e11, 0.0)


class InvalidBoundWarning(RuntimeWarning):
    """A bound lay above a portfolio that was found. That is a fault of the program, never of the study."""


class Relaxation:
    """A quantile is relaxed to shortfall. Only for a measure that says it is exact is anything proved."""

    def __init__(self, market: Market, workers: Workers) -> None:
        measure = market.problem.measure
        self.constraints = market.problem.limits.constraints.relaxed()
        self.proves = measure.exact
        self._market = market
        convex = "shortfall" if measure.objective == "quantile" else measure.objective
        self._model = build_model(market, self.constraints, convex)
        # Such a task costs less than a call does, so calls are few and large.
        self._cheap = convex == "variance" and not self.constraints.nonlinear
        chunk = 4 * CHUNK if self._cheap else CHUNK
        self._subproblems = Subproblems(self._model, build_cuts(market, self.constraints), workers, chunk)
        self._intercepts: Floats = np.empty(0)
        self._slopes: Floats = np.empty(0)

    def solve(self, starts: Floats, returns: Floats) -> Floats:
        """The least-risk weights with at least each return. A return is cut to what its start reaches."""
        model, lower, upper = self._model, self.constraints.lower, self.constraints.upper
        weights, objective = starts.copy(), objective_of(self._market, model, starts)
        gain, target = self._market.return_rule(
            starts, np.minimum(returns, self._market.problem.expected_return(starts))
        )
        free = self._between_corners(weights)
        # The first round needs duals for every rule, so something must be free to move.
        free[np.arange(len(free)), np.abs(weights).argmax(axis=1)] = True
        unsettled = np.arange(len(weights))
        for round_ in range(_MOST_ROUNDS):
            start, moving = weights[unsettled], free[unsettled]
            tasks = Tasks(
                start=start,
                lower=np.where(moving, lower, start),
                upper=np.where(moving, upper, start),
                must_hold=np.zeros_like(moving),
                gain=gain[unsettled],
                target=target[unsettled],
                cutoff=np.full(len(start), np.inf),
            )
            answers = self._subproblems.solve(tasks, _WORK_EACH)
            solved = np.isfinite(answers.objective)
            if not solved.all():
                self._prove_from_below(Tasks._make(array[~solved] for array in tasks))
            unsettled, answers = unsettled[solved], Answers(*(array[solved] for array in answers))
            reached = objective_of(self._market, model, answers.weights)
            advanced = reached < objective[unsettled] - _CLOSE_ENOUGH
            weights[unsettled], objective[unsettled] = answers.weights, reached
            floor, slopes = self._prove(answers, gain[unsettled], target[unsettled])

            # Assets at a corner leave only after real progress, so that the rounds cannot circle.
            kept = self._between_corners(answers.weights) | (free[unsettled] & ~advanced[:, None])
            entering = np.maximum(_FEWEST_ENTERING, kept.sum(axis=1) // 2) * (3 if self._cheap else 1)
            free[unsettled] = kept | first_few(np.where(kept, np.inf, slopes), entering)
            # Cuts end short of a curve, so there the gap never closes, and progress must decide.
            improving = advanced | (round_ == 0) if self.constraints.tracking else True
            unsettled = unsettled[improving & (reached - floor > _tolerance(reached))]
            if not len(unsettled):
                break
        return weights

    def risks(self, weights: Floats) -> Floats:
        """As the kernels see them, which for a variance is quicker than from the scenarios."""
        return self._market.risk_of_objective(objective_of(self._market, self._model, weights))

    def settled(self, solved: Floats, returns: Floats) -> Floats:
        """A quadratic step is pulled slightly towards its start, which a second one undoes."""
        return self.solve(solved, returns) if self._model.quadratic else solved

    def bounds(self, returns: Floats, risks: Floats) -> Floats:
        """The least risk that any allowed portfolio with at least each return can have; NaN if unproved.

        `risks` are those of allowed portfolios with these returns. One below its bound withdraws the proof.
        """
        if self.proves and (self._room(returns, risks) < -1).any():
            self.proves = False
            warnings.warn("A bound on the risk was not valid, so none is given.", InvalidBoundWarning, 2)
        if not self.proves or not len(self._slopes):
            return np.full(len(returns), np.nan)
        # What is left above the risk is rounding.
        return np.minimum(self._market.risk_of_objective(self._floor(returns)), risks)

    def proves_optimal(self, returns: Floats, risks: Floats) -> bool:
        return self.proves and bool((np.abs(self._room(returns, risks)) <= 1).all())

    def _room(self, returns: Floats, risks: Floats) -> Floats:
        """How far each true risk lies above its bound, in units of what rounding can explain."""
        objective = self._market.objective_of_risk(risks)
        return (objective - self._floor(returns)) / (100 * _tolerance(objective))

    def _floor(self, returns: Floats) -> Floats:
        targets = self._market.target_of(returns)
        return (self._intercepts + targets[:, None] * self._slopes).max(axis=1, initial=-np.inf)

    def _prove_from_below(self, tasks: Tasks) -> None:
        """Rounding can put the very highest return out of reach. A line from just below it serves too."""
        tasks = tasks._replace(target=tasks.target - 10 * _CLOSE_ENOUGH)
        answers = self._subproblems.solve(tasks, _WORK_EACH)
        solved = np.isfinite(answers.objective)
        self._prove(
            Answers._make(array[solved] for array in answers), tasks.gain[solved], tasks.target[solved]
        )

    def _prove(self, answers: Answers, gain: Floats, target: Floats) -> tuple[Floats, Floats]:
        """Keep each answer's line. Returns its height at the target, and the assets' slopes."""
        model, lower, upper = self._model, self.constraints.lower, self.constraints.upper
        has_lower, has_upper = np.isfinite(model.rule_lower), np.isfinite(model.rule_upper)
        has_lower[RETURN_RULE] = True
        prices = np.clip(answers.rule_prices, np.where(has_upper, -np.inf, 0), np.where(has_lower, np.inf, 0))
        limits = np.where(prices > 0, model.rule_lower, model.rule_upper)
        intercepts = (prices * np.where(np.isfinite(limits), limits, 0.0)).sum(axis=1)
        assets = AssetPrices.of(model, answers._replace(rule_prices=prices), gain)
        intercepts += assets.constant + assets.least(lower, upper).sum(axis=1)
        slopes = prices[:, RETURN_RULE]
        self._intercepts, self._slopes = (
            np.append(self._intercepts, intercepts),
            np.append(self._slopes, slopes),
        )
        floor = intercepts + slopes * np.where(np.isfinite(target), target, 0.0)
        return floor, assets.slope(answers.weights, lower, upper)

    def _between_corners(self, weights: Floats) -> Bools:
        corners = (self.constraints.lower, self.constraints.upper, self.constraints.current, 0.0)
        return np.logical_and.reduce([np.abs(weights - corner) > 1e-12 for corner in corners])


def _tolerance(objective: Floats) -> Floats:
    return _CLOSE_ENOUGH * (0.1 + np.abs(objective))
