"""`dempo inspect`: how files were read, and what is doubtful in them."""

import argparse
import csv
import math
import shlex
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dempo_engine.common.errors import InputError
from dempo_engine.common.monitor import Monitor
from dempo_engine.data.reading.options import DATA_OPTIONS
from dempo_engine.data.settings import DataSettings

if TYPE_CHECKING:
    from dempo_engine.data.dataset import Dataset


def add_parser(commands: Any) -> None:
    summary = "say how files are read, and what is doubtful in them"
    parser = commands.add_parser("inspect", help=summary, description=summary.capitalize() + ".")
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="a data file, or one file an asset"
    )
    parser.add_argument("--returns", action="store_true", help="print the returns as read, as CSV")
    add_data_flags(parser)
    parser.set_defaults(handler=_inspect)


def add_data_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("how the data is read (each is worked out from the file unless given)")
    forms: dict[str, dict[str, Any]] = {
        "number": {"type": int, "metavar": "N"},
        "text": {"metavar": "TEXT"},
        "texts": {"action": "append", "metavar": "TEXT"},
    }
    for option in DATA_OPTIONS:
        words = option.help + (" (may be repeated)" if option.form == "texts" else "")
        form = forms.get(option.form, {"choices": option.choices})
        group.add_argument("--" + option.key.replace("_", "-"), help=words, **form)


def data_overrides(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as fields of `DataSettings`."""
    given = {option.key: getattr(args, option.key) for option in DATA_OPTIONS}
    return {
        key: tuple(value) if isinstance(value, list) else value
        for key, value in given.items()
        if value is not None
    }


def _inspect(args: argparse.Namespace) -> None:
    from dempo_engine.cli.common import progress_bar
    from dempo_engine.data.reading.context import Reading
    from dempo_engine.data.reading.reader import read_dataset

    settings = DataSettings(files=tuple(args.files), **data_overrides(args))
    with progress_bar() if sys.stderr.isatty() else nullcontext(Monitor()) as monitor:
        reading = Reading(settings, monitor)
        data = read_dataset(reading)
    if args.returns:
        _print_returns(data)
    else:
        _print_report(data, settings, reading.guesses)


def _print_report(data: "Dataset", settings: DataSettings, guesses: dict[str, str]) -> None:
    from dempo_engine.common.formatting import count, join_words
    from dempo_engine.data.description import describe
    from dempo_engine.quality.findings import find_doubts
    from dempo_engine.study.settings import Study

    print(describe(data))
    print(f"Assets: {join_words(data.assets, most=12)}")
    keys = [
        option.key for option in DATA_OPTIONS if option.key in guesses and not option.key.endswith("_row")
    ]
    print("Read as:", *(f"--{key.replace('_', '-')} {shlex.quote(guesses[key])}" for key in keys))
    for note in data.notes:
        print(note)
    findings = find_doubts(data, Study(data=settings))
    print(f"\n{count(len(findings), 'finding')}:" if findings else "\nNothing doubtful was found.")
    for finding in findings:
        print(f"- {finding.message}")


def _print_returns(data: "Dataset") -> None:
    from dempo_engine.data.dataset import Assumptions, History

    if isinstance(data, Assumptions):
        raise InputError("Assumptions hold no history of returns. Leave out --returns.")
    if isinstance(data, History):
        periods, returns = data.returns()
        heading, labels = "date", [str(period) for period in periods]
    else:
        returns = data.values
        heading, labels = "scenario", [str(number + 1) for number in range(len(returns))]
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow([heading, *data.assets])
    for label, row in zip(labels, returns, strict=True):
        cells = ["" if math.isnan(value) else repr(value) for value in row.tolist()]
        if any(cells):
            writer.writerow([label, *cells])
