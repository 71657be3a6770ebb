"""Expected shortfall (CVaR): the mean of the t largest losses, the last one counted in part.

The paper takes the mean of the losses strictly beyond VaR, or VaR where there are none.
"""

import math

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.risk.tail import TIE, TailMeasure, largest_losses, tail_size


class ExpectedShortfall(TailMeasure):
    key = "es"
    name = "Expected shortfall"
    short_name = "ES"
    help = "The mean loss in the worst scenarios, also called conditional value at risk (CVaR)."
    # CVaR is spelt nearly like VaR, but is this measure.
    also_called = ("cvar", "shortfall", "expected shortfall")

    @property
    def exact(self) -> bool:
        return not self.paper

    def loss(self, outcomes: Floats) -> Floats:
        losses = largest_losses(outcomes, self.confidence)
        if self.paper:
            excess = losses - losses[..., -1:]
            return losses[..., -1] + excess.sum(axis=-1) / np.maximum((excess > TIE).sum(axis=-1), 1)
        tail = tail_size(self.confidence, outcomes.shape[-1])
        return (losses.sum(axis=-1) - (math.ceil(tail) - tail) * losses[..., -1]) / tail

    def shares(self, outcomes: Floats) -> Floats:
        """Ties at the edge of the tail share alike."""
        edge = -largest_losses(outcomes, self.confidence)[-1]
        beyond, at_edge = outcomes < edge - TIE, np.abs(outcomes - edge) <= TIE
        if not beyond.any():
            return at_edge / at_edge.sum()
        reach = (self.loss(outcomes) + edge) / (edge - outcomes[beyond].mean())
        return reach * beyond / beyond.sum() + (1 - reach) * at_edge / at_edge.sum()

    def definition(self, scenarios: int) -> str:
        if self.paper:
            return f"The mean of the losses strictly beyond value at risk{self.origin_words}."
        tail = tail_size(self.confidence, scenarios)
        in_part = "" if tail.is_integer() else ", the last one counted in part"
        return "The largest loss." if tail <= 1 else f"The mean of the {tail:,.9g} largest losses{in_part}."

    def formula(self, outcomes: str) -> str:
        """VaR plus the mean excess over it, which counts a fraction of a scenario rightly."""
        edge = f"SMALL({outcomes},Tail_rank)"
        excess = f"SUMPRODUCT(({outcomes}<{edge})*({edge}-{outcomes}))"
        beyond = f"MAX(SUMPRODUCT(({edge}-{outcomes}>{TIE:.12f})*1),1)"
        return f"{super().formula(outcomes)}+{excess}/{beyond if self.paper else 'Tail_size'}"
