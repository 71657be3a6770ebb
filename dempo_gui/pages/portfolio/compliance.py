"""The Groups and Compliance tabs: the portfolio against its limits."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QHideEvent, QShowEvent

from dempo_engine.analysis import (
    BindingCosts,
    GroupWeight,
    Profile,
    binding_costs,
    binding_costs_table,
    exposures_table,
)
from dempo_engine.common import DempoError
from dempo_gui.background.worker import Worker
from dempo_gui.pages.portfolio.analysis import Analysis
from dempo_gui.pages.portfolio.view import PortfolioView, paired_bars
from dempo_gui.results.rules_table import RulesTable
from dempo_gui.results.units import Units
from dempo_gui.results.wording import NO_GROUPS
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.layout import STRETCH, column, panel, row
from dempo_gui.widgets.progress import ProgressStrip
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import Label
from dempo_gui.widgets.theme import theme


class GroupsView(PortfolioView):
    def __init__(self) -> None:
        super().__init__()
        self.by = Choice()
        self.by.setAccessibleName("Classification")
        self.by.committed.connect(self.changed)
        self.table = ResultTable("Groups", empty_text=NO_GROUPS)
        self.chart = Chart("Group exposures", y_axis="category")
        self.chart.set_labels("Weight")
        self._chooser = panel(row(Label("By", tone="muted"), self.by, STRETCH))
        self._halves = row(column(self._chooser, (self.table, 1), spacing=6), (self.chart, 4), spacing=16)
        self.setLayout(self._halves)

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
        self._halves.setStretch(0, max(3 * self.table.model().columnCount() - 11, 4))
        largest = set(
            sorted(exposures, key=lambda group: (not group.rules, -abs(group.weight)))[: self.most_bars]
        )
        self._show_chart([group for group in exposures if group in largest], analysis)

    def _show_chart(self, exposures: Sequence[GroupWeight], analysis: Analysis) -> None:
        other = ("Current", [group.current for group in exposures]) if analysis.current else None
        if analysis.problem.limits.benchmark_weights.any():
            other = ("Benchmark", [group.benchmark for group in exposures])
        paired_bars(
            self.chart,
            [group.name for group in exposures],
            (analysis.own.name, [group.weight for group in exposures]),
            other,
        )
        ends = np.append(
            [(group.lower, group.upper, group.weight) for group in exposures], other[1] if other else []
        )
        known = ends[np.isfinite(ends)]
        lowest, highest = min(known.min(), 0.0), known.max() * 1.08
        for place, group in enumerate(exposures):
            if group.rules:
                span = (max(group.lower, lowest), min(group.upper, highest))
                shade = theme.translucent(theme.colours.success, 0.2)
                self.chart.area(span, place - 0.45, place + 0.45, shade, "Allowed").setZValue(-10)


class RulesView(PortfolioView):
    """What the binding rules cost is worked out only while this tab is in view."""

    def __init__(self) -> None:
        super().__init__()
        self.table = RulesTable()
        self.note = Label("", tone="muted", wrap=True)
        self.worker = Worker(self)
        self.stop, self.resume = (
            Button("Stop", self.worker.stop),
            Button("Work out what they cost", self._start),
        )
        self._own: Profile | None = None
        # The costs, or why there are none.
        self._found: BindingCosts | str = ""
        self.worker.finished.connect(self._keep)
        self.worker.stopped.connect(lambda: self._keep("Stopped before the costs of the rules were known."))
        self.worker.failed.connect(self._fail)
        controls = row((self.note, 2), (ProgressStrip(self.worker), 1), self.stop, self.resume)
        self.setLayout(column(controls, (self.table, 1), spacing=6))

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        own = analysis.own
        wanted = own.compliant and any(check.binding for check in own.audit)
        if not (self._own and own.problem is self._own.problem and own.portfolio == self._own.portfolio):
            self._own, self._found = own, ""
            self.worker.cancel()
            if wanted:
                self._start()
        self.stop.setVisible(self.worker.busy)
        self.resume.setVisible(wanted and isinstance(self._found, str) and not self.worker.busy)
        if isinstance(self._found, str):
            self.table.show_checks(own.audit)
            self.note.setText(self._found or "Breached rules come first, then the binding ones.")
        else:
            table = binding_costs_table(self._found, own.audit, units)
            self.table.show_table(table)
            self.note.setText(table.note)

    def hideEvent(self, event: QHideEvent) -> None:
        if self.worker.busy and not event.spontaneous():
            self.worker.cancel()
            self._own = None

    def showEvent(self, event: QShowEvent) -> None:
        if self._own is None:
            self.changed.emit()

    def _start(self) -> None:
        own = self._own
        assert own is not None
        self.worker.start(lambda monitor, emit: binding_costs(own.problem, own.weights, monitor))
        self._keep("")

    def _keep(self, found: BindingCosts | str) -> None:
        self._found = found
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        if not isinstance(error, DempoError):
            raise error
        self._keep(str(error))
