"""The frontier of the convex relaxation. Where it breaks no rule, it is the answer."""

from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.search.exact.relaxation import Relaxation
from dempo_engine.search.exact.ties import last_tie
from dempo_engine.search.front import non_dominated
from dempo_engine.search.spacing import even_returns
from dempo_engine.study.problem import Problem


@dataclass(frozen=True, eq=False)
class RelaxedCurve:
    """Distinct, non-dominated portfolios in order of return."""

    problem: Problem
    weights: Floats
    returns: Floats
    risks: Floats

    @classmethod
    def through(cls, problem: Problem, weights: Floats) -> "RelaxedCurve":
        returns, risks = problem.expected_return(weights), problem.risk(weights)
        kept = non_dominated(returns, risks)
        return cls(problem, weights[kept], returns[kept], risks[kept])

    @classmethod
    def ends(cls, problem: Problem, relaxation: Relaxation, top: Floats) -> "RelaxedCurve":
        """The least risk of all, and the least risk at the return of `top`."""
        levels = np.array([-np.inf, problem.expected_return(top)])
        safest, top = relaxation.solve(np.array([top, top]), levels)
        line = cls.through(problem, np.array([safest, top]))

        def solve(returns: Floats) -> Floats:
            return relaxation.settled(relaxation.solve(line.at(returns), returns), returns)

        safest = last_tie(problem, relaxation.settled(safest[None], levels[:1])[0], levels[1], solve)
        return cls.through(problem, np.array([safest, top]))

    def __len__(self) -> int:
        return len(self.returns)

    @property
    def smooth(self) -> bool:
        """Whether mixtures follow the bends between a few points so well that no more are needed."""
        return self.problem.measure.objective == "variance"

    def at(self, returns: Floats) -> Floats:
        """Mixtures of the neighbours at each return. The relaxed rules are convex, so mixtures meet them."""
        place = np.interp(returns, self.returns, np.arange(len(self)))
        below = place.astype(int)
        above = np.minimum(below + 1, len(self) - 1)
        return self.weights[below] + (place - below)[:, None] * (self.weights[above] - self.weights[below])

    def respaced(self, relaxation: Relaxation, count: int) -> "RelaxedCurve":
        """`count` portfolios evenly along this curve. Fewer are left where its low end proves to be flat."""
        returns = even_returns(self.returns, self.risks, count)
        if self.smooth and len(self) > 2:
            returns = even_returns(returns, relaxation.risks(self.at(returns)), count)
        inner = returns[1:-1]
        if len(self) == 1 or not len(inner):
            return self.through(self.problem, self.weights[[0, -1]])
        solved = relaxation.solve(self.at(inner), inner)
        return self.through(self.problem, np.vstack((self.weights[0], solved, self.weights[-1])))
