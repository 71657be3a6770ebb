import threading
from dataclasses import replace

import pytest

from dempo_engine.common.errors import InfeasibleError
from dempo_engine.study.editing import changed
from tests.gui.support import any_work_running, settle, wait_until


@pytest.fixture
def deaf_search(monkeypatch, sample_run):
    """A search that shows one front, then ignores Stop until the test lets it go."""
    release = threading.Event()

    def solve(problem, monitor, *, resume, on_front):
        on_front(sample_run.front)
        release.wait(60)
        on_front(sample_run.front.subset([0]))
        return replace(sample_run, front=sample_run.front.subset([0]))

    monkeypatch.setattr("dempo_engine.search.solve_problem", solve)
    yield release
    release.set()


def test_undo_and_redo_bring_back_the_study_and_its_problem(solved_document):
    document, first = solved_document, solved_document.study
    document.mark_saved()
    document.edit("Change confidence", changed(first, "risk", confidence=0.9))
    settle(document)
    assert document.modified and document.is_stale(document.runs[0])
    assert document.problem.study.risk.confidence == 0.9

    document.undo_stack.undo()
    settle(document)
    assert not document.modified and not document.is_stale(document.runs[0])
    assert document.study == document.problem.study == first
    document.undo_stack.redo()
    assert document.study.risk.confidence == 0.9


def test_an_edit_that_changes_nothing_is_no_step(sample_document):
    sample_document.edit("Nothing", replace(sample_document.study))
    assert not sample_document.undo_stack.canUndo() and not sample_document.modified


def test_a_new_title_leaves_runs_up_to_date(solved_document):
    solved_document.edit("Retitle", changed(solved_document.study, "report", title="Other"))
    settle(solved_document)
    assert not solved_document.is_stale(solved_document.runs[0])
    assert solved_document.problem.study.report.title == "Other"


def test_settings_that_do_not_fit_give_an_error_in_place_of_the_problem(sample_document):
    sample_document.edit("Slip", changed(sample_document.study, "selection", benchmark="Nobody"))
    settle(sample_document)
    assert sample_document.problem is None and "Nobody" in str(sample_document.problem_error)


def test_a_removed_run_comes_back_in_its_place_and_its_number_is_not_reused(sample_document):
    document = sample_document
    document.edit("Drop the integer rules", changed(document.study, "mandate", max_assets=None, buy_in=0.0))
    for _ in range(2):
        document.runner.run()
        settle(document)
    document.remove_run(document.runs[1])
    assert document.active_run.name == "Run 1"
    document.runner.run()
    settle(document)
    document.undo_stack.undo()
    assert [run.name for run in document.runs] == ["Run 1", "Run 2", "Run 3"]
    document.undo_stack.redo()
    assert [run.name for run in document.runs] == ["Run 1", "Run 3"]


def test_a_run_straight_after_an_edit_uses_that_edit(sample_document):
    document = sample_document
    document.edit("Tighten", changed(document.study, "mandate", max_assets=12))
    document.runner.run()
    settle(document)
    assert (document.active_run.front.weights != 0).sum(axis=1).max() <= 12


def test_an_impossible_mandate_fails_with_its_conflict_and_keeps_no_run(sample_document):
    document = sample_document
    document.edit("Too few", changed(document.study, "mandate", max_assets=5))
    document.runner.run()
    settle(document)
    assert isinstance(document.runner.error, InfeasibleError)
    assert set(document.runner.error.conflict) == {"max_assets", "max_weight"}
    assert not document.runs and not document.runner.busy
    document.undo_stack.undo()
    assert document.runner.error is None


def test_stop_keeps_the_last_front_even_if_the_search_does_not_answer(
    sample_document, sample_run, deaf_search
):
    runner = sample_document.runner
    runner.run()
    wait_until(lambda: runner.front is not None)
    runner.stop()
    wait_until(lambda: not runner.busy, 30)
    deaf_search.set()
    wait_until(lambda: not any_work_running())
    settle(sample_document)
    (run,) = sample_document.runs
    assert run.stopped and run.front is sample_run.front


def test_a_run_never_reaches_the_project_opened_after_it(sample_document, sample, deaf_search):
    runner, fronts = sample_document.runner, []
    runner.run()
    wait_until(lambda: runner.front is not None)
    sample_document.reset(*sample)
    runner.front_changed.connect(fronts.append)
    deaf_search.set()
    wait_until(lambda: not any_work_running())
    settle(sample_document)
    assert not fronts and not sample_document.runs and not runner.busy


def test_keep_improving_replaces_the_run(solved_document):
    solved_document.runner.keep_improving()
    settle(solved_document)
    (run,) = solved_document.runs
    assert run.continuations == 1 and solved_document.active_run is run
