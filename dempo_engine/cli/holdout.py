"""`dempo holdout`: optimise on the earlier history, and measure on the later."""

import argparse
from typing import TYPE_CHECKING, Any

from dempo_engine.cli.checking import (
    add_check_parser,
    check_json,
    kupiec_json,
    period,
    print_check,
    tracking_json,
)
from dempo_engine.cli.common import held, progress_bar, require_folders, write_json
from dempo_engine.cli.study_flags import given, open_given_project, share

if TYPE_CHECKING:
    from dempo_engine.analysis.backtest.holdout import HoldOut
    from dempo_engine.analysis.backtest.verdict import Outcome


def add_parser(commands: Any) -> None:
    parser = add_check_parser(commands, "holdout", "optimise on the earlier history and measure on the later")
    division = parser.add_mutually_exclusive_group()
    division.add_argument("--share", type=share, help="the share of the history to hold out (default: 30%%)")
    division.add_argument("--split", type=period, metavar="DATE", help="the last date that the search sees")
    parser.set_defaults(handler=_hold_out)


def _hold_out(arguments: argparse.Namespace) -> None:
    from dempo_engine.analysis.backtest.holdout import HoldOutSettings, hold_out
    from dempo_engine.analysis.backtest.tables import hold_out_table, tracking_table

    require_folders(arguments.json)
    project, data = open_given_project(arguments)
    settings = HoldOutSettings(**given(arguments, "share", "split"))
    with progress_bar() as monitor:
        check = hold_out(project.study, data, settings, monitor)
    if project.shortlist:
        check = check.judged_on(project.shortlist, project.active_run)
    print_check(check, hold_out_table(check), tracking_table(check))
    if arguments.json:
        write_json(arguments.json, _as_json(check))


def _as_json(check: "HoldOut") -> dict[str, Any]:
    from dempo_engine.common.plain_values import to_plain

    return check_json(check) | {
        **to_plain({"start": check.start, "split": check.split, "end": check.end}),
        "periods": check.periods,
        "expected_breaches": check.expected_breaches,
        "portfolios": [
            _entry(check.outcome("", check.frontier, index)) | {"weights": held(check.assets, weights)}
            for index, weights in enumerate(check.weights)
        ],
        "proposals": [{"name": each.name} | _entry(each) for each in check.proposal_outcomes()],
        "references": {each.name: _entry(each) for each in check.reference_outcomes()},
    }


def _entry(outcome: "Outcome") -> dict[str, Any]:
    return {
        "promised_return": outcome.ex_ante_return,
        "promised_risk": outcome.ex_ante_risk,
        "realised_return": outcome.realised_return,
        "realised_risk": outcome.realised_risk,
        "breaches": outcome.test.breaches,
        "kupiec": kupiec_json(outcome.test),
    } | tracking_json(outcome)
