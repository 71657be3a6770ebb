"""A portfolio held against every rule: limit, actual value and slack, the broken and binding ones first."""

import math
from collections.abc import Sequence

from dempo_engine.analysis.exposures import Exposure
from dempo_engine.common.formatting import percent
from dempo_engine.mandate.rules.base import RuleCheck
from dempo_engine.mandate.settings import GroupLimit
from dempo_gui.widgets.result_table import Cell, Column, ResultTable
from dempo_gui.widgets.text import TextTone

_PER_ASSET_TIP = "For a rule on each asset, the figures are those of the asset nearest to its limit."


def status_tone(check: RuleCheck) -> TextTone:
    return "danger" if not check.holds else "warning" if check.binding else "success"


def group_check(group: Exposure, checks: Sequence[RuleCheck]) -> RuleCheck | None:
    """The worst of the checks on the group, which the audit lists first."""
    key = GroupLimit(by=group.by, name=group.name).key
    return next((check for check in checks if check.key == key), None)


def rule_figure(check: RuleCheck, value: float) -> str:
    if not math.isfinite(value):
        return "–"
    # A breach must never be rounded away.
    hidden = not check.holds and abs(check.slack) < (5e-5 if check.unit == "share" else 5e-3)
    if check.unit == "share":
        return percent(value, 6 if hidden else 2)
    return f"{round(value, 8 if hidden else 2) + 0.0:,.10g}{' lots' if check.unit == 'lots' else ''}"


class RulesTable(ResultTable):
    def __init__(self) -> None:
        super().__init__("Rules", stretch=5)

    def show_checks(self, checks: Sequence[RuleCheck]) -> None:
        columns = [
            Column("Rule"),
            Column("Status"),
            Column("Limit", str, _PER_ASSET_TIP),
            Column("Actual", str, _PER_ASSET_TIP),
            Column("Slack", str, "The room left before the rule breaks."),
            Column("Assets at or past the limit"),
        ]
        self.set_rows(columns, [_row(check) for check in checks])


def _row(check: RuleCheck) -> list[object]:
    status = Cell(check.status, tone=status_tone(check), bold=check.binding or not check.holds)
    figures = (Cell(value, rule_figure(check, value)) for value in (check.limit, check.actual, check.slack))
    return [check.words, status, *figures, Cell(check.detail, tone="muted")]
