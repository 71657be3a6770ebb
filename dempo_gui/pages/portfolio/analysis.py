"""All that the page shows about one portfolio. It is worked out off the window's thread."""

from dataclasses import dataclass

from dempo_engine.analysis import Past, Profile, benchmark_past, current_portfolio, profile
from dempo_engine.risk import MEASURES
from dempo_engine.search import Portfolio
from dempo_engine.study import Problem


@dataclass(frozen=True, eq=False)
class Analysis:
    """`current` is the portfolio held now, unless there is none or it is the one explained."""

    own: Profile
    current: Profile | None
    benchmark_past: Past | None

    @property
    def problem(self) -> Problem:
        return self.own.problem


def analyse(problem: Problem, portfolio: Portfolio) -> Analysis:
    held_now = current_portfolio(problem)
    own = profile(problem, portfolio)
    current = profile(problem, held_now) if held_now and held_now.weights != portfolio.weights else None
    # A profile works each part out when first asked, which must not be left to the window's thread.
    for part in ("figures", "outcomes", "past", "return_contributions", "exposures", "audit", "trades"):
        for each in filter(None, (own, current)):
            getattr(each, part)
    for measure in MEASURES:
        own.contributions(measure)
    return Analysis(own, current, benchmark_past(problem))
