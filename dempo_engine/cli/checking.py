"""What `dempo holdout` and `dempo walkforward` share: their flags, and how a check is shown."""

import argparse
import math
import shutil
import textwrap
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dempo_engine.cli.common import print_table
from dempo_engine.cli.study_flags import add_study_flags

if TYPE_CHECKING:
    from collections.abc import Sequence

    from dempo_engine.analysis.backtest.breaches import BreachTest
    from dempo_engine.analysis.backtest.checks import Check
    from dempo_engine.analysis.backtest.ledger import Track
    from dempo_engine.analysis.backtest.verdict import Outcome
    from dempo_engine.common.table import Table


def add_check_parser(commands: Any, name: str, words: str) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=words, description=f"{words.capitalize()}.")
    parser.add_argument("--json", type=Path, metavar="OUT", help="write all figures as JSON")
    add_study_flags(parser)
    return parser


def period(text: str) -> date | int:
    try:
        return int(text) if text.isdigit() else date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f'"{text}" is not a date or a period number. Write a date as 2024-01-31'
        ) from None


def print_check(check: "Check", *tables: "Table | None") -> None:
    _print_wrapped(check.verdict)
    for table in filter(None, tables):
        print()
        _print_wrapped(table.note)
        print_table(table.headings, table.texts())
    print_list("What helps", check.advice)
    print_list("Assumed", check.notes)


def print_list(title: str, sentences: "Sequence[str]") -> None:
    if sentences:
        print(f"\n{title}:")
    for sentence in sentences:
        _print_wrapped(f"- {sentence}", indent="  ")


def check_json(check: "Check") -> dict[str, Any]:
    return {
        "grade": check.grade,
        "return_fell_short": check.return_fell_short,
        "verdict": check.verdict,
        "advice": check.advice,
        "notes": check.notes,
        "horizon": check.horizon.words,
    }


def kupiec_json(test: "BreachTest") -> dict[str, float] | None:
    keys = ("breaches", "periods", "statistic", "p_value", "chi_squared_p_value")
    return {key: getattr(test, key) for key in keys} if test.periods else None


def tracking_json(figures: "Outcome | Track") -> dict[str, Any]:
    """Per holding period; nothing where there is no benchmark."""
    both = {"ex_ante": figures.ex_ante_tracking, "realised": figures.realised_tracking}
    return {} if math.isnan(sum(both.values())) else {"tracking_error": both}


def _print_wrapped(text: str, indent: str = "") -> None:
    print(
        textwrap.fill(text, min(shutil.get_terminal_size((110, 24)).columns, 110), subsequent_indent=indent)
    )
