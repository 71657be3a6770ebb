"""Opening and saving: projects, study files, data and the sample. A failure never replaces the open work."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from dempo_engine.common import DempoError, Monitor, WriteError, period_words
from dempo_engine.data import Assumptions
from dempo_engine.project import PROJECT_SUFFIX, Project
from dempo_engine.study import sample_study_path
from dempo_gui.state.document import Document
from dempo_gui.widgets import dialogs
from dempo_gui.widgets.inputs.refusals import commit_typing
from dempo_gui.widgets.progress import wait_for
from dempo_gui.window import preferences
from dempo_gui.window.recovery import Leftover, Recovery, find_leftovers

_STUDY_SUFFIX = ".toml"
_PROJECT_FILTER = f"DEMPO projects (*{PROJECT_SUFFIX})"


class ProjectFiles(QObject):
    """Methods that return a bool say whether they did what was asked."""

    path_changed = Signal()
    recent_changed = Signal()

    def __init__(self, window: QWidget, document: Document) -> None:
        super().__init__(window)
        self.path: Path | None = None
        self.recovery = Recovery(document, self)
        self._window, self._document = window, document
        # How the file stood when it was last read or written, to notice a colleague's save.
        self._stamp: tuple[int, int] | None = None

    @property
    def name(self) -> str:
        study = self._document.study
        if self.path:
            return self.path.stem
        return study.report.title or next((file.stem for file in study.data.files), "Untitled")

    # Opening

    def begin(self, paths: Sequence[Path]) -> None:
        """At start: offer what a crash left, then open the files given."""
        recovered = any(self._offer(leftover) for leftover in find_leftovers())
        if paths and not (recovered and self.path == paths[0].resolve()):
            self.open_paths(paths)

    def new(self) -> None:
        if self.may_discard():
            self._take(Project(), None)

    def choose_any(self) -> None:
        from dempo_gui.pages.data.opening import DATA_FILTERS

        endings = re.findall(r"\*\.\w+", f"*{PROJECT_SUFFIX} *{_STUDY_SUFFIX} {DATA_FILTERS}")
        everything = f"Projects, studies and data ({' '.join(dict.fromkeys(endings))})"
        filters = f"{everything};;{_PROJECT_FILTER};;Study files (*{_STUDY_SUFFIX});;{DATA_FILTERS}"
        self.open_paths(dialogs.choose_files(self._window, "Open", filters))

    def choose_data(self) -> None:
        from dempo_gui.pages.data.opening import DATA_FILTERS

        self.open_paths(dialogs.choose_files(self._window, "Open data", DATA_FILTERS))

    def open_paths(self, paths: Sequence[Path]) -> bool:
        """One project or study file, or any number of data files."""
        paths = [path.resolve() for path in paths]
        own = [path for path in paths if path.suffix.lower() in (PROJECT_SUFFIX, _STUDY_SUFFIX)]
        if own and len(paths) > 1:
            dialogs.inform(self._window, "Open one at a time", "A project or study file opens by itself.")
            return False
        if not paths:
            return False
        opened = self._open_own(own[0]) if own else self._open_data(paths)
        if opened and len(paths) == 1:
            self._remember(paths[0])
        return opened

    def open_sample(self, *, asset_classes: bool = False) -> bool:
        if opened := self._open_own(sample_study_path(asset_classes=asset_classes)):
            what = "These assumptions are made up" if asset_classes else "This fund is simulated"
            self._document.notify(f"{what}, and ready to go: press Run to find the frontier.")
        return opened

    def type_assumptions(self) -> bool:
        """Those of the open project, if it has any. Otherwise they begin a new one."""
        from dempo_gui.pages.data.opening import edit_assumptions, type_assumptions

        if isinstance(self._document.data, Assumptions):
            return edit_assumptions(self._window, self._document)
        return self._bring_data(type_assumptions)

    def paste_data(self) -> bool:
        from dempo_gui.pages.data.opening import paste_data

        return self._bring_data(paste_data)

    def refresh_data(self) -> bool:
        from dempo_gui.pages.data.opening import refresh_data

        return refresh_data(self._window, self._document)

    def set_recent(self, paths: list[Path]) -> None:
        preferences.set_recent_files(paths)
        self.recent_changed.emit()

    # Saving

    def save(self) -> bool:
        if not self._document.entries_accepted():
            return False
        if self.path is None:
            return self.save_as()
        if _stamp_of(self.path) not in (None, self._stamp):
            choice = dialogs.ask(
                self._window,
                f"{self.path.name} has changed on disk",
                "It was saved from elsewhere after you opened it. Replacing it would lose those changes.",
                ["Save under another name…", "Replace", dialogs.CANCEL],
                "warning",
            )
            if choice != "Replace":
                return choice is not None and self.save_as()
        return self.save_to(self.path)

    def save_as(self) -> bool:
        if not self._document.entries_accepted():
            return False
        suggestion = self.path or dialogs.file_name(self.name) + PROJECT_SUFFIX
        path = dialogs.choose_save_path(self._window, "Save project", suggestion, _PROJECT_FILTER)
        return path is not None and self.save_to(path)

    def save_to(self, path: Path) -> bool:
        project = self._document.project()

        def write(monitor: Monitor, emit: Any) -> None:
            from dempo_engine.project import save_project

            save_project(project, path, monitor)

        try:
            wait_for(self._window, f"Saving {path.name}", write, stoppable=False)
        except WriteError as error:
            return (
                dialogs.offer_another_name(self._window, "The project was not saved", error)
                and self.save_as()
            )
        self._set_path(path.resolve())
        self._remember(path.resolve())
        # A run that ended while the file was being written is not in it.
        now = self._document
        if (now.runs, now.checks, now.comparisons) == (project.runs, project.checks, project.comparisons):
            self._document.mark_saved()
        self._document.notify(f"Saved {path.name}")
        return True

    def may_discard(self) -> bool:
        """Whether the open work may go: it is saved, or the user says so."""
        commit_typing(self._window)
        while self._document.modified and self._document.data is not None:
            choice = dialogs.ask(
                self._window,
                f"Save the changes to {self.name}?",
                "Settings and results since the last save will otherwise be lost.",
                ["Save", "Don't save", dialogs.CANCEL],
                "warning",
            )
            if choice != "Save" or not self.save():
                return choice == "Don't save"
        return True

    def _open_own(self, path: Path) -> bool:
        is_project = path.suffix.lower() == PROJECT_SUFFIX
        if not self.may_discard() or (project := self._read(path, path.name)) is None:
            return False
        self._take(project, path if is_project else None)
        return True

    def _read(self, path: Path, name: str) -> Project | None:
        def read(monitor: Monitor, emit: Any) -> Project:
            if path.suffix.lower() == PROJECT_SUFFIX:
                from dempo_engine.project import open_project

                return open_project(path, monitor)
            from dempo_engine.study import open_study

            study, data = open_study(path, monitor)
            return Project(study=study, data=data)

        try:
            return wait_for(self._window, f"Opening {name}", read)
        except (DempoError, MemoryError) as error:
            dialogs.show_error(self._window, f"Could not open {name}", error)
            return None

    def _open_data(self, paths: Sequence[Path]) -> bool:
        from dempo_gui.pages.data.opening import open_data

        return self._bring_data(lambda window, document: open_data(window, document, paths))

    def _bring_data(self, bring: Callable[[QWidget, Document], bool]) -> bool:
        """Data on the same assets is an edit to the project. Data on other assets begins a new one."""
        document, trial = self._document, Document(self, builds_problem=False)
        trial.reset(document.study, document.data)
        try:
            if not bring(self._window, trial) or trial.data is None:
                return False
            if document.data is not None and set(document.data.assets) & set(trial.data.assets):
                document.set_data("Open data", trial.study, trial.data)
                document.request_page("data")
            elif self.may_discard():
                self._take(Project(study=trial.study, data=trial.data), None)
                # What was typed is in no file, so closing would lose it.
                if not trial.study.data.files:
                    document.mark_modified()
            return document.data is trial.data
        finally:
            trial.deleteLater()

    def _take(self, project: Project, path: Path | None) -> None:
        self._document.request_page("frontier" if project.runs else "data")
        self._document.reset(
            project.study, project.data, project.runs, project.shortlist, project.checks, project.comparisons
        )
        self._document.set_active_run(project.active_run or self._document.active_run)
        self._document.select(project.selected)
        self._set_path(path)

    def _offer(self, leftover: Leftover) -> bool:
        of = f" on {leftover.origin.name}" if leftover.origin else ""
        choice = dialogs.ask(
            self._window,
            "Recover your unsaved work?",
            f"DEMPO did not close properly. Your work{of} was kept as it stood at {leftover.time:%H:%M} "
            f"on {period_words(leftover.time.date())}.",
            ["Recover", "Discard", "Ask next time"],
        )
        if choice == "Discard":
            leftover.discard()
        if choice != "Recover" or (project := self._read(leftover.path, "the recovered work")) is None:
            leftover.lock.unlock()
            return False
        self._take(project, leftover.origin)
        # A save from elsewhere since the crash must not be overwritten without a question.
        if self._stamp and self._stamp[0] > leftover.path.stat().st_mtime_ns:
            self._stamp = None
        self._document.mark_modified()
        self.recovery.adopt(leftover)
        return True

    def _set_path(self, path: Path | None) -> None:
        self.path = self.recovery.origin = path
        self._stamp = _stamp_of(path) if path else None
        self.path_changed.emit()

    def _remember(self, path: Path) -> None:
        self.set_recent([path, *preferences.recent_files()])


def _stamp_of(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
