"""Concentration by issuer, as in the UCITS 5/10/40 rule."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.common.formatting import join_words, percent
from dempo_engine.common.names import name_key, suggestion
from dempo_engine.mandate.constraints import Concentration
from dempo_engine.mandate.places import Fault, Fix, Place, with_values
from dempo_engine.mandate.rules.base import BINDING_SLACK, RuleCheck, Term
from dempo_engine.mandate.rules.whole import TableRule
from dempo_engine.mandate.settings import RuleTable
from dempo_engine.mandate.universe import Universe

_SHARE = {"min": 0}
# Assets marked so have no issuer in common.
_NO_ISSUER = {"n/a", "#n/a", "n.a.", "none", "unknown", "unclassified"}


@dataclass(frozen=True, kw_only=True)
class ConcentrationLimit(RuleTable):
    """Issuers strictly `above` come to at most `max_total` together, and none is above `max_each`.

    `by` is a classification. An asset with no label there is its own issuer.
    """

    FILE_KEY = "concentration"

    by: str | None = None
    above: float | None = field(default=None, metadata=_SHARE)
    max_total: float | None = field(default=None, metadata=_SHARE)
    max_each: float | None = field(default=None, metadata=_SHARE)

    @property
    def title(self) -> str:
        return f"concentration by {self.by}" if self.by else "concentration"

    @property
    def key(self) -> str:
        return self.FILE_KEY


UCITS = ConcentrationLimit(above=0.05, max_each=0.10, max_total=0.40)


class _Issuers(TableRule):
    table = ConcentrationLimit
    terms = {
        "max_each": Term("Maximum per issuer", "share", "No issuer may weigh more: 10% under UCITS."),
        "above": Term(
            "Large issuer above", "share", "An issuer that weighs more counts as large: 5% under UCITS."
        ),
        "max_total": Term(
            "Maximum in large issuers", "share", "The large issuers together: 40% under UCITS."
        ),
    }
    # The field of the table that limits this rule's figure.
    limit_key: str

    @property
    def bounds(self) -> tuple[float, float]:
        most = getattr(self.settings, self.limit_key)
        return -math.inf, math.inf if most is None else most

    @property
    def noun(self) -> str:
        return (self.settings.by or "holding").lower()

    def place(self, end: str) -> Place:
        return Place(self.limit_key, rule=self.position)

    @cached_property
    def issuers(self) -> tuple[list[str], Ints]:
        """Their names, and each asset's place among them."""
        places: dict[str, tuple[int, str]] = {}
        issuer_of = []
        for asset, row in zip(self.universe.assets, self.universe.rows, strict=True):
            label = row.label(self.settings.by) if self.settings.by else ""
            label = "" if name_key(label) in _NO_ISSUER else label
            # A share class may bear the name of the unlabelled asset that it belongs with.
            key = name_key(label or asset)
            issuer_of.append(places.setdefault(key, (len(places), label or asset))[0])
        return [name for _, name in places.values()], np.array(issuer_of)

    def sizes(self, weights: Floats) -> Floats:
        names, issuer_of = self.issuers
        order = np.argsort(issuer_of, kind="stable")
        return np.add.reduceat(
            weights[..., order], np.searchsorted(issuer_of[order], np.arange(len(names))), axis=-1
        )

    def named(self, issuers: Bools) -> str:
        return join_words([self.issuers[0][i] for i in np.flatnonzero(issuers)], most=4)

    def form(self) -> Concentration:
        each, total = (
            math.inf if most is None else most for most in (self.settings.max_each, self.settings.max_total)
        )
        return Concentration(self.issuers[1], each, self.settings.above or 0.0, total)


class EachIssuer(_Issuers):
    limit_key = "max_each"
    miss = "the largest issuer comes to at least {actual}, but the limit is {limit}"

    @classmethod
    def faults(cls, universe: Universe) -> Iterator[Fault]:
        known = universe.mandate.all_classifications
        for rule in cls.stated(universe):
            by, place = rule.settings.by, Place("by", rule=rule.position)
            if by and name_key(by) not in map(name_key, known):
                yield Fault(
                    f'Concentration is limited by "{by}", but the assets have no such classification.'
                    f"{suggestion(by, known)} Add it, or count each asset as its own issuer.",
                    (place,),
                    (
                        Fix(
                            "Count each asset as its own issuer",
                            with_values(universe.mandate, [(place, None)]),
                        ),
                    ),
                )
            if (rule.settings.above is None) != (rule.settings.max_total is None):
                labels = [f'"{cls.terms[key].label}" ({key})' for key in ("above", "max_total")]
                places = tuple(Place(key, rule=rule.position) for key in ("above", "max_total"))
                yield Fault(f"{join_words(labels)} go together. Give both, or neither.", places)

    @property
    def words(self) -> str:
        return f"No {self.noun} above {percent(self.bounds[1], None)}"

    def actual(self, weights: Floats) -> Floats:
        return self.sizes(weights).max(axis=-1)

    def check(self, weights: Floats) -> RuleCheck:
        check, sizes = super().check(weights), self.sizes(weights)
        room = self.bounds[1] - sizes
        return replace(check, detail=self.named(room <= (BINDING_SLACK if check.holds else -self.tolerance)))

    def forms(self) -> Mapping[str, Any]:
        # With shorts, an asset may be above the limit where another of its issuer offsets it.
        issuer_of = self.issuers[1]
        offset = np.bincount(issuer_of, self.universe.widest.lower)[issuer_of] - self.universe.widest.lower
        shared = self.settings.max_total is None and len(self.issuers[0]) < len(issuer_of)
        return {"upper": self.bounds[1] - offset, "concentrations": (self.form(),) * shared}


class LargeIssuers(_Issuers):
    limit_key = "max_total"
    miss = "the large issuers come to at least {actual}, but the limit is {limit}"

    @property
    def words(self) -> str:
        above, most = percent(self.settings.above, None), percent(self.bounds[1], None)
        return f"At most {most} in all where one {self.noun} is above {above}"

    def actual(self, weights: Floats) -> Floats:
        sizes = self.sizes(weights)
        return sizes.sum(axis=-1, where=sizes > self.settings.above + self.tolerance)

    def check(self, weights: Floats) -> RuleCheck:
        large = self.sizes(weights) > self.settings.above + self.tolerance
        return replace(super().check(weights), detail=self.named(large))

    def forms(self) -> Mapping[str, Any]:
        return {"concentrations": (self.form(),)}
