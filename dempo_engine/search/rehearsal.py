"""Calling every kernel once on a tiny problem, so that a real run finds them compiled."""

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
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import Study


def rehearse(half: int | None) -> None:
    rng = np.random.default_rng(0)
    data = ScenarioTable(assets=("A", "B"), values=rng.normal(0.01, 0.05, (40, 2)))
    problem = build_problem(Study(risk=RiskSettings(measure="var")), data)
    even, any_return = np.full((1, 2), 0.5), np.array([-np.inf])
    with Workers(Monitor(), threads=1) as workers:
        polisher = Polisher(Market.of(problem), workers, rng)
        if half in (None, 1):
            polisher.seed(Ladder(problem, any_return), np.array([0]), even)
        if half in (None, 2):
            repair.warm_up()
            Annealer(polisher, moves=1)(even, even, any_return)
