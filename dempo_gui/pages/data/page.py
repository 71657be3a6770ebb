"""The Data page: how the file was read, which part of it is used, and what is doubtful in it."""

from PySide6.QtCore import QTimer

from dempo_engine.data import Assumptions, describe
from dempo_engine.quality import DataReview, Finding, review_of
from dempo_gui.background.worker import Worker
from dempo_gui.pages.data.assets import AssetSheet
from dempo_gui.pages.data.findings_list import FindingsList
from dempo_gui.pages.data.opening import edit_assumptions, refresh_data, take_reading
from dempo_gui.pages.data.price_chart import PriceChart
from dempo_gui.pages.data.reading.dialog import ReadingDialog
from dempo_gui.pages.data.reading.file_glance import FileGlance
from dempo_gui.pages.data.selection_bar import SelectionBar
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import GAP, STRETCH, add, row, split
from dempo_gui.widgets.page import Page
from dempo_gui.widgets.text import ElidedLabel


class DataPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Data", "Check how the file was read, and choose what to use of it.")
        self.review: DataReview | None = None
        self._pointed_at: Finding | None = None
        self._reviewer = Worker(self)
        self._reviewer.finished.connect(self._show_review)
        self._reviewer.failed.connect(self._show_failure)
        self._redraw = QTimer(self, singleShot=True, interval=30)
        self._redraw.timeout.connect(self._draw_chart)

        add(
            self.header,
            Button("Open…", self._open, icon="open", tip="Open another table of prices or returns"),
            Button("Paste", self._paste, icon="copy", tip="Use a table copied from a spreadsheet"),
            Button(
                "Refresh",
                self._refresh_source,
                icon="refresh",
                tip="Read the source again, keeping the mandate",
            ),
        )
        self.selection = SelectionBar(document)
        self.summary = Card(" ", STRETCH, self.selection)
        self.file = FileGlance(self._adjust_reading)
        self.summary.title.setMinimumHeight(self.file.adjust.sizeHint().height())
        self.assets = AssetSheet(document)
        self.in_use = ElidedLabel("", tone="muted")
        self.assets.tools.insertWidget(1, self.in_use, 100)
        self.assets.view.selectionModel().selectionChanged.connect(self._pick_assets)
        self.chart = PriceChart(self._show_all)
        self.findings = FindingsList(document)
        self.findings.pointed_at.connect(self._point_at)

        right = split("data/findings", (self.chart, 3), (self.findings, 4), vertical=True)
        overview = split("data/assets", (Card("", (self.assets, 1)), 5), (right, 3))
        add(self.body, row(self.summary, (self.file, 1), spacing=GAP), (overview, 1))
        self.watch(document.study_changed)

    def refresh(self) -> None:
        data, study = self.document.data, self.document.study
        assert data is not None
        self.summary.set_title(describe(data))
        self.selection.refresh()
        self.file.refresh(study.data, data)
        if self.review and self.review.data is not data:
            self.review = None
            self.assets.view.selectionModel().clear()
        if self.review and self.review.study == study:
            self._reviewer.cancel()
        else:
            self._reviewer.start(lambda monitor, emit: review_of(data, study, monitor))
        if self.review and self._reviewer.busy:
            self.assets.refresh(self.review)
        else:
            self._show_review(self.review)

    def _show_review(self, review: DataReview | None) -> None:
        if self.document.data is None or (review and review.data is not self.document.data):
            return
        if review is not self.review:
            self.review, self._pointed_at = review, None
        self.in_use.setText(review.in_use if review else "")
        self.assets.refresh(review)
        self.findings.refresh(review)
        self._draw_chart()

    def _show_failure(self, error: Exception) -> None:
        dialogs.show_error(self, "The data could not be checked", error)

    def _draw_chart(self) -> None:
        picked, finding = self.assets.selected_rows(), self._pointed_at
        # A click on a column's heading selects every row, which is no choice of assets.
        if len(picked) == len(self.assets.model.titles) > 1:
            picked = []
        about = finding and picked == ([finding.asset] if finding.asset else [])
        self.chart.refresh(self.review, picked, finding.period if finding and about else None)

    def _pick_assets(self) -> None:
        self._redraw.start()

    def _point_at(self, finding: Finding) -> None:
        self._pointed_at = finding
        self.assets.view.clearSelection()
        if finding.asset:
            asker = self.window().focusWidget()
            self.assets.go_to(finding.asset, "use")
            if asker:
                asker.setFocus()
        self._draw_chart()

    def _show_all(self) -> None:
        self.assets.view.selectionModel().clear()

    def _open(self) -> None:
        self.document.request("open_data")

    def _paste(self) -> None:
        self.document.request("paste_data")

    def _refresh_source(self) -> None:
        refresh_data(self, self.document)

    def _adjust_reading(self) -> None:
        if isinstance(self.document.data, Assumptions) and not self.document.study.data.files:
            edit_assumptions(self, self.document)
        elif chosen := ReadingDialog(self, self.document.study.data, self.document.data).outcome():
            take_reading(self, self.document, "Change how the file is read", *chosen)
