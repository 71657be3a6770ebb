"""Each asset's range of weight, and the locks and exclusions that take its place."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.mandate.places import Fault, Fix, Place, row_names, with_values
from dempo_engine.mandate.rules.base import Term
from dempo_engine.mandate.rules.per_asset import AssetRule
from dempo_engine.mandate.universe import Universe


class _Range(AssetRule):
    @cached_property
    def subject(self) -> Bools:
        return self.universe.free


class MinWeight(_Range):
    key = "min_weight"
    terms = {
        key: Term(
            "Minimum weight",
            "share",
            "Above 0% forces a holding; below 0% allows a short.",
            -math.inf,
            believed=(4, 4),
            formerly="Must hold at least",
        )
    }

    @property
    def narrowed(self) -> Bools:
        return self.subject & (self.limit > 0)

    @property
    def words(self) -> str:
        floors = self.limit[self.subject]
        if not floors.any():
            return "No short positions"
        if floors.min() < 0:
            return self.limit_words("No weight below {limit} in {assets}")
        forced = self.limit_words("At least {limit} in {assets}", self.narrowed)
        return forced if floors.all() else f"{forced}; no short positions"

    def margins(self, weights: Floats) -> Floats:
        return weights - self.limit

    def forms(self) -> Mapping[str, Any]:
        return {"lower": np.where(self.subject, self.limit, -np.inf)}


class MaxWeight(_Range):
    key = "max_weight"
    terms = {
        key: Term(
            "Maximum weight",
            "share",
            "The largest weight of any one asset.",
            -math.inf,
            formerly="May hold at most",
        )
    }

    @property
    def narrowed(self) -> Bools:
        return self.subject & (self.limit < 1)

    @property
    def implied(self) -> bool:
        widest = self.universe.widest
        return bool(not self.narrowed.any() and widest.lower.min() >= 0 and not widest.max_loan)

    @property
    def words(self) -> str:
        capped = self.subject & (self.limit != 1)
        return self.limit_words("At most {limit} in {assets}", capped if capped.any() else None)

    def margins(self, weights: Floats) -> Floats:
        return self.limit - weights

    def forms(self) -> Mapping[str, Any]:
        return {"upper": np.where(self.subject, self.limit, np.inf)}


class _Fixed(AssetRule):
    @cached_property
    def limit(self) -> Floats:
        return self.universe.current * self.universe.locked + 0.0

    @cached_property
    def subject(self) -> Bools:
        return self.universe.column(self.key) != 0

    def margins(self, weights: Floats) -> Floats:
        return -np.abs(weights - self.limit)

    def forms(self) -> Mapping[str, Any]:
        return {
            "lower": np.where(self.subject, self.limit, -np.inf),
            "upper": np.where(self.subject, self.limit, np.inf),
        }


class Locked(_Fixed):
    key = "locked"
    terms = {key: Term("Lock", "flag", "Keep the current weight, whatever the asset's own range says.")}
    release = "Unlock {}"

    @classmethod
    def faults(cls, universe: Universe) -> Iterator[Fault]:
        mandate = universe.mandate
        if both := [row for row in mandate.assets if row.locked and row.excluded]:
            locks, exclusions = ([Place(key, row.name) for row in both] for key in ("locked", "excluded"))
            yield Fault(
                f"{row_names(both)} cannot be both locked and excluded. Choose one.",
                (*locks, *exclusions),
                (
                    Fix("Keep locked", with_values(mandate, ((cell, False) for cell in exclusions))),
                    Fix("Keep excluded", with_values(mandate, ((cell, False) for cell in locks))),
                ),
            )

    @property
    def words(self) -> str:
        return f"{self.names(self.subject)} locked at the current weight"


class Excluded(_Fixed):
    key = "excluded"
    terms = {key: Term("Exclude", "flag", "Hold none. Any current holding is sold.")}
    release = "Allow {}"

    @property
    def words(self) -> str:
        return f"{self.names(self.subject)} excluded"
