"""The `[risk]` section of a study."""

from dataclasses import dataclass, field
from typing import Literal

Measure = Literal["variance", "var", "es"]

MEASURE_NAMES: dict[Measure, str] = {
    "variance": "Volatility",
    "var": "Value at risk",
    "es": "Expected shortfall",
}
# CVaR is spelt nearly like VaR, but is the other measure.
_OTHER_NAMES = {"cvar": "es", "shortfall": "es", "expected shortfall": "es", "volatility": "variance"}


@dataclass(frozen=True, kw_only=True)
class RiskSettings:
    measure: Measure = field(default="es", metadata={"also_called": _OTHER_NAMES})
    confidence: float = field(default=0.95, metadata={"above": 0, "below": 1})
    convention: Literal["standard", "2008"] = "standard"

    def label(self, measure: Measure | None = None) -> str:
        """The measure as an analyst reads it: "Expected shortfall (95%)"."""
        measure = measure or self.measure
        name = MEASURE_NAMES[measure]
        return name if measure == "variance" else f"{name} ({100 * self.confidence:.6g}%)"
