from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from dempo_engine.mandate.compliance import compliant
from dempo_engine.search.run import Portfolio
from dempo_gui.pages.shortlist.page import ShortlistPage
from dempo_gui.results.selection import copy_for_editing
from dempo_gui.results.wording import shortened
from tests.gui.choosing import edit, legend, open_page, reset_to, settled
from tests.gui.support import wait_until
from tests.support import make_problem, random_returns

YARDSTICKS = ["Current", "Equal weights", "Equal risk contribution", "Benchmark (Simulated Index)"]


@pytest.fixture
def page(qtbot, solved_document):
    page = open_page(qtbot, ShortlistPage, solved_document)
    page.empty_view.buttons[0].click()
    return settled(page)


def names(page):
    return [row[0] for row in settled(page).table.texts()]


def pick(page, name):
    page.table.selectRow(names(page).index(name))
    settled(page)


def test_it_stands_beside_the_yardsticks(page):
    assert names(page) == ["Least risk", "Middle", "Best return for the risk", *YARDSTICKS]
    rows, scenarios = page.table.texts(), page.document.problem.scenarios
    assert [row[-1] for row in rows] == ["Compliant"] * 4 + ["Breaches 2 rules"] * 2 + [""]
    assert rows[6][1] == f"{scenarios.benchmark.mean():.2%}"
    tabs = page.side_by_side
    for index in range(tabs.count()):
        tabs.setCurrentIndex(index)
        settled(page)
    volatility = next(row for row in tabs.figures.texts() if row[0].startswith("Volatility"))
    assert volatility[5] == f"{scenarios.returns.mean(axis=1).std(ddof=1):.2%}"
    asset, *weights = tabs.weights.texts()[0]
    assert weights[0] == f"{page.document.shortlist[0].weights[asset]:.2%}"
    rest = tabs.weights.texts()[-2]
    assert rest[0] == f"{60 - (len(tabs.weights.texts()) - 2)} other assets"
    assert rest[-2] == f"{int(rest[0].split()[0]) / 60:.2%}"
    assert ["Financials", "Sector", "5% to 25%"] in [row[:3] for row in tabs.groups.texts()]
    assert next(row for row in tabs.rules.texts() if row[0] == "At most 12 holdings")[-1] == "Breached: 60"
    assert legend(tabs.growth) == names(page)


def test_a_long_name_keeps_the_end_that_tells_it_from_its_original():
    name = "Most return at 7.5% expected shortfall, edited"
    assert shortened(name, 30) == "Most return at 7.5%…ll, edited"
    assert shortened(name, 50) == name


def test_rename_move_remove_and_undo(page, answers):
    before = page.document.shortlist
    pick(page, "Middle")
    answers.texts.append("current")
    page.rename.click()
    settled(page).move_up.click()
    assert names(page)[:2] == ["current (2)", "Least risk"]
    page.remove.click()
    assert "current (2)" not in names(page)
    assert page.document.selected == page.document.shortlist[0]
    page.document.undo_stack.setIndex(1)
    assert page.document.shortlist == before


def test_yardsticks_cannot_be_removed_and_the_benchmark_cannot_be_opened(page):
    pick(page, "Current")
    assert page.edit.isEnabled() and not page.remove.isEnabled()
    pick(page, YARDSTICKS[3])
    assert not page.details.isEnabled()
    assert page.table.selected_rows() == [6]


def test_a_copy_is_measured_and_audited_at_each_keystroke(qtbot, page):
    pick(page, "Least risk")
    page.edit.click()
    editor, document = settled(page).editor, page.document
    assert editor.isVisible() and editor.status.text().startswith("Compliant")
    original, kept = document.shortlist[0], document.shortlist[-1]
    view, asset = editor.sheet.view, editor.sheet.model.rows[0]
    editor.sheet.go_to(asset, "weight")
    qtbot.keyClick(view, "2")
    qtbot.keyClick(view.findChild(QLineEdit), "5")

    typed = Portfolio("", {**original.weights, asset: 0.25}).array(document.problem.assets)
    assert settled(page).table.texts()[3][2] == f"{document.problem.risk(typed):.2%}"
    assert editor.total.text() == "Total 115.00%"
    assert ["Breached", "10.00%", "25.00%"] in [row[1:4] for row in editor.rules.texts()]
    assert document.shortlist[-1] == kept, "nothing is kept until the cell is left"

    qtbot.keyClick(view.findChild(QLineEdit), Qt.Key.Key_Escape)
    assert settled(page).editor.status.text().startswith("Compliant")


def test_edits_can_be_scaled_mended_and_undone(page):
    document, original = page.document, page.document.shortlist[0]
    copy_for_editing(document, original)
    editor = settled(page).editor
    editor.sheet.view.enter(editor.sheet.model.index(0, 0), "30%")
    settled(page).editor.scale.click()
    assert max(document.shortlist[-1].weights.values()) == pytest.approx(0.3 / 1.2)
    assert settled(page).editor.status.text().startswith("Breaches")
    editor.mend.click()
    assert compliant(document.problem.limits, document.shortlist[-1].array(document.problem.assets))
    assert document.shortlist[0] == original
    document.undo_stack.undo()
    assert settled(page).editor.isVisible() and editor.status.text().startswith("Breaches")
    assert document.selected == document.shortlist[-1]
    page.done.click()
    assert not settled(page).editor.isVisible()


def test_later_settings_are_applied_and_said(page):
    edit(page, "mandate", max_weight=0.09)
    assert page.table.texts()[0][-1] == "Breaches 1 rule"
    assert "9% instead of 10%" in page.out_of_date.text() and "breaches 1 rule" in page.out_of_date.text()


def test_the_same_points_are_picked_again_in_one_step_that_can_be_undone(page):
    document, before = page.document, page.document.shortlist
    assert not page.out_of_date.isVisible()
    edit(page, "mandate", max_weight=0.09)
    page.out_of_date.buttons[0].click()
    wait_until(lambda: document.shortlist != before)
    assert [each.name for each in document.shortlist] == [each.name for each in before]
    assert document.active_run.index_of(document.shortlist[0]) == 0
    assert max(max(each.weights.values()) for each in document.shortlist) <= 0.09 + 1e-8
    assert not settled(page).out_of_date.isVisible()
    document.undo_stack.undo()
    assert document.shortlist == before and document.study.mandate.max_weight == 0.09
    assert settled(page).out_of_date.buttons[0].text().startswith("Pick the same points")


def test_an_entry_with_a_vanished_asset_can_be_mended_by_hand(page):
    copy_for_editing(page.document, Portfolio("Old", {"Gone plc": 1.0}))
    assert settled(page).table.texts()[3][-1] == "Cannot be measured"
    sheet = page.editor.sheet
    sheet.view.enter(sheet.model.index(sheet.model.rows.index("Gone plc"), 0), "")
    assert settled(page).table.texts()[3][-1].startswith("Breaches")


def test_settings_under_which_nothing_can_be_measured(qtbot, document):
    returns = random_returns(2)
    returns[0, 0] = -1.0
    reset_to(document, make_problem(returns, convention="2008"))
    document.set_shortlist("Add", [Portfolio("Mine", {"A1": 1.0})])
    page = open_page(qtbot, ShortlistPage, document)
    assert page.table.texts() == [[name, "Cannot be measured"] for name in ("Mine", *YARDSTICKS[1:3])]


def test_a_click_picks_the_row_on_show_while_a_newer_list_waits(page):
    page.lineup = replace(page.lineup, shortlisted=())
    page.table.selectRow(4)
    assert page.document.selected.name == "Equal weights"
