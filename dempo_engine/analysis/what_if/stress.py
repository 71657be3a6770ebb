"""Portfolios' losses in a study's stress tests, and the well-known crises that its data covers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import compress

import numpy as np

from dempo_engine.analysis.portfolio.profile import Profile
from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import PERCENT, join_words
from dempo_engine.common.table import Cell, Column, Table
from dempo_engine.mandate.constraints import TOLERANCE
from dempo_engine.mandate.settings import Mandate
from dempo_engine.mandate.stress import (
    StressReturns,
    StressTest,
    UncoveredPeriodError,
    as_searched,
    is_only_shown,
    repeated_name,
    stress_returns,
    stress_tests,
)
from dempo_engine.search.run import Run
from dempo_engine.study.editing import changed
from dempo_engine.study.problem import Problem
from dempo_engine.study.settings import Study

# From the first day of the fall in the shares of the region worst hit, or the world's, to their low.
_CRISES = (
    ("Crash of 1987", "1987-10-06", "1987-10-19"),
    ("Russian default and LTCM", "1998-07-20", "1998-10-08"),
    ("Dot-com bust", "2000-03-27", "2002-10-09"),
    ("September 2001", "2001-09-11", "2001-09-21"),
    ("Global financial crisis", "2007-10-10", "2009-03-09"),
    ("Lehman collapse", "2008-09-15", "2008-11-20"),
    ("Euro debt crisis", "2011-05-02", "2011-10-03"),
    ("Taper tantrum", "2013-05-22", "2013-06-24"),
    ("China and oil slump", "2015-08-11", "2016-02-11"),
    ("Sell-off of late 2018", "2018-09-21", "2018-12-24"),
    ("Pandemic", "2020-02-20", "2020-03-23"),
    ("Inflation and rate rises", "2022-01-04", "2022-10-12"),
    ("Tariff shock", "2025-04-03", "2025-04-08"),
)
_NO_DATA = "No data"


@dataclass(frozen=True, eq=False)
class StressResult:
    """With an `error`, no asset has a return."""

    test: StressTest
    returns: StressReturns
    error: InputError | None = None


def stress_results(problem: Problem) -> tuple[StressResult, ...]:
    return tuple(stress_result(problem, test) for test in stress_tests(problem.study.mandate))


def stress_result(problem: Problem, test: StressTest) -> StressResult:
    try:
        return StressResult(test, stress_returns(test, problem.limits))
    except InputError as error:
        return StressResult(test, StressReturns(np.full(len(problem.assets), np.nan)), error)


def checked_stress_results(problem: Problem) -> tuple[StressResult, ...]:
    """Raises `InputError` for a test that is mistyped, as against one that lacks data."""
    results = stress_results(problem)
    for each in results:
        if repeated_name(each.test, problem.study.mandate):
            raise InputError(f'Two stress tests are called "{each.test.name}". Rename one.')
        if each.error and not isinstance(each.error, UncoveredPeriodError):
            raise InputError(f'The stress test "{each.test.name}" cannot be used: {each.error}')
    return results


def stress_losses(results: Sequence[StressResult], weights: Floats) -> dict[str, float | None]:
    """By name; None where a holding has no data."""
    losses = {each.test.name: float(each.returns.loss(weights)) for each in results}
    return {name: None if math.isnan(loss) else loss for name, loss in losses.items()}


def stress_gaps(problem: Problem, results: Sequence[StressResult], weights: Floats) -> list[str]:
    """Why any of (portfolios, assets) has no loss in a test."""
    said = []
    for each in results:
        lacking = list(compress(problem.assets, np.isnan(each.returns.assets) & (weights != 0).any(axis=0)))
        if each.error or lacking:
            said.append(f"{each.test.name}: {each.error or f'no data for {join_words(lacking, 5)}.'}")
    return said


def covered_crises(problem: Problem, mandate: Mandate) -> tuple[StressTest, ...]:
    """Those that the mandate does not have yet."""
    stated = stress_tests(mandate)
    crises = (
        StressTest(name=name, start=date.fromisoformat(start), end=date.fromisoformat(end))
        for name, start, end in _CRISES
    )
    return tuple(
        crisis
        for crisis in crises
        if not any(it.name == crisis.name or it.words == crisis.words for it in stated)
        and np.isfinite(stress_result(problem, crisis).returns.assets).any()
    )


def with_stress_tests(run: Run, study: Study) -> Run:
    """The run with the study's tests that have no limit, which may have been added since."""
    own = as_searched(run.study.mandate).rules
    limited = {rule.key for rule in own}
    shown = (rule for rule in study.mandate.rules if is_only_shown(rule) and rule.key not in limited)
    rules = study.mandate.rules if as_searched(study.mandate).rules == own else (*own, *shown)
    if rules == run.study.mandate.rules:
        return run
    return replace(run, problem=replace(run.problem, study=changed(run.study, "mandate", rules=rules)))


def stress_table(problem: Problem, profiles: Sequence[Profile]) -> Table | None:
    """A row for each test, and a column for each portfolio and the benchmark. None without tests."""
    if not (results := stress_results(problem)):
        return None
    theirs = problem.limits.benchmark_weights
    names = [each.name for each in profiles] + ["Benchmark"] * (problem.limits.benchmark is not None)

    def cell(loss: float, limit: float | None) -> Cell:
        if math.isnan(loss):
            return Cell(_NO_DATA, tone="muted")
        breached = limit is not None and loss > limit + TOLERANCE
        return Cell(loss, tone="danger", bold=True, tip="Above the limit") if breached else Cell(loss)

    def row(result: StressResult) -> list[object]:
        test, returns = result.test, result.returns
        cells = [cell(float(returns.loss(each.weights)), test.max_loss) for each in profiles]
        if problem.limits.benchmark:
            cells.append(cell(float(returns.loss(theirs)) if theirs.any() else -returns.column, None))
        return [test.name, test.words, test.max_loss, *cells]

    notes = ["Losses before costs, of today's weights left alone; a negative loss is a gain."]
    if any(each.test.end and not each.error for each in results):
        notes.append("A portfolio found on this history is flattered by its periods.")
    if any(each.test.shocks for each in results):
        notes.append("Other assets follow a shock by their covariance, and may fall further in a crisis.")
    notes += stress_gaps(problem, results, np.array([*(it.weights for it in profiles), theirs]))
    columns = [Column("Stress test"), Column("Period or shocks"), Column("Maximum loss", PERCENT)]
    table = Table(
        [*columns, *(Column(name, PERCENT) for name in names)],
        list(map(row, results)),
        title="Loss in stress tests",
        note=" ".join(notes),
    )
    limited = any(each.test.max_loss is not None for each in results)
    return table if limited else table.at([0, 1, *range(3, len(table.columns))])
