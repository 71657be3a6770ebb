"""All that the committee workbook tells, gathered once for its sheets."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from dempo_engine.analysis.backtest.checks import Check
from dempo_engine.analysis.backtest.holdout import HoldOut
from dempo_engine.analysis.backtest.walkforward import WalkForward
from dempo_engine.analysis.figures import Figures, benchmark_figures
from dempo_engine.analysis.picks import equal_weights
from dempo_engine.analysis.profile import Profile, profile
from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import rounded_to_total
from dempo_engine.quality.finding import Finding
from dempo_engine.quality.findings import find_doubts
from dempo_engine.report.excel import style
from dempo_engine.report.proposals import current_of, held_assets, proposals_of
from dempo_engine.search.run import Portfolio, Run
from dempo_engine.study.problem import Problem


@dataclass(frozen=True, kw_only=True, eq=False)
class Contents:
    run: Run
    proposals: tuple[Profile, ...]
    current: Profile | None
    other_runs: tuple[Run, ...]
    hold_out: HoldOut | None
    walk_forward: WalkForward | None
    findings: tuple[Finding, ...]
    prepared: date

    @property
    def problem(self) -> Problem:
        return self.run.problem

    @property
    def title(self) -> str:
        return self.run.study.report.title.strip() or "Portfolio proposal"

    @property
    def per(self) -> str:
        """The horizon of every figure: "per 20 trading days"."""
        return f"per {self.problem.scenarios.horizon.words}"

    @property
    def shown(self) -> tuple[Profile, ...]:
        """The current portfolio, where there is one, and then the proposals."""
        return self.proposals if self.current is None else (self.current, *self.proposals)

    @property
    def checks(self) -> tuple[Check, ...]:
        return tuple(check for check in (self.hold_out, self.walk_forward) if check is not None)

    @cached_property
    def held(self) -> list[int]:
        """The places of the assets in any portfolio shown, the largest first."""
        return held_assets(self.shown)

    @cached_property
    def equal_weights(self) -> Profile:
        return profile(self.problem, equal_weights(self.problem))

    @cached_property
    def benchmark(self) -> Figures | None:
        return benchmark_figures(self.problem)

    def printed_weights(self, shown: Profile) -> Floats:
        """By asset and then cash, rounded as on the Allocations sheet."""
        return rounded_to_total(np.append(shown.weights, shown.cash))

    def colour(self, shown: Profile) -> str:
        """The same in every chart."""
        return style.GREY if shown is self.current else style.series_colour(self.proposals.index(shown))

    def point_of(self, proposal: Profile) -> int | None:
        """Its index on the run's frontier; None where it is not one of those points."""
        same = np.abs(self.run.front.weights - proposal.weights).max(axis=1) <= 1e-12
        return int(same.argmax()) if same.any() else None


def gather(
    run: Run, portfolios: Iterable[Portfolio], other_runs: Iterable[Run], checks: Iterable[Check]
) -> Contents:
    latest_first = [check for check in checks if check.speaks_for(run.study, run.problem.data)][::-1]
    return Contents(
        run=run,
        proposals=proposals_of(run, portfolios),
        current=current_of(run),
        other_runs=tuple(other for other in other_runs if other is not run),
        hold_out=next((check for check in latest_first if isinstance(check, HoldOut)), None),
        walk_forward=next((check for check in latest_first if isinstance(check, WalkForward)), None),
        findings=find_doubts(run.problem.data, run.study),
        prepared=date.today(),
    )
