"""Flags of the commands that take a study file, and opening that file as they say."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from dempo_engine.cli.inspect import add_data_flags, data_overrides
from dempo_engine.study.search_settings import Algorithm, Effort

if TYPE_CHECKING:
    from dempo_engine.data.dataset import Dataset
    from dempo_engine.study.settings import Study


def add_study_flags(parser: argparse.ArgumentParser) -> Any:
    """The study file, and what can replace its settings. Returns the group of search flags."""
    parser.add_argument("study", type=Path, metavar="STUDY.toml")
    search = parser.add_argument_group("search", "These replace the study's [search] settings.")
    search.add_argument("--algorithm", choices=get_args(Algorithm))
    search.add_argument("--effort", choices=get_args(Effort))
    search.add_argument("--points", type=int)
    search.add_argument("--seed", type=int)
    add_data_flags(parser)
    return search


def open_given_study(arguments: argparse.Namespace) -> tuple["Study", "Dataset"]:
    """What is doubtful in the data or the mandate goes to stderr."""
    from dempo_engine.mandate.faults import idle_limit_words
    from dempo_engine.quality.findings import find_doubts
    from dempo_engine.study.editing import changed
    from dempo_engine.study.file import open_study

    study, data = open_study(arguments.study, data_overrides=data_overrides(arguments))
    study = changed(study, "search", **given(arguments, "algorithm", "effort", "points", "seed"))
    doubts = [finding.message for finding in find_doubts(data, study)]
    for line in filter(None, (*data.notes, *doubts, idle_limit_words(study.mandate))):
        print(line, file=sys.stderr)
    return study, data


def given(arguments: argparse.Namespace, *keys: str) -> dict[str, Any]:
    """Those of `keys` that were on the command line."""
    return {key: value for key in keys if (value := getattr(arguments, key)) is not None}


def share(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f'"{text}" is not a number. Write it as 0.05 or 5%') from None
