"""The Correlations tab: how the holdings, or the groups, move together."""

from dempo_engine.analysis import correlations
from dempo_gui.pages.portfolio.analysis import Analysis
from dempo_gui.pages.portfolio.view import PortfolioView
from dempo_gui.results.units import Units
from dempo_gui.results.what_if.heat_map import HeatMapWidget
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.layout import column, row
from dempo_gui.widgets.text import Label

# As many as have room for their names and figures in a small window.
_LARGEST = 15


class CorrelationsView(PortfolioView):
    def __init__(self) -> None:
        super().__init__()
        self.of, self.map = Choice(), HeatMapWidget()
        self.of.setAccessibleName("Correlations of")
        self.of.committed.connect(self.changed)
        self.note = Label("", "small", "muted", wrap=True)
        self.setLayout(column(row(self.of, (self.note, 1), spacing=12), (self.map, 1), spacing=4))

    def show_analysis(self, analysis: Analysis, units: Units) -> None:
        own = analysis.own
        largest = [((None, _LARGEST), f"{_LARGEST} largest holdings")] * (len(own.holdings) > _LARGEST)
        groups = [((by, None), f"Groups by {by}") for by in own.problem.limits.labels]
        self.of.set_options([*largest, ((None, None), "All holdings"), *groups])
        found = correlations(own, *self.of.value())
        self.map.show_correlations(found)
        self.note.setText(f"{found.note} Point at a cell to name the pair." if found else "")
