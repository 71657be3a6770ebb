"""`dempo new`: a study file for some data, with the recommended settings."""

import argparse
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from dempo_engine.cli.common import progress_bar, require_folders
from dempo_engine.cli.inspect import add_data_flags, data_overrides
from dempo_engine.common.errors import InputError
from dempo_engine.data.settings import DataSettings


def add_parser(commands: Any) -> None:
    summary = "write a new study of some data, with the recommended settings"
    parser = commands.add_parser("new", help=summary, description=summary.capitalize() + ".")
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="a data file, or one file an asset"
    )
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="STUDY.toml", help="the study file to write"
    )
    add_data_flags(parser)
    parser.set_defaults(handler=_new)


def _new(args: argparse.Namespace) -> None:
    from dempo_engine.data.description import describe
    from dempo_engine.data.reading.reader import read_data
    from dempo_engine.study.file import save_study
    from dempo_engine.study.new import new_study_of

    require_folders(args.output)
    if args.output.resolve() in {file.resolve() for file in args.files}:
        raise InputError(
            f"{args.output} is the data itself. Give the study another name, such as study.toml."
        )
    settings = DataSettings(files=tuple(args.files), **data_overrides(args))
    with progress_bar() if sys.stderr.isatty() else nullcontext() as monitor:
        data = read_data(settings, monitor)
    save_study(new_study_of(data, settings), args.output)
    print(describe(data))
    if data.frequency is None:
        print(
            "Is one period a year, a month or a day? The data does not say: give --frequency.",
            file=sys.stderr,
        )
    print(f"Wrote {args.output}. Add the fund's rules under [mandate], and give it to `dempo run`.")
