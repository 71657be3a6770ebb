"""One portfolio explained. Each part is worked out when first asked for."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dempo_engine.analysis.figures import Figures, portfolio_figures
from dempo_engine.analysis.portfolio.contributions import (
    Contributions,
    return_contributions,
    risk_contributions,
)
from dempo_engine.analysis.portfolio.exposures import (
    GroupWeight,
    group_weights,
    unclassified_holdings,
    unclassified_warning,
)
from dempo_engine.analysis.portfolio.performance import Past, portfolio_past
from dempo_engine.analysis.portfolio.trades import TradeList, cash_of, list_trades
from dempo_engine.common.arrays import Floats, read_only
from dempo_engine.common.formatting import percent, rounded_to_total
from dempo_engine.mandate.compliance import RuleCheck, audit
from dempo_engine.risk.measures.drawdown import MaxDrawdown
from dempo_engine.risk.measures.volatility import Volatility
from dempo_engine.search.run import Portfolio
from dempo_engine.study.problem import Problem

_SAME = 1e-9


@dataclass(frozen=True, eq=False)
class Profile:
    """`weights` is in the order of `problem.assets`. Figures are per holding period, after costs."""

    problem: Problem
    portfolio: Portfolio
    weights: Floats
    _splits: dict[str, Contributions] = field(default_factory=dict, init=False, repr=False)

    @property
    def name(self) -> str:
        return self.portfolio.name

    @property
    def cash(self) -> float:
        return cash_of(self.weights)

    @cached_property
    def rounded_weights(self) -> Floats:
        """By asset and then cash, to 0.01%, such that they add up to 100%."""
        return rounded_to_total(np.append(self.weights, self.cash))

    @cached_property
    def figures(self) -> Figures:
        return portfolio_figures(self.problem, self.weights)

    @property
    def risk(self) -> float:
        """Under the study's own measure."""
        return self.figures.risk(self.problem.study.risk.measure)

    @cached_property
    def other_terms(self) -> "Profile | None":
        """Under tracking error, or in a relative study under volatility. None without a benchmark."""
        if self.problem.limits.benchmark is None:
            return None
        other = self.problem.with_risk(measure=Volatility.key, relative=not self.problem.relative_to)
        return replace(self, problem=other)

    @cached_property
    def outcomes(self) -> Floats:
        """The return in each scenario; in a relative study, the lead over the benchmark."""
        return read_only(self.problem.outcomes(self.weights))

    def outcome_at(self, measure: str) -> float:
        """Where a loss in the tail lies among the outcomes. The 2008 convention measures it from the mean."""
        origin = self.figures.expected_return if self.problem.study.risk.convention == "2008" else 0.0
        return origin - self.figures.risk(measure)

    def worst_scenarios(self, count: int = 5) -> tuple[tuple[int, float], ...]:
        """Scenario numbers, from 1, with their outcomes: for data that has no dates."""
        worst = np.argsort(self.outcomes, kind="stable")[:count]
        return tuple((int(row) + 1, float(self.outcomes[row])) for row in worst)

    @cached_property
    def holdings(self) -> tuple[int, ...]:
        """The places of the assets held, the largest weight first."""
        return tuple(int(at) for at in np.argsort(-self.weights, kind="stable") if self.weights[at])

    @cached_property
    def trades(self) -> TradeList:
        return list_trades(self.problem.limits, self.weights)

    @cached_property
    def exposures(self) -> dict[str, tuple[GroupWeight, ...]]:
        """By classification."""
        return group_weights(self.problem.limits, self.weights)

    @cached_property
    def unclassified(self) -> float:
        """Under the classification that leaves out the most. Shorts count like longs."""
        escaping = unclassified_holdings(self.problem.limits, self.weights).values()
        return max((float(sizes.sum()) for sizes in escaping), default=0.0)

    @cached_property
    def unclassified_warning(self) -> str:
        return unclassified_warning(self.problem.limits, self.weights)

    def contributions(self, measure: str | None = None) -> Contributions:
        """To the study's measure of risk, or to another one."""
        key = measure or self.problem.study.risk.measure
        if key not in self._splits:
            self._splits[key] = risk_contributions(self.problem, self.weights, key)
        return self._splits[key]

    @cached_property
    def return_contributions(self) -> Contributions:
        return return_contributions(self.problem, self.weights)

    @cached_property
    def past(self) -> Past | None:
        """Growth, drawdown and worst periods; None where the data is not a history."""
        return portfolio_past(self.problem, self.weights)

    @property
    def drawdown_words(self) -> str:
        """What the measure of drawdown gives, where that is not the deepest fall of `past`."""
        figure = self.figures.risk(MaxDrawdown.key)
        if self.past is None or not abs(figure - self.past.max_drawdown) > _SAME:
            return ""
        if self.problem.relative_to:
            return f"The largest fall of the lead over the benchmark is {percent(figure)}."
        return f"Over the periods that every asset has, as in the search, it is {percent(figure)}."

    @cached_property
    def audit(self) -> tuple[RuleCheck, ...]:
        """Every rule: the broken ones first, then those that bind."""
        return audit(self.problem.limits, self.weights)

    @property
    def broken_rules(self) -> tuple[RuleCheck, ...]:
        return tuple(check for check in self.audit if not check.holds)

    @property
    def compliant(self) -> bool:
        return not self.broken_rules


def profile(problem: Problem, portfolio: Portfolio) -> Profile:
    """Raises `InputError` where the portfolio holds an asset that the problem does not have."""
    return Profile(problem, portfolio, read_only(portfolio.array(problem.assets)))


def held_assets(profiles: Iterable[Profile]) -> list[int]:
    """The places of the assets that any of them holds, the largest on average first."""
    sizes = np.sum([np.abs(each.weights) for each in profiles], axis=0)
    return [int(index) for index in np.argsort(-sizes, kind="stable") if sizes[index]]
