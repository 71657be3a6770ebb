"""The Compare page: settings on the left; on the right the fronts as they form, and then the verdict."""

from contextlib import suppress
from dataclasses import replace

from dempo_engine.common import DempoError, InfeasibleError, Monitor, StoppedError
from dempo_engine.comparison import TEST_PROBLEMS, Comparison, StudySubject, Subject, compare, verdict
from dempo_gui.background.worker import Worker
from dempo_gui.pages.compare.results_view import ResultsView
from dempo_gui.pages.compare.settings_card import STUDY, SettingsCard
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.banner import Banner
from dempo_gui.widgets.inputs.buttons import Button
from dempo_gui.widgets.inputs.fields import Choice
from dempo_gui.widgets.inputs.refusals import all_accepted
from dempo_gui.widgets.layout import add, column, row, scrolling
from dempo_gui.widgets.page import Empty, EmptyView, Page
from dempo_gui.widgets.progress import ProgressStrip, wait_for

_SETTINGS_WIDTH = 252
_INVITATION = Empty(
    "No comparison yet",
    "Each algorithm solves the same problem many times, and a statistical test says which is better. "
    "Press Compare: it can take some minutes, and stopping keeps the runs that have finished.",
    icon="compare",
)


class ComparePage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Compare", "The evidence for the method, on your own problem.")
        self.worker = Worker(self)
        self.settings, self.results = SettingsCard(), ResultsView()
        self.notice, self.verdict = Banner(), Banner()
        self.start_button = Button("Compare", self.start, kind="primary")
        self.stop_button = Button("Stop comparing", self.worker.stop, tip="The finished runs are kept.")
        self.export_button = Button("Export comparison…", self.export, icon="export")
        self.earlier = Choice(tip="The comparisons that this project holds.")
        self.earlier.setAccessibleName("Comparison shown")
        self._invitation = EmptyView()
        self._error: DempoError | None = None
        self._lay_out()

        self.worker.emitted.connect(self.results.show_live)
        self.worker.finished.connect(document.add_comparison)
        document.comparisons_changed.connect(self._offer_comparisons)
        self.worker.failed.connect(self._keep_failure)
        self.settings.changed.connect(self._forget_failure)
        document.study_changed.connect(self._forget_failure)
        document.replaced.connect(self._forget_everything)
        self.watch(self.worker.busy_changed, document.problem_changed, self.earlier.committed)
        self._offer_comparisons()

    @property
    def comparison(self) -> Comparison | None:
        shown, comparisons = self.earlier.value(), self.document.comparisons
        return comparisons[shown] if shown in range(len(comparisons)) else None

    def empty_state(self) -> Empty | None:
        state = self.needs_data()
        if state is None or not self.settings.on_study or self.comparison or self.worker.busy:
            return None
        test_problem = ("Use a test problem", lambda: self.settings.problem.choose("zdt1"))
        return replace(state, actions=[*state.actions, test_problem])

    def refresh(self) -> None:
        busy, comparison = self.worker.busy, self.comparison
        self.settings.show_defaults(self.document.study.search)
        self.earlier.setVisible(len(self.document.comparisons) > 1 and not busy)
        self.settings.setEnabled(not busy)
        self.start_button.setVisible(not busy)
        self.stop_button.setVisible(busy)
        self.start_button.set_blocked(self._obstacle())
        self.export_button.set_blocked(None if comparison and not busy else "Finish a comparison first.")
        self.results.setVisible(busy or comparison is not None)
        self._invitation.setVisible(not busy and comparison is None)
        self._invitation.show_state(_INVITATION)
        self.verdict.show_message(verdict(comparison) if comparison and not busy else "")
        if comparison and not busy:
            self.results.show_comparison(comparison)
        self._show_notice()

    def start(self) -> None:
        document, on_study = self.document, self.settings.on_study
        if not all_accepted(self) or (on_study and not document.ready_to_search()):
            return
        if obstacle := self._obstacle():
            document.notify(obstacle)
            return
        problem = document.problem if on_study else None
        subject: Subject = StudySubject(problem) if problem else TEST_PROBLEMS[self.settings.problem.value()]
        entrants, runs = self.settings.entrants(document.study.search), self.settings.runs.value()
        self._error = None
        self.results.begin_live(subject.caption, entrants)
        self.worker.start(lambda monitor, emit: compare(subject, entrants, runs, monitor, on_fronts=emit))

    def export(self) -> None:
        comparison = self.comparison
        if comparison is None or not self.document.entries_accepted():
            return
        name = f"{dialogs.file_name(comparison.caption.title)} comparison.xlsx"
        path = dialogs.choose_save_path(self, "Export the comparison", name, "Excel workbook (*.xlsx)")
        if path is None:
            return

        def write(monitor: Monitor, emit: object) -> None:
            from dempo_engine.report import write_comparison

            write_comparison(path, comparison, monitor)

        try:
            with suppress(StoppedError):
                wait_for(self, "Writing the workbook", write)
                self.document.notify(f"Exported {path.name}")
        except DempoError as error:
            dialogs.show_error(self, "The comparison was not exported", error)

    def _lay_out(self) -> None:
        progress = ProgressStrip(self.worker)
        progress.setFixedWidth(280)
        add(self.header, progress, self.earlier, self.start_button, self.stop_button, self.export_button)
        settings = scrolling(self.settings)
        settings.setFixedWidth(_SETTINGS_WIDTH)
        outcome = column(self.notice, self.verdict, (self.results, 1), (self._invitation, 1))
        add(self.body, row(settings, (outcome, 1), spacing=10))

    def _obstacle(self) -> str | None:
        document = self.document
        if not self.settings.chosen():
            return "Tick at least one algorithm."
        if not self.settings.on_study:
            return None
        if document.data is None:
            return "Open data first, or choose a test problem."
        if document.building:
            return "The last change is still being applied."
        return str(document.problem_error) if document.problem is None else None

    def _show_notice(self) -> None:
        document, comparison = self.document, None if self.worker.busy else self.comparison
        error = self._error or (self.document.problem_error if self.settings.on_study else None)
        if error:
            to_mandate = [("Open the mandate", lambda: self.document.request_page("mandate"))]
            self.notice.show_message(str(error), "danger", to_mandate * isinstance(error, InfeasibleError))
        elif comparison and not comparison.speaks_for(document.study, document.data):
            self.notice.show_message(
                "The data or the settings have changed since this comparison.", "warning"
            )
        else:
            self.notice.clear()

    def _offer_comparisons(self) -> None:
        """The latest is shown."""
        comparisons = self.document.comparisons
        self.earlier.set_options(
            [(at, f"{at + 1}. {own.caption.title}") for at, own in enumerate(comparisons)]
        )
        self.earlier.set_value(len(comparisons) - 1)
        self.invalidate()

    def _keep_failure(self, error: Exception) -> None:
        if not isinstance(error, DempoError):
            raise error
        self._error = error
        self.invalidate()

    def _forget_failure(self) -> None:
        self._error = None
        self.invalidate()

    def _forget_everything(self) -> None:
        self.worker.cancel()
        self.settings.problem.choose(STUDY)
