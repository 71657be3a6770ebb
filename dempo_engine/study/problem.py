"""A problem: scenarios and limits over the same assets, and the figures of any weights."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Amount, Floats, weighted_sums
from dempo_engine.common.errors import InputError
from dempo_engine.common.plain_values import validate
from dempo_engine.common.threads import repeatable_blas
from dempo_engine.data.dataset import Dataset
from dempo_engine.mandate.benchmark import Benchmark
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.risk.measure import Measure
from dempo_engine.scenarios.scenario_set import Scenarios
from dempo_engine.scenarios.windows import AS_SET, Sample
from dempo_engine.study.scenarios import build_scenarios
from dempo_engine.study.settings import Study


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """`weights` is (assets,) or (portfolios, assets). Figures are per holding period, after costs."""

    study: Study
    data: Dataset
    scenarios: Scenarios
    limits: Limits

    @property
    def assets(self) -> tuple[str, ...]:
        return self.scenarios.assets

    @property
    def measure(self) -> Measure:
        return self.study.risk.get()

    @cached_property
    def cash_return(self) -> float:
        return self.scenarios.horizon.from_yearly(self.study.mandate.cash_rate, "The return on cash")

    def interest(self, cash: Amount) -> Amount:
        """What this share in cash earns in a holding period. Below 0 it is a loan, and has its own rate."""
        return cash * self.cash_return + (cash < 0) * cash * self.limits.loan_spread

    @cached_property
    def log_returns(self) -> Floats:
        if self.scenarios.returns.min() <= -1:
            raise InputError(
                "A scenario loses 100% or more, which has no log-return. Use the standard convention."
            )
        return np.log1p(self.scenarios.returns)

    def costs(self, weights: Floats) -> Floats:
        """The part of the trading costs that one holding period bears."""
        return np.abs(weights - self.limits.current) @ self.limits.period_cost

    @property
    def relative_to(self) -> Benchmark | None:
        """The benchmark, where return and risk are those of the lead over it."""
        return self.limits.benchmark if self.study.risk.relative else None

    def with_risk(self, **changes: Any) -> "Problem":
        """The same scenarios and rules under other `[risk]` settings."""
        return replace(self, study=replace(self.study, risk=replace(self.study.risk, **changes)))

    def outcomes(self, weights: Floats) -> Floats:
        """The portfolio's return in each scenario: (..., scenarios)."""
        if self.measure.paper:
            invested = np.expm1(weighted_sums(self.log_returns, weights))
        else:
            invested = weighted_sums(self.scenarios.returns, weights)
        invested += self._certain_return(weights)[..., None]
        return invested - self.relative_to.returns if self.relative_to else invested

    def steps(self, weights: Floats) -> Floats | None:
        """Its return in each row of the history, before costs: (..., rows). None without a history."""
        steps, behind = self.scenarios.steps, self.relative_to.steps if self.relative_to else 0.0
        if steps is None or behind is None:
            return None
        on_cash = self.interest(1 - weights.sum(axis=-1, keepdims=True)) / self.scenarios.horizon.rows
        return weighted_sums(steps, weights) + on_cash - behind

    def expected_return(self, weights: Floats) -> Floats:
        if self.measure.paper:
            return self.outcomes(weights).mean(axis=-1)
        return weights @ self.scenarios.mean + self._certain_return(weights) - self.hurdle

    @property
    def hurdle(self) -> float:
        """The expected return that every portfolio's is measured from."""
        return float(self.relative_to.returns.mean()) if self.relative_to else 0.0

    def risk(self, weights: Floats, measure: str | None = None) -> Floats:
        """The study's measure of risk, or another one; NaN where the data cannot give it."""
        chosen, stated = self.study.risk.get(measure), self.scenarios.stated_covariance
        if chosen.uses_history:
            steps = self.steps(weights)
            return np.full(weights.shape[:-1], np.nan) if steps is None else chosen.of(steps)
        if chosen.uses_covariance and stated is not None:
            if self.relative_to:
                return self.relative_to.tracking_error(weights)
            return np.sqrt(np.maximum(((weights @ stated) * weights).sum(axis=-1), 0.0))
        return chosen.of(self.outcomes(weights))

    def _certain_return(self, weights: Floats) -> Floats:
        return np.asarray(self.interest(1 - weights.sum(axis=-1)) - self.costs(weights))


@repeatable_blas()
def build_problem(study: Study, data: Dataset, sample: Sample = AS_SET) -> Problem:
    """Lay a study over data as read. Raises `InputError` where they do not fit."""
    study = validate(study)
    scenarios = build_scenarios(data, study, sample)
    limits = resolve_mandate(study.mandate, scenarios.assets, data.assets, scenarios)
    problem = Problem(study, data, scenarios, limits)
    if study.risk.relative and limits.benchmark is None:
        column = study.selection.benchmark
        lacking = (
            f'"{column}" lacks some of the periods in use. Fill them in, or use only dates that it covers.'
            if column
            else "there is none. Give the assets' benchmark weights, or name a column of the data."
        )
        raise InputError(
            f"Return and risk are to be relative to the benchmark (risk.relative), but {lacking}"
        )
    if problem.measure.uses_history and problem.steps(limits.current) is None:
        lacking = "the data is no history" if scenarios.history is None else "the benchmark has gaps"
        raise InputError(
            f"{problem.measure.name} (risk.measure) follows the returns in their order, but {lacking}. "
            "Open a full history of prices or returns, or choose another measure."
        )
    return problem
