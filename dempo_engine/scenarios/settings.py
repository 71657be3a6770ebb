"""The `[scenarios]` and `[forecast]` sections of a study."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class ScenarioSettings:
    """How data becomes holding-period scenarios. A `horizon` of None is one month."""

    method: Literal["historical", "bootstrap", "robust"] = "historical"
    horizon: int | None = field(default=None, metadata={"min": 1})
    count: int = field(default=800, metadata={"min": 2})
    distribution: Literal["normal", "student-t"] = "normal"
    degrees_of_freedom: float = field(default=5.0, metadata={"above": 2})
    # Apart from the search's seed, so that repeated searches meet the same scenarios.
    seed: int = field(default=1, metadata={"min": 0})


@dataclass(frozen=True, kw_only=True)
class ForecastSettings:
    """What replaces the plain historical estimates. Typed forecasts are in the asset table."""

    shrinkage: float = field(default=0.0, metadata={"min": 0, "max": 1})
    shrink_towards: Literal["average", "volatility"] = "average"
    covariance: Literal["sample", "ledoit-wolf"] = "sample"
    repair_correlation: bool = False
