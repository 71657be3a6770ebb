import openpyxl
import pytest

from dempo_engine.project.archive import open_project, save_project
from dempo_engine.study.editing import changed
from dempo_gui.pages.compare.page import ComparePage
from tests.gui.support import settle, wait_until


def shown(qtbot, document):
    page = ComparePage(document)
    qtbot.addWidget(page)
    page.show()
    return page


def type_in(field, text):
    field.setText(text)
    field.commit()


@pytest.fixture
def page(qtbot, sample_document):
    page = shown(qtbot, sample_document)
    page.settings.algorithms["dempo"].click()
    type_in(page.settings.runs, "3")
    type_in(page.settings.fields["generations"], "6")
    settle(page)
    return page


def run(page):
    page.start_button.click()
    settle(page)


def test_a_comparison_shows_its_verdict_and_tables_and_exports(page, answers, tmp_path):
    study = page.document.study
    assert not page.export_button.isEnabled()
    run(page)
    assert [row[:2] for row in page.results.table.texts()] == [
        ["DEMPO 2008", "3"],
        ["NSGA-II", "3"],
        ["Markowitz QP (relaxed)", "3"],
    ]
    assert "of the reference area" in page.verdict.text()
    assert "relaxed reference" in page.results.notes.text()
    assert page.document.study is study
    assert not page.document.runs

    page.results.shown_table.choose("delta")
    assert len(page.results.table.texts()[0]) == 6
    page.results.shown_fronts.choose("first")
    assert page.results.fronts.legend.entries[-1].name == "Best of all runs"
    answers.files.append(tmp_path / "compared.xlsx")
    page.export_button.click()
    summary = openpyxl.load_workbook(tmp_path / "compared.xlsx")["Summary"]
    assert page.verdict.text() in [row[0] for row in summary.values]


def test_fronts_are_drawn_live_and_stop_keeps_the_finished_runs(page):
    type_in(page.settings.runs, "1000")
    reports = []
    page.worker.progressed.connect(lambda _, words: reports.append(words))
    page.start_button.click()
    wait_until(
        lambda: len(page.results.fronts.legend.entries) == 3 and any(" left" in words for words in reports)
    )
    wait_until(lambda: not reports[-1].startswith("0 of"))
    assert page.comparison is None
    page.stop_button.click()
    settle(page)
    assert page.comparison.stopped
    assert "Stopped early" in page.results.notes.text()


def test_an_edit_marks_the_comparison_and_another_project_drops_it(page, sample):
    run(page)
    page.document.edit("Change confidence", changed(page.document.study, "risk", confidence=0.9))
    settle(page.document, page)
    assert "have changed" in page.notice.text()
    page.document.reset(*sample)
    settle(page.document, page)
    assert page.comparison is None
    assert not page.notice.text()


def test_comparisons_are_kept_in_the_project(page, qtbot, tmp_path):
    run(page)
    first = page.verdict.text()
    type_in(page.settings.runs, "1")
    run(page)
    assert page.document.modified
    save_project(page.document.project(), tmp_path / "fund.dempo")
    project = open_project(tmp_path / "fund.dempo")
    page.document.reset(project.study, project.data, comparisons=project.comparisons)
    settle(page.document, page)
    assert page.comparison is project.comparisons[1]
    page.earlier.choose(0)
    settle(page)
    assert (page.verdict.text(), page.notice.text()) == (first, "")


def test_a_conflict_is_shown_with_the_way_to_the_mandate(page):
    page.document.edit("Tighten", changed(page.document.study, "mandate", max_assets=2, max_weight=0.1))
    settle(page.document, page)
    run(page)
    assert page.notice.tone == "danger"
    assert [button.text() for button in page.notice.buttons] == ["Open the mandate"]


def test_it_does_not_start_on_a_mistyped_number_or_with_no_algorithm(page):
    type_in(page.settings.fields["cr"], "7")
    page.start_button.click()
    assert not page.worker.busy
    for box in page.settings.algorithms.values():
        box.setChecked(False)
    settle(page)
    assert "at least one algorithm" in page.start_button.toolTip()


def test_a_test_problem_and_a_sweep_need_no_data(qtbot, document):
    page = shown(qtbot, document)
    page.empty_view.buttons[-1].click()
    page.settings.sweeps["pc"].click()
    type_in(page.settings.runs, "1")
    type_in(page.settings.fields["generations"], "3")
    settle(page)
    run(page)
    names = [row[0] for row in page.results.table.texts()]
    assert names == ["DEMPO", "DEMPO 2008", *(f"NSGA-II pc=0.{tenths}" for tenths in range(3, 10))]
