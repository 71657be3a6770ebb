"""The Groups and Compliance tabs: the portfolio against its limits."""

from collections.abc import Sequence

import numpy as np

from dempo_engine.analysis import GroupWeight, exposures_table
from dempo_gui.pages.portfolio.analysis import Analysis
from dempo_gui.pages.portfolio.view import View, paired_bars
from dempo_gui.results.rules_table import RulesTable
from dempo_gui.results.units import Units
from dempo_gui.results.wording import NO_GROUPS
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.layout import STRETCH, column, panel, row
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import Label
from dempo_gui.widgets.theme import theme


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
        self.table.show_table(exposures_table(own, self.by.value()))
        largest = set(
            sorted(exposures, key=lambda group: (not group.rules, -abs(group.weight)))[: self.most_bars]
        )
        self._show_chart([group for group in exposures if group in largest], analysis)

    def _show_chart(self, exposures: Sequence[GroupWeight], analysis: Analysis) -> None:
        paired_bars(
            self.chart,
            [group.name for group in exposures],
            (analysis.own.name, [group.weight for group in exposures]),
            ("Current", [group.current for group in exposures]) if analysis.current else None,
        )
        ends = np.array([(group.lower, group.upper, group.weight, group.current) for group in exposures])
        known = ends[np.isfinite(ends)]
        lowest, highest = min(known.min(), 0.0), known.max() * 1.08
        for place, group in enumerate(exposures):
            if group.rules:
                span = (max(group.lower, lowest), min(group.upper, highest))
                shade = theme.translucent(theme.colours.success, 0.2)
                self.chart.area(span, place - 0.45, place + 0.45, shade, "Allowed").setZValue(-10)


class RulesView(View):
    def __init__(self) -> None:
        super().__init__()
        self.table = RulesTable()
        note = "Breached rules come first, then the binding ones, which hold the portfolio back."
        self.setLayout(column(Label(note, tone="muted", wrap=True), (self.table, 1)))

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        self.table.show_checks(analysis.own.audit)
