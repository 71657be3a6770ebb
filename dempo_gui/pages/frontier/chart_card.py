"""The card that holds the two charts, with their controls above and room for remarks below."""

from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QCheckBox, QStackedWidget, QTabBar

from dempo_engine.search import Run
from dempo_engine.study import Problem
from dempo_gui.pages.frontier.composition import CompositionChart
from dempo_gui.pages.frontier.plot import FrontierChart
from dempo_gui.pages.frontier.settings_bar import offer_measures
from dempo_gui.pages.frontier.targets import JumpBar
from dempo_gui.state.document import Document
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.layout import STRETCH, add, panel, row
from dempo_gui.widgets.text import ElidedLabel, Label, tooltip

_FRONTIER, _COMPOSITION = 0, 1
# In pixels. A narrow card drops what it can do without.
_NARROW, _NARROWEST, _NARROW_CHOICE = 640, 430, 170
_LOWEST_CHART = 200


class _Remark(ElidedLabel):
    """Wrapped where there is room, and otherwise cut short."""

    def paintEvent(self, event: QPaintEvent) -> None:
        (Label if self.wordWrap() else ElidedLabel).paintEvent(self, event)


class ChartCard(Card):
    # The analyst asked for another view of the same results.
    view_asked = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.frontier, self.composition = FrontierChart(), CompositionChart()
        self.jumps = JumpBar(document)
        self.tabs = QTabBar(expanding=False)
        self.tabs.addTab("Frontier")
        self.tabs.addTab("Composition")
        self.against = Choice()
        self.against.setAccessibleName("Draw against")
        self.all_assets = QCheckBox()
        self.all_assets.setToolTip(
            tooltip("Widen the view to every asset. Drag to move, and scroll to zoom.")
        )
        self.unzoom = Button("Reset zoom", self.frontier.reset_view, kind="link")
        self.grouping = Choice()
        self.grouping.setAccessibleName("Composition by")
        self._unseen = 0
        self._chosen_measure: str | None = None
        self._own_measure: str | None = None

        self._controls = (
            panel(row(self.all_assets, row(Label("Against", tone="muted"), self.against), spacing=18)),
            panel(row(Label("By", tone="muted"), self.grouping)),
        )
        self._charts = QStackedWidget()
        self._charts.setMinimumHeight(_LOWEST_CHART)
        self._charts.addWidget(self.frontier)
        self._charts.addWidget(self.composition)
        add(self.header, self.tabs, STRETCH, *self._controls)
        self.remark = _Remark("", "small", "muted", wrap=True)
        self.footer = row((self.remark, 1))
        add(self.body, row((self.jumps, 1), self.unzoom), (self._charts, 1), self.footer)
        self.body.setSpacing(4)

        self.tabs.currentChanged.connect(self._show_tab)
        self.against.committed.connect(self._choose_measure)
        self.grouping.committed.connect(self.view_asked)
        self.all_assets.toggled.connect(self.frontier.show_all_assets)
        self.frontier.view_changed.connect(self._describe_view)
        self.jumps.jumped.connect(self.setFocus)
        self._show_tab()

    @property
    def shows_composition(self) -> bool:
        return self.tabs.currentIndex() == _COMPOSITION

    def measure_for(self, problem: Problem, searching: bool) -> str:
        """The measure on the axis: the problem's own while a front is live, and until another is chosen."""
        own = problem.study.risk.measure
        offer_measures(self.against, problem.study.risk, problem)
        self.against.set_value(self._chosen_measure)
        if searching or own != self._own_measure or self.against.value() is None:
            self._own_measure, self._chosen_measure = own, None
        measure = self._chosen_measure or own
        self.against.set_value(measure)
        self.against.setEnabled(not searching)
        usual = "The same portfolios, under another measure of risk"
        self.against.setToolTip(tooltip("A search is drawn in its own measure." if searching else usual))
        return measure

    def offer_composition(self, run: Run | None, blocked: str | None) -> None:
        self.tabs.setTabEnabled(_COMPOSITION, not blocked)
        self.tabs.setTabToolTip(_COMPOSITION, tooltip(blocked or "What is held along the frontier"))
        if blocked:
            self.tabs.setCurrentIndex(_FRONTIER)
        if run:
            self.grouping.set_options([(None, "Asset"), *((by, by) for by in run.problem.limits.labels)])

    def resizeEvent(self, event: QResizeEvent) -> None:
        narrow = self.width() < _NARROW
        self.remark.setWordWrap(not narrow)
        self.against.setMaximumWidth(_NARROW_CHOICE if narrow else self.width())
        self.jumps.label.setVisible(not narrow)
        self._describe_view(self._unseen)

    def minimumSizeHint(self) -> QSize:
        return QSize(_NARROWEST, super().minimumSizeHint().height())

    def _show_tab(self) -> None:
        self._charts.setCurrentIndex(self.tabs.currentIndex())
        self.setFocusProxy(self.composition if self.shows_composition else self.frontier)
        for index, controls in enumerate(self._controls):
            controls.setVisible(index == self.tabs.currentIndex())
        self._describe_view(self._unseen)
        self.view_asked.emit()

    def _choose_measure(self, measure: str) -> None:
        self._chosen_measure = measure
        self.view_asked.emit()

    def _describe_view(self, unseen: int) -> None:
        self._unseen = unseen
        counted = f" ({unseen:,} out of view)" if unseen and self.width() >= _NARROW else ""
        self.all_assets.setText(f"All assets{counted}")
        self.unzoom.setVisible(self.frontier.zoomed and not self.shows_composition)
