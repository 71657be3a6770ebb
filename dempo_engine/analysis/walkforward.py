"""Walk-forward: re-optimise on the past alone at each rebalancing date, and follow the money."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import numpy as np

from dempo_engine.analysis.checks import Check
from dempo_engine.arrays import Dates, Floats, Ints
from dempo_engine.search.settings import Effort

Choice = Literal["least-risk", "best-ratio", "middle", "most-return"]

CHOICE_NAMES: dict[Choice, str] = {
    "least-risk": "Least risk",
    "best-ratio": "Best return for the risk",
    "middle": "Middle of the frontier",
    "most-return": "Highest return",
}


@dataclass(frozen=True, kw_only=True)
class WalkForwardSettings:
    """`start` is the first rebalancing date. Without one, the last `share` of the history is walked."""

    choose: Choice = "least-risk"
    # Holding periods from one rebalancing to the next.
    every: int = field(default=3, metadata={"min": 1})
    share: float = field(default=0.5, metadata={"above": 0, "below": 1})
    start: date | int | None = None
    # A rolling window stays as long as the history before the first date.
    window: Literal["rolling", "expanding"] = "rolling"
    effort: Effort = "quick"


@dataclass(frozen=True, kw_only=True, eq=False)
class Track:
    """What became of one unit of money under one way of investing, after costs."""

    name: str
    # One value for each of the walk's `periods`; the first is 1.
    growth: Floats
    # One value a rebalancing date, as shares of the value then. Turnover is buys plus sells.
    turnover: Floats
    costs: Floats
    # One value for each separate holding period, before costs. The benchmark has none.
    promised_var: Floats
    losses: Floats
    starts_in_cash: bool = False

    @property
    def total_return(self) -> float:
        return float(self.growth[-1] - 1)

    @property
    def drawdown(self) -> Floats:
        """The loss from the highest value so far, as a positive share."""
        return 1 - self.growth / np.maximum.accumulate(self.growth)

    @property
    def mean_turnover(self) -> float:
        """Per rebalancing date. Investing the opening cash does not count."""
        traded = np.flatnonzero(self.turnover)
        counted = self.turnover[traded[0] + 1 :] if self.starts_in_cash and len(traded) else self.turnover
        return float(counted.mean()) if len(counted) else 0.0

    @property
    def breached(self) -> Ints:
        """The holding periods that lost more than the VaR promised at their start."""
        return np.flatnonzero(self.losses > self.promised_var + 1e-12)


@dataclass(frozen=True, kw_only=True, eq=False)
class WalkForward(Check):
    """`tracks[0]` is the strategy; then come equal weights, and any current portfolio and benchmark."""

    settings: WalkForwardSettings
    # From the first rebalancing date to the end.
    periods: Dates | Ints
    tracks: tuple[Track, ...]
    # Positions in `periods`.
    rebalanced_at: Ints
    assets: tuple[str, ...]
    # (rebalancing dates, assets): what the strategy held after each.
    weights: Floats
    # For each rebalancing date, why the mandate could not be met and the book was held; else "".
    failures: tuple[str, ...]
    # Cut short on request: it ends at the first date that was not decided.
    stopped: bool = False

    @property
    def expected_breaches(self) -> float:
        return len(self.tracks[0].losses) * (1 - self.study.risk.confidence)
