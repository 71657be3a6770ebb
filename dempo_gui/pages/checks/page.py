"""The Checks page: a choice between the two checks."""

from PySide6.QtWidgets import QStackedWidget

from dempo_engine.data import History
from dempo_gui.pages.checks.holdout_view import HoldOutView
from dempo_gui.pages.checks.walk_view import WalkView
from dempo_gui.state.document import Document
from dempo_gui.widgets.inputs.fields import Segmented
from dempo_gui.widgets.page import Empty, Page


class ChecksPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(
            document, "Checks", "Would the figures have held on periods that the search did not see?"
        )
        self.hold_out, self.walk = HoldOutView(document), WalkView(document)
        self.tabs = Segmented([(self.hold_out, "Hold-out"), (self.walk, "Walk-forward")])
        self._views = QStackedWidget()
        self._views.addWidget(self.hold_out)
        self._views.addWidget(self.walk)
        self.tabs.committed.connect(self._views.setCurrentWidget)
        self._views.currentChanged.connect(lambda: self.tabs.set_value(self._views.currentWidget()))
        self.header.addWidget(self.tabs)
        self.body.addWidget(self._views)
        self.watch(document.checks_changed, document.study_changed, document.problem_changed)
        self.watch(document.shortlist_changed, document.selection_changed, document.active_run_changed)

    def empty_state(self) -> Empty | None:
        if self.document.data is None or isinstance(self.document.data, History):
            return self.needs_data()
        return Empty(
            "Checks need a history",
            "This data has no order in time, so there is no later part to test on. "
            "Open the prices or returns that it was made from.",
            [("Open data…", lambda: self.document.request("open_data"))],
            "checks",
        )

    def refresh(self) -> None:
        self.hold_out.refresh()
        self.walk.refresh()
