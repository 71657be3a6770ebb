"""What both checks show: settings with Start and Stop, a verdict, charts, figures and notes."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Generic, TypeVar, cast

from PySide6.QtWidgets import QLayout, QWidget

from dempo_engine.analysis import CheckReview, Grade, HoldOut, WalkForward, latest_checks, tracking_table
from dempo_engine.common import DempoError, InfeasibleError, Monitor
from dempo_engine.data import Dataset
from dempo_engine.study import Study
from dempo_gui.background.worker import Worker
from dempo_gui.pages.checks.table_card import TableCard
from dempo_gui.results.selection import proposals
from dempo_gui.state.document import Document
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.card import Card
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.layout import STRETCH, add, clear, column, row, scrolling, scrolling_at_need, split
from dempo_gui.widgets.page import Empty, EmptyView
from dempo_gui.widgets.progress import ProgressStrip
from dempo_gui.widgets.text import Label
from dempo_gui.widgets.theme import Tone

Result = TypeVar("Result", bound=HoldOut | WalkForward)

# In pixels.
_LEAST_RESULTS = 340
_TONES: dict[Grade, Tone] = {"held": "success", "low": "warning", "much-too-low": "danger"}


def _bulleted(sentence: str) -> QLayout:
    return row(column(Label("•", tone="muted"), STRETCH), (Label(sentence, wrap=True), 1), spacing=6)


class CheckView(QWidget, Generic[Result]):
    """Subclasses fill `charts` and `details`, call `lay_out`, and override the three methods that follow."""

    def __init__(self, document: Document, kind: type[Result], start_words: str, invitation: Empty) -> None:
        super().__init__()
        self.document, self._kind, self._invitation = document, kind, invitation
        self.check: Result | None = None
        self._review: CheckReview | None = None
        self.worker = Worker(self)
        self.start_button = Button(start_words, self.start, kind="primary")
        self.stop_button = Button("Stop checking", self.worker.stop)
        self.stop_button.hide()
        self.problem, self.verdict = Banner(), Banner()
        self.charts, self.figures, self.details = Card(), TableCard("Figures"), column()
        self.tracking, self._notes = TableCard("Tracking error"), Card()
        self._empty = EmptyView()
        self._error: DempoError | None = None
        figures = scrolling(column(self.figures, self.tracking, self._notes, self.details, STRETCH))
        self._results = split(f"checks-{kind.__name__}", (self.charts, 3), (figures, 7))
        figures.setMinimumHeight(_LEAST_RESULTS)

        self.worker.finished.connect(document.add_check)
        self.worker.failed.connect(self._show_failure)
        self.worker.busy_changed.connect(self._show_state)
        document.replaced.connect(self.worker.cancel)
        document.study_changed.connect(self._forget_failure)

    def work(self) -> Callable[[Study, Dataset, Monitor], Result]:
        """The check, with the settings as they are now. It is called on another thread."""
        raise NotImplementedError

    def show_check(self, check: Result) -> None:
        raise NotImplementedError

    def show_settings(self, settings: Any) -> None:
        raise NotImplementedError

    def notes(self, check: Result) -> dict[str, tuple[str, ...]]:
        return {"What helps": check.advice, "Assumed": check.notes}

    def lay_out(self, settings: Mapping[str, QWidget]) -> None:
        """Called once the charts are in place, so that Tab follows the order of reading."""
        for label, field in settings.items():
            field.setAccessibleName(label)
        fields = (
            column(Label(label, "small", "muted"), field, spacing=2) for label, field in settings.items()
        )
        actions = row(self.start_button, self.stop_button, (ProgressStrip(self.worker), 100), STRETCH)
        controls = row(*fields, (column(STRETCH, actions, spacing=0), 1))
        outcome = column(self.problem, self.verdict, (self._results, 1), (self._empty, 1))
        self.setLayout(column(controls, (scrolling_at_need(outcome), 1)))

    def start(self) -> None:
        if not self.document.ready_to_search():
            return
        study, data, work = self.document.study, self.document.data, self.work()
        assert data is not None
        self._error = None
        self.worker.start(lambda monitor, emit: work(study, data, monitor))

    def refresh(self) -> None:
        """The latest check of these settings, or else the latest of any, as the workbook would judge it."""
        document, shown, self._review = self.document, self.check, None
        own = [check for check in document.checks if isinstance(check, self._kind)]
        if own and document.data:
            (self._review,) = latest_checks(
                document.study, document.data, own, proposals(document), document.active_run
            )
        self.check = cast("Result", self._review.check) if self._review else None
        self._results.setVisible(self.check is not None)
        self._empty.setVisible(self.check is None)
        if self.check is None:
            self.verdict.clear()
        else:
            tone = _TONES[self.check.grade]
            if tone == "success" and (self.check.return_was_low or not self.check.passed):
                tone = "info" if self.check.passed else "warning"
            self.verdict.show_message(self.check.verdict, tone)
            self._show_notes(self.check)
            self.show_check(self.check)
            if tracking := tracking_table(self.check):
                self.tracking.show_table(tracking)
            self.tracking.setVisible(tracking is not None)
            # Judging it on other proposals makes a copy, which must not undo settings typed since.
            if not (shown and shown.settings is self.check.settings) and not self.worker.busy:
                self.show_settings(self.check.settings)
        self._show_state()

    def _show_state(self, *_: object) -> None:
        busy, unusable = self.worker.busy, self.document.problem_error
        self._empty.show_state(replace(self._invitation, heading="Checking…") if busy else self._invitation)
        self.start_button.setVisible(not busy)
        self.stop_button.setVisible(busy)
        self.start_button.set_blocked(str(unusable) if unusable else None)
        if error := self._error or unusable:
            to_mandate = [("Open the mandate", lambda: self.document.request_page("mandate"))]
            self.problem.show_message(
                str(error), "danger", to_mandate if isinstance(error, InfeasibleError) else ()
            )
        elif self._review and not busy and not self._review.current:
            self.problem.show_message(
                f"This check is out of date ({self._review.changes}).",
                "warning",
                [("Check again", self.start)],
            )
        else:
            self.problem.clear()

    def _show_notes(self, check: Result) -> None:
        clear(self._notes.body)
        sections = {heading: sentences for heading, sentences in self.notes(check).items() if sentences}
        for heading, sentences in sections.items():
            lines = (_bulleted(sentence) for sentence in sentences)
            add(self._notes.body, column(Label(heading, "heading"), *lines, spacing=4))
        self._notes.setVisible(bool(sections))

    def _show_failure(self, error: Exception) -> None:
        if not isinstance(error, DempoError):
            raise error
        self._error = error
        self._show_state()

    def _forget_failure(self) -> None:
        self._error = None
