"""Turnover: buys plus sells."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import percent
from dempo_engine.mandate.constraints import Row, Summed
from dempo_engine.mandate.rules.base import Term
from dempo_engine.mandate.rules.whole import FigureRule


class MaxTurnover(FigureRule):
    key = "max_turnover"
    terms = {
        key: Term(
            "Maximum turnover",
            "share",
            "Buys plus sells. Switching 10% of the book is 20%.",
            believed=(4, 10),
            formerly="Turnover (buys + sells)",
        )
    }

    @property
    def words(self) -> str:
        return f"Turnover (buys + sells) at most {percent(self.bounds[1], None)}"

    @property
    def miss(self) -> str:  # type: ignore[override]
        if self.universe.current.any():
            return "the turnover needed is at least {actual}, but the limit is {limit}"
        return "nothing is held now, so investing takes a turnover of {actual}, but the limit is {limit}"

    def actual(self, weights: Floats) -> Floats:
        return np.abs(weights - self.universe.current).sum(axis=-1)

    def forms(self) -> Mapping[str, Any]:
        return {"rows": (Row("Turnover", np.ones(len(self.universe.assets)), *self.bounds, Summed.TRADES),)}
