from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dempo_engine.data.dataset import ScenarioTable
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.study.editing import changed
from dempo_engine.study.settings import Study
from dempo_gui.pages.data.currency_dialog import CONVERT, CurrencyDialog
from dempo_gui.pages.data.edits import AS_CASH, SELL
from dempo_gui.pages.data.findings_list import ACCEPT
from dempo_gui.pages.data.opening import open_data, paste_data, refresh_data
from dempo_gui.pages.data.page import DataPage
from dempo_gui.pages.data.reading.dialog import ReadingDialog
from tests.gui.shown_pages import on_view, shown
from tests.gui.support import settle
from tests.scenarios.histories import assumptions, history, random_prices
from tests.scenarios.test_currencies import YEN, as_data, in_dollars, market
from tests.scenarios.test_smoothing import quarterly, returns

HELD = Study(
    mandate=Mandate(max_weight=0.5, assets=(AssetRow(name="A", current=0.6), AssetRow(name="B", current=0.4)))
)


@pytest.fixture
def page(qtbot, document):
    return on_view(qtbot, DataPage(document))


def click(page, label):
    next(entry.buttons[label] for entry in page.findings.entries if label in entry.buttons).click()
    settle(page.document, page)


def press_the_first_button(dialog):
    next(iter(dialog.buttons.values())).click()


def type_period(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def messages(page):
    return " ".join(entry.message.text() for entry in page.findings.entries)


def frame(names="ABC", rows=300):
    data = history(random_prices(rows, len(names)))
    return pd.DataFrame(data.values, pd.Index(data.periods, name="Date"), list(names))


def written(path, table):
    table.to_csv(path)
    return path


def test_a_remedy_is_recorded_in_the_study_and_can_be_changed_and_taken_back(page, answers):
    prices = random_prices(600)
    prices[150:, 2] /= 4
    document = shown(page, history(prices))
    click(page, "Show")
    assert page.chart.title.text() == "C: price"
    click(page, "Treat it as a 4-for-1 split")
    assert "C, 1 Aug 2022: taken as a 4-for-1 split" in messages(page)
    assert document.problem.scenarios.returns.min() > -0.3
    answers.texts.append("5")
    click(page, "Change the ratio…")
    assert document.study.selection.splits[0].ratio == 5
    click(page, "Take back")
    assert document.study == Study()
    click(page, ACCEPT)
    assert (page.findings.tally.text(), "Kept as it is: C falls" in messages(page)) == ("", True)
    click(page, "Reopen")
    assert page.findings.tally.text() == "1 to look at"


def test_a_finding_with_many_remedies_keeps_the_rest_in_a_menu(page):
    prices = random_prices()
    prices[100:, 2] /= 10
    prices[200:, 2] /= 10
    page.document.reset(Study(), history(prices))
    settle(page.document, page)
    others = page.findings.entries[0].buttons["More"].menu().actions()
    next(action for action in others if action.text() == "Leave out C").trigger()
    assert page.document.study.selection.exclude == ("C",)


def test_a_summary_unfolds_into_findings_with_their_own_remedies(page):
    prices = random_prices(600)
    prices[50, :5] = np.nan
    document = shown(page, history(prices))
    assert len(page.findings.entries) == 1
    click(page, "List each")
    click(page, "Leave out D")
    assert document.study.selection.exclude == ("D",)


def test_all_assets_with_split_sized_jumps_go_in_one_click(page):
    prices = random_prices(600)
    prices[150:, [1, 4]] /= 10
    document = shown(page, history(prices))
    page.findings.leave_out_jumps.click()
    assert sorted(document.study.selection.exclude) == ["B", "E"]


def test_dates_frequency_and_benchmark_reach_the_scenarios(page):
    document = shown(page, history(random_prices()), changed(Study(), "scenarios", horizon=10))
    type_period(page.selection.start, "Mar 2022")
    type_period(page.selection.end, "2030")
    page.selection.frequency.choose("weekly")
    page.selection.benchmark.choose("F")
    settle(document, page)
    assert (document.study.selection.start, document.study.selection.end) == (date(2022, 3, 1), None)
    assert (document.problem.assets, document.problem.scenarios.horizon.words) == (tuple("ABCDE"), "4 weeks")
    assert page.in_use.text() == "In use: 5 assets, 4 Mar 2022 to 24 Feb 2023"


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("2022-03-15", date(2022, 3, 15)),
        ("15/3/2022", date(2022, 3, 15)),
        ("2023", date(2023, 1, 1)),
        ("3/4/2022", None),
        ("45000", None),
        ("soon", None),
    ],
)
def test_a_typed_date_is_taken_as_meant_or_marked(page, text, start):
    document = shown(page, history(random_prices()))
    type_period(page.selection.start, text)
    assert (document.study.selection.start, page.selection.start.property("invalid")) == (start, not start)


