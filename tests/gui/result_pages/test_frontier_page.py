from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QObject, QPointF, Qt

from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.quality.findings import find_doubts
from dempo_engine.study.problem import build_problem
from dempo_engine.study.settings import Study
from dempo_gui.pages.frontier.page import FrontierPage
from dempo_gui.pages.frontier.settings_bar import MoreSettings
from dempo_gui.pages.frontier.targets import TargetDialog
from dempo_gui.pages.shortlist.page import ShortlistPage
from dempo_gui.results.units import Units
from tests.gui.choosing import edit, legend, made_up_run, open_page, reset_to, settled, share
from tests.gui.support import settle, wait_until
from tests.support import make_problem, random_returns


@pytest.fixture
def page(qtbot, solved_document):
    return open_page(qtbot, FrontierPage, solved_document)


def chosen(page):
    settled(page)
    return page.document.active_run.index_of(page.document.selected)


def click(qtbot, chart, place):
    at = chart.view.mapFromScene(chart.plot.vb.mapViewToScene(QPointF(*place)))
    qtbot.mouseClick(chart.view.viewport(), Qt.MouseButton.LeftButton, pos=at)


def test_before_a_run_it_shows_the_market_and_says_what_to_do(qtbot, sample_document):
    page = open_page(qtbot, FrontierPage, sample_document)
    assert legend(page.chart) == ["Current portfolio", "Benchmark", "Single assets"]
    assert page.selected.hint.text().startswith("Press Run")
    assert not page.improve.isEnabled() and "Press Run" in page.improve.toolTip()


def test_settings_edit_the_study_and_follow_undo(page):
    page.settings.measure.choose("var")
    page.settings.confidence.setText("97,5")
    page.settings.confidence.commit()
    MoreSettings(page.document, page).fields.by_key["convention"].choose("2008")
    risk = page.document.study.risk
    assert (risk.measure, risk.confidence, risk.convention) == ("var", 0.975, "2008")
    page.document.undo_stack.setIndex(0)
    assert settled(page).settings.measure.value() == "es"


def test_the_front_is_drawn_live_and_stop_keeps_it(qtbot, sample_document):
    page = open_page(qtbot, FrontierPage, sample_document)
    edit(page, "search", effort="thorough")
    sample_document.runner.run()
    wait_until(lambda: page.chart.live is not None)
    assert "This run" in legend(page.chart) and not page.charts.jumps.least_risk.isEnabled()
    sample_document.runner.stop()
    wait_until(lambda: sample_document.runs)
    assert chosen(page) is not None
    assert page.chart.live is None and "This run" not in legend(page.chart)
    assert page.quality.text().startswith("Stopped early")


def test_a_click_shows_the_holdings_and_keys_step_along(qtbot, page, sample_run):
    click(qtbot, page.chart, page.chart.places(sample_run)[5])
    assert chosen(page) == 5
    weights = dict(zip(sample_run.problem.assets, sample_run.front.weights[5], strict=True))
    shown = {asset: share(weight) for asset, weight, _ in page.selected.holdings.texts()}
    current = dict(zip(sample_run.assets, sample_run.problem.limits.current, strict=True))
    listed = {asset: weight for asset, weight in weights.items() if weight or current[asset]}
    assert 0 in listed.values(), "a holding that is sold in full must be among them"
    assert shown == pytest.approx(listed | {"Total": 1}, abs=5.1e-5)
    last = len(sample_run.front) - 1
    for key, index in (("Right", 6), ("Left", 5), ("Home", 0), ("Down", 0), ("End", last), ("Up", last)):
        qtbot.keyClick(page.chart, getattr(Qt.Key, f"Key_{key}"))
        assert chosen(page) == index


def test_the_arrow_keys_belong_to_the_chart_from_the_start(page):
    assert page.focusWidget() is page.chart
    page.settings.measure.setFocus()
    # As the window does when it turns to a page.
    page.setFocus()
    assert page.focusWidget() is page.chart
    page.settings.measure.setFocus()
    page.charts.jumps.least_risk.click()
    assert page.focusWidget() is page.chart


