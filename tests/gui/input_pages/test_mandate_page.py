from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest

from dempo_engine.mandate.places import Place, with_values
from dempo_engine.mandate.settings import Mandate
from dempo_gui.pages.mandate.import_dialog import ImportDialog
from dempo_gui.pages.mandate.page import MandatePage
from dempo_gui.widgets.sheet.model import TONE_ROLE
from tests.gui.support import settle, wait_until


@pytest.fixture
def page(qtbot, sample_document):
    page = MandatePage(sample_document)
    qtbot.addWidget(page)
    page.resize(1170, 620)
    page.show()
    settle(page)
    return page


def mandate_of(page):
    return page.document.study.mandate


def set_mandate(page, mandate):
    page.document.edit("Set", replace(page.document.study, mandate=mandate))
    settle(page)


def type_rule(page, key, text, commit=True):
    field = page.rules.fields[key].field
    field.selectAll()
    QTest.keyClicks(field, text)
    if commit:
        QTest.keyClick(field, Qt.Key.Key_Return)
        settle(page)


def add_rule(page, topic, words):
    page.menu.aboutToShow.emit()
    entries = next(action.menu() for action in page.menu.actions() if action.text() == topic).actions()
    next(action for action in entries if action.text() == words).trigger()
    settle(page)


def index_of(sheet, title, key):
    model = sheet.model
    row = [model.titles[row] for row in model.rows].index(title)
    return model.index(row, [column.key for column in model.columns].index(key))


def type_cell(page, sheet, title, key, text):
    sheet.view.enter(index_of(sheet, title, key), text)
    settle(page)


def test_at_most_15_holdings_of_at_least_2_percent_each(page):
    set_mandate(page, Mandate())
    type_rule(page, "max_assets", "15")
    type_rule(page, "buy_in", "2")
    assert mandate_of(page) == Mandate(max_assets=15, buy_in=0.02)
    assert {"At most 15 holdings", "Minimum position (if held) of 2% in each asset"} <= set(
        page.rules.words.lines
    )
    assert page.verdict.banner.tone == "success"
    page.document.undo_stack.undo()
    settle(page)
    assert (mandate_of(page), page.rules.fields["buy_in"].field.text()) == (Mandate(max_assets=15), "")


def test_the_cost_horizon_shows_only_where_there_are_costs(page):
    set_mandate(page, Mandate())
    assert page.rules.fields["cost_horizon"].isHidden()
    add_rule(page, "Trading", "Trading cost")
    type_cell(page, page.assets.sheet, "Aldermoor Bank", "cost", "20bp")
    assert page.rules.fields["cost_horizon"].isVisible()
    type_rule(page, "cost_horizon", "2")
    type_rule(page, "cost_horizon", "6m")
    assert mandate_of(page).cost_horizon == 2


def test_an_asset_with_no_sector_is_warned_of_until_its_group_is_limited(page):
    assert not page.unclassified.isVisible()
    type_cell(page, page.assets.sheet, "Aldermoor Bank", "label:Sector", "")
    assert "Aldermoor Bank" in page.unclassified.text()
    page.unclassified.buttons[0].click()
    view = page.groups.sheet.view
    view.enter(view.currentIndex(), "3")
    settle(page)
    assert (mandate_of(page).groups[-1].key, mandate_of(page).groups[-1].max) == ("Sector:Unclassified", 0.03)
    assert not page.unclassified.isVisible()
    assert index_of(page.groups.sheet, "Unclassified", "standing").data() == "Breached: 4.57% over"


def test_a_conflict_is_explained_marked_and_fixed_in_one_click(page):
    type_rule(page, "max_assets", "8")
    assert "at most 8 holdings of at most 10% each reach only 80%" in page.verdict.banner.text()
    assert [key for key, each in page.rules.fields.items() if each.field.error] == [
        "max_assets",
        "max_weight",
    ]
    page.verdict.fix_buttons[0].click()
    settle(page)
    assert (mandate_of(page).max_weight, page.verdict.banner.tone) == (0.125, "success")
    assert not any(each.field.error for each in page.rules.fields.values())


def test_the_check_follows_typing_before_anything_is_committed(page):
    type_rule(page, "max_assets", "8", commit=False)
    wait_until(lambda: page.verdict.banner.tone == "danger")
    assert mandate_of(page).max_assets == 12
    QTest.keyClick(page.rules.fields["max_assets"].field, Qt.Key.Key_Escape)
    wait_until(lambda: page.verdict.banner.tone == "success")


def test_undo_works_from_the_field_that_was_just_typed_in(window):
    window.files.open_sample()
    page = window.show_page("mandate")
    field = page.rules.fields["max_assets"].field
    window.activateWindow()
    field.setFocus()
    wait_until(field.hasFocus, 10)
    type_rule(page, "max_assets", "15")
    assert mandate_of(page).max_assets == 15
    QTest.keySequence(field, QKeySequence.StandardKey.Undo)
    settle(page)
    assert (mandate_of(page).max_assets, field.text()) == (12, "12")


def test_a_fix_worked_out_before_the_latest_edit_cannot_undo_it(page):
    type_rule(page, "max_assets", "8")
    old = page.verdict.fix_buttons[0]
    page.rules.fields["cost"].field.committed.emit(0.005)
    old.click()
    assert (mandate_of(page).cost, mandate_of(page).max_weight) == (0.005, 0.1)


