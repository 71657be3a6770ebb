"""The portfolios that an export puts forward, measured and audited on one run's problem."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from dempo_engine.analysis.picks import CURRENT, current_portfolio, default_picks
from dempo_engine.analysis.portfolio.profile import Profile, profile
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.names import name_key
from dempo_engine.mandate.compliance import audit
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.mandate.rules.base import RuleCheck
from dempo_engine.mandate.settings import Mandate
from dempo_engine.search.run import Portfolio, Run


def proposals_of(run: Run, portfolios: Iterable[Portfolio]) -> tuple[Profile, ...]:
    """Each under a name of its own. With no portfolios, the run's default picks."""
    if run.front.ignored_rules:
        raise InputError(
            f'"{run.name}" is a relaxed reference that ignores {join_words(run.front.ignored_rules)}, so it '
            "cannot be exported as a proposal. Run again with the automatic search."
        )
    current = current_portfolio(run.problem)
    chosen = [portfolio for portfolio in portfolios if portfolio != current] or default_picks(run)
    taken = {CURRENT} if current else set()
    proposals = []
    for portfolio in chosen:
        name = base = portfolio.name.strip() or "Portfolio"
        number = 1
        while name in taken:
            number += 1
            name = f"{base} ({number})"
        taken.add(name)
        proposals.append(profile(run.problem, replace(portfolio, name=name)))
        if not np.isfinite(proposals[-1].weights).all():
            raise InputError(f'"{name}" has a weight that is not a number. Correct it, or leave it out.')
    return tuple(proposals)


def recommended_of(run: Run, portfolios: Sequence[Portfolio]) -> Portfolio:
    """The one that the study's report names; failing that, the one picked for its ratio, or the first."""

    def claim(portfolio: Portfolio) -> tuple[bool, bool]:
        named = name_key(portfolio.name) == name_key(run.study.report.recommended)
        return named, portfolio.aim is not None and portfolio.aim.kind == "best-ratio"

    return max(portfolios, key=claim)


def current_of(run: Run) -> Profile | None:
    current = current_portfolio(run.problem)
    return None if current is None else profile(run.problem, current)


def later_breaches(
    run: Run, proposals: Iterable[Profile], mandate: Mandate | None
) -> dict[Profile, tuple[RuleCheck, ...]]:
    """The proposals that breach a mandate which has replaced the run's, with the rules breached.

    Raises `InputError` where that mandate does not fit the run's data.
    """
    if mandate is None or mandate == run.study.mandate:
        return {}
    try:
        limits = resolve_mandate(mandate, run.assets, run.problem.data.assets, run.problem.scenarios)
    except InputError as error:
        raise InputError(
            f"The proposals of {run.name} cannot be checked against the present mandate. {error} Run again."
        ) from error
    audits = ((each, audit(limits, each.weights)) for each in proposals)
    return {each: rules for each, checks in audits if (rules := tuple(c for c in checks if not c.holds))}
