"""A fan of one portfolio's wealth over the years, beside the figures of all."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from dempo_engine.analysis import Projection, projection_table
from dempo_engine.study import Problem, changed
from dempo_gui.state.document import Document
from dempo_gui.widgets.charts.chart import Chart
from dempo_gui.widgets.inputs.fields import NumberField
from dempo_gui.widgets.inputs.numbers import NumberKind
from dempo_gui.widgets.layout import STRETCH, add, column, panel, row
from dempo_gui.widgets.result_table import ResultTable
from dempo_gui.widgets.text import Label
from dempo_gui.widgets.theme import theme

_FLOW = "A share of today's value, at the end of each year."
# In pixels.
_WIDE = 1000
_FIELDS: dict[str, tuple[str, NumberKind, float, float, str]] = {
    "years": ("Years", "integer", 1, 30, "Up to 30."),
    "target_return": ("Target return", "percent", -0.2, 0.99, "Compound, a year."),
    "spending": ("Spending", "percent", 0, 1, _FLOW),
    "contributions": ("Contributions", "percent", 0, 1, _FLOW),
    "growth": ("Rising by", "percent", -0.2, 0.99, "Each year, as with inflation."),
}


class OutcomesView(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._place, self._followed = document, 0, ""
        self._fans: Sequence[tuple[Projection, str]] = ()
        self.fields: dict[str, NumberField] = {}
        controls = row()
        for key, (words, kind, least, most, tip) in _FIELDS.items():
            field = self.fields[key] = NumberField(
                kind, optional=key == "target_return", minimum=least, maximum=most, tip=tip, width=56
            )
            field.setAccessibleName(words)
            field.committed.connect(partial(self._change, key, words))
            add(controls, Label(words, tone="muted"), field)
        add(controls, STRETCH)
        self.chart = Chart("Wealth over the years", "number", "number")
        self.table = ResultTable("Projection", sortable=False)
        self.table.setSelectionMode(ResultTable.SelectionMode.SingleSelection)
        self.table.row_selected.connect(self._draw)
        # The other tabs must not be made as tall as this one would like.
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.note = Label("", "small", "muted", wrap=True)
        self._controls, self._figures = panel(controls), column((self.table, 1), spacing=4)
        halves = row((self._figures, 5), (self.chart, 3), spacing=12)
        self._whole = column(self._controls, (halves, 1), self.note, spacing=2)
        self.setLayout(self._whole)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Where there is the width, the controls stand beside the chart and leave it the whole height."""
        place = self._whole if self.width() < _WIDE else self._figures
        if place.indexOf(self._controls) < 0:
            place.insertWidget(0, self._controls)

    def show_projections(self, problem: Problem, fans: Sequence[tuple[Projection, str]]) -> None:
        """Each has its colour."""
        for key, field in self.fields.items():
            field.set_value(getattr(self._document.study.report.projection, key))
        table = projection_table(problem, [own for own, _ in fans], problem.study.report.projection)
        self._fans, place = fans, min(self._place, len(fans) - 1)
        self.table.show_table(table)
        self.note.setText(f"{table.title}. {table.note}")
        self.table.select_row(place)
        self._draw(place)

    def follow(self, name: str) -> None:
        """Draw a portfolio newly selected elsewhere. Until then, a choice made here stays."""
        names = [own.name for own, _ in self._fans]
        if name != self._followed and name in names:
            self._followed = name
            self.table.select_row(names.index(name))
            self._draw(names.index(name))

    def _draw(self, place: int) -> None:
        self._place = place
        own, colour = self._fans[place]
        lowest, low, median, high, highest = own.wealth
        self.chart.clear()
        self.chart.set_labels("Years", "Wealth")
        self.chart.line(own.years, median, colour, f"{own.name}: median").setZValue(1)
        self.chart.area(own.years, low, high, theme.translucent(colour, 0.35), "25–75%")
        self.chart.area(own.years, lowest, highest, theme.translucent(colour, 0.15), "5–95%")
        self.chart.plot.setYRange(0, highest.max(), padding=0.02)

    def _change(self, key: str, words: str, value: Any) -> None:
        study = self._document.study
        projection = replace(study.report.projection, **{key: int(value) if key == "years" else value})
        self._document.edit(f"Change {words.lower()}", changed(study, "report", projection=projection))
