"""The open project: its state, its undo history, and a signal for every change."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from dempo_engine.analysis import Check
from dempo_engine.common import DempoError
from dempo_engine.comparison import Comparison
from dempo_engine.data import Dataset
from dempo_engine.project import Project
from dempo_engine.search import Portfolio, Run
from dempo_engine.study import Problem, Study, build_problem
from dempo_gui.background.worker import Worker

_UNDO_STEPS = 200


class _UndoStep(QUndoCommand):
    def __init__(self, label: str, redo: Callable[[], None], undo: Callable[[], None]) -> None:
        # Menus would take an ampersand in an asset's name for a shortcut.
        super().__init__(label.replace("&", "&&"))
        self._redo, self._undo = redo, undo

    def redo(self) -> None:
        self._redo()

    def undo(self) -> None:
        self._undo()


class ProjectState(QObject):
    """Pages read the attributes, and change them only through the methods.

    `problem` is the study laid over the data. It is rebuilt in the background after each edit, and
    until then is the one before (None if the data changed); `building` is true meanwhile.
    """

    study_changed = Signal()
    data_changed = Signal()
    problem_changed = Signal()
    runs_changed = Signal()
    active_run_changed = Signal()
    selection_changed = Signal()
    shortlist_changed = Signal()
    checks_changed = Signal()
    comparisons_changed = Signal()
    yearly_changed = Signal()
    modified_changed = Signal()
    history_changed = Signal()
    # Another project took this one's place: work begun for the old one must be dropped.
    replaced = Signal()

    def __init__(self, parent: QObject | None = None, *, builds_problem: bool = True) -> None:
        super().__init__(parent)
        self._builds_problem = builds_problem
        self.study = Study()
        self.data: Dataset | None = None
        self.runs: tuple[Run, ...] = ()
        self.shortlist: tuple[Portfolio, ...] = ()
        self.checks: tuple[Check, ...] = ()
        self.comparisons: tuple[Comparison, ...] = ()
        self.active_run: Run | None = None
        self.selected: Portfolio | None = None
        self.yearly = False
        self.problem: Problem | None = None
        self.problem_error: DempoError | None = None
        # Results are not undone, so the undo stack alone does not know whether there is something to save.
        self._unsaved_results = False

        self.undo_stack = QUndoStack(self, undoLimit=_UNDO_STEPS)
        self.undo_stack.cleanChanged.connect(self.modified_changed)
        # Passed on, because the stack also signals while it is being destroyed.
        self.undo_stack.indexChanged.connect(self.history_changed)
        self._builder = Worker(self)
        self._builder.finished.connect(self._set_problem)
        self._builder.failed.connect(self._set_problem_error)

    # Edits, which can be undone. A label reads after "Undo": "Change confidence".

    def edit(self, label: str, study: Study) -> None:
        self.set_data(label, study, self.data)

    def set_data(self, label: str, study: Study, data: Dataset | None) -> None:
        if data is not self.data or study != self.study:
            self._push(label, self._set_inputs, (study, data), (self.study, self.data))

    def set_shortlist(self, label: str, portfolios: Sequence[Portfolio]) -> None:
        if tuple(portfolios) != self.shortlist:
            self._push(label, self._set_shortlist, tuple(portfolios), self.shortlist)

    def remove_run(self, run: Run) -> None:
        position = self.runs.index(run)
        # A run brought back may be improved before the removal is redone.
        removed = [run]

        def remove() -> None:
            removed[0] = next((other for other in self.runs if other.name == run.name), removed[0])
            self._set_runs(tuple(other for other in self.runs if other is not removed[0]), self.active_run)

        def restore() -> None:
            self._set_runs((*self.runs[:position], removed[0], *self.runs[position:]), removed[0])

        self.undo_stack.push(_UndoStep(f"Remove {run.name}", remove, restore))

    # Results

    def add_run(self, run: Run, *, activate: bool = True) -> None:
        self._set_runs((*self.runs, run), run if activate else self.active_run or run)
        self.mark_modified()

    def replace_run(self, old: Run, new: Run) -> None:
        active = new if self.active_run is old else self.active_run
        self._set_runs(tuple(new if run is old else run for run in self.runs), active)
        self.mark_modified()

    def add_comparison(self, comparison: Comparison) -> None:
        self.comparisons = (*self.comparisons, comparison)
        self.comparisons_changed.emit()
        self.mark_modified()

    def add_check(self, check: Check) -> None:
        self.checks = (*self.checks, check)
        self.checks_changed.emit()
        self.mark_modified()

    def is_stale(self, run: Run) -> bool:
        """Whether the data or the settings have changed since `run` was made."""
        return run.problem.data is not self.data or not run.study.same_search_as(self.study)

    # What is being looked at

    def set_active_run(self, run: Run | None) -> None:
        if run is not self.active_run:
            self._set_runs(self.runs, run)

    def select(self, portfolio: Portfolio | None) -> None:
        if portfolio != self.selected:
            self.selected = portfolio
            self.selection_changed.emit()

    def set_yearly(self, yearly: bool) -> None:
        if yearly != self.yearly:
            self.yearly = yearly
            self.yearly_changed.emit()

    # The project as a whole

    @property
    def building(self) -> bool:
        return self._builder.busy

    @property
    def modified(self) -> bool:
        return self._unsaved_results or not self.undo_stack.isClean()

    def project(self) -> Project:
        return Project(**{item.name: getattr(self, item.name) for item in fields(Project)})

    def mark_modified(self) -> None:
        self._unsaved_results = True
        self.modified_changed.emit()

    def mark_saved(self) -> None:
        self._unsaved_results = False
        self.undo_stack.setClean()
        self.modified_changed.emit()

    def reset(
        self,
        study: Study | None = None,
        data: Dataset | None = None,
        runs: Sequence[Run] = (),
        shortlist: Sequence[Portfolio] = (),
        checks: Sequence[Check] = (),
        comparisons: Sequence[Comparison] = (),
    ) -> None:
        """Replace everything, with no way back."""
        self.undo_stack.clear()
        # All of it changes before any signal, so that no page sees half of each project.
        self.study, self.data = study or Study(), data
        self.runs, self.shortlist, self.checks = tuple(runs), tuple(shortlist), tuple(checks)
        self.comparisons = tuple(comparisons)
        self.active_run = self.runs[-1] if self.runs else None
        self.selected = self.problem = self.problem_error = None
        self._build_problem()
        for signal in (
            self.replaced,
            self.data_changed,
            self.study_changed,
            self.problem_changed,
            self.runs_changed,
            self.active_run_changed,
            self.selection_changed,
            self.shortlist_changed,
            self.checks_changed,
            self.comparisons_changed,
        ):
            signal.emit()
        self.mark_saved()

    def _push(self, label: str, apply: Callable[[Any], None], new: object, old: object) -> None:
        self.undo_stack.push(_UndoStep(label, lambda: apply(new), lambda: apply(old)))

    def _set_inputs(self, inputs: tuple[Study, Dataset | None]) -> None:
        new_data = inputs[1] is not self.data
        self.study, self.data = inputs
        if new_data:
            self.problem = self.problem_error = None
        self._build_problem()
        if new_data:
            self.data_changed.emit()
            self.problem_changed.emit()
        self.study_changed.emit()

    def _build_problem(self) -> None:
        study, data, last = self.study, self.data, self.problem
        if data is None or not self._builds_problem:
            self._builder.cancel()
        elif last and last.study.same_search_as(study):
            limits = last.limits
            if limits.mandate != study.mandate:
                limits = replace(limits, mandate=study.mandate)
            self._builder.start(lambda monitor, emit: replace(last, study=study, limits=limits))
        else:
            self._builder.start(lambda monitor, emit: build_problem(study, data))

    def _set_problem(self, problem: Problem) -> None:
        self.problem, self.problem_error = problem, None
        self.problem_changed.emit()

    def _set_problem_error(self, error: Exception) -> None:
        self.problem, self.problem_error = None, DempoError("These settings could not be applied.")
        if isinstance(error, DempoError):
            self.problem_error = error
        self.problem_changed.emit()
        if error is not self.problem_error:
            raise error

    def _set_shortlist(self, portfolios: tuple[Portfolio, ...]) -> None:
        self.shortlist = portfolios
        self.shortlist_changed.emit()

    def _set_runs(self, runs: tuple[Run, ...], active: Run | None) -> None:
        if active is not None and active not in runs:
            active = runs[-1] if runs else None
        new_runs, new_active = runs != self.runs, active is not self.active_run
        self.runs, self.active_run = runs, active
        if new_runs:
            self.runs_changed.emit()
        if new_active:
            self.active_run_changed.emit()
