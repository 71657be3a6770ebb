"""Active weight: how far each asset may lie from its weight in the benchmark."""

from collections.abc import Iterator

from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.places import Fault
from dempo_engine.mandate.rules.base import Term
from dempo_engine.mandate.rules.per_asset import DistanceRule
from dempo_engine.mandate.rules.relative import relative_faults
from dempo_engine.mandate.universe import Universe


class MaxActive(DistanceRule):
    key = "max_active"
    terms = {
        key: Term(
            "Maximum active weight",
            "share",
            "How far a weight may lie above or below the benchmark's, held or not.",
        )
    }

    @classmethod
    def faults(cls, universe: Universe) -> Iterator[Fault]:
        return relative_faults(
            universe, '"Maximum active weight" (max_active)', list(dict.fromkeys(cls(universe).places()))
        )

    @property
    def centre(self) -> Floats:
        return self.universe.benchmark_weights

    @property
    def words(self) -> str:
        return self.limit_words("Active weight at most {limit} in {assets}")
