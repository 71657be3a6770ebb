"""Gross exposure: longs plus shorts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import percent
from dempo_engine.mandate.constraints import Row, Summed
from dempo_engine.mandate.rules.base import Term
from dempo_engine.mandate.rules.whole import FigureRule


class MaxGross(FigureRule):
    key = "max_gross"
    terms = {
        key: Term(
            "Maximum gross exposure",
            "share",
            "Longs plus shorts: 160% for a 130/30 fund.",
            believed=(10, 10),
            formerly="Gross exposure, at most",
        )
    }
    miss = "the gross exposure needed is at least {actual}, but the limit is {limit}"

    @property
    def words(self) -> str:
        return f"Gross exposure at most {percent(self.bounds[1], None)}"

    def actual(self, weights: Floats) -> Floats:
        return np.abs(weights).sum(axis=-1)

    def forms(self) -> Mapping[str, Any]:
        return {
            "rows": (Row("Gross exposure", np.ones(len(self.universe.assets)), *self.bounds, Summed.SIZES),)
        }
