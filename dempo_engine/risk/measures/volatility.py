"""Volatility: the square root of the sample variance."""

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.risk.measure import Measure
from dempo_engine.risk.tail import TIE


class Volatility(Measure):
    key = "variance"
    name = short_name = "Volatility"
    relative_name = "Tracking error"
    help = "The sample standard deviation of the scenario returns."
    also_called = ("volatility",)
    uses_covariance = scales_with_time = True
    objective = "variance"

    @property
    def exact(self) -> bool:
        return not self.paper

    def of(self, outcomes: Floats) -> Floats:
        return outcomes.std(axis=-1, ddof=1)

    def slopes(self, outcomes: Floats) -> Floats:
        risk = self.of(outcomes)
        if risk <= TIE:
            return np.zeros_like(outcomes)
        return (outcomes - outcomes.mean()) / ((len(outcomes) - 1) * risk)

    def formula(self, outcomes: str) -> str:
        return f"STDEV({outcomes})"
