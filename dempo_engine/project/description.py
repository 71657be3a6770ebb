"""A project as the JSON description in its file, and back. docs/projects.md lists the keys."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dempo_engine.analysis.backtest.holdout import HoldOut
from dempo_engine.analysis.backtest.walkforward import WalkForward
from dempo_engine.common.monitor import Monitor
from dempo_engine.data.dataset import Assumptions, Dataset, History, ScenarioTable
from dempo_engine.mandate.audit import compliant
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.project.contents import Project
from dempo_engine.project.records import RecordReader, RecordWriter
from dempo_engine.scenarios.scenario_set import Scenarios
from dempo_engine.search.run import Portfolio, Run
from dempo_engine.study.file import relative_path
from dempo_engine.study.problem import Problem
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
        "active_run": project.runs.index(project.active_run) if project.active_run in project.runs else None,
        "selected": writer.record(project.selected),
    }


def project_from(
    description: dict[str, Any], reader: RecordReader, folder: Path, monitor: Monitor
) -> Project:
    datasets = [_checked(_untyped(plain, _DATA_TYPES, reader)) for plain in description["datasets"]]
    runs = []
    for number, plain in enumerate(description["runs"]):
        monitor.report(number / len(description["runs"]), "Checking the runs")
        runs.append(_run_from(plain, datasets, reader))
    study = reader.build(Study, description["study"])
    return Project(
        study=_with_files_found(study, description["relative_files"], folder),
        data=None if description["data"] is None else datasets[description["data"]],
        runs=tuple(runs),
        shortlist=reader.build(tuple[Portfolio, ...], description["shortlist"]),
        checks=tuple(_untyped(plain, _CHECK_TYPES, reader) for plain in description["checks"]),
        active_run=None if description["active_run"] is None else runs[description["active_run"]],
        selected=reader.build(Portfolio | None, description["selected"]),
    )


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
    """A stored portfolio is audited like a new one, and its figures must be those of its weights."""
    study, data = reader.build(Study, plain["study"]), datasets[plain["data"]]
    scenarios = reader.build(Scenarios, plain["scenarios"])
    problem = Problem(study, data, scenarios, resolve_mandate(study.mandate, scenarios.assets, data.assets))
    run = reader.build(Run, plain["result"], problem=problem)
    front = run.front
    if not (front.ignored_rules or compliant(problem.limits, front.weights).all()):
        raise ValueError("a portfolio breaks its mandate")
    measured = problem.expected_return(front.weights), problem.risk(front.weights)
    if not (len(front) and np.allclose(measured, (front.returns, front.risks), rtol=1e-6, atol=1e-7)):
        raise ValueError("the figures are not those of the weights")
    return run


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
