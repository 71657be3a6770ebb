"""A 1920x1080 screen at 200%: 960x540, less a task bar and a title bar."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import QSize
from PySide6.QtGui import QScreen
from PySide6.QtWidgets import QDialog, QMenu

from dempo_engine.search.frontier import solve
from dempo_engine.study.file import open_study
from dempo_engine.study.sample import sample_study_path
from dempo_gui.widgets.dialogs import MessageDialog
from dempo_gui.window import preferences
from dempo_gui.window.page_list import PAGE_KEYS
from tests.checks.markets import small_study, weekly_prices
from tests.gui.support import quick, settle
from tests.gui.window import tour
from tests.gui.window.fit import misfits

ROOM, LAPTOP = QSize(960, 460), QSize(1366, 705)

STARTS = """
from PySide6.QtWidgets import QApplication
from dempo_gui.window import preferences
from dempo_gui.startup.application import Application
from dempo_gui.window.main_window import MainWindow

window = Application().window
for _ in range(2):
    window.show()
    QApplication.processEvents()
    print(*window.size().toTuple())
    window.showNormal()
    print(*window.size().toTuple())
    window.setGeometry(300, 200, 1440, 860)
    preferences.save_layout(window)
    window = MainWindow()
"""


@pytest.fixture
def see():
    """Notes what does not fit, and fails the test at its end with all of it."""
    found = []
    yield lambda name, shown: found.extend(f"{name}: {fault}" for fault in misfits(shown, ROOM))
    assert not found, "\n".join(found)


@pytest.fixture
def window(make_window, monkeypatch):
    monkeypatch.setattr(QScreen, "availableSize", lambda _: ROOM + QSize(0, 32))
    window = make_window()
    window.resize(ROOM)
    return window


@pytest.fixture
def solved(window, sample, sample_run):
    window.document.reset(*sample, runs=[sample_run])
    settle(window)
    return window


def test_the_first_screen_fits_with_recent_files(window, see, tmp_path):
    preferences.set_recent_files([tmp_path / f"Fund {number}.dempo" for number in range(8)])
    window.files.recent_changed.emit()
    settle(window)
    see("welcome", window)


def test_every_page_fits_with_results_and_with_a_full_mandate(solved, see):
    tour.results(solved, see)
    tour.full_mandate(solved, see)


def test_every_page_fits_with_asset_classes(window, see):
    study, data = open_study(sample_study_path(asset_classes=True))
    study = replace(quick(study), scenarios=replace(study.scenarios, count=256))
    window.document.reset(study, data, runs=[solve(study, data)])
    tour.results(window, see)


def test_the_checks_and_a_comparison_fit(window, see):
    window.document.reset(small_study(), weekly_prices())
    tour.checks(window, see)


def test_every_dialog_and_menu_fits(solved, see, monkeypatch):
    opened = []

    def show(dialog):
        dialog.show()
        settle(dialog)
        opened.append(type(dialog).__name__)
        see(opened[-1], dialog)
        dialog.hide()

    for kind in (QDialog, MessageDialog):
        monkeypatch.setattr(kind, "exec", show)
    tour.open_dialogs(solved)
    assert len(opened) == 14 and "ExportDialog" in opened
    solved.help.show_guide()
    see("manual", solved.help.manual)
    solved.show_page("mandate").menu.aboutToShow.emit()
    assert max(menu.sizeHint().height() for menu in solved.findChildren(QMenu)) <= ROOM.height()


def test_on_a_laptop_the_pages_have_their_names_again_and_none_scrolls(solved):
    solved.resize(LAPTOP)

    def see(name, window):
        assert not misfits(window, LAPTOP), name
        assert not window.pages[window.current_page]._content.verticalScrollBar().maximum(), name

    tour.pages(solved, see, "data", "forecasts", "mandate", "frontier")
    assert [solved.sidebar.buttons[key].text().lower() for key in PAGE_KEYS] == list(PAGE_KEYS)
    assert solved.centralWidget().isAncestorOf(solved.top_bar) and solved.top_bar.isVisible()


def test_a_first_start_fits_the_screen_and_so_does_a_window_last_left_larger(tmp_path):
    screen = {"name": "Small", "x": 0, "y": 0, "width": 1920, "height": 984}
    (tmp_path / "screen.json").write_text(json.dumps({"screens": [screen]}))
    environment = os.environ | {
        "QT_QPA_PLATFORM": "offscreen:configfile=screen.json",
        "QT_SCALE_FACTOR": "2",
        "PYTHONPATH": str(Path(__file__).parents[3]),
    }
    printed = subprocess.check_output(
        [sys.executable, "-c", STARTS], cwd=tmp_path, env=environment, text=True
    )
    sizes = [tuple(map(int, line.split())) for line in printed.splitlines()]
    assert len(sizes) == 4 and all(900 < width <= 960 and 400 < height <= 492 for width, height in sizes), (
        sizes
    )
