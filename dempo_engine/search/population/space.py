"""What the evolutionary algorithms search: a space of candidates, repaired and judged alike for all."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.constraints import TOLERANCE
from dempo_engine.mandate.milp.solve import best_allowed
from dempo_engine.search.front import Front, non_dominated
from dempo_engine.search.population.ranking import crowding
from dempo_engine.search.population.repair import Repair
from dempo_engine.study.problem import Problem


@dataclass(frozen=True, eq=False)
class Population:
    """`members` is (size, variables) and `objectives` (size, 2), both minimised."""

    members: Floats
    objectives: Floats
    violation: Floats

    def joined(self, other: "Population") -> "Population":
        return Population(
            np.concatenate((self.members, other.members)),
            np.concatenate((self.objectives, other.objectives)),
            np.concatenate((self.violation, other.violation)),
        )

    def subset(self, kept: Ints) -> "Population":
        return Population(self.members[kept], self.objectives[kept], self.violation[kept])

    def best(self, most: int) -> Ints:
        """At most `most` non-dominated members that meet every rule, by falling second objective."""
        allowed = np.flatnonzero(self.violation == 0)
        first, second = self.objectives[allowed].T
        front = allowed[non_dominated(-second, first)]
        return front if len(front) <= most else front[crowding(self.objectives[front], most) >= 0]


class Space(Protocol):
    @property
    def lower(self) -> Floats: ...

    @property
    def upper(self) -> Floats: ...

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Random candidates, not yet repaired."""

    def assess(self, candidates: Floats) -> Population:
        """The candidates repaired, with their objectives."""


class PortfolioSpace:
    """Weights under a mandate. The objectives are risk and minus the return."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._repair = Repair(problem.limits.constraints)
        self.lower, self.upper = self._repair.lower, self._repair.upper

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.uniform(self.lower, self.upper, (size, len(self.lower)))

    def assess(self, candidates: Floats) -> Population:
        weights, violation = self.repaired(candidates)
        return Population(weights, self.objectives(weights), violation)

    def repaired(self, candidates: Floats) -> tuple[Floats, Floats]:
        return self._repair(self._scaled_up(candidates))

    def objectives(self, weights: Floats) -> Floats:
        risks, returns = self._figures(weights)
        return np.column_stack((risks, -returns))

    def _scaled_up(self, candidates: Floats) -> Floats:
        """Where a long-only candidate invests too little, more of what it holds.

        The repair alone would spread the shortfall over every asset, which undoes any concentration.
        """
        if self.lower.min() < 0:
            return candidates
        invested = np.maximum(candidates, 0.0).sum(axis=1, keepdims=True)
        least = self._problem.limits.constraints.least_invested
        short = (invested > TOLERANCE) & (invested < least - TOLERANCE)
        return candidates * np.divide(least, invested, out=np.ones_like(invested), where=short)

    def _figures(self, weights: Floats) -> tuple[Floats, Floats]:
        problem, measure = self._problem, self._problem.measure
        scenarios, assets = problem.scenarios.returns.shape
        stated = measure.uses_covariance and problem.scenarios.stated_covariance is not None
        if measure.paper and not (stated or measure.uses_history):
            outcomes = problem.outcomes(weights)
            return measure.of(outcomes), outcomes.mean(axis=1)
        if measure.uses_covariance and assets < scenarios and not problem.relative_to:
            variance = np.einsum("pa,pa->p", weights @ problem.scenarios.covariance, weights)
            return np.sqrt(np.maximum(variance, 0.0)), problem.expected_return(weights)
        return problem.risk(weights), problem.expected_return(weights)


def portfolio_fronts(
    problem: Problem, generations: Iterator[Population], monitor: Monitor
) -> Iterator[Front]:
    """The front of each generation that has one, until the last, a stop, or proof that there can be none."""
    settings = problem.study.search
    for generation, population in enumerate(generations, 1):
        monitor.report(generation / settings.generations, f"Generation {generation:,}")
        best = population.best(settings.points)
        if len(best):
            yield Front(
                weights=population.members[best],
                returns=-population.objectives[best, 1],
                risks=population.objectives[best, 0],
                bounds=np.full(len(best), np.nan),
                gap_after=np.zeros(len(best), dtype=bool),
                generation=generation,
            )
        elif generation == 1 and best_allowed(problem.limits, None, monitor, node_limit=200).impossible:
            return
        if monitor.stopped:
            return
