"""The strip above every page: which project this is, Run and Stop, progress, and Export."""

from PySide6.QtWidgets import QFrame

from dempo_engine.common import count
from dempo_gui.state.document import Document
from dempo_gui.widgets.inputs.buttons import Button, IconButton
from dempo_gui.widgets.layout import column, panel, row
from dempo_gui.widgets.progress import ProgressStrip
from dempo_gui.widgets.text import ElidedLabel, tooltip
from dempo_gui.window.exporting import Exporter
from dempo_gui.window.project_files import ProjectFiles
from dempo_gui.window.safeguards import Safeguards


class TopBar(QFrame):
    def __init__(
        self, document: Document, files: ProjectFiles, exporter: Exporter, safeguards: Safeguards
    ) -> None:
        super().__init__()
        self.setObjectName("topBar")
        self._document, self._files, self._exporter = document, files, exporter
        self._safeguards = safeguards
        runner, history = document.runner, document.undo_stack
        self.name = ElidedLabel("", "strong")
        self.summary = ElidedLabel("", "small", "muted")
        self.progress = ProgressStrip()
        self.undo = IconButton("undo", "Undo", safeguards.undo)
        self.redo = IconButton("redo", "Redo", history.redo)
        self.save = IconButton("save", "Save the project", files.save)
        self.run = Button("Run", runner.run, kind="primary", icon="run", tip="Find the frontier (F5)")
        self.stop = Button("Stop", runner.stop, icon="stop", tip="Stop, and keep the frontier found so far")
        self.export = Button(
            "Export…", exporter.workbook, icon="export", tip="The committee pack, as a workbook and a PDF"
        )
        self.run.setMinimumWidth(84)
        self._names = panel(column(self.name, self.summary, spacing=0))
        tools = row(self.undo, self.redo, self.save, spacing=2)
        self._line = row((self._names, 1), self.progress, tools, self.run, self.stop, self.export)
        self.setLayout(self._line)

        runner.progressed.connect(self.progress.show_progress)
        runner.started.connect(lambda: self.progress.set_busy(True))
        runner.ended.connect(lambda: self.progress.set_busy(False))
        for signal in (
            *(runner.started, runner.ended, safeguards.undo_changed, files.path_changed),
            *(document.problem_changed, document.active_run_changed, document.modified_changed),
        ):
            signal.connect(self._refresh)
        self.progress.hide()
        self.set_compact(False)

    def set_compact(self, compact: bool) -> None:
        """Compact, it shares a line with the menus, and the project's name gives way to progress."""
        self._line.setContentsMargins(*((16, 1, 16, 2) if compact else (16, 6, 16, 7)))
        self._compact = compact
        self._refresh()

    def _refresh(self) -> None:
        document = self._document
        busy, history = document.runner.busy, document.undo_stack
        self._names.setVisible(not (busy and self._compact))
        self.progress.setMinimumWidth(0 if self._compact else 330)
        self.name.setText(self._files.name + (" – not saved" if document.modified else ""))
        self.summary.setText(self._summary_words())
        self.summary.set_tone("danger" if document.problem_error else "muted")
        self.run.set_blocked("A run is under way." if busy else None)
        self.stop.set_blocked(None if busy else "Nothing is running.")
        self.export.set_blocked(self._exporter.obstacle())
        for button, verb, step in (
            (self.undo, "Undo", self._safeguards.undo_words()),
            (self.redo, "Redo", history.redoText().replace("&&", "&")),
        ):
            button.setEnabled(bool(step))
            button.setToolTip(tooltip(f"{verb}: {step}" if step else f"Nothing to {verb.lower()}"))

    def _summary_words(self) -> str:
        problem, error = self._document.problem, self._document.problem_error
        if problem is None:
            return " ".join(str(error or "").split())
        parts = (
            count(len(problem.assets), "asset"),
            count(len(problem.scenarios.returns), "scenario"),
            f"{problem.study.risk.label()} per {problem.scenarios.horizon.words}",
        )
        return "  ·  ".join(parts)
