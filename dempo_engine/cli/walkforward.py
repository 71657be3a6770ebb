"""`dempo walkforward`: re-optimise on the past alone at each rebalancing date."""

import argparse
from typing import TYPE_CHECKING, Any

from dempo_engine.cli.checking import (
    add_check_parser,
    check_json,
    kupiec_json,
    period,
    print_check,
    print_list,
    tracking_json,
)
from dempo_engine.cli.common import held, progress_bar, require_folders, write_json
from dempo_engine.cli.study_flags import given, open_given_study, share

if TYPE_CHECKING:
    from dempo_engine.analysis.backtest.walkforward import WalkForward


def add_parser(commands: Any) -> None:
    parser = add_check_parser(
        commands, "walkforward", "re-optimise on the past alone at each rebalancing date"
    )
    parser.add_argument(
        "--choose",
        choices=("least-risk", "best-ratio", "middle", "most-return"),
        help="the portfolio taken from each frontier (default: least-risk)",
    )
    parser.add_argument("--every", type=int, metavar="N", help="holding periods between dates (default: 3)")
    parser.add_argument(
        "--window", choices=("rolling", "expanding"), help="the estimation window (default: rolling)"
    )
    division = parser.add_mutually_exclusive_group()
    division.add_argument(
        "--share", type=share, help="the test period, as a share of the history (default: 50%%)"
    )
    division.add_argument("--start", type=period, metavar="DATE", help="the first rebalancing date")
    parser.set_defaults(handler=_walk_forward)


def _walk_forward(arguments: argparse.Namespace) -> None:
    from dempo_engine.analysis.backtest.tables import (
        failure_words,
        rebalancing_table,
        tracking_table,
        walk_table,
    )
    from dempo_engine.analysis.backtest.walkforward import WalkForwardSettings, walk_forward

    require_folders(arguments.json)
    study, data = open_given_study(arguments)
    settings = WalkForwardSettings(
        **given(arguments, "choose", "every", "window", "share", "start", "effort")
    )
    with progress_bar() as monitor:
        check = walk_forward(study, data, settings, monitor)
    print_check(check, walk_table(check), tracking_table(check), rebalancing_table(check))
    print_list("The book was not traded", failure_words(check))
    if arguments.json:
        write_json(arguments.json, _as_json(check))


def _as_json(check: "WalkForward") -> dict[str, Any]:
    from dempo_engine.common.plain_values import to_plain

    periods = to_plain(check.periods.tolist())
    return check_json(check) | {
        "periods": periods,
        "expected_breaches": check.expected_breaches,
        "rebalancings": [
            {"date": periods[position], "weights": held(check.assets, weights), "failure": failure or None}
            for position, weights, failure in zip(
                check.rebalanced_at, check.weights, check.failures, strict=True
            )
        ],
        "tracks": [
            {"name": track.name, "breaches": len(track.breached) if len(track.losses) else None}
            | {
                "kupiec": kupiec_json(check.breach_test(track)),
                "left_out": [periods[at] for at in track.left_out],
            }
            | {
                key: getattr(track, key).tolist()
                for key in ("growth", "turnover", "costs", "promised_var", "losses")
            }
            | tracking_json(track)
            for track in check.tracks
        ],
    }
