"""The tail of a distribution of outcomes, which value at risk and expected shortfall share."""

import math
from abc import abstractmethod

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.risk.measure import Measure

# Losses this close count as equal, so that rounding cannot decide which lie strictly beyond VaR.
TIE = 1e-12


def tail_size(confidence: float, scenarios: int) -> float:
    """t = (1 - confidence) * S, rounded so that 95% of 800 leaves 40 and not a hair more."""
    return max(round((1 - confidence) * scenarios, 9), 1e-9)


def largest_losses(outcomes: Floats, confidence: float) -> Floats:
    """The ceil(t) largest losses; the smallest of them is last."""
    count = math.ceil(tail_size(confidence, outcomes.shape[-1]))
    return -np.partition(outcomes, count - 1, axis=-1)[..., :count]


class TailMeasure(Measure):
    """A loss in the tail. The paper measures it from the mean."""

    uses_confidence = True

    @abstractmethod
    def loss(self, outcomes: Floats) -> Floats: ...

    @abstractmethod
    def shares(self, outcomes: Floats) -> Floats:
        """Scenario weights, adding up to 1, whose weighted loss is `loss`."""

    def of(self, outcomes: Floats) -> Floats:
        return outcomes.mean(axis=-1) + self.loss(outcomes) if self.paper else self.loss(outcomes)

    def slopes(self, outcomes: Floats) -> Floats:
        return self.paper / len(outcomes) - self.shares(outcomes)

    def formula(self, outcomes: str) -> str:
        """Value at risk."""
        return f"{f'AVERAGE({outcomes})' if self.paper else ''}-SMALL({outcomes},Tail_rank)"

    @property
    def origin_words(self) -> str:
        return ", measured from the mean return" if self.paper else ""
