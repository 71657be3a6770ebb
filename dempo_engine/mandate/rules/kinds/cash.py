"""Cash: what the weights leave of the portfolio, or below 0 what is borrowed."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import percent
from dempo_engine.mandate.places import Fault, Fix, Place
from dempo_engine.mandate.rules.base import BINDING_SLACK, RuleCheck, Term, share_words
from dempo_engine.mandate.rules.whole import FigureRule
from dempo_engine.mandate.universe import Universe


class Cash(FigureRule):
    key = "max_cash"
    terms = {
        key: Term(
            "Maximum cash",
            "share",
            "At 0% the portfolio is fully invested.",
            highest=1.0,
            believed=(1, 1),
            formerly="Cash, at most",
        )
    }
    terms["max_borrowing"] = Term(
        "Maximum borrowing", "share", "How far cash may be below 0%: leverage.", believed=(4, 4)
    )
    granted = True

    @classmethod
    def faults(cls, universe: Universe) -> Iterator[Fault]:
        mandate = universe.mandate
        if mandate.max_borrowing and mandate.max_cash and mandate.borrowing_rate < mandate.cash_rate:
            rate = percent(mandate.cash_rate, None)
            yield Fault(
                f"Borrowing costs {percent(mandate.borrowing_rate, None)} a year (borrowing_rate), less than "
                f"the {rate} that cash earns. Give a cost of at least that.",
                (Place("borrowing_rate"),),
                (Fix(f"Borrow at {rate}", replace(mandate, borrowing_rate=mandate.cash_rate)),),
            )

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0 - self.universe.mandate.max_borrowing, self.universe.mandate.max_cash

    @property
    def words(self) -> str:
        least, most = (percent(bound, None) for bound in self.bounds)
        return f"Cash between {least} and {most}" if any(self.bounds) else "Fully invested, with no cash"

    def actual(self, weights: Floats) -> Floats:
        return 1 - weights.sum(axis=-1)

    def check(self, weights: Floats) -> RuleCheck:
        """Having neither cash nor a loan is not a limit reached."""
        cash = float(self.actual(weights))
        limit, side = (self.bounds[0], -1) if cash < -self.tolerance else (self.bounds[1], 1)
        slack, shown = side * (limit - cash), 0.0 if abs(cash) <= self.tolerance else cash
        return self.result(limit, shown, slack, limit != 0 and slack <= BINDING_SLACK)

    def forms(self) -> Mapping[str, Any]:
        return {"least_invested": 1 - self.bounds[1]}

    def miss_words(self, weights: Floats) -> str:
        how = "in whole lots" if self.universe.lot.any() else "under these rules"
        need = must_invest(1 - self.bounds[1])
        return f"{how}, at most {share_words(weights.sum())} can be invested, but {need}"


def must_invest(least: float) -> str:
    return (
        "the portfolio must be fully invested"
        if least == 1
        else f"at least {share_words(least)} must be invested"
    )
