"""Flags of the commands that take a study file, and opening that file as they say."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from dempo_engine.cli.inspect import add_data_flags, data_overrides
from dempo_engine.common.errors import InputError
from dempo_engine.study.search_settings import Algorithm, Effort

if TYPE_CHECKING:
    from dempo_engine.data.dataset import Dataset
    from dempo_engine.project.contents import Project
    from dempo_engine.study.settings import Study


def add_study_flags(parser: argparse.ArgumentParser) -> Any:
    """The study file, and what can replace its settings. Returns the group of search flags."""
    parser.add_argument(
        "study", type=Path, metavar="STUDY", help="a study file (.toml) or a project (.dempo)"
    )
    search = parser.add_argument_group("search", "These replace the study's [search] settings.")
    search.add_argument("--algorithm", choices=get_args(Algorithm))
    search.add_argument("--effort", choices=get_args(Effort))
    search.add_argument("--points", type=int)
    search.add_argument("--seed", type=int)
    add_data_flags(parser)
    return search


def open_given_study(arguments: argparse.Namespace) -> tuple["Study", "Dataset"]:
    project, data = open_given_project(arguments)
    return project.study, data


def open_given_project(arguments: argparse.Namespace) -> tuple["Project", "Dataset"]:
    """A study file is a project with no results. What is doubtful in the data or mandate goes to stderr."""
    from dempo_engine.mandate.faults import idle_limit_words
    from dempo_engine.quality.findings import find_doubts
    from dempo_engine.study.editing import changed

    project = _open(arguments.study, data_overrides(arguments))
    if (data := project.data) is None:
        raise InputError(f"{arguments.study.name} holds no data yet. Open it in the window, and add some.")
    study = changed(project.study, "search", **given(arguments, "algorithm", "effort", "points", "seed"))
    # What makes the study unusable is said by the error that follows.
    said = (("unusable", "error"), ("currency", "error"))
    doubts = [each.message for each in find_doubts(data, study) if (each.kind, each.severity) not in said]
    for line in filter(None, (*data.notes, *doubts, idle_limit_words(study.mandate))):
        print(line, file=sys.stderr)
    return replace(project, study=study), data


def _open(path: Path, overrides: dict[str, Any]) -> "Project":
    from dempo_engine.project.archive import open_project
    from dempo_engine.project.contents import PROJECT_SUFFIX, Project
    from dempo_engine.study.file import open_study

    if path.suffix.lower() != PROJECT_SUFFIX:
        study, data = open_study(path, data_overrides=overrides)
        return Project(study=study, data=data)
    if overrides:
        flags = ", ".join("--" + key.replace("_", "-") for key in overrides)
        raise InputError(
            f"{path.name} holds its data as it was read, so nothing is read again. Leave out {flags}."
        )
    return open_project(path)


def given(arguments: argparse.Namespace, *keys: str) -> dict[str, Any]:
    """Those of `keys` that were on the command line."""
    return {key: value for key in keys if (value := getattr(arguments, key)) is not None}


def share(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f'"{text}" is not a number. Write it as 0.05 or 5%') from None
