"""The horizon in which figures are shown, and the switch between holding period and year."""

import math
from dataclasses import dataclass

from dempo_engine.analysis.figures import Amount, return_over
from dempo_engine.common.arrays import Floats
from dempo_engine.scenarios.scenario_set import Horizon
from dempo_engine.study.problem import Problem
from dempo_gui.document import Document
from dempo_gui.widgets.fields import Segmented

_YEARLY_TIP = (
    "A year's return is the return before costs, scaled, less the trading cost once. Volatility is scaled "
    "too. Value at risk and expected shortfall cannot be scaled reliably, so they stay per holding period."
)


@dataclass(frozen=True)
class Unit:
    """A figure per holding period, times `scale`, is the figure for the horizon in `words`."""

    scale: float
    words: str


@dataclass(frozen=True)
class Units:
    """`costed` says that returns are after trading costs."""

    horizon: Horizon
    yearly: bool = False
    costed: bool = False

    @property
    def period(self) -> Unit:
        return Unit(1.0, f"per {self.horizon.words}")

    @property
    def of_return(self) -> Unit:
        per_year = self.horizon.per_year
        return Unit(per_year, "a year") if self.yearly and per_year else self.period

    @property
    def return_words(self) -> str:
        """The horizon of a return and what it does about costs, where there is room for both."""
        if not self.costed:
            return self.of_return.words
        return f"{self.of_return.words}, {'after costs' if self.of_return.scale == 1 else 'costs paid once'}"

    def shown_return(self, expected_return: Amount, cost: Amount) -> Amount:
        """From a return per holding period, after the trading cost `cost`."""
        return return_over(self.of_return.scale, expected_return, cost)

    def return_of(self, problem: Problem, weights: Floats) -> Floats:
        return self.shown_return(problem.expected_return(weights), problem.costs(weights))

    def of_risk(self, measure: str) -> Unit:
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
        year = "A year, costs paid once" if units.costed else "A year"
        self.set_options([(False, units.period.words.capitalize()), (True, year)])
        self.set_value(units.yearly and known)
        self.buttons[True].set_blocked(
            None if known else "The length of a period is not known. State the frequency on the Data page."
        )
