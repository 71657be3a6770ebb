"""A comparison: every run measured against one reference, and the algorithms against each other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InfeasibleError, InputError, StoppedError
from dempo_engine.common.monitor import Monitor
from dempo_engine.comparison import indicators
from dempo_engine.comparison.attainment import attainment_test, median_surface
from dempo_engine.comparison.settings import DEFAULT_RUNS, MOST_RUNS, Entrant
from dempo_engine.comparison.subject import Caption, StudySubject, Subject
from dempo_engine.comparison.trials import LiveFronts, Trial, run_trials
from dempo_engine.data.dataset import Dataset, Source
from dempo_engine.search.spacing import step_lengths
from dempo_engine.study.settings import Study

Indicator = Literal["area", "excess_risk", "gamma", "delta", "seconds"]

_INDICATORS: dict[Indicator, Callable[[Floats, Floats], float]] = {
    "area": indicators.area_ratio,
    "excess_risk": indicators.excess_risk,
    "gamma": indicators.gamma,
    "delta": indicators.delta,
}
_MOMENTS = 120
_REFERENCE_SHARE = 0.03


@dataclass(frozen=True, kw_only=True, eq=False)
class EntrantResult:
    """How one entrant did. `figures` has one value a run; shares are decimals, and NaN is "none"."""

    entrant: Entrant
    trials: tuple[Trial, ...]
    figures: Mapping[Indicator, Floats]
    # The corners of the median attainment surface.
    median: Floats
    # Seconds, and the median share of the area covered by then.
    convergence: tuple[Floats, Floats]
    unbeaten: float = 1.0
    beats_all: float = 0.0

    @property
    def ignored_rules(self) -> tuple[str, ...]:
        return self.trials[0].found.ignored_rules

    @property
    def name(self) -> str:
        return self.entrant.name + (" (relaxed)" if self.ignored_rules else "")

    def mean(self, indicator: Indicator) -> float:
        known = self.figures[indicator][~np.isnan(self.figures[indicator])]
        return float(known.mean()) if len(known) else float("nan")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison:
    """`reference` is the exact front, or else the best of all runs. `runs` is how many were asked for."""

    caption: Caption
    standings: tuple[EntrantResult, ...]
    reference: Floats
    exact_reference: bool
    runs: int
    # The entrants of which no run had finished at a stop.
    unfinished: tuple[Entrant, ...] = ()
    # What was solved, unless it was a test problem.
    study: Study | None = None
    sources: tuple[Source, ...] = ()

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(own.name for own in self.standings)} on {self.caption.title}>"

    def speaks_for(self, study: Study, data: Dataset | None) -> bool:
        """Whether it still stands under this study. The entrants have search settings of their own."""
        if self.study is None:
            return True
        same_data = data is not None and data.sources == self.sources
        return same_data and replace(self.study, search=study.search).same_search_as(study)

    @property
    def indicators(self) -> tuple[Indicator, ...]:
        return tuple(self.standings[0].figures)

    @property
    def stopped(self) -> bool:
        return bool(self.unfinished) or any(len(own.trials) < self.runs for own in self.standings)

    @property
    def reference_name(self) -> str:
        return "Exact frontier" if self.exact_reference else "Best of all runs"

    def reference_line(self) -> tuple[Floats, Floats]:
        """The reference as a chart's x and y, with NaN between the parts of a broken test front."""
        points = self.reference
        if not self.caption.portfolios:
            steps = step_lengths(*points.T)
            points = np.insert(points, np.flatnonzero(steps > 3 * np.median(steps)) + 1, np.nan, axis=0)
        return self.caption.drawn(points)

    def among(self, standings: Sequence[EntrantResult]) -> "Comparison":
        """These entrants alone, with the attainment test between them. A relaxed one beats nobody."""
        samples = [[trial.found.points for trial in own.trials] for own in standings]
        unbeaten, beats_all = attainment_test(samples, [not own.ignored_rules for own in standings])
        tested = (
            replace(own, unbeaten=float(unbeaten[place]), beats_all=float(beats_all[place]))
            for place, own in enumerate(standings)
        )
        return replace(self, standings=tuple(tested))

    def as_json(self) -> dict[str, Any]:
        """The area, the excess risk and the attainment test are in percent."""

        def entry(own: EntrantResult) -> dict[str, Any]:
            factor = {"area": 100, "excess_risk": 100}
            lists = {
                key: [None if np.isnan(value) else factor.get(key, 1) * value for value in values.tolist()]
                for key, values in own.figures.items()
            }
            return lists | {
                "unbeaten": round(100 * own.unbeaten, 6),
                "beats_all": round(100 * own.beats_all, 6),
                "seeds": [trial.seed for trial in own.trials],
                "ignored_rules": list(own.ignored_rules),
            }

        return {
            "algorithms": {own.entrant.key: entry(own) for own in self.standings},
            "reference": "exact" if self.exact_reference else "best of all runs",
            "stopped": self.stopped,
        }


