"""A project as the JSON description in its file, and back."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dempo_engine.analysis.backtest.holdout import HoldOut
from dempo_engine.analysis.backtest.timeline import Timeline
from dempo_engine.analysis.backtest.walkforward import WalkForward
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.plain_values import validate
from dempo_engine.comparison.results import Comparison
from dempo_engine.data.dataset import Assumptions, Dataset, History, ScenarioTable
from dempo_engine.data.periods import row_of
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.mandate.settings import IN_BASE, Mandate
from dempo_engine.project.contents import Project
from dempo_engine.project.records import RecordReader, RecordWriter
from dempo_engine.scenarios.scenario_set import Scenarios
from dempo_engine.search.run import Portfolio, Run
from dempo_engine.study.file import relative_path
from dempo_engine.study.problem import Problem
from dempo_engine.study.scenarios import build_scenarios
from dempo_engine.study.settings import Study

_DATA_TYPES = {"history": History, "scenarios": ScenarioTable, "assumptions": Assumptions}
_CHECK_TYPES = {"hold-out": HoldOut, "walk-forward": WalkForward}


def describe_project(project: Project, writer: RecordWriter, folder: Path) -> dict[str, Any]:
    # An older run keeps the data that it was made on.
    used = (project.data, *(run.problem.data for run in project.runs))
    datasets = list(dict.fromkeys(data for data in used if data is not None))
    return {
        "study": writer.record(project.study),
        "relative_files": [relative_path(file, folder).as_posix() for file in project.study.data.files],
        "datasets": [_typed(data, _DATA_TYPES, writer) for data in datasets],
        "data": None if project.data is None else datasets.index(project.data),
        "runs": [_describe_run(run, datasets, writer) for run in project.runs],
        "shortlist": writer.record(project.shortlist),
        "checks": [_typed(check, _CHECK_TYPES, writer) for check in project.checks],
        "comparisons": writer.record(project.comparisons),
        "active_run": project.runs.index(project.active_run) if project.active_run in project.runs else None,
        "selected": writer.record(project.selected),
    }


def project_from(
    description: dict[str, Any], reader: RecordReader, folder: Path, monitor: Monitor
) -> Project:
    datasets = [_checked(_untyped(plain, _DATA_TYPES, reader)) for plain in description["datasets"]]
    runs, current = [], description["version"] > 1
    for number, plain in enumerate(description["runs"]):
        monitor.report(number / len(description["runs"]), "Checking the runs")
        run = _run_from(plain, datasets, reader)
        runs.append(run if current or run.caution else _with_scenarios_checked(run))
    study = reader.build(Study, description["study"])
    checks = [_untyped(plain, _CHECK_TYPES, reader) for plain in description["checks"]]
    study = study if current else _with_prices_in_base(study)
    return Project(
        study=_with_files_found(study, description["relative_files"], folder),
        data=None if description["data"] is None else datasets[description["data"]],
        runs=tuple(runs),
        shortlist=reader.build(tuple[Portfolio, ...], description["shortlist"]),
        checks=tuple(check if current else _with_history_checked(check, datasets) for check in checks),
        comparisons=reader.build(tuple[Comparison, ...], description["comparisons"] if current else []),
        active_run=None if description["active_run"] is None else runs[description["active_run"]],
        selected=reader.build(Portfolio | None, description["selected"]),
    )


def _with_prices_in_base(study: Study) -> Study:
    """Version 1 took every price to be in the portfolio's currency, whatever the asset's own."""
    rows = (
        replace(row, price_currency=IN_BASE) if row.price and row.currency else row
        for row in study.mandate.assets
    )
    return replace(study, mandate=replace(study.mandate, assets=tuple(rows)))


def _typed(value: Any, types: dict[str, Any], writer: RecordWriter) -> dict[str, Any]:
    name = next(name for name, kind in types.items() if type(value) is kind)
    return {"type": name, **writer.record(value)}


def _untyped(plain: dict[str, Any], types: dict[str, Any], reader: RecordReader) -> Any:
    return reader.build(types[plain["type"]], {key: own for key, own in plain.items() if key != "type"})


def _describe_run(run: Run, datasets: list[Dataset], writer: RecordWriter) -> dict[str, Any]:
    # The scenarios are stored, not made again: another machine or release might draw different ones.
    return {
        "study": writer.record(run.study),
        "data": datasets.index(run.problem.data),
        "scenarios": writer.record(run.problem.scenarios),
        "result": writer.record(run, without="problem"),
    }


def _run_from(plain: dict[str, Any], datasets: list[Dataset], reader: RecordReader) -> Run:
    """A stored run is audited like a new one. One that fails is kept and marked: audits get stricter."""
    study, data = reader.build(Study, plain["study"]), datasets[plain["data"]]
    scenarios, refusal = reader.build(Scenarios, plain["scenarios"]), ""
    try:
        limits = resolve_mandate(study.mandate, scenarios.assets, data.assets, scenarios)
    except InputError as error:
        limits, refusal = resolve_mandate(Mandate(), scenarios.assets, data.assets, scenarios), str(error)
    problem = Problem(study, data, scenarios, limits)
    run = reader.build(Run, plain["result"], problem=problem)
    front = run.front
    if not (len(front) and np.isfinite(front.weights).all()):
        raise ValueError("a run without portfolios")
    if (estimate := run.estimate) and not (
        estimate.lowest_weights.shape == estimate.highest_weights.shape == front.weights.shape
        and all(
            len(each) == len(front)
            for each in (estimate.returns, estimate.risks, *estimate.measures.values())
        )
    ):
        raise ValueError("the estimate does not fit its front")
    measured = problem.expected_return(front.weights), problem.risk(front.weights)
    if refusal:
        return _marked(run, f"its mandate is now refused. {refusal.rstrip('.')}", ("the mandate",))
    broken = tuple(f'"{rule.words}"' for rule in limits.rules if not rule.holds(front.weights).all())
    if broken and not front.ignored_rules:
        return _marked(run, f"some of its portfolios breach {join_words(broken, 3)}", broken)
    if not np.allclose(measured, (front.returns, front.risks), rtol=1e-6, atol=1e-7):
        return _marked(run, "its figures are not those that its weights now give")
    return run


def _with_scenarios_checked(run: Run) -> Run:
    """Faults in the scenarios and calendars of release 1.0 have been corrected since."""
    stored = run.problem.scenarios
    try:
        fresh = build_scenarios(run.problem.data, validate(run.study))
    except InputError as error:
        return _marked(run, f"its study is now refused. {str(error).rstrip('.')}")
    if fresh.horizon.per_year != stored.horizon.per_year:
        return _marked(run, "it counts another number of holding periods in a year than its dates show")
    if fresh.returns.shape != stored.returns.shape or not (
        np.allclose(fresh.returns, stored.returns) and np.allclose(fresh.covariance, stored.covariance)
    ):
        return _marked(run, "the same study now gives other scenarios")
    return run


def _with_history_checked(check: HoldOut | WalkForward, datasets: list[Dataset]) -> HoldOut | WalkForward:
    data = next((data for data in datasets if data.sources == check.sources), None)
    if not isinstance(data, History):
        return check
    try:
        timeline = Timeline(validate(check.study), data)
    except InputError:
        return replace(check, caution="its study is now refused")
    split = check.split if isinstance(check, HoldOut) else check.periods[0].item()
    if timeline.missing[row_of(timeline.history, split, "right") :].any():
        return replace(check, caution="an earlier release took missing returns as zero")
    if timeline.horizon.per_year != check.horizon.per_year:
        return replace(check, caution="an earlier release counted another number of periods in a year")
    return check


def _marked(run: Run, reason: str, breached: tuple[str, ...] = ()) -> Run:
    """With `breached` rules it is a reference only, which cannot be exported as a proposal."""
    front = replace(run.front, ignored_rules=breached, exact=False) if breached else run.front
    caution = f"This run is shown as it was saved, but {reason}. Run it again before you rely on it."
    return replace(run, front=front, caution=caution)


def _checked(data: Dataset) -> Dataset:
    size = len(data.assets)
    if isinstance(data, Assumptions):
        fits = data.mean.shape == data.volatility.shape == (size,) and data.correlation.shape == (size, size)
    else:
        fits = data.values.shape == (len(data.periods if isinstance(data, History) else data.values), size)
    if not fits:
        raise ValueError("the data does not fit its assets")
    return data


def _with_files_found(study: Study, relative: list[str], folder: Path) -> Study:
    """Source files that were moved or copied along with the project are looked for there first."""
    nearby = [folder / name for name in relative if not Path(name).anchor]
    # Unlike Path.is_file, this takes a folder that may not be read for a plain no.
    if len(nearby) != len(study.data.files) or not all(os.path.isfile(file) for file in nearby):  # noqa: PTH113
        return study
    return replace(study, data=replace(study.data, files=tuple(file.resolve() for file in nearby)))
