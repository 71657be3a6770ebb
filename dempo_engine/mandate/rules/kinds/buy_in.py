"""The buy-in: an asset is left out, or held at a least size."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.rules.base import Term
from dempo_engine.mandate.rules.per_asset import AssetRule


class BuyIn(AssetRule):
    key = "buy_in"
    terms = {
        key: Term(
            "Minimum position (if held)",
            "share",
            "The buy-in: an asset is either left out, or held at this size or more.",
            formerly="If held, at least",
        )
    }

    @cached_property
    def limit(self) -> Floats:
        return self.universe.column(self.key) * self.universe.free

    @property
    def words(self) -> str:
        return self.limit_words("Minimum position (if held) of {limit} in {assets}")

    def actual(self, weights: Floats) -> Floats:
        return np.abs(weights)

    def margins(self, weights: Floats) -> Floats:
        return np.where(weights == 0, math.inf, np.abs(weights) - self.limit)

    def forms(self) -> Mapping[str, Any]:
        return {"buy_in": self.limit}
