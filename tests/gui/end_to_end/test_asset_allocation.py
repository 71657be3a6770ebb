"""From pasted assumptions, through views and class limits, to a workbook."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication
from python_calamine import CalamineWorkbook

from dempo_engine import open_study
from dempo_engine.mandate.settings import AssetRow, GroupLimit
from dempo_engine.project.study_copy import save_runnable_study
from dempo_engine.study.editing import changed
from dempo_engine.study.problem import build_problem
from dempo_gui.pages.data.assumptions_dialog import AssumptionsDialog
from dempo_gui.pages.frontier.plot import FrontierChart
from tests.gui.support import settle

TABLE = "Class\tVolatility\tCompound return\nBonds\t5%\t4%\nHome equity\t17%\t7%\nWorld equity\t16%\t6.5%\n"
HALF = "\tWorld equity\tBonds\tHome equity\nWorld equity\t1\nBonds\t0.1\t1\nHome equity\t0.8\t0.2\t1\n"
MATRIX = np.array([[1, 0.2, 0.1], [0.2, 1, 0.8], [0.1, 0.8, 1]])


def paste(qtbot, sheet, text, row="0", column=None):
    QApplication.clipboard().setText(text)
    sheet.go_to(row, column or sheet.model.columns[0].key)
    qtbot.keyClick(sheet.view, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)


def enter(sheet, row, **texts):
    for key, text in texts.items():
        sheet.go_to(row, key)
        sheet.view.enter(sheet.view.currentIndex(), text)


@pytest.fixture
def in_dialog(monkeypatch):
    """Gives what to do in the next dialog of assumptions, before its button is pressed."""

    def queue(act):
        def run(dialog):
            dialog.show()
            act(dialog)
            dialog.use.click()
            return dialog.result()

        monkeypatch.setattr(AssumptionsDialog, "exec", run)

    return queue


@pytest.fixture
def pasted(qtbot, window, in_dialog):
    in_dialog(lambda dialog: (paste(qtbot, dialog.table, TABLE), paste(qtbot, dialog.matrix, HALF)))
    window.welcome.type_assumptions.click()
    settle(window)
    return window


def test_a_table_and_half_a_matrix_begin_a_study_that_can_be_saved(pasted, tmp_path):
    data, study = pasted.document.data, pasted.document.study
    assert (data.frequency, study.risk.measure, study.data.files) == ("yearly", "variance", ())
    assert pasted.document.modified
    assert data.mean[1] == pytest.approx(0.0831, abs=5e-5) and data.correlation == pytest.approx(MATRIX)
    assert pasted.files.save_to(tmp_path / "policy.dempo") and pasted.files.open_paths(
        [tmp_path / "policy.dempo"]
    )
    save_runnable_study(pasted.document.study, pasted.document.data, tmp_path / "policy.toml")
    again = build_problem(*open_study(tmp_path / "policy.toml")).scenarios
    assert np.array_equal(again.returns, build_problem(study, data).scenarios.returns)


def test_a_table_pasted_on_the_first_screen_asks_for_its_matrix(qtbot, window, in_dialog):
    in_dialog(lambda dialog: paste(qtbot, dialog.matrix, "1\t0.2\t0.1\n\t1\t0.8\n\t\t1\n"))
    QApplication.clipboard().setText(TABLE)
    assert window.files.paste_data()
    assert window.document.data.correlation == pytest.approx(MATRIX)


def test_a_file_that_does_not_say_is_asked_for_its_period(window, answers, tmp_path):
    (tmp_path / "house.csv").write_text("asset,return,volatility,A,B\nA,0.04,0.05,1,0\nB,0.07,0.2,0,1\n")
    answers.choices.append("A year")
    assert window.files.open_paths([tmp_path / "house.csv"])
    assert "What period" in answers.shown[0] and window.document.data.frequency == "yearly"


def test_a_fault_names_its_cell_and_nothing_is_lost(qtbot, window, in_dialog):
    def act(dialog):
        paste(qtbot, dialog.table, "Bonds\t4\t5\nShares\t7\n")
        for words in ("Shares has no volatility", "Shares with Bonds is missing"):
            dialog.use.click()
            assert words in dialog.banner.text()
            enter(dialog.table, "1", volatility="17")
        paste(qtbot, dialog.matrix, "1\t0.3\n0.5\t1\n")
        dialog.use.click()
        assert "0.5, but 0.3 across" in dialog.banner.text()
        dialog.undo()
        enter(dialog.matrix, "0", **{"1": "0.4"})
        dialog.kind.choose(False)

    in_dialog(act)
    assert window.files.type_assumptions()
    assert (window.document.data.mean.tolist(), window.document.data.correlation[1, 0]) == ([0.04, 0.07], 0.4)


def test_an_edit_keeps_the_compound_return_and_the_views_and_is_undone(pasted, in_dialog):
    page, document, before = pasted.show_page("forecasts"), pasted.document, pasted.document.data
    page.add_view.click()
    enter(page.views, "0", ahead="bonds", expected_return="3")

    def act(dialog):
        enter(dialog.table, "0", name="Gilts")
        enter(dialog.table, "1", volatility="30")

    in_dialog(act)
    page.edit_assumptions.click()
    settle(pasted)
    assert document.study.forecast.views[0].words == "Gilts returns 3% a year"
    assert page.outlook.data_mean[1] == pytest.approx(0.1085, abs=1e-4)
    document.undo_stack.undo()
    assert document.data is before and document.study.forecast.views[0].weights == {"Bonds": 1}


def test_views_on_an_equilibrium_are_typed_on_one_page(qtbot, pasted):
    page = pasted.show_page("forecasts")
    settle(pasted)
    assert not page.views.isVisible() and not page.settings.risk_aversion.isVisible()
    page.settings.prior.choose("equilibrium")
    settle(pasted)
    assert "benchmark weights" in page.banner.text()
    paste(qtbot, page.sheet, "40\n30\n30\n", "Bonds", "benchmark_weight")
    page.add_view.click()
    enter(page.views, "0", ahead="Home equity", behind="World equity")
    settle(pasted)
    volatility = np.array([0.05, 0.17, 0.16])
    lead = 2.5 * np.array([0, 1, -1]) @ (MATRIX * np.outer(volatility, volatility)) @ [0.4, 0.3, 0.3]
    assert page.views.model.cell("0", "prior").value == pytest.approx(lead)
    assert "View 1: It has no return" in str(pasted.document.problem_error)
    enter(page.views, "0", expected_return="3")
    settle(pasted)
    assert page.views.model.cell("0", "result").value == pytest.approx((lead + 0.03) / 2)
    assert pasted.document.problem.scenarios.mean @ [0, 1, -1] == pytest.approx((lead + 0.03) / 2)
    assert page.prior_chart.isVisible()
    enter(page.views, "0", ahead="")
    assert pasted.document.study.forecast.views == ()


def test_the_sample_of_asset_classes_runs_and_says_that_it_is_made_up(window):
    window.welcome.try_classes.click()
    window.top_bar.run.click()
    settle(window)
    (run,) = window.document.runs
    assert "made-up" in run.study.report.title and "2 views" in run.problem.scenarios.description
    assert run.front.exact and len(run.front) == 100
    chart, problem = window.show_page("frontier").findChild(FrontierChart), run.problem
    growth = np.expm1(np.log1p(problem.outcomes(run.front.weights)).mean(axis=1))
    assert chart.compound_places() == pytest.approx(np.column_stack((run.front.risks, growth)), abs=1e-4)
    assert "portfolio 100" in chart.words_at(*chart.compound_places()[-1])
    for key in ("frontier", "portfolio"):
        page = window.show_page(key)
        settle(window)
        assert not page.yearly.isVisible(), "Per year and annualised are the same here."


def test_lines_without_headings_bring_their_matrix(qtbot, window, in_dialog):
    in_dialog(lambda dialog: paste(qtbot, dialog.table, "Bonds\t4\t5\t1\nShares\t7\t17\t0.3\t1\n"))
    assert window.files.type_assumptions()
    data = window.document.data
    assert (data.mean[1], data.correlation[0, 1]) == pytest.approx((0.0831, 0.3), abs=5e-5)


def test_two_views_and_a_class_limit_reach_the_workbook(pasted, tmp_path):
    document, kinds = pasted.document, {"Bonds": "Debt", "Home equity": "Shares", "World equity": "Shares"}
    rows = tuple(AssetRow(name=name, labels={"Class": kind}) for name, kind in kinds.items())
    limit = GroupLimit(by="Class", name="Shares", max=0.6)
    document.edit("Limit", changed(document.study, "mandate", assets=rows, groups=(limit,)))
    page = pasted.show_page("forecasts")
    page.add_view.click()
    settle(pasted)
    assert "Shares" in page.views.model.columns[0].choices
    enter(page.views, "0", ahead="Shares", behind="Bonds", expected_return="3", confidence="100")
    enter(page.views, "1", ahead="Bonds", expected_return="3.5", confidence="100")
    pasted.top_bar.run.click()
    settle(pasted)
    (run,) = document.runs
    assert run.problem.scenarios.mean @ [[1, 0], [0, 0.5], [0, 0.5]] == pytest.approx([0.035, 0.065])
    assert run.front.weights[:, 1:].sum(axis=1).max() == pytest.approx(0.6)
    pasted.exporter.write_workbook(tmp_path / "policy.xlsx")
    with CalamineWorkbook.from_path(tmp_path / "policy.xlsx") as book:
        assert "2 views" in str(book.get_sheet_by_name("Assumptions").to_python())
