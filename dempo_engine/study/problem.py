"""A problem: scenarios and limits over the same assets, and the figures of any weights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.plain_values import validate
from dempo_engine.common.threads import repeatable_blas
from dempo_engine.data.dataset import Dataset
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.risk.measure import Measure
from dempo_engine.scenarios.build import make_scenarios
from dempo_engine.scenarios.scenario_set import Scenarios
from dempo_engine.study.editing import barred_assets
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

    def outcomes(self, weights: Floats) -> Floats:
        """The portfolio's return in each scenario: (..., scenarios)."""
        if self.study.risk.convention == "2008":
            invested = np.expm1(_weighted(self.log_returns, weights))
        else:
            invested = _weighted(self.scenarios.returns, weights)
        return invested + self._certain_return(weights)[..., None]

    def expected_return(self, weights: Floats) -> Floats:
        if self.study.risk.convention == "2008":
            return self.outcomes(weights).mean(axis=-1)
        return weights @ self.scenarios.mean + self._certain_return(weights)

    def risk(self, weights: Floats, measure: str | None = None) -> Floats:
        """The study's measure of risk, or another one."""
        chosen, stated = self.study.risk.get(measure), self.scenarios.stated_covariance
        if chosen.uses_covariance and stated is not None:
            return np.sqrt(np.maximum(((weights @ stated) * weights).sum(axis=-1), 0.0))
        return chosen.of(self.outcomes(weights))

    def _certain_return(self, weights: Floats) -> Floats:
        return np.asarray((1 - weights.sum(axis=-1)) * self.cash_return - self.costs(weights))


def _weighted(returns: Floats, weights: Floats) -> Floats:
    """In a large market few assets are held, and the others need not be read."""
    held = np.flatnonzero(np.atleast_2d(weights).any(axis=0))
    if 5 * len(held) < returns.shape[1]:
        return weights[..., held] @ returns[:, held].T
    return weights @ returns.T


@repeatable_blas()
def build_scenarios(data: Dataset, study: Study) -> Scenarios:
    rows = study.mandate.assets
    typed = {row.name: row.expected_return for row in rows if row.expected_return is not None}
    return make_scenarios(
        data, study.selection, study.scenarios, study.forecast, typed, barred_assets(study, data.assets)
    )


@repeatable_blas()
def build_problem(study: Study, data: Dataset) -> Problem:
    """Lay a study over data as read. Raises `InputError` where they do not fit."""
    study = validate(study)
    scenarios = build_scenarios(data, study)
    return Problem(
        study, data, scenarios, resolve_mandate(study.mandate, scenarios.assets, data.assets, scenarios)
    )
