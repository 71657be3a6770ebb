"""The shortlist and its yardsticks, measured alike. This is worked out off the window's thread."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dempo_engine.analysis import (
    Figures,
    Past,
    Profile,
    Projection,
    benchmark_figures,
    benchmark_past,
    benchmark_to_expect,
    can_project,
    current_portfolio,
    equal_risk,
    equal_weights,
    profile,
    project_wealth,
    stress_table,
    to_expect,
)
from dempo_engine.common import InputError, Monitor, Table
from dempo_engine.search import Portfolio, Run
from dempo_engine.study import Problem
from dempo_gui.widgets.theme import theme

# The last series colour is the grey of the yardsticks.
_COLOURS = 11


@dataclass(frozen=True, eq=False)
class Candidate:
    """The benchmark has no `portfolio`. One that cannot be measured has only its `fault`."""

    name: str
    portfolio: Portfolio | None = None
    profile: Profile | None = None
    figures: Figures | None = None
    past: Past | None = None
    fault: str = ""
    expected: Figures | None = None
    projection: Projection | None = None


@dataclass(frozen=True, eq=False)
class Lineup:
    problem: Problem
    shortlisted: tuple[Candidate, ...]
    current: Candidate | None
    equal_weights: Candidate
    equal_risk: Candidate | None
    benchmark: Candidate | None
    stress: Table | None
    # The run that gives the figures to expect, if one does.
    run: Run | None = None

    @property
    def yardsticks(self) -> list[Candidate]:
        return [
            entry for entry in (self.current, self.equal_weights, self.equal_risk, self.benchmark) if entry
        ]

    @property
    def entries(self) -> list[Candidate]:
        return [*self.shortlisted, *self.yardsticks]

    @property
    def profiles(self) -> list[Profile]:
        return [entry.profile for entry in self.entries if entry.profile]

    @property
    def proposed(self) -> list[Profile]:
        """Without the yardsticks that hold everything."""
        return [entry.profile for entry in (*self.shortlisted, self.current) if entry and entry.profile]

    def colour(self, entry: Candidate) -> str:
        if entry in self.shortlisted:
            return theme.series(self.shortlisted.index(entry) % _COLOURS)
        greys = {self.current: theme.colours.text, self.benchmark: theme.colours.muted}
        return theme.colours.disabled if entry is self.equal_risk else greys.get(entry, theme.colours.outline)


def line_up(
    problem: Problem,
    run: Run | None,
    shortlist: Sequence[Portfolio],
    earlier: Lineup | None,
    monitor: Monitor,
) -> Lineup:
    """What `earlier` measured on the same problem is taken over, so that a keystroke costs one portfolio."""
    known = earlier.entries if earlier and (earlier.problem, earlier.run) == (problem, run) else []

    def entry(portfolio: Portfolio) -> Candidate:
        monitor.check()
        return next((each for each in known if each.portfolio == portfolio), None) or _measure(
            problem, run, portfolio
        )

    held_now, figures = current_portfolio(problem), benchmark_figures(problem)
    benchmark = earlier.benchmark if earlier and known else None
    if figures and not benchmark:
        by_column = problem.limits.benchmark is None or problem.limits.benchmark.weights is None
        name = "Benchmark" + f" ({problem.study.selection.benchmark})" * by_column
        expected = benchmark_to_expect(run) if run else None
        benchmark = Candidate(name, figures=figures, past=benchmark_past(problem), expected=expected)
    current = entry(held_now) if held_now else None
    balanced = earlier.equal_risk if earlier and known else None
    if not known and (weights := equal_risk(problem)):
        balanced = entry(weights)
    shortlisted, equal = tuple(map(entry, shortlist)), entry(equal_weights(problem))
    lineup = Lineup(problem, shortlisted, current, equal, balanced, benchmark, None, run)
    return replace(lineup, stress=stress_table(problem, lineup.profiles))


def _measure(problem: Problem, run: Run | None, portfolio: Portfolio) -> Candidate:
    settings = problem.study.report.projection
    try:
        measured = profile(problem, portfolio)
        # A profile works each part out when first asked, which must not be left to the window's thread.
        for part in ("audit", "exposures", "holdings", "trades"):
            getattr(measured, part)
        return Candidate(
            portfolio.name,
            portfolio,
            measured,
            measured.figures,
            measured.past,
            expected=to_expect(run, portfolio) if run else None,
            projection=project_wealth(measured, settings, run) if can_project(problem) else None,
        )
    except InputError as error:
        return Candidate(portfolio.name, portfolio, fault=str(error))
