"""Hold-out: optimise on the earlier part of a history, and measure the frontier on the later part."""

from dataclasses import dataclass, field
from datetime import date

from dempo_engine.analysis.checks import Check
from dempo_engine.arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class HoldOutSettings:
    """`split` is the last period that the search sees. Without one, the last `share` is held out."""

    share: float = field(default=0.3, metadata={"above": 0, "below": 1})
    split: date | int | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Figures:
    """One value a portfolio, per holding period and after costs. Risk is the study's measure."""

    promised_returns: Floats
    promised_risks: Floats
    realised_returns: Floats
    realised_risks: Floats
    # The separate later periods that lost more than the promised VaR.
    breaches: Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class HoldOut(Check):
    """The search saw `start` to `split`; the realised figures are from after `split` to `end`."""

    settings: HoldOutSettings
    start: date | int
    split: date | int
    end: date | int
    # The later holding periods that do not overlap, on which breaches are counted.
    periods: int
    assets: tuple[str, ...]
    # (portfolios, assets), in order of promised return.
    weights: Floats
    frontier: Figures
    # Equal weights, and the current portfolio where there is one.
    reference_names: tuple[str, ...]
    references: Figures

    @property
    def expected_breaches(self) -> float:
        return self.periods * (1 - self.study.risk.confidence)
