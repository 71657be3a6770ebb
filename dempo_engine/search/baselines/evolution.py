"""`dempo-2008`: differential evolution as published, with no seeds and no polish."""

from collections.abc import Callable, Iterator

import numpy as np

from dempo_engine.common.arrays import Bools, Ints
from dempo_engine.common.monitor import Monitor
from dempo_engine.search.front import Front
from dempo_engine.search.population.ranking import survivors
from dempo_engine.search.population.space import Population, PortfolioSpace, Space, portfolio_fronts
from dempo_engine.study.problem import Problem
from dempo_engine.study.search_settings import SearchSettings

Crossover = Callable[[int, int, float, np.random.Generator], Bools]


def dempo_2008(problem: Problem, monitor: Monitor) -> Iterator[Front]:
    return portfolio_fronts(problem, evolve(PortfolioSpace(problem), problem.study.search), monitor)


def binomial_crossover(size: int, variables: int, cr: float, rng: np.random.Generator) -> Bools:
    """Which variables a trial takes from its mutant: each with probability `cr`, and one for certain.

    The paper names rand/1/exp, but that changes fewer than two of some hundred weights, and comes
    nowhere near the paper's results.
    """
    taken = rng.random((size, variables), dtype=np.float32) < cr
    taken[np.arange(size), rng.integers(variables, size=size)] = True
    return taken


def evolve(
    space: Space, settings: SearchSettings, crossover: Crossover = binomial_crossover
) -> Iterator[Population]:
    """Each generation in turn. The first is random, and counts as one, as in the paper's figure 3."""
    rng = np.random.default_rng(settings.seed)
    size = settings.population
    population = space.assess(space.sample(rng, size))
    yield population
    for _ in range(settings.generations - 1):
        members = population.members
        base, plus, minus = members[three_others(size, rng)]
        taken = crossover(size, members.shape[1], settings.cr, rng)
        trials = space.assess(np.where(taken, base + settings.f * (plus - minus), members))
        both = population.joined(trials)
        population = both.subset(survivors(both.objectives, both.violation, size))
        yield population


def three_others(size: int, rng: np.random.Generator) -> Ints:
    """(3, size): for each member, three that differ from it and from each other."""
    first, second, third = rng.integers(1, [[size], [size - 1], [size - 2]], (3, size))
    second += second >= first
    third += third >= np.minimum(first, second)
    third += third >= np.maximum(first, second)
    return (np.arange(size) + np.array([first, second, third])) % size
