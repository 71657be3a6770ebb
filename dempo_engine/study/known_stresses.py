"""Stress limits where part of the history is held back. A limit on a period reveals its returns."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from dempo_engine.common.arrays import Dates, Ints
from dempo_engine.common.formatting import join_words
from dempo_engine.data.dataset import Dataset, History
from dempo_engine.data.periods import Period
from dempo_engine.data.selection import select
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.mandate.settings import Mandate
from dempo_engine.mandate.stress import StressTest, as_searched, shock_target, shock_targets, stress_tests
from dempo_engine.study.editing import changed
from dempo_engine.study.in_use import selection_in_use
from dempo_engine.study.problem import Problem, build_problem
from dempo_engine.study.settings import Study


def unstressed(study: Study) -> Study:
    rules = tuple(rule for rule in study.mandate.rules if not isinstance(rule, StressTest))
    return changed(study, "mandate", rules=rules)


def with_limits_outside(rest: Problem, whole: Problem, withheld: Dates | Ints) -> Problem:
    """An `unstressed` fold, under those stress limits of the `whole` that use none of the withheld rows."""

    def reveals(test: StressTest) -> bool:
        start, end = test.start, test.end
        return bool(start and end and any(start <= day <= end for day in withheld.tolist()))

    kept = (test for test in _limited(whole.study.mandate) if not reveals(test))
    return _under(rest, kept, whole.scenarios.selected)


def fold_words(mandate: Mandate) -> str:
    """A further sentence on `with_limits_outside`; empty where it does nothing."""
    dated = any(test.end for test in _limited(mandate))
    return " A stress limit is lifted wherever its period is held back." * dated


def problem_as_known(study: Study, data: Dataset, start: Period | None) -> Problem:
    """The problem of a study that was wound back, under the stress limits that could have been known.

    A period counts once it has ended, even if the estimation window has left it behind: the history
    goes back to `start`.
    """
    problem, today = build_problem(unstressed(study), data), study.selection.end
    if not (tests := _limited(study.mandate)):
        return problem
    past, targets = (
        select(data, replace(selection_in_use(data, study), start=start)),
        shock_targets(problem.limits),
    )
    assert isinstance(past, History)
    known = [test for test in tests if not (test.shocks or _lies_ahead(test, today))]
    for test in tests:
        if shocks := {
            name: by for name, by in test.shocks.items() if shock_target(name, targets) is not None
        }:
            known.append(replace(test, shocks=shocks))
    return _under(problem, known, past)


def hindsight_notes(mandate: Mandate, first: Period) -> list[str]:
    """What a check that starts at `first` does with the stress limits."""
    tests, notes = _limited(mandate), []
    if ahead := [test.name for test in tests if _lies_ahead(test, first)]:
        notes.append(
            "A stress limit applies only once its period has ended, as nobody knew it before: "
            f"{join_words(ahead)}."
        )
    if any(test.shocks for test in tests):
        notes.append("Typed shocks apply to the assets then in use, under the covariance known at the time.")
    return notes


def _limited(mandate: Mandate) -> tuple[StressTest, ...]:
    return stress_tests(as_searched(mandate))


def _lies_ahead(test: StressTest, today: Period | None) -> bool:
    return bool(test.end and isinstance(today, date) and test.end > today)


def _under(problem: Problem, tests: Iterable[StressTest], history: History | None) -> Problem:
    study = changed(problem.study, "mandate", rules=(*problem.study.mandate.rules, *tests))
    if study == problem.study:
        return problem
    scenarios = replace(problem.scenarios, selected=history)
    limits = resolve_mandate(study.mandate, problem.assets, problem.data.assets, scenarios)
    return Problem(study, problem.data, scenarios, limits)
