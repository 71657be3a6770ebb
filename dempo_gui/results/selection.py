"""The selected portfolio: where it lies on a run, and how it gets onto the shortlist."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import count

import numpy as np

from dempo_engine.analysis import picks
from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.search.run import Portfolio, Run
from dempo_engine.study.editing import changed
from dempo_gui.document import Document

EDITED = "Edited by hand"


def weights_on(run: Run, portfolio: Portfolio | None) -> Floats | None:
    """The weights in the order of the run's assets; None where it lacks one that is held."""
    try:
        return None if portfolio is None else portfolio.array(run.problem.assets)
    except InputError:
        return None


def index_on(run: Run, portfolio: Portfolio | None) -> int | None:
    """Which of the run's points the portfolio is, if any."""
    weights = weights_on(run, portfolio)
    if weights is None:
        return None
    same = np.flatnonzero((run.front.weights == weights).all(axis=1))
    return int(same[0]) if len(same) else None


def at_present_rate(document: Document, run: Run) -> Run:
    """The run with today's risk-free rate, or with none where the length of a period is unknown."""
    rate = document.study.report.risk_free_rate if run.problem.scenarios.horizon.per_year else 0.0
    return replace(run, problem=replace(run.problem, study=changed(run.study, "report", risk_free_rate=rate)))


def best_for_risk(document: Document, run: Run) -> Portfolio:
    return run.portfolio(picks.best_ratio(at_present_rate(document, run)), picks.BEST_RATIO)


def follow_active_run(document: Document) -> None:
    """Move the selection onto the active run. An improved run keeps the place that was chosen on it."""
    run, selected = document.active_run, document.selected
    if run is None:
        document.select(selected if selected in document.shortlist else None)
    elif selected is None or selected.origin != run.name or selected.name == picks.BEST_RATIO:
        document.select(best_for_risk(document, run))
    elif selected.name == picks.LEAST_RISK:
        document.select(run.portfolio(picks.least_risk(run), picks.LEAST_RISK))
    elif index_on(run, selected) is None and (weights := weights_on(run, selected)) is not None:
        distances = np.abs(run.front.returns - run.problem.expected_return(weights))
        document.select(run.portfolio(int(np.argmin(distances))))


def on_shortlist(document: Document, portfolio: Portfolio) -> Portfolio | None:
    """The entry with the same weights, whatever it is called."""
    return next((entry for entry in document.shortlist if entry.weights == portfolio.weights), None)


def why_not_shortlisted(document: Document, portfolio: Portfolio) -> str | None:
    entry = on_shortlist(document, portfolio)
    return None if entry is None else f'It is on the shortlist, as "{entry.name}".'


def add_to_shortlist(document: Document, portfolio: Portfolio) -> Portfolio:
    """The entry made, under a name that no other has."""
    entry = replace(portfolio, name=unused_name(portfolio.name, taken_names(document)))
    document.set_shortlist(f"Add {entry.name} to the shortlist", (*document.shortlist, entry))
    document.notify(f'"{entry.name}" is on the shortlist.')
    return entry


def taken_names(document: Document) -> list[str]:
    """The yardsticks stand beside the shortlist in every table, so their names are taken too."""
    return [picks.CURRENT, picks.EQUAL_WEIGHTS, *(entry.name for entry in document.shortlist)]


def unused_name(name: str, taken: Iterable[str]) -> str:
    used = {each.casefold() for each in taken}
    candidates = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(candidate for candidate in candidates if candidate.casefold() not in used)


def run_of(document: Document, portfolio: Portfolio) -> Run | None:
    """The run that found the portfolio, if it is still kept, even under another name."""
    named = next((run for run in document.runs if run.name == portfolio.origin), None)
    return named or next((run for run in document.runs if index_on(run, portfolio) is not None), None)


def copy_for_editing(document: Document, portfolio: Portfolio) -> None:
    """Put a copy on the shortlist and select it; the Shortlist page opens the editor on such a copy."""
    stem = portfolio.name if portfolio.origin == EDITED else f"{portfolio.name}, edited"
    document.select(add_to_shortlist(document, replace(portfolio, name=stem, origin=EDITED)))
    document.request_page("shortlist")
