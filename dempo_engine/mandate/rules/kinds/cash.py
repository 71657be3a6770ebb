"""Cash: what the weights leave of the portfolio."""

from collections.abc import Mapping
from typing import Any

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import percent
from dempo_engine.mandate.rules.base import BINDING_SLACK, RuleCheck, Term, share_words
from dempo_engine.mandate.rules.whole import FigureRule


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
    granted = True

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, self.universe.mandate.max_cash

    @property
    def words(self) -> str:
        most = self.bounds[1]
        return f"Cash between 0% and {percent(most, None)}" if most else "Fully invested, with no cash"

    def actual(self, weights: Floats) -> Floats:
        return 1 - weights.sum(axis=-1)

    def check(self, weights: Floats) -> RuleCheck:
        """Having no cash is not a limit reached, so only borrowing is measured against 0."""
        cash, most = float(self.actual(weights)), self.bounds[1]
        if cash < -self.tolerance:
            return self.result(0.0, cash, cash, binding=False)
        shown = 0.0 if abs(cash) <= self.tolerance else cash
        return self.result(most, shown, most - cash, most > 0 and most - cash <= BINDING_SLACK)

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
