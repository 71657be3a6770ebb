"""Maximum drawdown: the largest fall from a peak of the compounded history. The start counts as a peak."""

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.risk.measure import Measure


class MaxDrawdown(Measure):
    key = "drawdown"
    name = "Maximum drawdown"
    short_name = "Drawdown"
    help = (
        "The largest fall from a peak over the whole history, with the weights kept constant, before costs."
    )
    also_called = ("max drawdown", "maximum drawdown", "max_drawdown", "mdd")
    uses_history = overfits = True
    objective = "drawdown"

    @property
    def exact(self) -> bool:
        """Each fall, as a logarithm, is convex in the weights, and so is the largest."""
        return not self.paper

    def of(self, outcomes: Floats) -> Floats:
        growth = np.cumprod(np.maximum(1 + outcomes, 0.0), axis=-1)
        return (1 - growth / np.maximum.accumulate(np.maximum(growth, 1.0), axis=-1)).max(axis=-1)
