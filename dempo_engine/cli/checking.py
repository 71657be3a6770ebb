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

    from dempo_engine.analysis.backtest.checks import Check
    from dempo_engine.analysis.backtest.tables import Cell, CheckTable, Form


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


def print_check(check: "Check", *tables: "CheckTable") -> None:
    _print_wrapped(check.verdict)
    for table in tables:
        print()
        _print_wrapped(table.caption)
        headings, forms = zip(*table.columns, strict=True)
        print_table(headings, [list(map(_cell_words, row, forms)) for row in table.rows])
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
        "verdict": check.verdict,
        "advice": check.advice,
        "notes": check.notes,
        "horizon": check.horizon.words,
    }


def _print_wrapped(text: str, indent: str = "") -> None:
    print(
        textwrap.fill(text, min(shutil.get_terminal_size((110, 24)).columns, 110), subsequent_indent=indent)
    )


def _cell_words(cell: "Cell", form: "Form") -> str:
    from dempo_engine.analysis.backtest.tables import FORMATS

    if isinstance(cell, str):
        return cell
    return "–" if math.isnan(cell) else FORMATS[form](cell)
