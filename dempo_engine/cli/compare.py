"""`dempo compare`: repeated runs of several algorithms on a study or a test problem."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from dempo_engine.cli.common import (
    conflict_written_to,
    print_table,
    progress_bar,
    require_folders,
    write_json,
)
from dempo_engine.cli.inspect import add_data_flags
from dempo_engine.cli.study_flags import given, open_given_study
from dempo_engine.common.errors import InputError
from dempo_engine.comparison.settings import ALGORITHM_NAMES, DEFAULT_RUNS, TEST_PROBLEM_KEYS, entrants_for
from dempo_engine.study.search_settings import Effort, SearchSettings

if TYPE_CHECKING:
    from dempo_engine.common.table import Table
    from dempo_engine.comparison.subject import Subject


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("compare", help="compare algorithms over repeated runs")
    parser.add_argument(
        "problem", metavar="PROBLEM", help=f"a study file, a project, or {', '.join(TEST_PROBLEM_KEYS)}"
    )
    parser.add_argument(
        "--algorithms",
        type=_names,
        metavar="A,B",
        help=f"any of {', '.join(ALGORITHM_NAMES)}; default: all that apply",
    )
    parser.add_argument("--json", type=Path, metavar="OUT", help="write each run's figures as JSON")
    parser.add_argument("--xlsx", type=Path, metavar="OUT", help="write the comparison workbook")
    search = add_budget_flags(parser)
    search.add_argument("--effort", choices=get_args(Effort), help="of dempo")
    search.add_argument("--points", type=int, help="on each front")
    search.add_argument("--f", type=float, help="scaling factor of dempo-2008")
    for flag, words in (("--cr", "crossover rate of dempo-2008"), ("--pc", "crossover probability of nsga2")):
        search.add_argument(
            flag, type=_numbers, default=(), metavar="X,Y", help=f"{words}; several are swept"
        )
    add_data_flags(parser)
    parser.set_defaults(handler=_compare, algorithm=None)


def add_budget_flags(parser: argparse.ArgumentParser) -> Any:
    """The flags shared with `dempo reproduce`. Returns their group."""
    group = parser.add_argument_group("runs")
    group.add_argument(
        "--runs", type=int, default=DEFAULT_RUNS, help="of each algorithm; default: %(default)s"
    )
    group.add_argument("--seed", type=int, help="of the first run; each later run takes the next")
    group.add_argument("--threads", type=int, help="default: one a core; only the times depend on it")
    group.add_argument("--population", type=int, help="of dempo-2008 and nsga2")
    group.add_argument("--generations", type=int, help="of dempo-2008 and nsga2")
    return group


def show_table(table: "Table") -> None:
    print(f"\n{table.title}")
    print_table(table.headings, table.texts())


def _names(text: str) -> list[str]:
    return text.lower().replace(",", " ").split()


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f'"{text}" is not a list of numbers such as 0.2,0.4') from None


def _compare(arguments: argparse.Namespace) -> None:
    from dempo_engine.comparison.results import compare
    from dempo_engine.comparison.tables import indicator_table, summary_table
    from dempo_engine.comparison.wording import notes, verdict

    require_folders(arguments.json, arguments.xlsx)
    subject, search = _open_subject(arguments)
    search = replace(search, **given(arguments, "seed", "population", "generations", "effort", "points", "f"))
    applicable = [key for key in ALGORITHM_NAMES if subject.caption.portfolios or key != "qp"]
    algorithms = applicable if arguments.algorithms is None else arguments.algorithms
    entrants = entrants_for(algorithms, search, cr=arguments.cr, pc=arguments.pc)
    with conflict_written_to(arguments.json), progress_bar() as monitor:
        comparison = compare(subject, entrants, arguments.runs, monitor, threads=arguments.threads)
    print(f"{subject.caption.title}: {subject.caption.description}")
    for key in comparison.indicators:
        show_table(indicator_table(comparison, key))
    show_table(summary_table(comparison))
    print("", *notes(comparison), verdict(comparison), sep="\n")
    if arguments.json:
        write_json(arguments.json, comparison.as_json() | {"verdict": verdict(comparison)})
    if arguments.xlsx:
        from dempo_engine.report.comparison import write_comparison

        write_comparison(arguments.xlsx, comparison)
        print(f"The workbook is {arguments.xlsx.resolve()}")


def _open_subject(arguments: argparse.Namespace) -> tuple["Subject", SearchSettings]:
    from dempo_engine.common.names import suggestion
    from dempo_engine.comparison.subject import StudySubject
    from dempo_engine.comparison.testbed import TEST_PROBLEMS
    from dempo_engine.study.problem import build_problem

    if arguments.problem.lower() in TEST_PROBLEMS:
        return TEST_PROBLEMS[arguments.problem.lower()], SearchSettings()
    arguments.study = Path(arguments.problem)
    if not arguments.study.suffix and not arguments.study.exists():
        raise InputError(
            f'"{arguments.problem}" is neither a study file nor one of {", ".join(TEST_PROBLEMS)}.'
            f"{suggestion(arguments.problem, TEST_PROBLEMS)}"
        )
    study, data = open_given_study(arguments)
    return StudySubject(build_problem(study, data)), study.search
