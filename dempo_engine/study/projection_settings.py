"""The `[report.projection]` section of a study."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class ProjectionSettings:
    """Rates are yearly. Money moves at each year's end, as a share of the wealth at the start."""

    years: int = field(default=10, metadata={"min": 1, "max": 30})
    spending: float = field(default=0.0, metadata={"min": 0, "max": 1})
    contributions: float = field(default=0.0, metadata={"min": 0, "max": 1})
    # Of spending and contributions, after the first year.
    growth: float = field(default=0.0, metadata={"min": -0.2, "below": 1})
    # A compound return.
    target_return: float | None = field(default=None, metadata={"min": -0.2, "below": 1})
