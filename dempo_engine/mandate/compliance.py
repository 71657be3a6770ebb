"""The independent check of portfolios against a mandate. It reads the rules, and never their constraints."""

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import count, join_words
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.rules.base import Rule, RuleCheck
from dempo_engine.mandate.settings import UNCLASSIFIED


def listed_rules(limits: Limits, weights: Floats) -> list[Rule]:
    """The rules worth showing beside this portfolio: not those that follow from others, while they hold."""
    return [rule for rule in limits.rules if not (rule.implied and rule.holds(weights))]


def compliant(limits: Limits, weights: Floats) -> Bools:
    """Whether each portfolio of `weights`, (portfolios, assets), meets every rule."""
    allowed = np.isfinite(weights).all(axis=-1)
    with np.errstate(invalid="ignore"):
        for rule in limits.rules:
            allowed = allowed & rule.holds(weights)
    return np.asarray(allowed)


def audit(limits: Limits, weights: Floats) -> tuple[RuleCheck, ...]:
    """Every rule held against one portfolio: the breached ones first, then the binding ones."""
    with np.errstate(invalid="ignore"):
        checks = [rule.check(weights) for rule in listed_rules(limits, weights)]
    return tuple(sorted(checks, key=lambda check: (check.holds, not check.binding)))


def unclassified_words(limits: Limits) -> str:
    """A warning of assets that escape a classification's limits for want of a group; "" if none does."""
    sentences = []
    for by in dict.fromkeys(group.by for group in limits.groups):
        escaping = (limits.asset_labels.shares(by, UNCLASSIFIED) > 0) & limits.may_be_held
        names = [limits.assets[i] for i in np.flatnonzero(escaping)]
        if names and not any((group.by, group.name) == (by, UNCLASSIFIED) for group in limits.groups):
            sentences.append(
                f"{count(len(names), 'asset has', 'assets have')} no {by}, and so no limit by {by} applies: "
                f'{join_words(names, most=4)}. Give each a group, or limit "{UNCLASSIFIED}".'
            )
    return " ".join(sentences)
