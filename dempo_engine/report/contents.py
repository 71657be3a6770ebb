"""All that the committee pack tells, gathered once for its sections."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from dempo_engine.analysis.backtest.checks import Check, CheckReview, review_checks
from dempo_engine.analysis.cross_validation.expected import benchmark_to_expect, to_expect, with_estimate
from dempo_engine.analysis.figures import Figures, benchmark_figures
from dempo_engine.analysis.picks import equal_weights
from dempo_engine.analysis.portfolio.profile import Profile, held_assets, profile
from dempo_engine.analysis.risk_parity import equal_risk
from dempo_engine.analysis.units import Units
from dempo_engine.common.errors import InputError
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.rules.base import RuleCheck
from dempo_engine.mandate.settings import Mandate
from dempo_engine.quality.finding import Finding
from dempo_engine.quality.findings import find_doubts
from dempo_engine.report.layout import style
from dempo_engine.report.proposals import current_of, later_breaches, proposals_of, recommended_of
from dempo_engine.search.run import Portfolio, Run
from dempo_engine.study.problem import Problem
from dempo_engine.study.settings import ReportSettings


@dataclass(frozen=True, kw_only=True, eq=False)
class Contents:
    run: Run
    # The recommended one comes first.
    proposals: tuple[Profile, ...]
    current: Profile | None
    other_runs: tuple[Run, ...]
    reviews: tuple[CheckReview, ...]
    # A mandate that has replaced the run's, the breaches of it, and why they are not known if they are not.
    later_mandate: Mandate | None
    later_breaches: Mapping[Profile, tuple[RuleCheck, ...]]
    later_fault: str
    findings: tuple[Finding, ...]
    prepared: date

    @property
    def problem(self) -> Problem:
        return self.run.problem

    @property
    def report(self) -> ReportSettings:
        return self.run.study.report

    @property
    def recommended(self) -> Profile:
        return self.proposals[0]

    @property
    def yearly(self) -> Units:
        return Units(self.problem.scenarios.horizon, yearly=True)

    @property
    def title(self) -> str:
        return self.report.title.strip() or "Portfolio proposal"

    @property
    def per(self) -> str:
        """The horizon of every figure: "per 20 trading days"."""
        return f"per {self.problem.scenarios.horizon.words}"

    @property
    def shown(self) -> tuple[Profile, ...]:
        """The current portfolio, where there is one, and then the proposals."""
        return self.proposals if self.current is None else (self.current, *self.proposals)

    @cached_property
    def held(self) -> list[int]:
        """The places of the assets in any portfolio shown, the largest first."""
        return held_assets(self.shown)

    @cached_property
    def equal_weights(self) -> Profile:
        return profile(self.problem, equal_weights(self.problem))

    @cached_property
    def yardsticks(self) -> tuple[Profile, ...]:
        """Equal weights, and equal risk contribution where there is such a portfolio."""
        return self.equal_weights, *(
            profile(self.problem, each) for each in filter(None, [equal_risk(self.problem)])
        )

    @cached_property
    def benchmark(self) -> Figures | None:
        return benchmark_figures(self.problem)

    @cached_property
    def leading(self) -> dict[Profile | None, Figures]:
        """The figures to expect, or else those in sample, of each portfolio. None is the benchmark."""
        run, profiles = self.run, (*self.shown, *self.yardsticks)
        figures: dict[Profile | None, Figures] = {
            each: to_expect(run, each.portfolio) or each.figures for each in profiles
        }
        return figures | ({None: benchmark_to_expect(run) or self.benchmark} if self.benchmark else {})

    def breaches(self, proposal: Profile) -> bool:
        """Whether it breaches the run's mandate or a later one."""
        return not proposal.compliant or proposal in self.later_breaches

    def colour(self, shown: Profile) -> str:
        """The same in every chart."""
        return style.GREY if shown is self.current else style.series_colour(self.proposals.index(shown))


def gather(
    run: Run,
    portfolios: Iterable[Portfolio],
    monitor: Monitor,
    other_runs: Iterable[Run] = (),
    checks: Iterable[Check] = (),
    mandate: Mandate | None = None,
) -> Contents:
    monitor.report(0.0, "Measuring the portfolios")
    others = tuple(other for other in other_runs if other is not run)
    run = with_estimate(run, monitor)
    proposals = proposals_of(run, portfolios)
    first = recommended_of(run, [each.portfolio for each in proposals])
    try:
        breaches, fault = later_breaches(run, proposals, mandate), ""
    except InputError as error:
        breaches, fault = {}, str(error)
    return Contents(
        run=run,
        proposals=tuple(sorted(proposals, key=lambda each: each.portfolio is not first)),
        current=current_of(run),
        other_runs=others,
        reviews=review_checks(run, checks, [each.portfolio for each in proposals]),
        later_mandate=None if mandate == run.study.mandate else mandate,
        later_breaches=breaches,
        later_fault=fault,
        findings=find_doubts(run.problem.data, run.study),
        prepared=date.today(),
    )
