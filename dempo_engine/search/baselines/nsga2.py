"""`nsga2`: Deb's NSGA-II, on the same repair and selection as differential evolution."""

from collections.abc import Iterator

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.common.monitor import Monitor
from dempo_engine.search.front import Front
from dempo_engine.search.population.ranking import crowding, ranked, survivors
from dempo_engine.search.population.space import Population, PortfolioSpace, Space, portfolio_fronts
from dempo_engine.study.problem import Problem
from dempo_engine.study.search_settings import SearchSettings

# The distribution index of both operators, as in Deb et al. (2002). Larger keeps children nearer.
_INDEX = 20.0


def nsga2(problem: Problem, monitor: Monitor) -> Iterator[Front]:
    return portfolio_fronts(problem, breed(PortfolioSpace(problem), problem.study.search), monitor)


def breed(space: Space, settings: SearchSettings) -> Iterator[Population]:
    """Each generation in turn, with as many evaluations as `evolve` makes on the same settings."""
    rng = np.random.default_rng(settings.seed)
    size = settings.population
    population = space.assess(space.sample(rng, size))
    yield population
    for _ in range(settings.generations - 1):
        children = population.members[_tournament(population, size + size % 2, rng)]
        _cross(children, space, settings.pc, rng)
        _mutate(children, space, rng)
        both = population.joined(space.assess(children[:size]))
        population = both.subset(survivors(both.objectives, both.violation, size))
        yield population


def _tournament(population: Population, count: int, rng: np.random.Generator) -> Ints:
    """The winners of `count` duels: the lower rank wins, and then the less crowded."""
    order, ranks = ranked(population.objectives, population.violation)
    room = np.full(len(order), np.inf)
    starts = np.flatnonzero(np.diff(ranks, prepend=-1))
    ends = np.append(starts[1:], len(order))
    for start, end in zip(starts[ends - starts > 2], ends[ends - starts > 2], strict=True):
        room[start:end] = crowding(population.objectives[order[start:end]])
    one, other = (rng.permutation(count) % len(order) for _ in range(2))
    one_wins = (ranks[one] < ranks[other]) | ((ranks[one] == ranks[other]) & (room[one] >= room[other]))
    return order[np.where(one_wins, one, other)]


def _cross(parents: Floats, space: Space, pc: float, rng: np.random.Generator) -> None:
    """Simulated binary crossover within the bounds, in place, of the first half with the second."""
    first, second = np.split(parents, 2)
    mating = rng.random((len(first), 1)) < pc
    pairs, variables = np.nonzero(mating & (np.abs(first - second) > 1e-14))
    crossed = rng.random(len(pairs)) < 0.5
    at = pairs[crossed], variables[crossed]
    low, high = np.minimum(first[at], second[at]), np.maximum(first[at], second[at])
    middle, half, luck = (low + high) / 2, (high - low) / 2, rng.random(len(low))
    lesser = middle - half * _spread((low - space.lower[at[1]]) / half, luck)
    greater = middle + half * _spread((space.upper[at[1]] - high) / half, luck)
    swapped = rng.random(len(low)) < 0.5
    first[at], second[at] = np.where(swapped, greater, lesser), np.where(swapped, lesser, greater)


def _spread(room: Floats, luck: Floats) -> Floats:
    """A child's distance from its parents' middle; it and the `room` to the bound are in half gaps."""
    share = luck * (2 - (1 + np.maximum(room, 0.0)) ** -(_INDEX + 1))
    return np.where(share <= 1, share, 1 / (2 - share)) ** (1 / (_INDEX + 1))


def _mutate(children: Floats, space: Space, rng: np.random.Generator) -> None:
    """Polynomial mutation within the bounds, in place, of each variable with probability 1 / N."""
    size, variables = children.shape
    chosen = rng.choice(children.size, rng.binomial(children.size, 1 / variables), replace=False)
    at = np.unravel_index(chosen, (size, variables))
    lower, upper, luck = space.lower[at[1]], space.upper[at[1]], rng.uniform(-1, 1, len(chosen))
    span = np.maximum(upper - lower, 1e-300)
    room = np.clip(np.where(luck < 0, children[at] - lower, upper - children[at]) / span, 0, 1)
    reach = 1 - (1 - np.abs(luck) * (1 - (1 - room) ** (_INDEX + 1))) ** (1 / (_INDEX + 1))
    children[at] += np.sign(luck) * reach * span
