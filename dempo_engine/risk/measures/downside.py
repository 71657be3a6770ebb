"""Downside deviation: the root of the mean, over all scenarios, of the squared returns below 0."""

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.risk.measure import Measure


class DownsideDeviation(Measure):
    key = "downside"
    name = "Downside deviation"
    short_name = "Downside"
    help = (
        "Like volatility, but only losses count: the root of the mean squared loss, as in the Sortino ratio."
    )
    also_called = ("downside deviation", "semideviation", "semivariance", "sortino")
    headline = False
    objective = "semivariance"

    @property
    def exact(self) -> bool:
        return not self.paper

    def of(self, outcomes: Floats) -> Floats:
        return np.sqrt(np.mean(self._below(outcomes) ** 2, axis=-1))

    def slopes(self, outcomes: Floats) -> Floats:
        slopes = self._below(outcomes) / (len(outcomes) * (float(self.of(outcomes)) or np.inf))
        return slopes - slopes.mean() if self.paper else slopes

    def definition(self, scenarios: int) -> str:
        floor = "the mean" if self.paper else "0"
        return (
            f"The root of the mean, over all {scenarios:,} scenarios, of the squared returns below {floor}."
        )

    def formula(self, outcomes: str) -> str:
        returns = f"({outcomes}-AVERAGE({outcomes}))" if self.paper else outcomes
        return f"SQRT(SUMPRODUCT(({returns}<0)*{returns}^2)/COUNT({outcomes}))"

    def _below(self, outcomes: Floats) -> Floats:
        return np.minimum(outcomes - outcomes.mean(axis=-1, keepdims=True) if self.paper else outcomes, 0.0)