def test_a_zoomed_view_follows_the_selection_until_it_is_reset(page, sample_run):
    view, places = page.chart.plot.vb, page.chart.places(sample_run)
    view.scaleBy((0.1, 0.1))
    view.sigRangeChangedManually.emit([True, True])
    page.charts.jumps.least_risk.click()
    assert settled(page).chart.in_view().holds(places[[0, -1]]).tolist() == [True, False]
    assert page.charts.unzoom.isVisible()
    page.charts.unzoom.click()
    assert page.chart.in_view().holds(places).all() and not page.charts.unzoom.isVisible()


def test_jumps(page, sample_run):
    front, problem, jumps = sample_run.front, sample_run.problem, page.charts.jumps
    for yearly in (0.02, 0.14):
        edit(page, "report", risk_free_rate=yearly)
        rate = yearly / problem.scenarios.horizon.per_year
        assert chosen(page) == np.argmax((front.returns - rate) / (front.risks + rate))
    assert not page.state_banner.isVisible()
    jumps.least_risk.click()
    assert chosen(page) == 0
    jumps.current_risk.click()
    index = chosen(page)
    assert front.risks[index] <= problem.risk(problem.limits.current) < np.r_[front.risks, np.inf][index + 1]
    jumps.current_return.click()
    assert chosen(page) == np.searchsorted(front.returns, problem.expected_return(problem.limits.current))
    assert page.document.selected.name == "Least risk at current return"


def test_a_current_portfolio_that_is_as_good_is_spoken_for_here_and_on_the_shortlist(qtbot, page):
    returns = np.array([0.010, 0.009, 0.012]) + np.tile([-1.0, 1.0], 50)[:, None] * [0.02, 0.03, 0.05]
    problem = make_problem(returns, mandate=Mandate(assets=(AssetRow(name="A0", current=1.0),)))
    run, note = made_up_run(problem, np.eye(3)[1:]), page.selected.keep_current
    reset_to(page.document, problem, run)
    page.document.select(run.portfolio(0))
    assert settled(page) and note.isVisible() and "keeping the current portfolio" in note.text()
    page.document.set_shortlist("Add", (run.portfolio(0, "Worse"), run.portfolio(1, "Bolder")))
    shortlist = settled(open_page(qtbot, ShortlistPage, page.document))
    assert 'no less return and no more risk than "Worse"' in shortlist.banner.text()
    edit(page, "mandate", max_weight=0.5)
    assert not note.isVisible()


def test_where_nothing_beats_the_rate_no_point_is_called_best(page):
    edit(page, "report", risk_free_rate=0.9)
    assert page.document.selected.name == "Least risk" and not page.charts.jumps.best_ratio.isEnabled()
    assert "No portfolio is expected to earn more than the risk-free rate of 90%" in page.cautions.text()


@pytest.mark.parametrize(("given", "typed", "beyond"), [("return", "17,5", "50"), ("risk", "7", "1")])
def test_a_target_is_solved_in_the_units_on_show(qtbot, sample_run, given, typed, beyond):
    problem = sample_run.problem
    dialog = TargetDialog(None, sample_run, Units(problem.scenarios.horizon, yearly=True, costed=True))
    qtbot.addWidget(dialog)
    dialog.given.choose(given)
    for refused, words in (("many", "Type a percentage"), (beyond, "under these rules")):
        dialog.value.setText(refused)
        dialog.solve()
        assert words in dialog.banner.text()
    dialog.value.setText(typed)
    dialog.solve()
    settle(dialog)
    weights = dialog.portfolio.array(problem.assets)
    assert compliant(problem.limits, weights)
    if given == "return":
        assert 0.175 - 1e-7 <= problem.expected_return(weights) * problem.scenarios.horizon.per_year < 0.17505
    else:
        assert 0.0695 < problem.risk(weights) <= 0.07


def test_keep_improving_continues_the_same_run_and_keeps_the_place(page, sample_run):
    page.selected.slider.setValue(3)
    page.improve.click()
    assert chosen(page) == pytest.approx(3, abs=1)
    (run,) = page.document.runs
    assert (run.name, run.continuations) == (sample_run.name, 1)


def test_older_settings_are_named_and_can_be_restored(page):
    edit(page, "mandate", max_assets=11)
    assert "older settings" in page.state_banner.text()
    assert ": 11 instead of 12" in page.state_banner.text()
    assert page.selected.rules.text() == "Breaches 1 rule of the present mandate"
    page.state_banner.buttons[1].click()
    assert not settled(page).state_banner.isVisible()
    assert page.document.study.mandate.max_assets == 12


