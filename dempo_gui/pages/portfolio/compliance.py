"""The Groups and Rules tabs: the portfolio against its limits."""

import math
from collections.abc import Sequence

import numpy as np

from dempo_engine.analysis.exposures import Exposure
from dempo_engine.common.formatting import percent
from dempo_engine.mandate.rules.base import RuleCheck
from dempo_gui.pages.portfolio.analysis import Analysis
from dempo_gui.pages.portfolio.view import View, paired_bars
from dempo_gui.results.rules_table import RulesTable, group_check, status_tone
from dempo_gui.results.units import Units
from dempo_gui.results.wording import NO_GROUPS, quantity
from dempo_gui.theme import theme
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.fields import Choice
from dempo_gui.widgets.layout import STRETCH, column, panel, row
from dempo_gui.widgets.result_table import Cell, Column, ResultTable
from dempo_gui.widgets.text import Label


class GroupsView(View):
    def __init__(self) -> None:
        super().__init__()
        self.by = Choice()
        self.by.setAccessibleName("Classification")
        self.by.committed.connect(self.changed)
        self.table = ResultTable("Groups", empty_text=NO_GROUPS)
        self.chart = Chart("Group exposures", y_axis="category")
        self.chart.set_labels("Weight")
        self._chooser = panel(row(Label("By", tone="muted"), self.by, STRETCH))
        self.setLayout(
            row((column(self._chooser, (self.table, 1), spacing=6), 3), (self.chart, 2), spacing=16)
        )

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        own = analysis.own
        self.by.set_options([(by, by) for by in own.exposures])
        for part in (self._chooser, self.chart):
            part.setVisible(bool(own.exposures))
        if not own.exposures:
            self.table.set_rows([], [])
            return
        exposures = sorted(own.exposures[self.by.value()], key=lambda group: -group.weight)
        self._show_table(exposures, own.audit, bool(analysis.current))
        largest = set(
            sorted(exposures, key=lambda group: (not group.limited, -abs(group.weight)))[: self.most_bars]
        )
        self._show_chart([group for group in exposures if group in largest], analysis)

    def _show_table(self, exposures: Sequence[Exposure], checks: Sequence[RuleCheck], compared: bool) -> None:
        columns = [Column("Group"), Column("Holdings", quantity), Column("Weight", percent)]
        columns += [Column("Held now", percent)] * compared
        columns += [Column("At least", percent), Column("At most", percent), Column("Status")]
        rows = [
            [
                *(group.name, group.holdings, group.weight),
                *[group.current] * compared,
                *(_limit(group, end) for end in (group.lower, group.upper)),
                _status(group, checks),
            ]
            for group in exposures
        ]
        self.table.set_rows(columns, rows)

    def _show_chart(self, exposures: Sequence[Exposure], analysis: Analysis) -> None:
        paired_bars(
            self.chart,
            [group.name for group in exposures],
            (analysis.own.name, [group.weight for group in exposures]),
            ("Held now", [group.current for group in exposures]) if analysis.current else None,
        )
        ends = np.array([(group.lower, group.upper, group.weight, group.current) for group in exposures])
        known = ends[np.isfinite(ends)]
        lowest, highest = min(known.min(), 0.0), known.max() * 1.08
        for place, group in enumerate(exposures):
            if group.limited:
                span = (max(group.lower, lowest), min(group.upper, highest))
                shade = theme.translucent(theme.colours.success, 0.2)
                self.chart.area(span, place - 0.45, place + 0.45, shade, "Allowed").setZValue(-10)


def _limit(group: Exposure, end: float) -> Cell:
    if not math.isfinite(end):
        return Cell(None)
    return Cell(end, f"{percent(end)} or none" if group.optional and end == group.lower else None)


def _status(group: Exposure, checks: Sequence[RuleCheck]) -> Cell:
    check = group_check(group, checks)
    return Cell(check.status, tone=status_tone(check)) if check else Cell("")


class RulesView(View):
    def __init__(self) -> None:
        super().__init__()
        self.table = RulesTable()
        note = "Broken rules come first, then those at their limit, which hold the portfolio back."
        self.setLayout(column(Label(note, tone="muted", wrap=True), (self.table, 1)))

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        self.table.show_checks(analysis.own.audit)
