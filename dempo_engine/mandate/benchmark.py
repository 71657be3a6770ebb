"""The benchmark that a fund is run against: index weights, or else a column of the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dempo_engine.common.arrays import Floats, weighted_sums
from dempo_engine.scenarios.scenario_set import Scenarios


@dataclass(frozen=True, eq=False)
class Benchmark:
    """`returns` has one value a scenario. Figures are per holding period."""

    scenarios: Scenarios
    returns: Floats
    weights: Floats | None = None

    @classmethod
    def of(cls, scenarios: Scenarios, weights: Floats) -> "Benchmark | None":
        if weights.any():
            return cls(scenarios, scenarios.returns @ weights, weights)
        return None if scenarios.benchmark is None else cls(scenarios, scenarios.benchmark)

    @cached_property
    def covariance(self) -> Floats:
        """That of the assets. A stated one says nothing of a column, which is measured on the scenarios."""
        if self.weights is None and self.scenarios.stated_covariance is not None:
            return np.atleast_2d(np.cov(self.scenarios.returns, rowvar=False))
        return self.scenarios.covariance

    @cached_property
    def cross(self) -> Floats:
        """Each asset's covariance with the benchmark."""
        if self.weights is not None and self.scenarios.stated_covariance is not None:
            return self.covariance @ self.weights
        return (self.returns - self.returns.mean()) @ self.scenarios.returns / (len(self.returns) - 1)

    @cached_property
    def variance(self) -> float:
        return float(self.returns.var(ddof=1) if self.weights is None else self.cross @ self.weights)

    @property
    def beta(self) -> Floats:
        return self.cross / (self.variance or np.inf)

    @property
    def steps(self) -> Floats | None:
        """Its return in each of `Scenarios.steps`; None without a history."""
        steps = self.scenarios.steps
        if steps is None or self.weights is None:
            return self.scenarios.benchmark_steps
        return steps @ self.weights

    def tracking_error(self, weights: Floats) -> Floats:
        """The volatility of each portfolio's lead over the benchmark."""
        if self.weights is not None and self.scenarios.stated_covariance is not None:
            active = weights - self.weights
            return np.sqrt(np.maximum(((active @ self.covariance) * active).sum(axis=-1), 0.0))
        return (weighted_sums(self.scenarios.returns, weights) - self.returns).std(axis=-1, ddof=1)
