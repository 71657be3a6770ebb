"""Every window test runs offscreen, with its own settings, no dialog left waiting and no thread left over."""

import gc
import os
from dataclasses import replace

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QEvent, QSettings
from PySide6.QtWidgets import QFileDialog

from dempo_engine.scenarios.settings import ScenarioSettings
from dempo_engine.study.file import open_study, save_study
from dempo_engine.study.sample import sample_study_path
from dempo_gui.background.worker import end_all_work
from dempo_gui.state.document import Document
from dempo_gui.widgets.dialogs import MessageDialog
from dempo_gui.widgets.page import Page
from dempo_gui.widgets.theme import theme
from dempo_gui.window.main_window import MainWindow
from tests.gui.support import Answers, quick, settle


@pytest.fixture(scope="session")
def themed(qapp):
    qapp.setOrganizationName("DEMPO tests")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    theme.apply("light")


@pytest.fixture(autouse=True)
def isolated(themed, qapp, tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("DEMPO_HOME", str(home))
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(home))
    # As in the application, Qt objects must not be collected on a worker's thread.
    gc.disable()
    yield
    ended = end_all_work(30)
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(0)
    gc.enable()
    if theme.dark:
        theme.apply("light")
    assert ended, "A thread outlived its test and did not answer a stop."


@pytest.fixture(autouse=True)
def answers(monkeypatch):
    """Stands in for the user in message dialogs and file choosers."""
    answers = Answers()
    monkeypatch.setattr(MessageDialog, "exec", lambda dialog: answers.answer(dialog))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (answers.next_file(), ""))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (answers.next_file(), ""))
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (answers.all_files(), ""))
    return answers


@pytest.fixture(scope="session")
def sample():
    """The sample's study, set for a quick search of its historical windows, and its data."""
    study, data = open_study(sample_study_path())
    return replace(quick(study), scenarios=ScenarioSettings()), data


@pytest.fixture(scope="session")
def small_sample_path(sample, tmp_path_factory):
    """The sample with a tenth of its robust scenarios, for tests that run it and wait for the estimate."""
    path = tmp_path_factory.mktemp("sample") / "sample.toml"
    save_study(replace(sample[0], scenarios=ScenarioSettings(method="robust", count=300)), path)
    return path


@pytest.fixture(scope="session")
def sample_run(sample):
    from dempo_engine.search.frontier import solve_problem
    from dempo_engine.study.problem import build_problem

    return solve_problem(build_problem(*sample))


@pytest.fixture
def document(qtbot):
    document = Document()
    yield document
    document.runner.cancel()
    document.deleteLater()


@pytest.fixture
def sample_document(document, sample):
    document.reset(*sample)
    settle(document)
    return document


@pytest.fixture
def solved_document(sample_document, sample_run):
    """The sample with one finished run."""
    sample_document.add_run(sample_run)
    return sample_document


@pytest.fixture
def make_window(qtbot):
    windows = []

    def make():
        windows.append(window := MainWindow())
        window.showNormal()
        window.resize(1366, 705)
        return window

    yield make
    for window in windows:
        window.document.mark_saved()
        window.close()
        window.deleteLater()


@pytest.fixture
def window(make_window):
    return make_window()


@pytest.fixture
def blank_pages(monkeypatch):
    """For tests of the window's frame, which need not pay for the real pages."""
    monkeypatch.setattr(
        "dempo_gui.window.main_window.build_page", lambda key, document: Page(document, key, "")
    )