def test_a_range_with_no_data_says_so_and_offers_the_way_back(page):
    document = shown(page, history(random_prices()))
    type_period(page.selection.start, "2030-01-01")
    settle(document, page)
    assert "No data lies in the chosen range" in messages(page)
    click(page, "Use all dates")
    assert document.problem is not None


@pytest.mark.parametrize(
    ("choice", "in_use", "held"), [(SELL, 6, 1.0), (AS_CASH, 5, 0.4), ("Cancel", 6, 1.0)]
)
def test_unticking_a_holding_asks_what_becomes_of_it(page, answers, choice, in_use, held):
    document = shown(page, history(random_prices()), HELD)
    answers.choices.append(choice)
    page.assets.view.toggle(page.assets.model.index(0, 0))
    settle(document, page)
    limits = document.problem.limits
    assert (len(limits.assets), limits.current.sum(), limits.excluded[0]) == (in_use, held, choice == SELL)
    assert page.assets.model.cell("A", "use").value == (in_use == 6)


def test_every_kind_of_data_can_follow_every_other(page):
    numbered = history(random_prices(), frequency=None, periods=np.arange(1, 301))
    table = ScenarioTable(assets=("<b>A", "B&C"), values=np.random.default_rng(0).normal(0, 0.1, (400, 2)))
    for data in (
        numbered,
        table,
        assumptions(),
        history([[1, 2]]),
        history(random_prices(), "returns"),
        numbered,
    ):
        shown(page, data)
        page.assets.view.selectRow(1)
        page.grab()
        assert tuple(page.assets.model.rows) == data.assets
    click(page, "It is weekly")
    assert page.document.problem.scenarios.horizon.words == "4 weeks"


def test_an_ambiguous_file_is_put_to_the_user_and_the_answer_is_recorded(
    page, answers, tmp_path, monkeypatch
):
    path = tmp_path / "prices.csv"
    path.write_text("Date,A\n01/02/2020,10\n02/03/2020,11\n03/04/2020,12\n04/05/2020,13\n")
    assert not open_data(page, page.document, [path])
    assert page.document.data is None
    monkeypatch.setattr(answers, "answer", press_the_first_button)
    assert open_data(page, page.document, [path])
    assert page.document.study.data.date_order == "day-first"
    assert page.document.data.periods[0].item() == date(2020, 2, 1)


def test_a_file_that_cannot_be_read_leaves_the_study_as_it_was(page, answers, tmp_path):
    data = history(random_prices())
    document = shown(page, data, HELD)
    (tmp_path / "photo.csv").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
    assert not open_data(page, document, [tmp_path / "photo.csv"])
    assert (document.study, document.data, document.modified) == (HELD, data, False)
    assert "photo.csv could not be read" in answers.shown[0]


def test_a_failed_reading_can_be_mended_beside_the_raw_file(page, answers, tmp_path, monkeypatch):
    table = frame().astype(object)
    table.iloc[7, 1] = "halted7"

    def mend(dialog):
        settle(dialog)
        assert "halted7" in dialog.banner.text()
        assert "--" not in dialog.banner.text()
        assert dialog.file.picture.seen.cells[8][2] == "halted7"
        field = dialog.form.fields["missing"]
        field.insert("halted7")
        field.editingFinished.emit()
        settle(dialog)
        dialog.use_button.click()

    monkeypatch.setattr(ReadingDialog, "exec", mend)
    answers.choices.append("See the file and adjust…")
    assert open_data(page, page.document, [written(tmp_path / "prices.csv", table)])
    assert page.document.study.data.missing == ("halted7",)


def test_another_sheet_is_tried_before_it_is_used(page, answers, tmp_path, monkeypatch):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        frame("ABC", 60).to_excel(book, sheet_name="Shares")
        frame("XY", 40).to_excel(book, sheet_name="Bonds")
    monkeypatch.setattr(answers, "answer", press_the_first_button)
    assert open_data(page, page.document, [tmp_path / "book.xlsx"])
    settle(page.document, page)

    def try_bonds(dialog):
        settle(dialog)
        dialog.form.fields["sheet"].choose("Bonds")
        settle(dialog)
        assert ("2 assets" in dialog.banner.text(), page.document.data.assets) == (True, tuple("ABC"))
        dialog.use_button.click()

    monkeypatch.setattr(ReadingDialog, "exec", try_bonds)
    page.file.adjust.click()
    assert (page.document.study.data.sheet, page.document.data.assets) == ("Bonds", tuple("XY"))


