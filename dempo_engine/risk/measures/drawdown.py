"""Maximum drawdown: the largest fall from a peak of the compounded history. The start counts as a peak."""

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.risk.measure import Measure


def growth_of(returns: Floats) -> Floats:
    """(..., rows + 1), from 1. A geared portfolio that loses everything stays at nothing."""
    growth = np.ones((*returns.shape[:-1], returns.shape[-1] + 1))
    np.cumprod(np.maximum(1 + returns, 0.0), axis=-1, out=growth[..., 1:])
    return growth


def drawdown_of(growth: Floats) -> Floats:
    """The fall from the highest value so far. A loss is positive."""
    return 1 - growth / np.maximum.accumulate(growth, axis=-1)


def deepest_fall(growth: Floats) -> tuple[int, int]:
    """The places of its peak and its trough."""
    trough = int(np.argmax(drawdown_of(growth)))
    return trough - int(np.argmax(growth[trough::-1])), trough


class MaxDrawdown(Measure):
    key = "drawdown"
    name = "Maximum drawdown"
    short_name = "Drawdown"
    help = (
        "The largest fall from a peak over the whole history, with the weights kept constant, before costs."
    )
    also_called = ("max drawdown", "maximum drawdown", "max_drawdown", "mdd")
    uses_history = overfits = True
    headline = False
    objective = "drawdown"

    @property
    def exact(self) -> bool:
        """Each fall, as a logarithm, is convex in the weights, and so is the largest."""
        return not self.paper

    def of(self, outcomes: Floats) -> Floats:
        return drawdown_of(growth_of(outcomes)).max(axis=-1)

    def slopes(self, outcomes: Floats) -> Floats:
        """Each row of the deepest fall counts by what was left of the peak before it."""
        growth, slopes = growth_of(outcomes), np.zeros_like(outcomes)
        peak, trough = deepest_fall(growth)
        slopes[peak:trough] = -growth[peak:trough] / growth[peak]
        return slopes / np.maximum(-outcomes, 1.0)
