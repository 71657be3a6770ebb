"""The `[risk]` section of a study."""

from dataclasses import dataclass, field
from typing import Literal

from dempo_engine.risk.measure import Measure
from dempo_engine.risk.registry import MEASURES


@dataclass(frozen=True, kw_only=True)
class RiskSettings:
    measure: str = field(default="es", metadata={"registry": MEASURES})
    confidence: float = field(default=0.95, metadata={"above": 0, "below": 1})
    # Return and risk are those of the lead over the benchmark.
    relative: bool = False
    convention: Literal["standard", "2008"] = "standard"

    def get(self, key: str | None = None) -> Measure:
        """The study's measure, or another one, under the study's confidence and convention."""
        return MEASURES[key or self.measure](self.confidence, self.convention == "2008", self.relative)

    def label(self, key: str | None = None) -> str:
        return self.get(key).label

    @property
    def return_label(self) -> str:
        return "Active return" if self.relative else "Expected return"
