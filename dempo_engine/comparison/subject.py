"""What algorithms are compared on. A study is one kind of subject, and a test problem another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Protocol

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import count
from dempo_engine.common.monitor import Monitor
from dempo_engine.comparison.settings import Entrant
from dempo_engine.search.front import Front
from dempo_engine.study.problem import Problem
from dempo_engine.study.search_settings import Algorithm, SearchSettings

REFERENCE_POINTS = 100


@dataclass(frozen=True)
class Caption:
    """A subject in words, and how its objectives are drawn."""

    title: str
    description: str
    x_title: str
    y_title: str
    portfolios: bool

    def drawn(self, points: Floats) -> tuple[Floats, Floats]:
        """Objectives as a chart's x and y. A return is minimised as its negative."""
        return points[:, 0], -points[:, 1] if self.portfolios else points[:, 1]


@dataclass(frozen=True, eq=False)
class Found:
    """A front as two minimised objectives, with the rules that its algorithm could not state."""

    points: Floats
    ignored_rules: tuple[str, ...] = ()


class Subject(Protocol):
    @property
    def caption(self) -> Caption: ...

    def prepare(self, entrants: Sequence[Entrant]) -> None:
        """Refuse an entrant that cannot run here, and do what must not count towards a run's time."""

    def fronts(self, settings: SearchSettings, monitor: Monitor) -> Iterator[Found]:
        """One run, on the calling thread."""

    def exact_front(self, monitor: Monitor) -> Floats | None:
        """`REFERENCE_POINTS` points of the true front, where it can be had."""


class StudySubject:
    """A portfolio problem. Every run goes through the search's own door, and so through its audit."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @property
    def caption(self) -> Caption:
        study, scenarios = self.problem.study, self.problem.scenarios
        horizon, risk = scenarios.horizon.words, study.risk.label()
        size = f"{count(len(scenarios.assets), 'asset')} and {count(len(scenarios.returns), 'scenario')}"
        convention = ", under the 2008 convention" if study.risk.convention == "2008" else ""
        return Caption(
            title=study.report.title or next((file.stem for file in study.data.files), "Study"),
            description=f"{risk} against return, per {horizon}, after costs{convention}; {size}.",
            x_title=f"{risk} per {horizon}",
            y_title=f"Return per {horizon}",
            portfolios=True,
        )

    def prepare(self, entrants: Sequence[Entrant]) -> None:
        from dempo_engine.search import frontier
        from dempo_engine.search.population import repair

        algorithms = {entrant.search.algorithm for entrant in entrants}
        (frontier if "dempo" in algorithms else repair).warm_up()
        if "qp" in algorithms:
            import_module("dempo_engine.search.baselines.markowitz")

    def fronts(self, settings: SearchSettings, monitor: Monitor) -> Iterator[Found]:
        for front in self._search(settings, monitor):
            yield Found(_objectives(front), front.ignored_rules)

    def exact_front(self, monitor: Monitor) -> Floats | None:
        from dempo_engine.search.baselines.markowitz import measures_variance

        if self.problem.limits.constraints.choices or not self.problem.measure.exact:
            return None
        algorithms: list[Algorithm] = ["qp", "auto"] if measures_variance(self.problem) else ["auto"]
        for algorithm in algorithms:
            for front in self._search(SearchSettings(algorithm=algorithm, points=REFERENCE_POINTS), monitor):
                last = front
            monitor.check()
            if last.exact:
                return _objectives(last)
        return None

    def _search(self, settings: SearchSettings, monitor: Monitor) -> Iterator[Front]:
        from dempo_engine.search.frontier import search

        study = replace(self.problem.study, search=settings)
        return search(replace(self.problem, study=study), monitor, threads=1)


def _objectives(front: Front) -> Floats:
    return np.column_stack((front.risks, -front.returns))
