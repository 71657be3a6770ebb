"""Value at risk: the ceil(t)-th largest loss."""

import math
from statistics import NormalDist

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.risk.measures.shortfall import ExpectedShortfall
from dempo_engine.risk.tail import TIE, TailMeasure, largest_losses, tail_size


def value_at_risk(outcomes: Floats, confidence: float) -> Floats:
    return largest_losses(outcomes, confidence)[..., -1]


class ValueAtRisk(TailMeasure):
    key = "var"
    name = "Value at risk"
    short_name = "VaR"
    help = "The loss that only the worst scenarios exceed."
    overfits = True
    objective = "quantile"

    def loss(self, outcomes: Floats) -> Floats:
        return value_at_risk(outcomes, self.confidence)

    def shares(self, outcomes: Floats) -> Floats:
        """VaR is the loss in one scenario, whose own split is mostly chance.

        So the scenarios just worse and just better are averaged, with the two sides balanced to give VaR.
        """
        count = len(outcomes)
        rank = math.ceil(tail_size(self.confidence, count)) - 1
        reach = min(round(math.sqrt(count) / 2), rank, count - 1 - rank)
        lowest, edge, highest = np.sort(outcomes)[[rank - reach, rank, rank + reach]]
        worse = (outcomes >= lowest - TIE) & (outcomes <= edge + TIE)
        better = (outcomes > edge + TIE) & (outcomes <= highest + TIE)
        if not better.any():
            at_edge = np.abs(outcomes - edge) <= TIE
            return at_edge / at_edge.sum()
        worse_mean, better_mean = outcomes[worse].mean(), outcomes[better].mean()
        balance = (better_mean - edge) / (better_mean - worse_mean)
        return balance * worse / worse.sum() + (1 - balance) * better / better.sum()

    def smoother(self) -> ExpectedShortfall | None:
        """The shortfall over a wider tail: 87.5% for 95%."""
        from scipy.optimize import brentq

        normal = NormalDist()
        if (depth := normal.inv_cdf(self.confidence)) < 0.1:
            return None
        level = brentq(lambda own: normal.pdf(normal.inv_cdf(own)) / (1 - own) - depth, 1e-9, self.confidence)
        return ExpectedShortfall(level, self.paper)

    def definition(self, scenarios: int) -> str:
        rank = math.ceil(tail_size(self.confidence, scenarios))
        ending = "th" if 10 <= rank % 100 <= 20 else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
        place = "largest" if rank == 1 else f"{rank:,}{ending} largest"
        return (
            f"The {place} loss in the {scenarios:,} scenarios{self.origin_words}. "
            "Contributions to it are averaged over the neighbouring scenarios."
        )
