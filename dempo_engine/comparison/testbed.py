"""The test problems of the paper's appendix A, from Deb et al. (2002). They are not portfolios."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count
from dempo_engine.common.monitor import Monitor
from dempo_engine.comparison.indicators import best_of
from dempo_engine.comparison.settings import Entrant
from dempo_engine.comparison.subject import REFERENCE_POINTS, Caption, Found
from dempo_engine.search.baselines.evolution import evolve
from dempo_engine.search.baselines.nsga2 import breed
from dempo_engine.search.front import non_dominated
from dempo_engine.search.population.ranking import survivors
from dempo_engine.search.population.space import Population
from dempo_engine.search.spacing import even_choice
from dempo_engine.study.search_settings import SearchSettings

# How many points `dempo` remembers for each one that it must deliver.
_ARCHIVE_DEPTH = 6
_DENSE = np.linspace(0, 1, 20_001)[:, None]


@dataclass(frozen=True, eq=False)
class BoxProblem:
    """Two objectives over a box; both a `Space` and a `Subject`. `optima` samples the Pareto set densely.

    Here `dempo` has no relaxation to seed from and no exact step to polish with. What is left of it is
    the evolution, a memory of the best points, and their even spacing. `qp` has no meaning.
    """

    name: str
    shape: str
    lower: Floats
    upper: Floats
    objectives: Callable[[Floats], Floats]
    optima: Callable[[], Floats]

    @property
    def caption(self) -> Caption:
        description = f"A test problem with {count(len(self.lower), 'variable')} and a {self.shape} front."
        return Caption(self.name, description, "First objective", "Second objective", portfolios=False)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.uniform(self.lower, self.upper, (size, len(self.lower)))

    def assess(self, candidates: Floats) -> Population:
        members = np.clip(candidates, self.lower, self.upper)
        return Population(members, self.objectives(members), np.zeros(len(members)))

    def prepare(self, entrants: Sequence[Entrant]) -> None:
        if any(entrant.search.algorithm == "qp" for entrant in entrants):
            raise InputError(
                f"qp finds portfolios of least variance, and {self.name} is not a portfolio problem. "
                "Leave qp out; the exact front is the reference already."
            )
        survivors(np.eye(2), np.zeros(2), 1)

    def fronts(self, settings: SearchSettings, monitor: Monitor) -> Iterator[Found]:
        archive = np.empty((0, 2))
        generations = (breed if settings.algorithm == "nsga2" else evolve)(self, settings)
        for generation, population in enumerate(generations, 1):
            monitor.report(generation / settings.generations, f"Generation {generation:,}")
            monitor.check()
            points = population.objectives[population.best(settings.points)]
            if settings.algorithm == "dempo":
                archive = best_of(np.concatenate((archive, points)))
                room = _ARCHIVE_DEPTH * settings.points
                archive = archive[survivors(archive, np.zeros(len(archive)), room)]
                if generation == settings.generations:
                    points = archive[even_choice(-archive[:, 1], archive[:, 0], settings.points)]
            yield Found(points)

    def exact_front(self, monitor: Monitor) -> Floats:
        """At equal distances along the front; a jump between its parts counts as no distance."""
        front = best_of(self.objectives(self.optima()))
        steps = np.linalg.norm(np.diff(front, axis=0) / np.ptp(front, axis=0), axis=1)
        along = np.concatenate(([0.0], np.cumsum(np.where(steps > 0.02, 1e-9, steps))))
        return front[np.searchsorted(along, np.linspace(0, along[-1], REFERENCE_POINTS))]


def _sch(x: Floats) -> Floats:
    return np.column_stack((x[:, 0] ** 2, (x[:, 0] - 2) ** 2))


def _fon(x: Floats) -> Floats:
    return np.column_stack([1 - np.exp(-((x + side * 3**-0.5) ** 2).sum(axis=1)) for side in (-1, 1)])


def _kur(x: Floats) -> Floats:
    first = -10 * np.exp(-0.2 * np.hypot(x[:, :-1], x[:, 1:])).sum(axis=1)
    return np.column_stack((first, (np.abs(x) ** 0.8 + 5 * np.sin(x**3)).sum(axis=1)))


def _zdt(power: float) -> Callable[[Floats], Floats]:
    def objectives(x: Floats) -> Floats:
        distance = 1 + 9 * x[:, 1:].mean(axis=1)
        return np.column_stack((x[:, 0], distance * (1 - (x[:, 0] / distance) ** power)))

    return objectives


def _fon_optima() -> Floats:
    return np.tile((2 * _DENSE - 1) * 3**-0.5, 3)


def _zdt_optima() -> Floats:
    return np.pad(_DENSE**2, ((0, 0), (0, 29)))


def _kur_optima() -> Floats:
    """It has no closed form. A grid over the part of the box that holds it is refined around its best."""
    offsets = np.stack(np.meshgrid(*[(-1, 0, 1)] * 3), axis=-1).reshape(-1, 3)
    best = np.stack(np.meshgrid(*[np.arange(-36, 1) * 0.04] * 3), axis=-1).reshape(-1, 3)
    for spacing in 0.04 / 2 ** np.arange(1, 7):
        first, second = _kur(best).T
        best = (best[non_dominated(-second, first), None] + spacing * offsets).reshape(-1, 3)
    return best


def _box(variables: int, lower: float, upper: float) -> tuple[Floats, Floats]:
    return np.full(variables, lower), np.full(variables, upper)


TEST_PROBLEMS = {
    "sch": BoxProblem("SCH", "convex", *_box(1, -1e3, 1e3), _sch, lambda: 2 * _DENSE),
    "fon": BoxProblem("FON", "concave", *_box(3, -4.0, 4.0), _fon, _fon_optima),
    "kur": BoxProblem("KUR", "broken", *_box(3, -5.0, 5.0), _kur, _kur_optima),
    "zdt1": BoxProblem("ZDT1", "convex", *_box(30, 0.0, 1.0), _zdt(0.5), _zdt_optima),
    "zdt2": BoxProblem("ZDT2", "concave", *_box(30, 0.0, 1.0), _zdt(2.0), _zdt_optima),
}
