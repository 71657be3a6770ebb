"""A portfolio held against every rule."""

from collections.abc import Sequence

from dempo_engine.analysis import compliance_table
from dempo_engine.mandate import RuleCheck
from dempo_gui.widgets.result_table import ResultTable


class RulesTable(ResultTable):
    def __init__(self) -> None:
        super().__init__("Compliance", stretch=5)

    def show_checks(self, checks: Sequence[RuleCheck]) -> None:
        self.show_table(compliance_table(checks))
