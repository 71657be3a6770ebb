"""Active weight: how far each asset may lie from its weight in the benchmark."""

from collections.abc import Iterator

from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.places import Fault, Place, with_values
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
            believed=(1, 4),
        )
    }

    @classmethod
    def faults(cls, universe: Universe) -> Iterator[Fault]:
        places, rows = list(dict.fromkeys(cls(universe).places())), universe.mandate.assets
        if not places:
            return
        cleared = [(Place(cls.key, name), None) for name in (None, *(row.name for row in rows))]
        yield from relative_faults(
            universe, '"Maximum active weight" (max_active)', places, with_values(universe.mandate, cleared)
        )

    @property
    def centre(self) -> Floats:
        return self.universe.benchmark_weights

    @property
    def words(self) -> str:
        return self.limit_words("Active weight at most {limit} in {assets}")
