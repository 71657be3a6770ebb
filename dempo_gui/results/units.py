"""The switch between figures per holding period and annualised ones."""

from dempo_engine.analysis import Unit, Units
from dempo_engine.study import Problem
from dempo_gui.state.document import Document
from dempo_gui.widgets.inputs.fields import Segmented

__all__ = ["Unit", "Units", "YearlySwitch", "units_of"]

_YEARLY_TIP = (
    "Return is annualised in proportion to time, and compounded where a holding period is over a year. "
    "It is after the trading costs that each period bears, which the mandate's cost horizon sets. "
    "Volatility grows with the square root of time. A measure that cannot be scaled stays per holding period."
)


def units_of(document: Document, problem: Problem) -> Units:
    return Units(problem.scenarios.horizon, document.yearly, bool(problem.limits.cost.any()))


class YearlySwitch(Segmented):
    def __init__(self, document: Document) -> None:
        super().__init__(tip=_YEARLY_TIP)
        self.setAccessibleName("Horizon of return and volatility")
        self.committed.connect(document.set_yearly)

    def show_units(self, units: Units) -> None:
        """Where the holding period is a year, there is nothing to choose."""
        self.setVisible(units.horizon.per_year != 1)
        known = units.horizon.per_year is not None
        self.set_options([(False, units.period.words.capitalize()), (True, "Annualised")])
        self.set_value(units.yearly and known)
        self.buttons[True].set_blocked(
            None if known else "The length of a period is not known. State the frequency on the Data page."
        )
