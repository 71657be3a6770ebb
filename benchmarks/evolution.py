"""The published algorithm: its time beside pymoo's NSGA-II, and the readings that the paper leaves open.

    python -m benchmarks.evolution [STUDY.toml] [--runs 5] [--readings]

The study should be long-only mean-variance, as the paper's is. Without one, it is generated.
Needs the `benchmark` extra.
"""

import argparse
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.generated import open_case
from benchmarks.peers import pymoo_nsga2
from dempo_engine.cli.common import print_table
from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import percent
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.threads import repeatable_blas
from dempo_engine.comparison.indicators import area_ratio, best_of, excess_risk
from dempo_engine.comparison.subject import StudySubject
from dempo_engine.search.baselines.evolution import Crossover, binomial_crossover, evolve
from dempo_engine.search.population.repair import warm_up
from dempo_engine.search.population.space import PortfolioSpace
from dempo_engine.study.problem import Problem, build_problem
from dempo_engine.study.search_settings import Algorithm, SearchSettings

# One run on given settings, which ends in a front.
Contender = Callable[[SearchSettings], Floats]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("study", type=Path, nargs="?")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--readings", action="store_true", help="try each crossover with each repair")
    arguments = parser.parse_args()
    problem = build_problem(*open_case(arguments.study or "variance"))
    warm_up()
    reference = StudySubject(problem).exact_front(Monitor())
    if reference is None:
        parser.error("this study has no exact frontier to measure against")
    contenders = readings(problem) if arguments.readings else rivals(problem)
    with repeatable_blas():
        figures = {name: measured(own, reference, arguments.runs) for name, own in contenders.items()}
    slowest = max(seconds for *_, seconds in figures.values())
    rows = [
        [name, percent(area, 1), percent(excess, 1), f"{seconds:.2f}", f"{slowest / seconds:.1f}"]
        for name, (area, excess, seconds) in figures.items()
    ]
    print_table(["", "Area covered", "Excess risk", "CPU seconds", "Times faster than the slowest"], rows)


def measured(contender: Contender, reference: Floats, runs: int) -> Floats:
    figures = []
    for seed in range(1, runs + 1):
        started = time.process_time()
        front = contender(SearchSettings(seed=seed))
        seconds = time.process_time() - started
        figures.append((area_ratio(front, reference), excess_risk(front, reference), seconds))
    return np.mean(figures, axis=0)


def rivals(problem: Problem) -> dict[str, Contender]:
    """Ours run as a user's do, with a front built and audited in every generation."""
    import_module("pymoo.algorithms.moo.nsga2")  # Not to be timed.

    def pymoo(settings: SearchSettings) -> Floats:
        algorithm = pymoo_nsga2(problem, PortfolioSpace(problem).repaired, settings)
        for _ in range(settings.generations):
            algorithm.next()
        return best_of(algorithm.opt.get("F"))

    def ours(algorithm: Algorithm) -> Contender:
        def run(settings: SearchSettings) -> Floats:
            fronts = StudySubject(problem).fronts(replace(settings, algorithm=algorithm), Monitor())
            return deque(fronts, maxlen=1)[0].points

        return run

    return {"dempo-2008": ours("dempo-2008"), "nsga2": ours("nsga2"), "pymoo NSGA-II": pymoo}


class RescalingSpace(PortfolioSpace):
    def repaired(self, candidates: Floats) -> tuple[Floats, Floats]:
        clipped = np.clip(candidates, 1e-300, 1)
        return clipped / clipped.sum(axis=1, keepdims=True), np.zeros(len(clipped))


class ProjectingSpace(PortfolioSpace):
    def repaired(self, candidates: Floats) -> tuple[Floats, Floats]:
        return self._repair(candidates)


def run_crossover(lengths: Callable[[np.random.Generator, int, float, int], Any]) -> Crossover:
    """One run of neighbouring variables, as long as `lengths(rng, variables, cr, size)` draws it."""

    def crossover(size: int, variables: int, cr: float, rng: np.random.Generator) -> Bools:
        places = (np.arange(variables) - rng.integers(variables, size=(size, 1))) % variables
        return places < lengths(rng, variables, cr, size)[:, None]

    return crossover


def readings(problem: Problem) -> dict[str, Contender]:
    crossovers = {
        "exponential": run_crossover(lambda rng, _, cr, size: rng.geometric(1 - cr, size)),
        "run of binomial length": run_crossover(lambda rng, n, cr, size: 1 + rng.binomial(n - 1, cr, size)),
        "binomial": binomial_crossover,
    }
    spaces = {
        "clip and rescale": RescalingSpace,
        "project": ProjectingSpace,
        "scale up, project": PortfolioSpace,
    }

    def reading(crossover: Crossover, space: PortfolioSpace) -> Contender:
        return lambda settings: best_of(deque(evolve(space, settings, crossover), maxlen=1)[0].objectives)

    return {
        f"{crossing}; {repairing}": reading(crossover, space(problem))
        for crossing, crossover in crossovers.items()
        for repairing, space in spaces.items()
    }


if __name__ == "__main__":
    main()
