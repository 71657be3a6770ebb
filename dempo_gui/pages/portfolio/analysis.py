"""All that the page shows about one portfolio. It is worked out off the window's thread."""

from dataclasses import dataclass, replace

from dempo_engine.analysis import (
    Figures,
    Past,
    Profile,
    benchmark_past,
    current_portfolio,
    profile,
    to_expect,
    weight_ranges,
)
from dempo_engine.common import Floats
from dempo_engine.risk import MEASURES
from dempo_engine.search import Portfolio, Run
from dempo_engine.study import Problem


@dataclass(frozen=True, eq=False)
class Analysis:
    """`current` is the portfolio held now, unless there is none or it is the one explained.

    The figures to expect, and the `ranges` of the weights, are there where a run has estimated them.
    """

    own: Profile
    current: Profile | None
    benchmark_past: Past | None
    expected: Figures | None = None
    current_expected: Figures | None = None
    ranges: tuple[Floats, Floats] | None = None

    @property
    def problem(self) -> Problem:
        return self.own.problem


def analyse(problem: Problem, portfolio: Portfolio, estimated: Run | None = None) -> Analysis:
    held_now = current_portfolio(problem)
    own = profile(problem, portfolio)
    current = profile(problem, held_now) if held_now and held_now.weights != portfolio.weights else None
    # A profile works each part out when first asked, which must not be left to the window's thread.
    for part in ("figures", "outcomes", "past", "return_contributions", "exposures", "audit", "trades"):
        for each in filter(None, (own, current)):
            getattr(each, part)
    for measure in MEASURES:
        own.contributions(measure)
    analysis = Analysis(own, current, benchmark_past(problem))
    if estimated is None:
        return analysis
    return replace(
        analysis,
        expected=to_expect(estimated, portfolio),
        current_expected=to_expect(estimated, current.portfolio) if current else None,
        ranges=weight_ranges(estimated, portfolio),
    )
