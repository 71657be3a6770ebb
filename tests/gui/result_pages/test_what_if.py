"""Stress tests, outcomes and correlations in the window."""

from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.analysis.what_if.stress import stress_results
from dempo_engine.mandate.stress import StressTest, stress_tests
from dempo_gui.pages.mandate.page import MandatePage
from dempo_gui.pages.portfolio.page import PortfolioPage
from dempo_gui.pages.shortlist.page import ShortlistPage
from dempo_gui.results.what_if.stress_dialog import OWN_TEST, StressDialog
from tests.gui.choosing import edit, legend, open_page, settled
from tests.gui.input_pages.test_mandate_page import add_rule


@pytest.fixture
def page(qtbot, solved_document):
    page = open_page(qtbot, ShortlistPage, solved_document)
    page.empty_view.buttons[0].click()
    return settled(page)


def shown(page, view):
    page.side_by_side.setCurrentWidget(view)
    settled(page)
    return view


def typing(monkeypatch, fill):
    def answer(dialog):
        fill(dialog)
        dialog.accept()
        return dialog.result()

    monkeypatch.setattr(StressDialog, "exec", answer)


def test_a_shock_is_added_beside_its_results_and_only_a_limit_makes_the_run_stale(page, monkeypatch):
    view, document = shown(page, page.side_by_side.stress), page.document
    asset = document.problem.assets[0]

    def fill(dialog):
        dialog.kind.choose(True)
        dialog.shocks[0].target.choose(asset)
        dialog.accept()
        assert "and a return" in dialog.error.text()
        dialog.shocks[0].shock.setText("-30")

    typing(monkeypatch, fill)
    view.menu.aboutToShow.emit()
    view.menu.actions()[-1].trigger()
    settled(page)
    covariance = document.problem.scenarios.covariance
    loss = 0.3 * document.shortlist[0].array(document.problem.assets) @ covariance[0] / covariance[0, 0]
    assert view.table.texts()[0][:3] == [f"{asset} -30%", f"{asset} -30%", f"{loss:.2%}"]
    assert not document.is_stale(document.active_run)

    typing(monkeypatch, lambda dialog: dialog.limit.setText("5"))
    view.table.selectRow(0)
    view.edit.click()
    assert settled(page).document.is_stale(document.active_run)
    view.table.selectRow(0)
    view.remove.click()
    assert not settled(page).document.is_stale(document.active_run) and not view.table.texts()


def test_the_mandate_page_adds_a_period_and_bears_one_that_the_data_lacks(
    qtbot, sample_document, monkeypatch
):
    page, periods = open_page(qtbot, MandatePage, sample_document), sample_document.data.periods

    def fill(dialog):
        dialog.name.setText("Winter")
        dialog.start.setText(str(periods[10]))
        dialog.end.setText(str(periods[20]))

    typing(monkeypatch, fill)
    add_rule(page, "Stress", OWN_TEST)
    (test,) = stress_tests(settled(page).document.study.mandate)
    assert test == StressTest(name="Winter", start=periods[10].item(), end=periods[20].item())
    loss = stress_results(sample_document.problem)[0].returns.loss(sample_document.problem.limits.current)
    assert f"Current portfolio: {loss:.1%}" in page.rules.editors[-1].now.text()
    edit(page, "mandate", rules=(replace(test, start=test.start.replace(year=1980)),))
    assert sample_document.problem and not page.rules.editors[-1].now.text()


def test_the_heat_map_names_the_pair_under_the_pointer(qtbot, solved_document):
    page = open_page(qtbot, PortfolioPage, solved_document)
    page.tabs.setCurrentWidget(view := page.views["Correlations"])
    settled(page)
    names, grid = view.map.shown.names, view.map.grid(view.map.shown)
    assert set(names) == {name for name, weight in page.analysis.own.portfolio.weights.items() if weight}
    problem = solved_document.problem
    pair = problem.scenarios.returns[:, [problem.assets.index(names[at]) for at in (0, -1)]]
    words = f"{names[0]} and {names[-1]}: {np.corrcoef(pair.T)[0, 1]:.2f}"
    assert view.map.words_at(grid.right() - 1, grid.top() + 1) == words
    view.of.choose(("Sector", None))
    settled(page)
    assert set(view.map.shown.names) <= set(problem.limits.labels["Sector"])


def test_outcomes_follow_their_settings_and_leave_the_run_up_to_date(page):
    view = shown(page, page.side_by_side.outcomes)
    for key, text in (("years", "30"), ("spending", "60"), ("target_return", "90")):
        view.fields[key].setText(text)
        view.fields[key].commit()
    settled(page)
    assert view.table.texts()[0][2:] == ["0", "0", "0", "<1%", ">99%"]
    assert "after 30 years" in view.note.text() and "too good" in view.note.text()
    assert not page.document.is_stale(page.document.active_run)


def test_the_fan_is_the_selected_portfolios(page):
    view = shown(page, page.side_by_side.outcomes)
    for portfolio in page.document.shortlist:
        page.document.select(portfolio)
        settled(page)
        assert legend(view.chart)[0] == f"{portfolio.name}: median"
