"""`dempo reproduce`: the paper's tables and figures, on a data file."""

import argparse
import sys
from pathlib import Path
from typing import Any

from dempo_engine.cli.common import progress_bar, require_folders
from dempo_engine.cli.compare import add_budget_flags, show_table
from dempo_engine.cli.inspect import add_data_flags, data_overrides
from dempo_engine.cli.study_flags import given


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("reproduce", help="repeat the experiments of the 2008 paper on a data file")
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="prices, returns or scenarios")
    parser.add_argument(
        "--xlsx",
        type=Path,
        default=Path("paper-reproduced.xlsx"),
        metavar="OUT",
        help="the workbook of tables and figures; default: %(default)s",
    )
    add_budget_flags(parser)
    add_data_flags(parser)
    parser.set_defaults(handler=_reproduce)


def _reproduce(arguments: argparse.Namespace) -> None:
    from dempo_engine.comparison.paper import reproduce
    from dempo_engine.data.reading.reader import read_data
    from dempo_engine.data.settings import DataSettings
    from dempo_engine.quality.findings import find_doubts
    from dempo_engine.report.comparison import write_reproduction
    from dempo_engine.scenarios.settings import ScenarioSettings
    from dempo_engine.study.search_settings import SearchSettings
    from dempo_engine.study.settings import Study

    require_folders(arguments.xlsx)
    study = Study(
        data=DataSettings(files=tuple(arguments.files), **data_overrides(arguments)),
        scenarios=ScenarioSettings(method="bootstrap"),
        search=SearchSettings(**given(arguments, "seed", "population", "generations")),
    )
    data = read_data(study.data)
    for finding in find_doubts(data, study):
        print(finding.message, file=sys.stderr)
    with progress_bar() as monitor:
        reproduction = reproduce(study, data, arguments.runs, monitor, threads=arguments.threads)
    print(reproduction.description)
    for table in (*reproduction.tables, *(figure.table for figure in reproduction.figures)):
        show_table(table)
    write_reproduction(arguments.xlsx, reproduction)
    print(f"\nThe figures are in {arguments.xlsx.resolve()}")
