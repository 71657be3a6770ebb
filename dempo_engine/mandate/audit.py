"""The independent check of portfolios against a mandate. It shares no code with the search's repair."""

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.rules.asset_rules import (
    BuyIn,
    Excluded,
    Locked,
    MaxWeight,
    MinTrade,
    MinWeight,
    WholeLots,
)
from dempo_engine.mandate.rules.base import Rule, RuleCheck
from dempo_engine.mandate.rules.portfolio_rules import (
    Cash,
    GroupRange,
    MaxAssets,
    MaxGross,
    MaxTurnover,
    MinAssets,
)

_KINDS = (
    Cash,
    MaxAssets,
    MinAssets,
    MaxWeight,
    MinWeight,
    Locked,
    Excluded,
    BuyIn,
    MinTrade,
    WholeLots,
    MaxTurnover,
    MaxGross,
)


def rules_of(limits: Limits) -> tuple[Rule, ...]:
    """The rules in force, in the order in which they are listed to the analyst."""
    groups = [GroupRange(limits, position) for position in range(len(limits.groups))]
    rules = [*(kind(limits) for kind in _KINDS), *groups]
    return tuple(rule for rule in rules if rule.in_force)


def listed_rules(limits: Limits, weights: Floats) -> list[Rule]:
    """The rules worth showing beside this portfolio: not those that follow from others, while they hold."""
    return [rule for rule in rules_of(limits) if not (rule.implied and rule.holds(weights))]


def compliant(limits: Limits, weights: Floats) -> Bools:
    """Whether each portfolio of `weights`, (portfolios, assets), meets every rule."""
    allowed = np.isfinite(weights).all(axis=-1)
    with np.errstate(invalid="ignore"):
        for rule in rules_of(limits):
            allowed = allowed & rule.holds(weights)
    return np.asarray(allowed)


def audit(limits: Limits, weights: Floats) -> tuple[RuleCheck, ...]:
    """Every rule held against one portfolio: the broken ones first, then the binding ones."""
    with np.errstate(invalid="ignore"):
        checks = [rule.check(weights) for rule in listed_rules(limits, weights)]
    return tuple(sorted(checks, key=lambda check: (check.holds, not check.binding)))
