"""No command passes over a refused entry, or over jumps in the data that nobody has ruled on."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dempo_engine.data.reading.reader import read_data
from dempo_engine.data.settings import DataSettings
from dempo_engine.study.editing import changed
from dempo_engine.study.settings import Study
from dempo_gui.widgets.inputs.fields import ValueField
from dempo_gui.widgets.inputs.numbers import number_text, typed_number
from dempo_gui.widgets.sheet.cells import SheetColumn
from tests.gui.support import settle

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def started(window, monkeypatch):
    """The studies that Run got as far as searching."""
    studies = []
    monkeypatch.setattr(window.document.runner, "_start", lambda *_: studies.append(window.document.study))
    return studies


@pytest.fixture
def mandate(window, sample):
    window.document.reset(*sample)
    page = window.show_page("mandate")
    window.activateWindow()
    settle(window)
    return page


def type_into(field, text):
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, text)


def edit_elsewhere(window):
    window.document.edit("Change", changed(window.document.study, "mandate", max_assets=17))
    settle(window)


def test_a_refused_field_stops_run_outlives_other_edits_and_is_undone_first(window, mandate, started):
    field = mandate.rules.fields["cost"].field
    before = field.text()
    type_into(field, "20 pips")
    mandate.tabs.setCurrentWidget(mandate.groups)
    edit_elsewhere(window)
    window.show_page("data")
    window.top_bar.run.click()
    assert not started and window.current_page == "mandate" and mandate.tabs.currentIndex() == 0
    assert window.focusWidget() is field and field.text() == "20 pips" and "20 pips" in window.toast.text()
    mandate.setFocus()
    QTest.keyClick(mandate, Qt.Key.Key_Z, CONTROL)
    assert (field.text(), field.error, window.document.study.mandate.max_assets) == (before, "", 17)
    window.top_bar.undo.click()
    assert window.document.study.mandate.max_assets != 17
    window.top_bar.run.click()
    assert len(started) == 1


def test_run_takes_what_is_half_typed_in_a_field_or_a_cell(window, mandate, started):
    type_into(mandate.rules.fields["cost"].field, "35bp")
    window.document.runner.run()
    mandate.tabs.setCurrentWidget(mandate.assets)
    sheet, asset = mandate.assets.sheet, mandate.assets.sheet.model.rows[2]
    sheet.go_to(asset, "cost")
    sheet.view.edit(sheet.view.currentIndex())
    type_into(sheet.view.indexWidget(sheet.view.currentIndex()), "45 bps")
    window.document.runner.run()
    assert started[0].mandate.cost == 0.0035
    assert {row.name: row.cost for row in started[1].mandate.assets}[asset] == 0.0045


def test_a_refused_cell_stops_saving_and_is_found_behind_a_filter(window, mandate, answers, tmp_path):
    sheet = mandate.assets.sheet
    asset = sheet.model.rows[3]
    sheet.go_to(asset, "cost")
    QApplication.clipboard().setText("cheap\ndear")
    sheet.view.paste()
    assert window.top_bar.undo.isEnabled()
    sheet.show_only(frozenset())
    answers.files.append(tmp_path / "fund.dempo")
    mandate.export_button.click()
    assert not window.files.save() and answers.files
    assert sheet.isVisible() and sheet.view.currentIndex().data() == "dear"
    window.top_bar.undo.click()
    assert not sheet.model.refused and not window.top_bar.undo.isEnabled()


def test_a_limit_for_every_group_that_was_never_set_stops_run(window, mandate, started):
    mandate.tabs.setCurrentWidget(mandate.groups)
    type_into(mandate.groups.ends["max"], "45")
    window.document.runner.run()
    assert not started
    mandate.groups.apply_button.click()
    window.document.runner.run()
    assert 0.45 in {group.max for group in started[0].mandate.groups}


def test_a_refused_date_stops_run_but_not_in_another_project(window, sample, started):
    window.document.reset(*sample)
    settle(window)
    field = next(f for f in window.findChildren(ValueField) if f.accessibleName() == "Start")
    type_into(field, "soon")
    window.document.runner.run()
    assert not started
    window.document.reset(*sample)
    window.document.runner.run()
    assert started and field.text() != "soon"


@pytest.mark.parametrize(
    ("locale", "text", "kind", "value"),
    [
        *(("en_GB", text, "percent", 0.002) for text in ("20bp", "20 bps", "20BP")),
        ("en_GB", "1,250bp", "percent", 0.125),
        ("en_GB", "£25m", "number", 25e6),
        ("en_GB", "1.5bn", "number", 1.5e9),
        ("en_GB", "1,250k", "number", 1.25e6),
        ("en_GB", "1.1k", "integer", 1100),
        ("de_DE", "2,5 bp", "percent", 0.00025),
        ("de_DE", "1,5bn", "number", 1.5e9),
        ("de_DE", "1,250m", "number", 1.25e6),
        ("de_DE", "1.250.000", "number", 1.25e6),
        ("de_DE", "1.250m", "number", None),
        ("de_DE", "10,000", "integer", None),
        *(("en_GB", text, "percent", None) for text in ("25m", "5%bp", "bp")),
        *(("en_GB", text, "number", None) for text in ("20bp", "m", "5%", "1km")),
    ],
)
def test_numbers_take_the_endings_that_suit_them(monkeypatch, locale, text, kind, value):
    monkeypatch.setattr(QLocale, "system", lambda: QLocale(locale))
    if value is None:
        with pytest.raises(ValueError, match="Type"):
            typed_number(text, kind)
    else:
        assert typed_number(text, kind) == value


@pytest.mark.parametrize("locale", ["en_GB", "de_DE", "fr_FR"])
@pytest.mark.parametrize("value", [0.01125, 1.125, 1250.0, 25e6, -1234.5])
def test_what_a_field_or_a_cell_shows_for_editing_reads_back(monkeypatch, locale, value):
    monkeypatch.setattr(QLocale, "system", lambda: QLocale(locale))
    price = SheetColumn("price", "Price", "number")
    assert typed_number(number_text(value, "number"), "number") == price.read(price.typed(value)) == value


@pytest.fixture
def with_splits(window, blank_pages, tmp_path):
    """A splits 10-for-1 and later 1-for-5, and one price of B is in pence."""
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, (400, 6)).cumsum(axis=0))
    prices[100:, 0] /= 10
    prices[300:, 0] *= 5
    prices[200, 1] *= 100
    days = pd.bdate_range("2020-01-01", periods=400, name="Date")
    pd.DataFrame(prices, days, list("ABCDEF")).to_csv(tmp_path / "prices.csv")
    settings = DataSettings(files=(tmp_path / "prices.csv",))
    window.document.reset(replace(Study(), data=settings), read_data(settings))
    return window.document


@pytest.mark.parametrize("choice", ["Correct", "Leave out", "Accept"])
def test_jumps_are_asked_about_once_and_the_answer_is_one_step(with_splits, started, answers, choice):
    answers.choices.append(choice)
    with_splits.runner.run()
    with_splits.runner.run()
    assert (len(started), len(answers.shown), with_splits.undo_stack.count()) == (2, 1, 1)
    selection = started[0].selection
    corrections = [split.ratio for split in selection.splits], [bad.asset for bad in selection.bad_values]
    assert corrections == (([10, 0.2], ["B"]) if choice == "Correct" else ([], []))
    assert set(selection.exclude) == ({"A", "B"} if choice == "Leave out" else set())


def test_without_an_answer_nothing_runs_and_clean_data_needs_none(with_splits, sample, started, answers):
    with_splits.runner.run()
    assert not started and not with_splits.modified and "2 assets" in answers.shown.pop()
    with_splits.reset(*sample)
    with_splits.runner.run()
    assert started and not answers.shown