def test_text_that_is_no_number_changes_nothing_and_says_why(page):
    before = mandate_of(page)
    type_rule(page, "max_assets", "7.5")
    assert mandate_of(page) is before
    assert "whole number" in page.rules.fields["max_assets"].help.text()


def test_a_rows_conflict_is_marked_in_its_cell_and_can_be_gone_to(page):
    sheet = page.assets.sheet
    add_rule(page, "Holdings", "Minimum weight")
    type_cell(page, sheet, "Aldermoor Bank", "min_weight", "12")
    assert index_of(sheet, "Aldermoor Bank", "min_weight").data(TONE_ROLE) == "danger"
    assert index_of(sheet, "Aldermoor Bank", "current").data(TONE_ROLE) == "warning"
    page.verdict.banner.buttons[0].click()
    assert page.tabs.currentWidget() is page.assets
    assert sheet.view.currentIndex() == index_of(sheet, "Aldermoor Bank", "min_weight")


def test_locking_an_asset_ends_its_exclusion(page):
    for key, words in (("excluded", "Exclude"), ("locked", "Lock")):
        add_rule(page, "Holdings", words)
        type_cell(page, page.assets.sheet, "Aldermoor Bank", key, "yes")
    row = next(row for row in mandate_of(page).assets if row.name == "Aldermoor Bank")
    assert (row.locked, row.excluded) == (True, False)


def test_a_new_classification_gets_one_limit_for_all_its_groups(page, answers):
    set_mandate(page, with_values(Mandate(), [(Place("current", "Aldermoor Bank"), 1.0)]))
    answers.texts.append("Country")
    page.groups.empty_view.buttons[0].click()
    type_cell(page, page.assets.sheet, "Aldermoor Bank", "label:Country", "Italy")
    type_cell(page, page.assets.sheet, "Aerlune Mobile", "label:Country", "Spain")
    QTest.keyClicks(page.groups.ends["max"], "30")
    page.groups.apply_button.click()
    assert [(group.key, group.max) for group in mandate_of(page).groups] == [
        ("Country:Italy", 0.3),
        ("Country:Spain", 0.3),
        ("Country:Unclassified", 0.3),
    ]
    assert index_of(page.groups.sheet, "Italy", "standing").data() == "Breached: 70.00% over"
    assert index_of(page.groups.sheet, "Unclassified", "assets").data() == "58"
    type_cell(page, page.groups.sheet, "Italy", "max", "")
    assert [group.name for group in mandate_of(page).groups] == ["Spain", "Unclassified"]


def test_rows_for_assets_that_the_data_lacks_are_shown_with_a_way_out(page):
    before = mandate_of(page)
    set_mandate(page, with_values(before, [(Place("max_weight", "<b>Gone</b>"), 0.05)]))
    assert "<b>Gone</b>, which the data does not have" in page.verdict.banner.text()
    assert (
        index_of(page.assets.sheet, "<b>Gone</b> (not in the data)", "max_weight").data(TONE_ROLE) == "danger"
    )
    page.verdict.fix_buttons[0].click()
    assert mandate_of(page) == before


def test_an_exported_mandate_is_imported_again_and_forecasts_stay(page, answers, tmp_path):
    before = with_values(mandate_of(page), [(Place("expected_return", "Aldermoor Bank"), 0.07)])
    set_mandate(page, before)
    answers.files += [tmp_path / "mandate.xlsx"] * 2
    page.export_button.click()
    page.clear_button.click()
    assert not mandate_of(page).groups
    page.import_button.click()
    assert mandate_of(page) == before


def import_with(page, monkeypatch, path, act):
    def run(dialog):
        settle(dialog)
        act(dialog)
        return dialog.result()

    monkeypatch.setattr(ImportDialog, "exec", run)
    page.import_file(path)


BROKER = "Security;Market value\nALDERMOOR BANK;600.000,00\nAerlune Mobil;100.000,00\nCash;300.000,00\n"


def test_a_brokers_holdings_replace_the_book_once_the_unmatched_have_been_seen(page, monkeypatch, tmp_path):
    (tmp_path / "broker.csv").write_text(BROKER)

    def act(dialog):
        assert dialog.unmatched.rows.texts() == [["Aerlune Mobil", "10.00%", "Not settled: counts as cash"]]
        assert "10.00% of the portfolio" in dialog.banner.text()
        dialog.import_button.click()

    import_with(page, monkeypatch, tmp_path / "broker.csv", act)
    assert {row.name: row.current for row in mandate_of(page).assets if row.current} == {
        "Aldermoor Bank": 0.6
    }
    assert (mandate_of(page).value, len(mandate_of(page).groups)) == (1e6, 4)


def test_a_guess_of_the_reader_can_be_overridden(page, monkeypatch, tmp_path):
    (tmp_path / "book.csv").write_text("asset,weight\nAldermoor Bank,0.6\nAerlune Mobile,0.4\n")

    def act(dialog):
        dialog.form.fields["holdings"].choose("percent")
        settle(dialog)
        dialog.import_button.click()

    import_with(page, monkeypatch, tmp_path / "book.csv", act)
    assert sum(row.current or 0 for row in mandate_of(page).assets) == pytest.approx(0.01)


def test_a_cancelled_import_changes_nothing(page, monkeypatch, tmp_path):
    (tmp_path / "broker.csv").write_text(BROKER)
    before = page.document.study
    import_with(page, monkeypatch, tmp_path / "broker.csv", ImportDialog.reject)
    assert page.document.study is before
