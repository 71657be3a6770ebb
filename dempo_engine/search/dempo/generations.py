"""One generation of `dempo`: differential evolution proposes, and exact steps decide.

The population is kept by the paper's ranking and crowding. Its trials say which assets to try
together. Walkers, each at home on one rung of the ladder, solve subproblems over those assets, and
may accept a slightly worse answer in order to leave a local optimum.
"""

from dataclasses import replace
from functools import reduce

import numpy as np

from dempo_engine.common.arrays import Floats, Ints, first_few
from dempo_engine.mandate.compliance import compliant
from dempo_engine.search.dempo.annealing import Annealer
from dempo_engine.search.dempo.budget import Budget
from dempo_engine.search.dempo.ladder import Ladder
from dempo_engine.search.dempo.moves import Neighbourhoods, explore, held_or_some, promise_keys
from dempo_engine.search.dempo.polish import Polisher
from dempo_engine.search.kernels.structures import QUANTILE
from dempo_engine.search.population.ranking import survivors
from dempo_engine.search.population.space import Population, PortfolioSpace

WALKERS = 64
_POPULATION = 100
# In a large market, repairing the trials is worth sharing between cores.
_WEIGHTS_A_PART, _MOST_PARTS = 20_000, 4
_F, _CR = 0.5, 0.9
# Mates lie about this share of the population away, in order of return.
_MATING_RANGE = 1 / 8
# The share of moves that borrow from the relaxation instead of from a trial.
_RELAXED_DONORS = 0.2
# The share of its risk that a walker typically gives up when hottest.
_TEMPERATURE = 0.002
# Walks a batch, the share of them that start away from their walker, and generations between batches.
_ANNEALED, _ANNEALED_ELSEWHERE, _PAUSE = 16, 0.3, (2, 4)


