"""The selected portfolio: where it lies on a run, and how it gets onto the shortlist."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import count

from dempo_engine.analysis import (
    CURRENT,
    EDITED,
    EQUAL_RISK,
    EQUAL_WEIGHTS,
    current_note,
    default_picks,
    nearest,
    pick,
    with_report,
    with_stress_tests,
    with_weights,
)
from dempo_engine.search import Aim, Portfolio, Run
from dempo_gui.state.document import Document


def at_present_rate(document: Document, run: Run) -> Run:
    """The run with today's risk-free rate, title, findings and stress tests that need no new search."""
    return with_stress_tests(with_report(run, document.study.report), document.study)


def estimated_run(document: Document) -> Run | None:
    """The run whose figures to expect hold under the present settings, the active one first."""
    runs = filter(None, (document.active_run, *reversed(document.runs)))
    return next((run for run in runs if run.estimate and not document.is_stale(run)), None)


def keep_current_words(document: Document, run: Run | None, portfolios: Iterable[Portfolio]) -> str:
    """Only a run under the present settings can say that the current portfolio is compliant and as good."""
    if run is None or document.is_stale(run):
        return ""
    return current_note(at_present_rate(document, run), portfolios)


def proposals(document: Document) -> tuple[Portfolio, ...]:
    """What an export puts forward: the shortlist, else the selected portfolio, else the usual three."""
    run, selected = document.active_run, document.selected
    if document.shortlist or run is None:
        return document.shortlist
    if selected and selected.name != CURRENT:
        return (selected,)
    return default_picks(at_present_rate(document, run))


def follow_active_run(document: Document) -> None:
    """Move the selection to the same point of the active run."""
    run, selected = document.active_run, document.selected
    if run is None:
        document.select(selected if selected in document.shortlist else None)
        return
    run, aim = at_present_rate(document, run), selected.aim if selected else None
    if selected and aim and aim.front == run.front_digest:
        return
    if selected and aim and aim.is_target and (weights := run.weights_of(selected)) is not None:
        document.select(run.portfolio(nearest(run, float(run.problem.expected_return(weights)))))
    else:
        document.select(pick(run, aim if aim and not aim.is_target else Aim("best-ratio")).portfolio)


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
    return [CURRENT, EQUAL_WEIGHTS, EQUAL_RISK, *(entry.name for entry in document.shortlist)]


def unused_name(name: str, taken: Iterable[str]) -> str:
    used = {each.casefold() for each in taken}
    candidates = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(candidate for candidate in candidates if candidate.casefold() not in used)


def copy_for_editing(document: Document, portfolio: Portfolio) -> None:
    """Put a copy on the shortlist and select it; the Shortlist page opens the editor on such a copy."""
    stem = portfolio.name if portfolio.origin == EDITED else f"{portfolio.name}, edited"
    document.select(add_to_shortlist(document, replace(with_weights(portfolio, {}), name=stem)))
    document.request_page("shortlist")
