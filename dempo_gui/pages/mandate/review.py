"""What the background check finds out, step by step: the current portfolio, the verdict, the fixes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.audit import listed_rules, unclassified_words
from dempo_engine.mandate.conflicts.verdict import Verdict, check_limits
from dempo_engine.mandate.faults import Fault, find_faults
from dempo_engine.mandate.places import Fix, Place
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.mandate.rules.base import RuleCheck
from dempo_engine.mandate.rules.per_asset import AssetRule
from dempo_engine.mandate.settings import Mandate

_TIME_LIMIT = 10.0


@dataclass(frozen=True, eq=False)
class MandateReview:
    """`checks` hold the current portfolio against each rule; `breaches` say how an asset in it breaks one."""

    mandate: Mandate
    faults: tuple[Fault, ...] = ()
    has_book: bool = False
    checks: tuple[RuleCheck, ...] = ()
    breaches: Mapping[str, str] = field(default_factory=dict)
    unclassified: str = ""
    verdict: Verdict | None = None
    finished: bool = False

    @property
    def marks(self) -> dict[Place, str]:
        """The cells to mark as wrong, each with the reason."""
        if self.verdict:
            return dict.fromkeys(self.verdict.cells, self.verdict.message)
        return {cell: fault.message for fault in reversed(self.faults) for cell in fault.cells}

    @property
    def fixes(self) -> tuple[Fix, ...]:
        return self.faults[0].fixes if self.faults else self.verdict.fixes if self.verdict else ()


def review_mandate(
    mandate: Mandate,
    assets: Sequence[str],
    known_assets: Sequence[str],
    hint: Floats | None,
    monitor: Monitor,
    emit: Callable[[MandateReview], None],
) -> MandateReview:
    if faults := tuple(find_faults(mandate, assets, known_assets)):
        return MandateReview(mandate, faults, finished=True)
    limits = resolve_mandate(mandate, assets, known_assets)
    book = limits.current
    rules = listed_rules(limits, book)
    breaches = {
        limits.assets[position]: f'The current portfolio breaches "{rule.words}".'
        for rule in rules
        if isinstance(rule, AssetRule) and book.any()
        for position in np.flatnonzero(rule.broken_by(book))
    }
    checks = tuple(rule.check(book) for rule in rules)
    found = MandateReview(mandate, (), bool(book.any()), checks, breaches, unclassified_words(limits))
    emit(found)
    verdict = check_limits(
        limits,
        monitor,
        _TIME_LIMIT,
        hint=hint,
        on_conflict=lambda early: emit(replace(found, verdict=early)),
    )
    return replace(found, verdict=verdict, finished=True)
