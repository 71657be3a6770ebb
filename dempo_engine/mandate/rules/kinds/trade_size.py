"""The size of each asset's trade."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.constraints import TOLERANCE
from dempo_engine.mandate.rules.base import Term
from dempo_engine.mandate.rules.per_asset import AssetRule, DistanceRule


class MinTrade(AssetRule):
    key = "min_trade"
    terms = {
        key: Term(
            "Minimum trade",
            "share",
            "An asset is either left alone, or traded by this or more.",
            formerly="If traded, at least",
        )
    }

    @property
    def words(self) -> str:
        return self.limit_words("Minimum trade of {limit} in {assets}")

    def actual(self, weights: Floats) -> Floats:
        return np.abs(weights - self.universe.current)

    def margins(self, weights: Floats) -> Floats:
        trades = self.actual(weights)
        return np.where(trades <= TOLERANCE, math.inf, trades - self.limit)

    def forms(self) -> Mapping[str, Any]:
        return {"min_trade": self.limit}


class MaxTrade(DistanceRule):
    key = "max_trade"
    terms = {
        key: Term(
            "Maximum trade",
            "share",
            "The most that may be bought or sold of one asset: a liquidity limit.",
            believed=(1, 4),
        )
    }

    @property
    def centre(self) -> Floats:
        return self.universe.current

    @property
    def words(self) -> str:
        return self.limit_words("No trade above {limit} in {assets}")
