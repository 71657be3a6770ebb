"""What every rule can do: say itself in words, measure its slack, give its constraints, and give way."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import percent
from dempo_engine.mandate.constraints import TOLERANCE, Constraints
from dempo_engine.mandate.places import Change, Fault, Place
from dempo_engine.mandate.settings import RuleTable
from dempo_engine.mandate.universe import Universe

# A rule binds when its slack is below what any display of weights could show.
BINDING_SLACK = 1e-6

CheckUnit = Literal["share", "count", "lots", "number"]


@dataclass(frozen=True)
class Term:
    """A key of the mandate in an analyst's words. A number must lie from `lowest` to `highest`."""

    label: str
    unit: Literal["share", "count", "number", "flag"]
    help: str
    lowest: float = 0.0
    highest: float = math.inf
    positive: bool = False
    # Past this size a share is far more likely a percentage typed for a decimal: (plain, with leverage).
    believed: tuple[float, float] = (2.0, 4.0)
    # The label in mandate workbooks that release 1 wrote.
    formerly: str = ""

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.label, self.formerly) if self.formerly else (self.label,)

    def words(self, value: float) -> str:
        return percent(value, None) if self.unit == "share" else f"{value:,.12g}"

    def why_not(self, number: float) -> str:
        """What is wrong with this value, as words that follow the label; "" if nothing is."""
        if self.unit == "count" and number != int(number):
            return "must be a whole number"
        if self.positive and number <= 0:
            return "must be more than 0"
        if number < self.lowest:
            return "cannot be negative"
        return f"cannot be more than {percent(self.highest, None)}" if number > self.highest else ""


@dataclass(frozen=True, kw_only=True)
class RuleCheck:
    """One rule held against one portfolio. Slack is negative where the rule is breached.

    A per-asset rule gives the figures of the asset with the least slack. `detail` names the assets that
    breach or bind it. Figures are NaN where nothing is subject to the rule, as with no trades at all.
    """

    key: str
    words: str
    limit: float
    actual: float
    slack: float
    holds: bool
    binding: bool
    unit: CheckUnit
    detail: str = ""

    @property
    def status(self) -> str:
        return "Breached" if not self.holds else "Binding" if self.binding else "Compliant"


class Rule(ABC):
    """`weights` is (assets,) or (portfolios, assets) in `slack` and `holds`, and one portfolio elsewhere."""

    # Its name in a conflict.
    key: str
    # Its keys in the mandate, in an asset's row, or in its `table`.
    terms: ClassVar[Mapping[str, Term]]
    # Where a mandate may state the kind many times: the table that `Mandate.rules` holds for each.
    table: ClassVar[type[RuleTable] | None] = None
    unit: CheckUnit = "share"
    tolerance = TOLERANCE
    # It is taken for granted, and so is named in a conflict only where the analyst would think of it.
    granted = False

    def __init__(self, universe: Universe) -> None:
        self.universe = universe

    @classmethod
    def stated(cls, universe: Universe) -> Iterable[Self]:
        """The rules of this kind, in force or not."""
        return [cls(universe)]

    @classmethod
    def faults(cls, universe: Universe) -> Iterable[Fault]:
        """What makes rules of this kind unusable as typed."""
        return ()

    @property
    @abstractmethod
    def in_force(self) -> bool:
        """Whether the mandate sets this rule at all."""

    @property
    def implied(self) -> bool:
        """Whether it follows from the other rules, so that there is no need to list it while it holds."""
        return False

    @property
    @abstractmethod
    def words(self) -> str: ...

    @abstractmethod
    def slack(self, weights: Floats) -> Floats:
        """The room left before the rule is breached; infinite where nothing is subject to it."""

    @abstractmethod
    def check(self, weights: Floats) -> RuleCheck: ...

    @abstractmethod
    def forms(self) -> Mapping[str, Any]:
        """The fields of `Constraints` that state it."""

    @abstractmethod
    def places(self, assets: Bools | None = None) -> Iterable[Place]:
        """Where it was typed; for these assets above all, if it differs by asset."""

    @abstractmethod
    def changes(self, weights: Floats) -> list[Change]:
        """The least changes to the mandate by which it would allow this portfolio."""

    @abstractmethod
    def miss_words(self, weights: Floats) -> str:
        """Why it cannot hold, where this portfolio comes nearest to it. The words follow a colon."""

    @cached_property
    def constraints(self) -> Constraints:
        return replace(self.universe.no_constraints, **self.forms())

    def holds(self, weights: Floats) -> Bools:
        return self.slack(weights) >= -self.tolerance

    def figure_words(self, value: float) -> str:
        return share_words(value) if self.unit == "share" else f"{float(f'{value:.6g}'):,.12g}"

    def result(self, limit: float, actual: float, slack: float, binding: bool, detail: str = "") -> RuleCheck:
        holds = bool(slack >= -self.tolerance)
        shown = 0.0 if abs(slack) <= self.tolerance else slack if math.isfinite(slack) else math.nan
        return RuleCheck(
            key=self.key,
            words=self.words,
            limit=float(limit),
            actual=float(actual),
            slack=float(shown),
            holds=holds,
            binding=holds and bool(binding),
            unit=self.unit,
            detail=detail,
        )


def share_words(value: float) -> str:
    """Four digits, or as many as it takes to show that a near miss is not a round number."""
    near_miss = abs(value - round(value, 2)) <= 1e-4
    return f"{100 * round(value, 9) + 0.0:,.{9 if near_miss else 4}g}%"
