"""Figures, audits and the state of a run, put the same way on every page."""

import math
from collections.abc import Sequence

from dempo_engine.analysis.differences import data_differences, study_differences, summary
from dempo_engine.analysis.rule_cost import unconstrained
from dempo_engine.common.formatting import count, percent
from dempo_engine.mandate.rules.base import RuleCheck
from dempo_engine.search.run import Run
from dempo_gui.document import Document
from dempo_gui.theme import Tone

NO_GROUPS = "There are no groups yet. Add a classification, such as sector, on the Mandate page."


def shortened(name: str, longest: int) -> str:
    """The middle goes, since a copy differs from its original only at the end."""
    end = longest // 3
    return name if len(name) <= longest else f"{name[: longest - end - 1]}…{name[-end:]}"


def signed_percent(share: float) -> str:
    words = percent(share)
    return f"+{words}" if round(100 * share, 2) > 0 else words


def money(amount: float) -> str:
    return f"{round(amount):,}"


def quantity(number: float) -> str:
    """A count, or lots. A fraction is shown, since it cannot be traded."""
    return f"{round(number):,}" if number == round(number) else f"{number:,.2f}"


def units_held(number: float) -> str:
    """As in the workbook, part of a unit matters only where there are few."""
    return quantity(number if abs(number) < 100 else round(number))


def ratio(number: float) -> str:
    return f"{number:.3f}" if math.isfinite(number) else "–"


def audit_words(checks: Sequence[RuleCheck]) -> tuple[str, Tone]:
    if broken := sum(not check.holds for check in checks):
        return f"Breaks {count(broken, 'rule')}", "danger"
    binding = sum(check.binding for check in checks)
    return f"All rules hold, {binding} at the limit" if binding else "All rules hold", "success"


def changes_since(document: Document, run: Run) -> str:
    """What was changed after the run was made; empty if it would come out the same today."""
    if document.data is None or not document.is_stale(run):
        return ""
    changes = (
        *data_differences(run.problem.data, document.data),
        *study_differences(run.study, document.study),
    )
    return summary(changes, most=2) or "The data was read again, or the settings were rearranged"


def is_without_rules(free: Run, ruled: Run) -> bool:
    """Whether `free` is the same study as `ruled`, but for its rules."""
    return (
        free.problem.data is ruled.problem.data
        and free.study.mandate != ruled.study.mandate
        and free.study.same_search_as(unconstrained(ruled.study))
    )
