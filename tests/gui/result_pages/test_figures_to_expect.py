"""The figures to expect and the benchmark, on the Frontier and Shortlist pages."""

import time
from dataclasses import replace

import numpy as np
import pytest

from dempo_engine.analysis import picks
from dempo_engine.analysis.cross_validation import expected
from dempo_engine.search.frontier import solve
from dempo_engine.study.editing import changed
from dempo_gui.pages.frontier.page import FrontierPage
from dempo_gui.pages.shortlist.page import ShortlistPage
from tests.analysis.test_expected import DATA, STUDY
from tests.gui.choosing import edit, legend, open_page, reset_to, settled
from tests.gui.support import wait_until
from tests.support import make_problem


@pytest.fixture(scope="module")
def run():
    return expected.with_estimate(solve(STUDY, DATA))


@pytest.fixture
def page(qtbot, document, run):
    reset_to(document, run.problem, run)
    return open_page(qtbot, FrontierPage, document)


def test_both_frontiers_are_drawn_and_the_panel_leads_with_the_one_to_expect(page, run):
    chart, panel, index = page.chart, page.selected, picks.best_ratio(run)
    assert legend(chart)[:2] == ["To expect (out of sample)", "In sample"]
    assert (chart.expected_places() == np.column_stack((run.estimate.risks, run.estimate.returns))).all()
    assert panel.risk.value.text() == f"{run.estimate.risks[index]:.2%}"
    assert panel.in_sample[1].text() == f"In sample {run.front.risks[index]:.2%}"
    assert "Range" in panel.holdings.model().headerData(2, panel.slider.orientation())
    assert "To expect:" in chart.words_at(*chart.expected_places()[0])
    chart.clicked.emit(*chart.expected_places()[0])
    assert run.index_of(page.document.selected) == 0


def test_the_estimate_follows_a_run_and_stop_keeps_the_front(page, monkeypatch):
    def until_stopped(run, monitor):
        while True:
            monitor.check()
            time.sleep(0.01)

    document = page.document
    with monkeypatch.context() as patch:
        patch.setattr(expected, "out_of_sample", until_stopped)
        document.runner.run()
        wait_until(lambda: document.runner.searched and page.chart.live is not None)
        document.runner.stop()
        settled(page)
    kept = document.active_run
    assert kept.name == "Run 1" and not (kept.stopped or kept.estimate)
    assert page.selected.basis.text() == "In sample" and "has not been tested" in page.cautions.text()
    next(each for each in page.cautions.buttons if each.text() == "Test out of sample").click()
    settled(page)
    assert document.active_run.estimate and document.active_run.front is kept.front
    assert len(document.runs) == 2 and "has not been tested" not in page.cautions.text()


def test_an_improved_run_gets_a_new_estimate(page, run):
    page.document.replace_run(run, replace(run, front=run.front.subset([0, 5, -1]), stopped=True))
    page.document.runner.keep_improving()
    improved = settled(page).document.active_run
    assert len(improved.estimate.returns) == len(improved.front) > 3


def test_a_run_with_no_estimate_says_why_and_shows_none(page, run):
    page.document.replace_run(run, replace(run, estimate=None, no_estimate="The history is too short."))
    assert "The history is too short." in settled(page).cautions.text()
    assert not len(page.chart.expected_places()) and not page.selected.in_sample[0].isVisible()


def test_the_shortlist_leads_with_figures_to_expect_while_they_hold(qtbot, document, run):
    reset_to(document, run.problem, run)
    document.set_shortlist("Add", [run.portfolio(2)])
    page = open_page(qtbot, ShortlistPage, document)
    row = page.table.texts()[0]
    figures = (run.estimate.returns, run.estimate.risks, run.front.returns, run.front.risks)
    assert row[1:3] + row[4:6] == [f"{each[2]:.2%}" for each in figures]
    edit(page, "risk", confidence=0.9)
    assert page.basis.text() == "These figures are in sample."
    assert page.table.texts()[0][1] == f"{run.front.returns[2]:.2%}"


def test_a_benchmark_brings_its_mark_its_figures_and_the_relative_frontier(page, run):
    assert "Benchmark" in legend(page.chart)
    shown = dict(label.text().split("\n") for label in page.selected.active)
    assert list(shown) == ["Tracking error", "Active share", "Information ratio"]
    error = run.estimate.tracking_errors[picks.best_ratio(run)] * np.sqrt(run.horizon.per_year)
    assert shown["Tracking error"] == f"{error:.2%} a year"
    page.settings.relative.click()
    relative = solve(changed(page.document.study, "risk", measure="variance"), DATA)
    reset_to(page.document, relative.problem, relative)
    chart = settled(page).chart
    assert chart.x_axis.title.startswith("Tracking error") and chart.y_axis.title.startswith("Active return")
    assert page.charts.jumps.best_ratio.text() == "Maximum information ratio"


def test_what_the_data_cannot_give_is_not_offered(page):
    assert page.settings.measure.findText("Maximum drawdown") >= 0
    plain = make_problem()
    reset_to(page.document, plain, solve(plain.study, plain.data))
    assert not (settled(page).settings.relative.isVisible() or page.selected.active[0].isVisible())
    assert (
        page.settings.measure.findText("Maximum drawdown")
        == page.charts.against.findText("Maximum drawdown")
        == -1
    )
