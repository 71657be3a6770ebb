"""Compliance: every rule held against every portfolio."""

from dempo_engine.analysis.profile import Profile
from dempo_engine.common.formatting import (
    DECIMAL,
    PERCENT,
    WHOLE,
    count,
)
from dempo_engine.common.table import Cell, Column
from dempo_engine.mandate.rules.base import CheckUnit, RuleCheck
from dempo_engine.report.contents import Contents
from dempo_engine.report.excel.book import Book
from dempo_engine.report.excel.cells import Row
from dempo_engine.report.sheets import common

_FORMATS: dict[CheckUnit, str] = {"share": PERCENT, "count": WHOLE, "lots": DECIMAL}
_COLUMNS = (
    Column("Rule"),
    *(Column(title, PERCENT, width=10) for title in ("Limit", "Actual", "Slack")),
    Column("Status"),
    Column("Detail"),
)
# A breach below this would print as 0.00%.
_SMALL_BREACH = 0.00005


def write(book: Book, contents: Contents) -> None:
    sheet = book.sheet(
        "Compliance",
        "Compliance",
        "Slack is the room left before a rule breaks. A rule on every asset shows the asset with the least "
        "room, and a range shows its nearer end. Broken rules come first, then those at their limit.",
        landscape=True,
    )
    shown = (*contents.proposals, *filter(None, [contents.current]))
    detailed = any(check.detail for each in shown for check in each.audit)
    rows = []
    for each in shown:
        rows.append(common.band(f"{each.name}: {_verdict(each)}"))
        rows += [_row(check, detailed) for check in each.audit]
    sheet.table(_COLUMNS if detailed else _COLUMNS[:-1], rows, main=True)
    if contents.current is not None and not contents.current.compliant:
        sheet.note("The current portfolio is shown for comparison only.")


def _verdict(shown: Profile) -> str:
    return "all rules hold" if shown.compliant else f"{count(len(shown.broken_rules), 'rule')} broken"


def _row(check: RuleCheck, detailed: bool) -> Row:
    small_breach = not check.holds and check.unit == "share" and -check.slack < _SMALL_BREACH
    status = Cell(check.status, tone="danger" if not check.holds else None if check.binding else "success")
    return Row(
        [check.words, check.limit, check.actual, check.slack, status, *[check.detail] * detailed],
        "0.000000%" if small_breach else _FORMATS[check.unit],
    )
