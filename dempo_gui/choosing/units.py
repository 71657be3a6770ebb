"""The horizon in which figures are shown, and the switch between holding period and year."""

import math
from dataclasses import dataclass

from dempo_engine.problem import Problem
from dempo_engine.risk.settings import Measure
from dempo_engine.scenarios.scenario_set import Horizon
from dempo_gui.document import Document
from dempo_gui.widgets.fields import Segmented

_YEARLY_TIP = (
    "Return and volatility can be shown a year. Value at risk and expected shortfall cannot be scaled "
    "reliably, so they stay per holding period."
)


@dataclass(frozen=True)
class Unit:
    """A figure per holding period, times `scale`, is the figure for the horizon in `words`."""

    scale: float
    words: str


@dataclass(frozen=True)
class Units:
    """`costed` says that returns are after trading costs, which a year then counts in every period."""

    horizon: Horizon
    yearly: bool = False
    costed: bool = False

    @property
    def yearly_caveat(self) -> str:
        return " (costs every period)" if self.costed else ""

    @property
    def period(self) -> Unit:
        return Unit(1.0, f"per {self.horizon.words}")

    @property
    def of_return(self) -> Unit:
        per_year = self.horizon.per_year
        return Unit(per_year, "a year") if self.yearly and per_year else self.period

    def of_risk(self, measure: Measure) -> Unit:
        per_year = self.horizon.per_year
        if self.yearly and per_year and measure == "variance":
            return Unit(math.sqrt(per_year), "a year")
        return self.period


def units_of(document: Document, problem: Problem) -> Units:
    return Units(problem.scenarios.horizon, document.yearly, bool(problem.limits.cost.any()))


class YearlySwitch(Segmented):
    def __init__(self, document: Document) -> None:
        super().__init__(tip=_YEARLY_TIP)
        self.setAccessibleName("Horizon of return and volatility")
        self.committed.connect(document.set_yearly)

    def show_units(self, units: Units) -> None:
        known = units.horizon.per_year is not None
        self.set_options([(False, units.period.words.capitalize()), (True, f"A year{units.yearly_caveat}")])
        self.set_value(units.yearly and known)
        self.buttons[True].set_blocked(
            None if known else "The length of a period is not known. State the frequency on the Data page."
        )
