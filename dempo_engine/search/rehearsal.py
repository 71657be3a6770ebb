"""Calling every kernel once on a tiny problem, so that a real run finds them compiled."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from dempo_engine.common.monitor import Monitor
from dempo_engine.data.dataset import ScenarioTable
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.search.dempo.annealing import Annealer
from dempo_engine.search.dempo.ladder import Ladder
from dempo_engine.search.dempo.polish import Polisher
from dempo_engine.search.exact.model import Market
from dempo_engine.search.population import repair
from dempo_engine.search.workers import Workers
from dempo_engine.study.problem import Problem, build_problem
from dempo_engine.study.settings import Study

_EVEN, _ANY_RETURN = np.full((1, 2), 0.5), np.array([-np.inf])


def _problem() -> Problem:
    data = ScenarioTable(assets=("A", "B"), values=np.random.default_rng(0).normal(0.01, 0.05, (40, 2)))
    return build_problem(Study(risk=RiskSettings(measure="var")), data)


@contextmanager
def _polisher(problem: Problem) -> Iterator[Polisher]:
    with Workers(Monitor(), threads=1) as workers:
        yield Polisher(Market.of(problem), workers, np.random.default_rng(0))


def _exact_step() -> None:
    with _polisher(problem := _problem()) as polisher:
        polisher.seed(Ladder(problem, _ANY_RETURN), np.array([0]), _EVEN)


def _annealing() -> None:
    with _polisher(_problem()) as polisher:
        Annealer(polisher, moves=1)(_EVEN, _EVEN, _ANY_RETURN)


# Together they call every kernel. They can run side by side, and those that most studies need come first.
REHEARSALS = (_exact_step, repair.warm_up, _annealing)
