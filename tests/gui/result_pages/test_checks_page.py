"""The Checks page, from its buttons to the document and back."""

import pytest
from openpyxl import load_workbook
from PySide6.QtCore import QSettings

from dempo_engine import solve
from dempo_engine.analysis.backtest.holdout import HoldOut, hold_out
from dempo_engine.common.formatting import percent
from dempo_engine.study.editing import changed
from dempo_gui.pages.checks.page import ChecksPage
from tests.checks.markets import small_study, weekly_prices, with_missing
from tests.gui.support import settle
from tests.support import make_problem


@pytest.fixture
def page(qtbot, document):
    document.reset(small_study(), weekly_prices())
    page = ChecksPage(document)
    qtbot.addWidget(page)
    page.show()
    settle(document, page)
    return page


def finish(page, view):
    view.start_button.click()
    settle(page.document, page)


def test_one_click_shows_the_hold_out_and_an_edit_marks_it_as_old(page, document):
    view = page.hold_out
    finish(page, view)
    (check,) = document.checks
    assert isinstance(check, HoldOut)
    assert view.verdict.text() == check.verdict
    assert view.figures.table.texts()[0][4] == percent(check.frontier.realised_risks[0])
    assert not view.problem.isVisible()

    document.edit("Change confidence", changed(document.study, "risk", confidence=0.8))
    settle(document, page)
    assert "out of date" in view.problem.text()
    view.problem.buttons[0].click()
    settle(document, page)
    assert view.check.study is document.checks[1].study

    document.undo_stack.undo()
    settle(document, page)
    assert view.check.study is check.study
    assert not view.problem.isVisible()


def test_the_hold_out_follows_the_shortlist(page, document):
    finish(page, page.hold_out)
    run = solve(document.study, document.data)
    document.add_run(run)
    document.set_shortlist("Add", [run.portfolio(-1, "Bold")])
    settle(document, page)
    assert "Bold: expected shortfall" in page.hold_out.verdict.text()
    assert [row[0] for row in page.hold_out.figures.table.texts()] == [
        "Bold",
        "Equal weights",
        "Equal risk contribution",
    ]


@pytest.mark.usefixtures("blank_pages")
def test_a_failed_hold_out_is_not_dropped_when_a_rule_is_tightened(window, answers, tmp_path):
    data, study = weekly_prices(), small_study()
    data.values[60::4] *= 0.8
    tighter = changed(study, "mandate", max_weight=0.5)
    window.document.reset(tighter, data, runs=[solve(tighter, data)], checks=[hold_out(study, data)])
    settle(window.document)
    answers.choices = ["Export anyway", "Export"]
    QSettings().setValue("files/folder", str(tmp_path))
    window.exporter.workbook()

    summary = " ".join(str(row[0]) for row in load_workbook(next(tmp_path.glob("*.xlsx")))["Summary"].values)
    for words in (answers.shown[0], summary):
        assert "Hold-out, out of date" in words and "much too low" in words
    assert "not been checked" not in summary


def test_the_walk_uses_its_settings_and_lists_the_dates_that_failed(page, document):
    document.reset(
        changed(small_study(), "mandate", max_weight=0.2), with_missing(weekly_prices(), 0, slice(60, None))
    )
    settle(document, page)
    view = page.walk
    page.tabs.choose(view)
    view.every.choose(6)
    assert view.every.currentText() == "12 weeks"
    finish(page, view)

    assert [row[0].endswith("(not traded)") for row in view.dates.table.texts()] == [False, False, True, True]
    assert view.notes(view.check)["The book was not traded"][0].startswith("26 Mar 2021 and 18 Jun 2021: ")
    assert "Mandate not met" in [entry.name for entry in view.growth.legend.entries]
    view.detail_kind.choose("turnover")
    assert view.detail.plot.items[0].opts["height"].tolist() == view.check.tracks[0].turnover.tolist()


def test_an_impossible_mandate_is_explained_and_leads_to_the_mandate(page, document, qtbot):
    document.edit("Cap", changed(document.study, "mandate", max_weight=0.1))
    finish(page, page.hold_out)
    assert not document.checks
    with qtbot.waitSignal(document.page_requested) as request:
        page.hold_out.problem.buttons[0].click()
    assert request.args == ["mandate"]


@pytest.mark.parametrize("how", ["stop", "another project"])
def test_an_abandoned_check_leaves_nothing(page, document, how):
    document.edit("Search on", changed(document.study, "search", generations=10**7))
    view = page.hold_out
    view.start_button.click()
    assert view.stop_button.isVisible()
    if how == "stop":
        view.stop_button.click()
    else:
        document.reset(small_study(), weekly_prices())
    settle(document, page)
    assert not document.checks
    assert view.start_button.isVisible()


def test_data_without_an_order_in_time_says_what_is_needed(page, document):
    document.reset(small_study(), make_problem().data)
    settle(document, page)
    assert page.empty_view.heading.text() == "Checks need a history"
