"""Whether a mandate can be met and, where it cannot, which rules conflict and what would fix them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InfeasibleError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.monitor import Monitor
from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.conflicts.explanation import explain
from dempo_engine.mandate.conflicts.fixes import easing, find_fixes
from dempo_engine.mandate.conflicts.subsets import Subsets
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.milp.solve import best_allowed
from dempo_engine.mandate.places import Fix, Place

DEFAULT_TIME_LIMIT = 15.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Verdict:
    """`weights` is some allowed portfolio. `conflict` has the keys of rules that cannot all hold."""

    status: Literal["feasible", "impossible", "undecided"]
    message: str
    weights: Floats | None = None
    conflict: tuple[str, ...] = ()
    cells: tuple[Place, ...] = ()
    fixes: tuple[Fix, ...] = ()

    def error(self) -> InfeasibleError:
        """The same words for the command line, where the fixes cannot be buttons."""
        ways = ", or ".join(fix.label[0].lower() + fix.label[1:] for fix in self.fixes)
        return InfeasibleError(f"{self.message} To fix it, {ways}." if ways else self.message, self.conflict)


def check_limits(
    limits: Limits,
    monitor: Monitor | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    hint: Floats | None = None,
    on_conflict: Callable[[Verdict], None] | None = None,
) -> Verdict:
    """Deciding, naming the conflict and fixing it get `time_limit` seconds each; most take a moment.

    `hint` is a portfolio that may be allowed. `on_conflict` hears of a
    conflict before its fixes are worked out. Raises `StoppedError`.
    """
    monitor = monitor or Monitor()
    equal = np.full(len(limits.assets), 1 / max(len(limits.assets), 1))
    likely = (
        each for each in (hint, limits.current, equal) if each is not None and each.shape == equal.shape
    )
    weights = next((each for each in likely if compliant(limits, each)), None)
    if weights is None:
        result = best_allowed(limits, None, monitor, time_limit=time_limit)
        if result.impossible:
            verdict = _impossible(limits, monitor, time_limit)
            if on_conflict:
                on_conflict(verdict)
            fixes, remark = find_fixes(Subsets(limits, monitor, time_limit), verdict.conflict)
            return replace(verdict, fixes=fixes, message=f"{verdict.message} {remark}".strip())
        if result.weights is None:
            return _undecided(limits, monitor, time_limit)
        weights = result.weights
    return Verdict(status="feasible", message="All the rules can hold together.", weights=weights)


def _undecided(limits: Limits, monitor: Monitor, seconds: float) -> Verdict:
    message = (
        "No portfolio that meets all the rules was found in the time allowed. "
        "That is no proof that there is none."
    )
    subsets = Subsets(limits, monitor, seconds)
    if limits.constraints.tracking:
        keys = [rule.key for rule in limits.rules if rule.constraints.tracking]
        remedy = "A run searches further, and a higher limit on tracking error will help."
        return Verdict(status="undecided", message=f"{message} {remedy}", fixes=easing(subsets, keys))
    if not limits.lot.any():
        return Verdict(status="undecided", message=f"{message} Loosening the tightest rules will help.")
    return Verdict(
        status="undecided",
        message=f"{message} Whole lots seldom add up exactly, so allowing more cash will help.",
        fixes=easing(subsets, subsets.granted),
    )


def _impossible(limits: Limits, monitor: Monitor, seconds: float) -> Verdict:
    subsets = Subsets(limits, monitor, seconds)
    conflict, certain = subsets.smallest_conflict()
    # Being fully invested is taken for granted, unless the analyst set a limit or lots run against it.
    in_doubt = (
        limits.constraints.least_invested < 1 or limits.constraints_of(subsets.rules(conflict)).lot.any()
    )
    if in_doubt and not subsets.any_portfolio(conflict).impossible:
        conflict = (*conflict, *subsets.granted)
    reason = explain(subsets, conflict)
    rules = subsets.rules(conflict)
    listed = join_words([f'"{rule.words}"' for rule in rules], most=6)
    sentences = (
        f"Proved impossible: {reason.words}.",
        f"The {'rule at fault is' if len(rules) == 1 else 'rules in conflict are'} {listed}."
        if rules
        else "",
        "" if certain else "Time ran out before each of them was shown to be needed.",
    )
    return Verdict(
        status="impossible",
        message=" ".join(filter(None, sentences)),
        conflict=conflict,
        cells=tuple(dict.fromkeys(place for rule in rules for place in rule.places(reason.assets))),
    )