class Evolution:
    def __init__(self, polisher: Polisher, ladder: Ladder, budget: Budget) -> None:
        self._polisher, self._rng = polisher, polisher.rng
        self._space = PortfolioSpace(ladder.problem)
        self._population = self._space.assess(ladder.weights[ladder.front()])
        rugged = polisher.model.measure == QUANTILE and polisher.model.tail > 0
        self._annealer = Annealer(polisher, budget.annealing_moves) if rugged else None
        # Where walks are cheap, there are more of them.
        batch = _ANNEALED * self._annealer.work_each if self._annealer else 0.0
        self._anneal_every = int(np.clip(round(batch * budget.generations / budget.work), *_PAUSE))
        self.generation = 0

    @property
    def anneals(self) -> bool:
        return self._annealer is not None

    def settle_on(self, ladder: Ladder, rungs: Ints, relaxed: Floats) -> None:
        """Spread the walkers over these rungs. `relaxed` holds the relaxation's portfolio for each."""
        share = np.arange(WALKERS) * len(rungs) // WALKERS
        self._ladder, self._homes, self._relaxed = ladder, rungs[share], relaxed[share]
        self._weights, self._slopes = ladder.weights[self._homes], ladder.slopes[self._homes]
        self._objective = self._polisher.objective(self._weights)

    def advance(self, heat: float) -> None:
        """One generation. `heat` falls from 1 to 0 as the walkers should settle."""
        polisher, rng = self._polisher, self._rng
        # Variance is the square of the risk.
        temperature = heat * _TEMPERATURE * (2 if polisher.model.quadratic else 1)
        trials = self._trials()
        allowed = trials.subset(np.flatnonzero(compliant(self._ladder.problem.limits, trials.members)))
        self._ladder.admit(allowed.members, -allowed.objectives[:, 1], allowed.objectives[:, 0], None)
        self._recall_strays(3 * temperature)

        donors = np.where(rng.random((WALKERS, 1)) < _RELAXED_DONORS, self._relaxed, trials.members)
        around = explore(polisher.constraints, self._weights, self._slopes, donors, rng)
        forced = (around.must_hold | around.barred).any(axis=1)
        leeway = np.where(forced, temperature * rng.exponential(size=WALKERS), -1e-7)
        if self._annealer:
            around = self._jolted(around, trials.members)
        found = self._step(np.arange(WALKERS), around, self._objective + leeway * np.abs(self._objective))
        if self._annealer and self.generation % self._anneal_every == 0:
            found = np.concatenate((found, self._anneal(self._annealer, trials)))
        polisher.spread(self._ladder)

        everyone = self._population.joined(trials).joined(self._measured(found))
        self._population = everyone.subset(survivors(everyone.objectives, everyone.violation, _POPULATION))
        self.generation += 1

    def _trials(self) -> Population:
        mutants = self._mutants()
        parts = np.array_split(mutants, min(1 + mutants.size // _WEIGHTS_A_PART, _MOST_PARTS))
        return reduce(Population.joined, self._polisher.workers.map(self._space.assess, parts))

    def _mutants(self) -> Floats:
        """Rand/1/bin for each walker, among members of similar return."""
        returns = -self._population.objectives[:, 1]
        order = np.argsort(returns, kind="stable")
        place = np.searchsorted(returns[order], self._ladder.levels[self._homes])
        mates = place + np.rint(self._rng.normal(0, _MATING_RANGE * len(order), (3, WALKERS))).astype(int)
        base, plus, minus = self._population.members[order[np.clip(mates, 0, len(order) - 1)]]
        return np.where(self._rng.random(base.shape) < _CR, base + _F * (plus - minus), self._weights)

    def _recall_strays(self, leash: float) -> None:
        champions = self._ladder.weights[self._homes]
        best = self._polisher.objective(champions)
        strays = self._objective > best + leash * np.abs(best)
        self._weights[strays], self._objective[strays] = champions[strays], best[strays]
        self._slopes[strays] = self._ladder.slopes[self._homes[strays]]

    def _jolted(self, around: Neighbourhoods, trials: Floats) -> Neighbourhoods:
        """Shake the starts, or lean them towards the trials, so that other scenarios are given up."""
        size = 10 ** self._rng.uniform(-2.5, 0, (WALKERS, 1))
        noise = around.start * self._rng.standard_normal(around.start.shape)
        away = np.where(self._rng.random((WALKERS, 1)) < 0.5, noise, trials - around.start)
        return replace(around, start=around.start + size * around.free * away)

    def _anneal(self, annealer: Annealer, trials: Population) -> Floats:
        polisher, stride = self._polisher, WALKERS // _ANNEALED
        chosen = np.arange(0, WALKERS, stride) + self._rng.integers(stride, size=_ANNEALED)
        # Annealing cannot switch a group or step past a tight rule, so some walks start from elsewhere.
        elsewhere = self._space.assess(self._scattered(trials.members[chosen]))
        moved = (elsewhere.violation == 0) & (self._rng.random(_ANNEALED) < _ANNEALED_ELSEWHERE)
        starts = np.where(moved[:, None], elsewhere.members, self._weights[chosen])
        guides = annealer(starts, self._slopes[chosen], self._ladder.levels[self._homes[chosen]])
        anything = np.full(_ANNEALED, np.inf)
        self._step(chosen, Neighbourhoods.around(guides, guides != 0), anything)
        weights = self._weights[chosen]
        promising = first_few(promise_keys(polisher.constraints, weights, self._slopes[chosen], self._rng), 6)
        around = Neighbourhoods.around(weights, held_or_some(weights, self._rng) | promising)
        return self._step(chosen, around, self._objective[chosen])

    def _scattered(self, weights: Floats) -> Floats:
        """The same weights, a few of them given to other assets."""
        keys = self._rng.random(weights.shape)
        gained = first_few(np.where(weights == 0, keys, np.inf), self._rng.integers(4, size=len(weights)))
        lost = first_few(np.where(weights != 0, keys, np.inf), gained.sum(axis=1))
        return np.where(gained, weights.max(axis=1, keepdims=True), np.where(lost, 0.0, weights))

    def _step(self, walkers: Ints, around: Neighbourhoods, cutoff: Floats) -> Floats:
        """Move these walkers to whatever their subproblems give, and return those portfolios."""
        found, weights, slopes = self._polisher.solve(self._ladder, self._homes[walkers], around, cutoff)
        moved = walkers[found]
        self._weights[moved], self._slopes[moved] = weights, slopes
        self._objective[moved] = self._polisher.objective(weights)
        return weights

    def _measured(self, weights: Floats) -> Population:
        problem = self._ladder.problem
        objectives = np.column_stack((problem.risk(weights), -problem.expected_return(weights)))
        return Population(weights, objectives, np.zeros(len(weights)))
