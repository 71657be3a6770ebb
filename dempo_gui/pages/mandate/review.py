"""What the background check finds out, step by step: the current portfolio, the verdict, the fixes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dempo_engine.common import Floats, Monitor
from dempo_engine.mandate import (
    AssetRule,
    Fault,
    Fix,
    Mandate,
    Place,
    RuleCheck,
    Verdict,
    check_limits,
    find_faults,
    listed_rules,
    resolve_mandate,
    unclassified_words,
)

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
