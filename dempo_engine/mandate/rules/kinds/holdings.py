"""The number of holdings (cardinality)."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import count, percent
from dempo_engine.mandate.places import Fault, Fix, Place, row_names, with_values
from dempo_engine.mandate.rules.base import Term
from dempo_engine.mandate.rules.kinds.buy_in import BuyIn
from dempo_engine.mandate.rules.whole import FigureRule
from dempo_engine.mandate.universe import Universe

_SUGGESTED_BUY_IN = 0.01


class _Holdings(FigureRule):
    unit = "count"

    def actual(self, weights: Floats) -> Floats:
        return np.sum(weights != 0, axis=-1, dtype=float)

    def forms(self) -> Mapping[str, Any]:
        return {self.key: getattr(self.universe.mandate, self.key)}


class MaxAssets(_Holdings):
    key = "max_assets"
    terms = {
        key: Term(
            "Maximum holdings",
            "count",
            "The number of assets held, long or short: a cardinality limit.",
            formerly="Holdings, at most",
        )
    }
    miss = "the other rules need at least {actual} holdings, but the limit is {limit}"

    @property
    def in_force(self) -> bool:
        return self.bounds[1] < len(self.universe.assets)

    @property
    def words(self) -> str:
        return f"At most {count(int(self.bounds[1]), 'holding')}"


class MinAssets(_Holdings):
    key = "min_assets"
    terms = {
        key: Term(
            "Minimum holdings",
            "count",
            "A number of assets. It needs a minimum position.",
            formerly="Holdings, at least",
        )
    }
    miss = "the other rules leave room for at most {actual} holdings, not {limit}"

    @classmethod
    def faults(cls, universe: Universe) -> Iterator[Fault]:
        mandate = universe.mandate
        if not mandate.min_assets:
            return
        lower, upper = universe.column("min_weight"), universe.column("max_weight")
        sized = (universe.column("buy_in") > 0) | (universe.column("lot_size") > 0)
        dusty = [
            universe.rows[i]
            for i in np.flatnonzero(universe.free & ~sized & (lower <= 0) & (upper >= 0) & (lower != upper))
        ]
        if not dusty:
            return
        cells = tuple(
            dict.fromkeys(Place("buy_in", None if row.buy_in is None else row.name) for row in dusty)
        )
        size, label = min(_SUGGESTED_BUY_IN, 1 / mandate.min_assets), BuyIn.terms["buy_in"].label
        yield Fault(
            f"At least {count(mandate.min_assets, 'holding')} (min_assets) could be met by specks of dust. "
            f'Give a size under "{label}" (buy_in)'
            + ("." if len(dusty) == universe.free.sum() else f" for {row_names(dusty)}."),
            (Place(cls.key), *cells),
            (
                Fix(
                    f'Set "{label}" to {percent(size, None)}',
                    with_values(mandate, ((cell, size) for cell in cells)),
                ),
            ),
        )

    @property
    def bounds(self) -> tuple[float, float]:
        return self.universe.mandate.min_assets or -math.inf, math.inf

    @property
    def words(self) -> str:
        return f"At least {count(int(self.bounds[0]), 'holding')}"