def test_the_raw_file_stands_beside_the_sentence_and_says_when_it_has_changed(page, tmp_path):
    path = written(tmp_path / "prices.csv", frame("ABC", 60))
    assert open_data(page, page.document, [path])
    settle(page.document, page)
    assert page.summary.title.text().startswith("3 assets") and page.file.cells.isVisible()
    assert page.file.cells.texts()[0][2:] == ["A", "B", "C"] and not page.file.outdated.isVisible()
    study, data = page.document.study, page.document.data
    written(path, frame("ABC", 70))
    page.document.reset(study, replace(data))
    settle(page.document, page)
    assert page.file.outdated.isVisible()


def test_cells_copied_from_a_spreadsheet_are_read_like_a_file(page, answers):
    QApplication.clipboard().setText("just words")
    assert not paste_data(page, page.document)
    QApplication.clipboard().setText(frame("ÄB").to_csv(sep="\t", decimal=","))
    assert paste_data(page, page.document)
    assert page.document.data.assets == ("Ä", "B")
    np.testing.assert_allclose(page.document.data.values, frame("ÄB"))


@pytest.mark.parametrize(
    ("names", "choice", "kept"),
    [("ABX", "Keep the mandate", True), ("ABX", "Start afresh", False), ("XYZ", None, False)],
)
def test_other_data_keeps_the_mandate_only_on_request(page, answers, tmp_path, names, choice, kept):
    document = shown(page, history(random_prices()), HELD)
    answers.choices.append(choice)
    assert open_data(page, document, [written(tmp_path / "other.csv", frame(names))])
    assert (document.study.mandate == HELD.mandate) == kept
    document.undo_stack.undo()
    assert document.study == HELD


def test_refreshing_keeps_the_mandate_and_lists_who_came_and_went(page, answers, tmp_path):
    document, path = page.document, written(tmp_path / "prices.csv", frame("ABC"))
    open_data(page, document, [path])
    document.edit("Set the mandate", replace(document.study, mandate=HELD.mandate))
    data = document.data
    assert not refresh_data(page, document)
    assert (document.data, answers.shown) == (data, [])

    path.unlink()
    answers.files.append(written(tmp_path / "moved.csv", frame("ACD", 320)))
    answers.choices += ["Find it…", "Use this data"]
    assert refresh_data(page, document)
    for words in ("1 asset came: D.", "1 asset went: B.", "B (40.0%)"):
        assert words in answers.shown[-1]
    settle(document, page)
    assert document.problem.limits.column("max_weight").tolist() == [0.5] * 3
    assert (len(document.data.periods), document.study.data.files[0].name) == (320, "moved.csv")


def test_one_currency_shows_no_setting_for_it(page, document):
    shown(page, history(random_prices()))
    assert not page.selection.currencies.isVisible()


def test_currencies_are_set_up_changed_and_undone(qtbot, page, document):
    shown(page, as_data(market()))
    click(page, "Convert Yen bonds to USD")
    assert (document.study.selection, page.selection.currencies.text()) == (in_dollars(), "In USD…")

    dialog = CurrencyDialog(page, document.data, document.study)
    qtbot.addWidget(dialog)
    type_period(dialog.fields["JPY", "hedged"], "50")
    assert dialog.study.selection == in_dollars(replace(YEN, hedged=0.5))
    dialog.base.choose("JPY")
    (dollar,) = dialog.study.selection.fx
    assert (dollar.currency, dollar.quote, dollar.assets) == ("USD", "in-base", ("US shares", "Gold"))
    dialog.base.choose("EUR")
    assert "no exchange rate from" in dialog.remark.text()
    dialog.buttons[CONVERT].click()
    assert (dialog.choice, dialog.result()) == (None, 0)

    document.undo_stack.undo()
    assert document.study.selection.currency is None


def test_unsmoothing_is_taken_back(page, document):
    shown(page, quarterly(returns()))
    click(page, "Unsmooth it (Geltner)")
    assert "Offices (autocorrelation" in document.problem.scenarios.description
    click(page, "Take back")
    assert document.study.selection.unsmooth == ()
