"""A mandate resolved: its rules for the audit, and their constraints for the solvers."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from dempo_engine.mandate.constraints import Constraints
from dempo_engine.mandate.rules.base import Rule
from dempo_engine.mandate.rules.kinds.group import GroupRange
from dempo_engine.mandate.rules.registry import KINDS
from dempo_engine.mandate.universe import Universe


class Limits(Universe):
    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        """Those in force, in the order in which they are listed to the analyst."""
        return tuple(rule for kind in KINDS for rule in kind.stated(self) if rule.in_force)

    @cached_property
    def constraints(self) -> Constraints:
        return self.constraints_of(self.rules)

    def constraints_of(self, rules: Iterable[Rule]) -> Constraints:
        return self.widest.together_with(rule.constraints for rule in rules)

    def under(self, rules: Iterable[Rule]) -> "Limits":
        """The same universe with only some of its rules."""
        fewer = replace(self)
        vars(fewer)["rules"] = tuple(rules)
        return fewer

    @property
    def groups(self) -> tuple[GroupRange, ...]:
        return tuple(rule for rule in self.rules if isinstance(rule, GroupRange))
