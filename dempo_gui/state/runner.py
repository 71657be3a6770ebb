"""Runs the search for the open project, and files the result there."""

import re
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from dempo_engine.analysis import awaits_estimate, is_estimated, with_estimate
from dempo_engine.common import DempoError, Monitor
from dempo_engine.data import Dataset
from dempo_engine.search import Front, Run
from dempo_engine.study import Problem, Study, build_problem
from dempo_gui.background.kernels import with_kernels
from dempo_gui.background.worker import Work, Worker
from dempo_gui.state.project_state import ProjectState

# A search that has not answered Stop by then is left to end alone, and its last front is kept.
_STOP_GRACE_MS = 300
# The part of the progress bar that the search fills, where an estimate follows.
_SEARCH_SHARE = 0.8


class Runner(QObject):
    """Every `started` is followed by one `ended`, after `failed` or after the run is in the project.

    `problem` is set by the first `front_changed` at the latest.
    """

    started = Signal()
    front_changed = Signal(object)
    progressed = Signal(float, str)
    failed = Signal(object)
    ended = Signal()

    def __init__(
        self, state: ProjectState, may_run: Callable[[], bool], may_continue: Callable[[], bool]
    ) -> None:
        super().__init__(state)
        self.problem: Problem | None = None
        self.front: Front | None = None
        self.busy = False
        # The run being improved, or the name of one made aside.
        self.resumed: Run | None = None
        self.aside = ""
        # The run whose search has ended, while its figures to expect are worked out.
        self.searched: Run | None = None
        # Why the last run failed, until the study changes.
        self.error: DempoError | None = None
        self._state, self._may_run, self._may_continue = state, may_run, may_continue
        self._began = 0.0
        self._last_number = 0
        self._grace = QTimer(self, singleShot=True, interval=_STOP_GRACE_MS)
        self._grace.timeout.connect(self._keep_last_front)
        self._worker = Worker(self)
        self._worker.progressed.connect(self.progressed)
        self._worker.emitted.connect(self._show_front)
        self._worker.finished.connect(self._keep)
        self._worker.stopped.connect(self._keep_last_front)
        self._worker.failed.connect(self._fail)
        state.replaced.connect(self.cancel)
        state.replaced.connect(self._restart_numbering)
        state.study_changed.connect(self._forget_error)

    def run(self) -> None:
        """Search under the study as it is once the safeguards have had their say."""
        state = self._state
        if not self.busy and self._may_run() and state.data is not None:
            study, data = state.study, state.data
            built = None if state.building else state.problem
            self._start(built, lambda: built or build_problem(study, data))

    def run_aside(self, study: Study, data: Dataset, name: str) -> None:
        """Run another study for comparison. It is kept, but does not become the active run."""
        if not self.busy:
            self._start(None, lambda: build_problem(study, data), aside=name)

    def keep_improving(self) -> None:
        """Continue the active run, under the settings that made it."""
        run = self._state.active_run
        if run is not None and not self.busy and self._may_continue():
            self._start(run.problem, lambda: run.problem, resume=run)

    def estimate(self, run: Run) -> None:
        """Work out the figures to expect of a run that was stopped before it had them."""
        if not self.busy and awaits_estimate(run):
            self.searched = run
            self._begin(lambda monitor, emit: with_estimate(run, monitor), run.problem, run)

    def stop(self) -> None:
        """End the search and keep the front found so far."""
        if self.busy and not self._grace.isActive():
            self._worker.stop()
            self._grace.start()

    def cancel(self) -> None:
        """End the search and keep nothing."""
        if self.busy:
            self._end()

    def _start(
        self, known: Problem | None, build: Callable[[], Problem], resume: Run | None = None, aside: str = ""
    ) -> None:
        def search(monitor: Monitor, emit: Callable[[Any], None]) -> Run:
            monitor.report(0.0, "Preparing")
            problem = build()
            from dempo_engine.search import solve_problem

            monitor.check()
            estimated = is_estimated(problem) and not aside
            part = monitor.part(0.0, _SEARCH_SHARE if estimated else 1.0)
            # Each stage by itself, so that waiting for a kernel repeats no stage that has ended.
            run = with_kernels(
                lambda: solve_problem(
                    problem, part, resume=resume, on_front=lambda front: emit((problem, front))
                ),
                monitor,
            )
            if run.stopped or not estimated:
                return run
            emit(run)
            return with_kernels(lambda: with_estimate(run, monitor.part(_SEARCH_SHARE, 1.0)), monitor)

        self._begin(search, known, resume, aside)

    def _begin(self, work: Work, known: Problem | None, resume: Run | None, aside: str = "") -> None:
        self.problem, self.front, self.error = known, None, None
        self.resumed, self.aside = resume, aside
        self.busy, self._began = True, time.perf_counter()
        self._worker.start(work)
        self.started.emit()

    def _show_front(self, found: tuple[Problem, Front] | Run) -> None:
        if isinstance(found, Run):
            self.searched, found = found, (found.problem, found.front)
        self.problem, self.front = found
        self.front_changed.emit(self.front)

    def _keep_last_front(self) -> None:
        seconds, earlier = time.perf_counter() - self._began, self.resumed
        if self.searched and self.searched is not earlier:
            self._keep(self.searched)
        elif self.problem is None or self.front is None:
            self._end()
        elif earlier:
            self._keep(replace(earlier, front=self.front, seconds=earlier.seconds + seconds, stopped=True))
        else:
            self._keep(Run(self.problem, self.front, seconds, stopped=True))

    def _keep(self, run: Run) -> None:
        self.busy = False
        earlier = self.resumed
        if earlier is not None and earlier in self._state.runs:
            self._state.replace_run(earlier, replace(run, name=earlier.name))
        elif self.aside:
            self._state.add_run(replace(run, name=self.aside), activate=False)
        else:
            self._state.add_run(replace(run, name=self._next_name()))
        self._end()

    def _fail(self, error: Exception) -> None:
        self.busy = False
        if isinstance(error, DempoError):
            self.error = error
            self.failed.emit(error)
        if self.searched:
            self._keep_last_front()
        else:
            self._end()
        if not isinstance(error, DempoError):
            raise error

    def _end(self) -> None:
        self._grace.stop()
        self._worker.cancel()
        self.busy, self.front, self.resumed, self.aside = False, None, None, ""
        self.searched = None
        self.ended.emit()

    def _next_name(self) -> str:
        """Numbers are not used twice: a removed run can come back by Undo."""
        matches = (re.fullmatch(r"Run (\d+)", run.name) for run in self._state.runs)
        self._last_number = 1 + max([self._last_number, *(int(match[1]) for match in matches if match)])
        return f"Run {self._last_number}"

    def _forget_error(self) -> None:
        self.error = None

    def _restart_numbering(self) -> None:
        self._last_number = 0
