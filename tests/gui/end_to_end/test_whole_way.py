"""The main job from end to end, with the clicks and keys of a new user."""

import numpy as np
import pytest
from openpyxl import load_workbook
from PySide6.QtCore import QPointF, QSettings, Qt
from PySide6.QtTest import QTest

from dempo_gui.widgets.theme import theme
from dempo_gui.window.page_list import PAGE_KEYS
from tests.gui.support import settle, wait_until


@pytest.fixture(autouse=True)
def small_sample(small_sample_path, monkeypatch):
    """The self-test runs the sample at its full size."""
    monkeypatch.setattr("dempo_gui.window.project_files.sample_study_path", lambda **_: small_sample_path)


def click(widget):
    assert widget.isVisible() and widget.isEnabled()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton)


def go_to(window, key):
    click(window.sidebar.buttons[key])
    settle(window)
    return window.pages[key]


def type_in(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def click_point(chart, risk, expected_return):
    place = chart.view.mapFromScene(chart.plot.vb.mapViewToScene(QPointF(risk, expected_return)))
    QTest.mouseClick(chart.view.viewport(), Qt.MouseButton.LeftButton, pos=place)


def test_from_the_sample_to_the_workbook(window, answers, tmp_path):
    document = window.document
    click(window.welcome.try_sample)
    mandate = go_to(window, "mandate")
    type_in(mandate.rules.fields["max_assets"].field, "15")
    type_in(mandate.rules.fields["buy_in"].field, "3%")
    frontier = go_to(window, "frontier")
    frontier.settings.measure.choose("var")
    frontier.settings.effort.choose("quick")

    go_to(window, "data")
    drawn = []
    document.runner.front_changed.connect(lambda _: drawn.append(frontier.chart.live))
    click(window.top_bar.run)
    assert frontier.isVisible() and window.top_bar.stop.isEnabled() and not window.top_bar.run.isEnabled()
    wait_until(lambda: drawn)
    assert window.top_bar.height() < 70
    settle(window)
    run = document.active_run
    held = run.front.weights > 0
    assert len({front.risks.tobytes() for front in drawn}) > 1, "The front was not seen to move."
    assert run.study.risk.measure == "var" and held.sum(axis=1).max() <= 15
    assert run.front.weights[held].min() >= 0.03 - 1e-8

    index = len(run.front) // 3
    click_point(frontier.chart, run.front.risks[index], run.front.returns[index])
    settle(window)
    chosen = document.selected.weights
    (index,) = np.flatnonzero((run.front.weights == document.selected.array(run.problem.assets)).all(axis=1))
    assert abs(index - len(run.front) // 3) <= 1
    assert set(chosen) <= {row[0] for row in frontier.selected.holdings.texts()}

    QSettings().setValue("files/folder", str(tmp_path))
    answers.choices = ["Export"]
    click(window.top_bar.export)
    (pdf,) = tmp_path.glob("*.pdf")
    rows = list(load_workbook(pdf.with_suffix(".xlsx"))["Allocations"].values)
    for asset, weight in chosen.items():
        assert pytest.approx(weight, abs=1e-4) in next(row for row in rows if asset in row)


def test_stop_keeps_the_front_and_closing_during_a_run_is_clean(window, answers):
    document, runner = window.document, window.document.runner
    click(window.welcome.try_sample)
    frontier = go_to(window, "frontier")
    frontier.settings.measure.choose("var")
    frontier.settings.effort.choose("thorough")
    click(window.top_bar.run)
    wait_until(lambda: runner.front is not None)
    click(window.top_bar.stop)
    wait_until(lambda: not runner.busy, 30)
    assert document.active_run.stopped and len(document.active_run.front)

    click(window.top_bar.run)
    wait_until(lambda: runner.front is not None)
    answers.choices = ["Don't save"]
    assert window.close()
    assert not runner.busy and len(document.runs) == 1


def test_every_page_survives_a_change_of_theme_and_project(window, sample, sample_run):
    window.document.reset(*sample, runs=[sample_run], shortlist=[sample_run.portfolio(0)])
    for key in PAGE_KEYS:
        go_to(window, key)
    theme.apply("dark")
    window.files.new()
    assert window.welcome.isVisible()
    window.document.reset(*sample)
    for key in PAGE_KEYS:
        assert go_to(window, key).isVisible()


def test_pages_built_ahead_stay_out_of_sight_and_then_show_the_data(window):
    window.build_pages_ahead()
    wait_until(lambda: len(window.pages) == len(PAGE_KEYS))
    assert window.welcome.isVisible()
    window.files.open_sample()
    page = window.show_page("mandate")
    settle(window)
    assert "At most 12 holdings" in page.rules.words.lines