def compare(
    subject: Subject,
    entrants: Sequence[Entrant],
    runs: int = DEFAULT_RUNS,
    monitor: Monitor | None = None,
    *,
    threads: int | None = None,
    on_fronts: Callable[[LiveFronts], None] | None = None,
) -> Comparison:
    """Run each entrant `runs` times. After a stop, the finished runs are compared."""
    if not 1 <= runs <= MOST_RUNS:
        raise InputError(f"The number of runs is {runs:,}, but must be from 1 to {MOST_RUNS:,}.")
    if threads is not None and threads < 1:
        raise InputError(f"The number of threads is {threads:,}, but must be at least 1.")
    monitor = monitor or Monitor()
    monitor.report(0.0, "Getting ready")
    subject.prepare(entrants)
    exact = subject.exact_front(monitor.part(0.0, _REFERENCE_SHARE, "Finding the exact frontier"))
    running = monitor.part(_REFERENCE_SHARE, 1.0)
    trials = run_trials(subject, entrants, runs, running, threads=threads, on_fronts=on_fronts)
    monitor.report(1.0, "Measuring the runs")
    comparison = assess(subject.caption, trials, runs, exact)
    if isinstance(subject, StudySubject):
        return replace(comparison, study=subject.problem.study, sources=subject.problem.data.sources)
    return comparison


def assess(
    caption: Caption, trials: Mapping[Entrant, Sequence[Trial]], runs: int, exact: Floats | None
) -> Comparison:
    """Measure finished runs. The one run of a deterministic entrant stands for all of its runs."""
    finished = {one: tuple(own) * (runs if one.deterministic else 1) for one, own in trials.items() if own}
    if not finished:
        raise StoppedError
    everyone = [trial for own in finished.values() for trial in own]
    judged = [trial for trial in everyone if not trial.found.ignored_rules] or everyone
    if judged[0].failure and all(trial.failure for trial in judged):
        raise InfeasibleError(judged[0].failure)
    best = indicators.best_of(np.concatenate([trial.found.points for trial in judged]))
    reference = best if exact is None else exact
    standings = [_standing(one, own, reference, caption.portfolios) for one, own in finished.items()]
    return Comparison(
        caption=caption,
        standings=(),
        reference=reference,
        exact_reference=exact is not None,
        runs=runs,
        unfinished=tuple(one for one in trials if one not in finished),
    ).among(standings)


def _standing(
    entrant: Entrant, trials: tuple[Trial, ...], reference: Floats, portfolios: bool
) -> EntrantResult:
    figures = {
        key: np.array([measure(trial.found.points, reference) for trial in trials])
        for key, measure in _INDICATORS.items()
        if portfolios or key != "excess_risk"
    }
    figures["seconds"] = np.array([trial.seconds for trial in trials])
    return EntrantResult(
        entrant=entrant,
        # The fronts on the way are needed for `convergence` alone, and would swell a project.
        trials=tuple(replace(trial, history=()) for trial in trials),
        figures=figures,
        median=median_surface([trial.found.points for trial in trials]),
        convergence=_convergence(trials, reference),
    )


def _convergence(trials: Sequence[Trial], reference: Floats) -> tuple[Floats, Floats]:
    moments = max(trial.seconds for trial in trials) * np.linspace(0, 1, _MOMENTS) ** 2
    areas = []
    for trial in trials:
        so_far = np.array([0.0, *(indicators.area_ratio(front, reference) for _, front in trial.history)])
        areas.append(so_far[np.searchsorted([at for at, _ in trial.history], moments, side="right")])
    return moments, np.median(areas, axis=0)
