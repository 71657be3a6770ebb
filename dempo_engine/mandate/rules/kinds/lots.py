"""Whole lots."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.places import Fault, Fix, Place, row_names, with_values
from dempo_engine.mandate.rules.base import RuleCheck, Term
from dempo_engine.mandate.rules.per_asset import AssetRule
from dempo_engine.mandate.universe import Universe


class WholeLots(AssetRule):
    key = "lot_size"
    terms = {key: Term("Lot size", "number", "Units in a lot. Positions are then whole lots.")}
    unit = "lots"
    tolerance = 1e-6
    release = "Trade {} in any amount"
    words = "Positions in whole lots"

    @classmethod
    def faults(cls, universe: Universe) -> Iterator[Fault]:
        in_lots = universe.free & (universe.column(cls.key) > 0)
        if in_lots.any() and not universe.value:
            yield Fault(
                'Whole lots need the portfolio\'s value in money. Give "Portfolio value".', (Place("value"),)
            )
        if unpriced := [universe.rows[i] for i in np.flatnonzero(in_lots & ~(universe.price > 0))]:
            in_any_amount = with_values(
                universe.mandate, ((Place(cls.key, row.name), 0.0) for row in unpriced)
            )
            yield Fault(
                f"Whole lots need a price, and there is none for {row_names(unpriced)}. "
                "Give the price, or a lot size of 0 to trade in any amount.",
                tuple(Place("price", row.name) for row in unpriced),
                (Fix("Trade these in any amount", in_any_amount),),
            )

    @cached_property
    def limit(self) -> Floats:
        return self.universe.lot

    def actual(self, weights: Floats) -> Floats:
        return weights / np.where(self.subject, self.limit, 1.0)

    def margins(self, weights: Floats) -> Floats:
        lots = self.actual(weights)
        return np.where(weights == 0, math.inf, -np.abs(lots - lots.round()))

    def check(self, weights: Floats) -> RuleCheck:
        """The figures are the largest part of a lot by which a position is off."""
        slack = float(self.slack(weights))
        odd_part = 0.0 if slack >= -self.tolerance else -slack
        return self.result(0.0, odd_part, min(slack, 0.0), False, self.names(self.broken_by(weights)))

    def forms(self) -> Mapping[str, Any]:
        return {"lot": self.limit}
