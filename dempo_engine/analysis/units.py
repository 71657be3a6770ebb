"""Figures as they are shown: per holding period, or annualised."""

from dataclasses import dataclass
from typing import Literal

from dempo_engine.common.arrays import Amount
from dempo_engine.risk.registry import MEASURES
from dempo_engine.scenarios.scenario_set import Horizon


@dataclass(frozen=True)
class Unit:
    horizon: Horizon
    # How a figure is annualised; None where it stays per holding period.
    annualised: Literal["return", "volatility"] | None = None
    # It is a figure of the whole history, and not of a holding period.
    whole_history: bool = False

    @property
    def words(self) -> str:
        if self.whole_history:
            return "over the history"
        return "a year" if self.annualised else f"per {self.horizon.words}"

    def shown(self, per_period: Amount) -> Amount:
        if self.annualised == "return":
            return self.horizon.annual_return(per_period)
        return self.horizon.annual_volatility(per_period) if self.annualised else per_period

    def per_period(self, shown: float) -> float:
        if self.annualised == "return":
            return self.horizon.from_yearly(max(shown, -1.0), "The target")
        return shown / self.shown(1.0)


@dataclass(frozen=True)
class Units:
    """`costed` says that returns are after trading costs."""

    horizon: Horizon
    yearly: bool = False
    costed: bool = False

    @property
    def period(self) -> Unit:
        return Unit(self.horizon)

    @property
    def of_return(self) -> Unit:
        return Unit(self.horizon, "return") if self.yearly and self.horizon.per_year else self.period

    def of_risk(self, measure: str) -> Unit:
        if MEASURES[measure].uses_history:
            return Unit(self.horizon, whole_history=True)
        scales = self.of_return.annualised and MEASURES[measure].scales_with_time
        return Unit(self.horizon, "volatility") if scales else self.period

    @property
    def return_words(self) -> str:
        return self.of_return.words + ", after costs" * self.costed
