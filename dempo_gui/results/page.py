"""The base of the pages that measure portfolios under the present settings."""

from dempo_gui.results.units import YearlySwitch
from dempo_gui.state.document import Document
from dempo_gui.widgets.page import Empty, Page


class MeasuringPage(Page):
    """Whichever run found a portfolio, its trades and compliance count only against today's mandate."""

    def __init__(self, document: Document, title: str, help_line: str) -> None:
        super().__init__(document, title, help_line)
        self.yearly = YearlySwitch(document)
        self.header.addWidget(self.yearly)
        self.watch(document.problem_changed, document.yearly_changed, document.shortlist_changed)
        self.watch(document.runs_changed, document.selection_changed, document.checks_changed)

    def needs_problem(self) -> Empty | None:
        document = self.document
        if document.data is None or document.problem is not None:
            return self.needs_data()
        if document.problem_error is None:
            return Empty("One moment", "The scenarios are being built.", icon="refresh")
        pages = [
            ("Open the mandate", lambda: document.request_page("mandate")),
            ("Open the data", lambda: document.request_page("data")),
        ]
        return Empty("The settings must be corrected first", str(document.problem_error), pages, "warning")
