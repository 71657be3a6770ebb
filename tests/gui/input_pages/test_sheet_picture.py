"""Choices made on the picture of a sheet, and on the rows that matched nothing."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from dempo_engine.data.reading.grids import limits
from dempo_engine.study.file import open_study, save_study
from dempo_gui.pages.data.opening import open_data, refresh_data
from dempo_gui.pages.data.reading.dialog import ReadingDialog
from dempo_gui.pages.mandate.import_dialog import ImportDialog
from dempo_gui.pages.mandate.transfer import import_benchmark
from tests.data.files import write, write_workbook
from tests.gui.support import settle


def working_sheet(folder, days, order="ABC"):
    """Prices, and beside them returns that have nothing to do with them."""
    moves = np.random.default_rng(4).normal(0, 0.01, (60, 32))
    prices = pd.DataFrame((50 * np.exp(moves[:, :3].cumsum(axis=0))).round(2), columns=list("ABC"))
    rows = [
        [None, day.date(), *prices.loc[row, list(order)], *moves[row, 3:].round(4)]
        for row, day in enumerate(pd.bdate_range("2024-01-01", periods=days))
    ]
    head = [None, "Date", *(f"Fund {letter}" for letter in order), *(f"Signal {n}x" for n in range(29))]
    return write_workbook(
        folder, {"Cover": [["Study"]], "Work": [["My study"], [], head, *rows]}, "work.xlsx"
    )


def drag(picture, first, last):
    start, end = (picture.visualRect(picture.model().index(*cell)).center() for cell in (first, last))
    QTest.mousePress(picture.viewport(), Qt.MouseButton.LeftButton, pos=start)
    QTest.mouseMove(picture.viewport(), end)
    QTest.mouseRelease(picture.viewport(), Qt.MouseButton.LeftButton, pos=end)


def give_role(dialog, column, role):
    dialog.file.picture.selectColumn(column)
    menu = dialog.file.role_button.menu()
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text() == role).trigger()
    settle(dialog)


@pytest.fixture
def opened(document, monkeypatch, tmp_path):
    def open_with(act):
        def run(dialog):
            dialog.show()
            settle(dialog)
            act(dialog)
            settle(dialog)
            dialog.use_button.click()

        monkeypatch.setattr(ReadingDialog, "exec", run)
        assert open_data(None, document, [working_sheet(tmp_path, 12)])
        return document

    return open_with


def test_one_answer_leaves_out_all_the_other_columns(opened):
    def act(dialog):
        assert dialog.banner.buttons[0].text() == "Read only the 3 columns of prices"
        dialog.banner.buttons[0].click()

    assert opened(act).data.assets == ("Fund A", "Fund B", "Fund C")


def test_the_marked_table_and_its_roles_are_saved_and_hold_for_a_later_file(opened, tmp_path):
    def act(dialog):
        drag(dialog.file.picture, (2, 1), (14, 4))
        settle(dialog)
        give_role(dialog, 3, "Leave out")
        assert dialog.file.picture.role_texts()[:6] == ["", "Dates", "Asset", "Left out", "Asset", ""]

    document = opened(act)
    assert (document.study.data.cells, document.study.data.skip_columns) == ("B3:E", ("Fund B",))
    working_sheet(tmp_path, 30, order="BAC")
    assert refresh_data(None, document)
    assert (document.data.assets, len(document.data.periods)) == (("Fund A", "Fund C"), 30)
    save_study(document.study, tmp_path / "study.toml")
    assert open_study(tmp_path / "study.toml")[1].assets == ("Fund A", "Fund C")


def test_a_range_that_ends_inside_the_table_stays_closed_and_a_role_can_be_taken_back(opened):
    def act(dialog):
        drag(dialog.file.picture, (3, 1), (9, 3))
        settle(dialog)
        give_role(dialog, 2, "Leave out")
        give_role(dialog, 2, "Automatic")

    data = opened(act).data
    assert (data.assets, len(data.periods)) == (("Fund A", "Fund B"), 7)
    assert "more dates below row 10" in data.notes[0]


def test_a_file_that_is_too_large_is_refused_once(document, answers, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "MOST_CELLS", 100)
    seen = []
    monkeypatch.setattr(answers, "answer", seen.append)
    assert not open_data(None, document, [working_sheet(tmp_path, 12)])
    assert len(seen) == 1 and len(seen[0].buttons) == 1


def test_unmatched_rows_are_matched_counted_as_cash_or_left_out(qtbot, sample, tmp_path):
    text = "Security,Market value\nAldermoor Bank,400\nAerlune Mobil,200\nDeposit 7,200\nPainting,200"
    qtbot.addWidget(dialog := ImportDialog(None, write(tmp_path, text), sample[1]))
    settle(dialog)
    assert dialog.tabs.currentWidget() is dialog.unmatched
    assert "60.00% of the portfolio" in dialog.banner.text()
    for button in (dialog.unmatched.match, dialog.unmatched.as_cash, dialog.unmatched.leave_out):
        button.click()
        settle(dialog)
    assert [row[2] for row in dialog.unmatched.rows.texts()] == [
        "Matched to Aerlune Mobile",
        "Cash",
        "Left out",
    ]
    table = dialog.table
    assert {row.name: row.current for row in table.rows} == {"Aldermoor Bank": 0.5, "Aerlune Mobile": 0.25}
    assert (table.value, table.cash, table.unmatched) == (800, 0.25, ())


@pytest.mark.parametrize("heading", ["Market value", "Weight (%)", "Index weight"])
def test_an_index_file_gives_benchmark_weights_and_nothing_else(
    heading, sample_document, monkeypatch, tmp_path
):
    def run(dialog):
        settle(dialog)
        assert dialog.unmatched.rows.texts() == [["Other plc", "15.00%", "Left out"]]
        assert dialog.import_button.text() == "Import and scale the rest to 100%"
        dialog.import_button.click()
        return dialog.result()

    monkeypatch.setattr(ImportDialog, "exec", run)
    before = sample_document.study.mandate
    text = f"Name,{heading}\nAldermoor Bank,60\nAerlune Mobile,20\nOther plc,15\nCash,5"
    assert import_benchmark(None, sample_document, write(tmp_path, text))
    after = sample_document.study.mandate
    weights = {row.name: row.benchmark_weight for row in after.assets if row.benchmark_weight}
    assert weights == pytest.approx({"Aldermoor Bank": 0.75, "Aerlune Mobile": 0.25})
    assert (after.value, [row.current for row in after.assets]) == (
        before.value,
        [row.current for row in before.assets],
    )