def test_a_conflict_is_explained_and_leads_to_the_mandate(qtbot, page):
    edit(page, "mandate", max_assets=8)
    page.document.runner.run()
    assert "rules conflict" in settled(page).state_banner.text()
    assert "80%" in page.state_banner.text()
    with qtbot.waitSignal(page.document.page_requested) as request:
        page.state_banner.buttons[0].click()
    assert request.args == ["mandate"]
    assert len(page.document.runs) == 1


def test_the_run_without_rules_is_overlaid_and_priced(page, sample_run):
    page.free_run.click()
    _, free = settled(page).document.runs
    assert page.document.active_run is sample_run
    ruled = sample_run.front
    assert free.front.risks[0] < ruled.risks[0] and free.front.returns[-1] > ruled.returns[-1]
    assert free.name in legend(page.chart)
    assert "the rules add" in page.runs.entries[free].text
    assert not page.free_run.isEnabled()
    page.runs.entries[free].use.click()
    assert "not for investing" in settled(page).state_banner.text()
    assert page.selected.rules.text().startswith("Breaches")


def test_runs_are_overlaid_with_their_differences(qtbot, page, sample_run, answers):
    document = page.document
    edit(page, "risk", measure="var")
    later = made_up_run(document.problem, sample_run.front.weights[:3], "Later")
    document.add_run(later)
    page.side.setCurrentWidget(page.runs)
    entry = settled(page).runs.entries[sample_run]
    assert "Risk measure: expected shortfall instead of value at risk" in entry.text
    assert np.allclose(page.chart.places(sample_run)[:3, 0], later.front.risks)
    assert "in-sample" in page.cautions.text()
    entry.tick.click()
    assert sample_run.name not in legend(settled(page).chart)

    answers.texts.append("<b>Tail</b>")
    page.runs.entries[later].rename()
    assert "<b>Tail</b>" in legend(settled(page).chart)
    page.runs.entries[document.active_run].remove()
    assert chosen(page) is not None and document.runs == (sample_run,)
    assert not page.cautions.isVisible()


def test_doubtful_data_in_a_holding_is_flagged_until_it_is_accepted(qtbot, document, sample):
    data = sample[1]
    prices = data.values.copy()
    prices[600:, 0] *= 10
    problem = build_problem(Study(), replace(data, values=prices))
    reset_to(document, problem, made_up_run(problem, np.eye(len(problem.assets))[:2]))
    page = open_page(qtbot, FrontierPage, document)
    assert f"holds {data.assets[0]}, whose data is doubtful" in page.cautions.text()
    finding = next(each for each in find_doubts(problem.data, problem.study) if each.asset == data.assets[0])
    document.edit("Accept", finding.with_acceptance(document.study))
    assert not settled(page).cautions.isVisible()


def test_too_few_periods_are_said_beside_the_frontier(qtbot, document):
    problem = make_problem(random_returns(30, 12), measure="variance")
    reset_to(document, problem, made_up_run(problem, np.eye(30)[:2]))
    finding = next(each for each in find_doubts(problem.data, problem.study) if each.kind == "few-scenarios")
    assert finding.message in open_page(qtbot, FrontierPage, document).cautions.text()


def test_a_frontier_of_one_portfolio_with_no_known_frequency(qtbot, document):
    problem = make_problem(np.full((30, 1), 0.01))
    reset_to(document, problem, made_up_run(problem, [[1.0]], exact=True))
    page = open_page(qtbot, FrontierPage, document)
    page.charts.tabs.setCurrentIndex(1)
    assert settled(page).selected.holdings.texts() == [["A0", "100.00%"], ["Total", "100.00%"]]
    for control in (page.improve, page.free_run, page.yearly.buttons[True], page.charts.jumps.current_risk):
        assert not control.isEnabled() and control.toolTip()


def test_no_part_flashes_up_as_a_window_of_its_own(qapp, qtbot, solved_document):
    windows = []

    class Watcher(QObject):
        def eventFilter(self, watched, event):
            if event.type() == QEvent.Type.Show and watched.isWidgetType() and watched.isWindow():
                windows.append(watched)
            return False

    watcher = Watcher()
    qapp.installEventFilter(watcher)
    page = open_page(qtbot, FrontierPage, solved_document)
    qapp.removeEventFilter(watcher)
    assert windows == [page]
