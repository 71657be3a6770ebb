"""The search's memory: for each of a set of returns, the least-risk allowed portfolio that reaches it."""

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.mandate.compliance import compliant
from dempo_engine.search.front import Front, non_dominated
from dempo_engine.search.spacing import even_returns
from dempo_engine.study.problem import Problem

# A return this little short of a level reaches it; the solver meets its rules no more closely.
_REACH = 1e-10
_BETTER = 1e-11


class Ladder:
    """Rungs in order of level. Each has a champion, or an infinite risk while none is known.

    `slopes` says for each rung how much moving each asset would pay, as of its last solve.
    """

    def __init__(self, problem: Problem, levels: Floats) -> None:
        self.problem, self.levels = problem, levels
        self.weights = np.zeros((len(levels), len(problem.assets)))
        self.slopes = np.zeros_like(self.weights)
        self.returns = np.full(len(levels), -np.inf)
        self.risks = np.full(len(levels), np.inf)
        # Champions that are new since their neighbours last tried them.
        self.fresh: Bools = np.zeros(len(levels), dtype=bool)

    def __len__(self) -> int:
        return len(self.levels)

    @property
    def filled(self) -> Bools:
        return np.isfinite(self.risks)

    def offer(self, weights: Floats, slopes: Floats | None = None) -> None:
        """Let each portfolio that passes the audit take every rung on which it is better."""
        if not len(weights):
            return
        allowed = np.flatnonzero(compliant(self.problem.limits, weights))
        weights = weights[allowed]
        returns, risks = self.problem.expected_return(weights), self.problem.risk(weights)
        self.admit(weights, returns, risks, None if slopes is None else slopes[allowed])

    def admit(self, weights: Floats, returns: Floats, risks: Floats, slopes: Floats | None) -> None:
        """As `offer`, for portfolios already audited and measured."""
        if not len(weights):
            return
        reaching = np.where(returns >= self.levels[:, None] - _REACH, risks, np.inf)
        # Of equal risks, the highest return wins.
        least = reaching.min(axis=1, keepdims=True)
        best = np.where(reaching <= least + _BETTER, returns, -np.inf).argmax(axis=1)
        risk = reaching[np.arange(len(self)), best]
        won = (risk < self.risks - _BETTER) | (
            np.isfinite(risk) & (risk <= self.risks + _BETTER) & (returns[best] > self.returns + _REACH)
        )
        self.fresh |= won & (risk < self.risks - 1e-5 * np.abs(np.where(won, risk, 0.0)))
        self.weights[won], self.returns[won], self.risks[won] = (
            weights[best[won]],
            returns[best[won]],
            risk[won],
        )
        if slopes is not None:
            self.slopes[won] = slopes[best[won]]

    def front(self) -> Ints:
        """The rungs with distinct, non-dominated champions."""
        filled = np.flatnonzero(self.filled)
        return filled[non_dominated(self.returns[filled], self.risks[filled])]

    @classmethod
    def of(cls, problem: Problem, front: Front) -> "Ladder":
        """A rung for each portfolio of a front. The first is open below, so it seeks the least risk."""
        ladder = cls(problem, np.concatenate(([-np.inf], front.returns)))
        ladder.offer(front.weights)
        ladder.fresh[:] = False
        return ladder

    def even_levels(self, count: int) -> Floats:
        known = self.front()
        return np.unique(np.append(-np.inf, even_returns(self.returns[known], self.risks[known], count)[1:]))

    def with_levels(self, levels: Floats) -> "Ladder":
        ladder, known = Ladder(self.problem, levels), self.front()
        ladder.admit(self.weights[known], self.returns[known], self.risks[known], self.slopes[known])
        ladder.fresh[:] = False
        return ladder
