"""`dempo-2008`: differential evolution as published, with no seeds and no polish."""

from collections.abc import Iterator

import numpy as np

from dempo_engine.arrays import Floats, Ints
from dempo_engine.monitor import Monitor
from dempo_engine.problem import Problem
from dempo_engine.search.evolution_space import Population, PortfolioSpace, Space, portfolio_fronts
from dempo_engine.search.front import Front
from dempo_engine.search.ranking import survivors
from dempo_engine.search.settings import SearchSettings


def dempo_2008(problem: Problem, monitor: Monitor) -> Iterator[Front]:
    settings = problem.study.search
    return portfolio_fronts(evolve(PortfolioSpace(problem), settings), settings, monitor)


def evolve(space: Space, settings: SearchSettings) -> Iterator[Population]:
    """Each generation in turn. The first is random, and counts as one, as in the paper's figure 3."""
    rng = np.random.default_rng(settings.seed)
    size = settings.population
    population = space.assess(space.sample(rng, size))
    yield population
    for _ in range(settings.generations - 1):
        both = population.joined(space.assess(trials(population.members, settings.f, settings.cr, rng)))
        population = both.subset(survivors(both.objectives, both.violation, size))
        yield population


def trials(members: Floats, f: float, cr: float, rng: np.random.Generator) -> Floats:
    """Rand/1/exp: each member takes one run of neighbouring variables from a + f (b - c).

    The run's length is binomial, so that `cr` is the share of variables taken. The textbook's
    geometric length would change fewer than two of some hundred weights.
    """
    size, variables = members.shape
    base, plus, minus = three_others(size, rng)
    mutants = members[plus]
    mutants -= members[minus]
    mutants *= f
    mutants += members[base]
    start = rng.integers(variables, size=(size, 1), dtype=np.int16)
    end = start + 1 + rng.binomial(variables - 1, cr, (size, 1)).astype(np.int16)
    place = np.arange(variables, dtype=np.int16)
    return np.where(((place >= start) & (place < end)) | (place < end - variables), mutants, members)


def three_others(size: int, rng: np.random.Generator) -> Ints:
    """(3, size): for each member, three that differ from it and from each other."""
    first, second, third = rng.integers(1, [[size], [size - 1], [size - 2]], (3, size))
    second += second >= first
    third += third >= np.minimum(first, second)
    third += third >= np.maximum(first, second)
    return (np.arange(size) + np.array([first, second, third])) % size
