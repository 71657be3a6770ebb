"""What every rule can do: say itself in words, measure its slack, and state itself to the solver."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.mandate.limits import TOLERANCE, Limits
from dempo_engine.mandate.milp.formulation import Formulation

# A rule binds when its slack is below what any display of weights could show.
BINDING_SLACK = 1e-6

CheckUnit = Literal["share", "count", "lots"]


class Stage(IntEnum):
    """The order in which rules are stated to the solver. Each stage builds on those before it."""

    RANGE = 0
    LOTS = 1
    REST = 2


@dataclass(frozen=True, kw_only=True)
class RuleCheck:
    """One rule held against one portfolio. Slack is negative where the rule is broken.

    A per-asset rule gives the figures of the asset with the least slack. `detail` names the assets that
    break or bind it. Figures are NaN where nothing is subject to the rule, as with no trades at all.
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
        return "Broken" if not self.holds else "At the limit" if self.binding else "Holds"


class Rule(ABC):
    """`weights` is (assets,) or (portfolios, assets), except in `check`."""

    key: str
    unit: CheckUnit = "share"
    tolerance = TOLERANCE
    stage = Stage.REST

    def __init__(self, limits: Limits) -> None:
        self.limits = limits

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
        """The room left before the rule breaks; infinite where nothing is subject to it."""

    @abstractmethod
    def check(self, weights: Floats) -> RuleCheck: ...

    @abstractmethod
    def state(self, model: Formulation) -> None: ...

    def holds(self, weights: Floats) -> Bools:
        return self.slack(weights) >= -self.tolerance

    def _result(
        self, limit: float, actual: float, slack: float, binding: bool, detail: str = ""
    ) -> RuleCheck:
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
