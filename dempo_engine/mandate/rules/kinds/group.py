"""A range for the summed weight of a group, such as a sector."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import count, join_words
from dempo_engine.common.names import name_key, suggestion
from dempo_engine.mandate.places import Fault, Fix, Place
from dempo_engine.mandate.rules.base import RuleCheck, Term
from dempo_engine.mandate.rules.relative import relative_faults
from dempo_engine.mandate.rules.whole import LinearRule
from dempo_engine.mandate.settings import UNCLASSIFIED, GroupLimit
from dempo_engine.mandate.universe import Universe


class GroupRange(LinearRule):
    terms = {
        "min": Term(
            "Minimum", "share", "The least summed weight of the group.", -math.inf, formerly="At least"
        ),
        "max": Term(
            "Maximum", "share", "The greatest summed weight of the group.", -math.inf, formerly="At most"
        ),
        "optional": Term("Or none at all", "flag", "The group may instead be left out altogether."),
        "relative": Term(
            "Relative to benchmark",
            "flag",
            "The limits are on the active weight: the difference from the benchmark.",
        ),
    }

    def __init__(self, universe: Universe, settings: GroupLimit, position: int) -> None:
        super().__init__(universe, settings, position)
        labels = universe.asset_labels
        self.by = next(by for by in labels.classifications if name_key(by) == name_key(settings.by))
        names = (UNCLASSIFIED, *labels.group_names[self.by])
        self.name = next(name for name in names if name_key(name) == name_key(settings.name))
        self.optional = settings.optional
        self.lower, self.upper = (bound + self.origin for bound in self.bounds)

    @classmethod
    def stated(cls, universe: Universe) -> Iterable[Self]:
        return [cls(universe, group, position) for position, group in enumerate(universe.mandate.groups)]

    @classmethod
    def faults(cls, universe: Universe) -> Iterator[Fault]:
        mandate, labels = universe.mandate, universe.asset_labels
        if relative := [
            Place("relative", group=place) for place, group in enumerate(mandate.groups) if group.relative
        ]:
            names = join_words([group.name for group in mandate.groups if group.relative], most=3)
            absolute = replace(mandate, groups=tuple(group for group in mandate.groups if not group.relative))
            yield from relative_faults(universe, f"The limit on {names}", relative, absolute)
        known = {name_key(by): (by, labels.group_names[by]) for by in labels.classifications}
        problems = [_why_unknown(group, known) for group in mandate.groups]
        if unknown := [position for position, problem in enumerate(problems) if problem]:
            others = [mandate.groups[position].name for position in unknown[1:]]
            likewise = f" Likewise {join_words(others, most=5)}." if others else ""
            rest = tuple(
                group for group, problem in zip(mandate.groups, problems, strict=True) if not problem
            )
            yield Fault(
                f"{problems[unknown[0]]}{likewise} Label the assets that belong there, or remove the limit.",
                tuple(Place("name", group=position) for position in unknown),
                (Fix(f"Remove {count(len(unknown), 'group limit')}", replace(mandate, groups=rest)),),
            )

    @property
    def members(self) -> Bools:
        return self.coefficients != 0

    @property
    def words(self) -> str:
        return f"{self.name} ({self.by}) {self.range_words}{', or none at all' * self.optional}"

    def weigh(self) -> Floats:
        return self.universe.asset_labels.shares(self.by, self.name)

    def slack(self, weights: Floats) -> Floats:
        slack = super().slack(weights)
        return np.where(weights[..., self.members].any(axis=-1), slack, math.inf) if self.optional else slack

    def check(self, weights: Floats) -> RuleCheck:
        check = super().check(weights)
        if self.slack(weights) == math.inf:
            return self.result(check.limit, check.actual, math.inf, binding=False, detail="left out")
        return check

    def place(self, end: str) -> Place:
        return Place(end, group=self.position)


def _why_unknown(group: GroupLimit, known: Mapping[str, tuple[str, Sequence[str]]]) -> str:
    by, name = group.by, group.name
    if name_key(by) not in known:
        hint = suggestion(by, (spelling for spelling, _ in known.values()))
        return f'The limit on "{name}" is by "{by}", but the assets have no such classification.{hint}'
    _, names = known[name_key(by)]
    if name_key(name) not in map(name_key, (UNCLASSIFIED, *names)):
        return f'There is a limit on "{name}", but no asset has that {by}.{suggestion(name, names)}'
    return ""
