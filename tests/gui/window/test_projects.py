import os
import time
from dataclasses import replace

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QFileOpenEvent
from PySide6.QtWidgets import QSplitter, QWidget

from dempo_engine.project.archive import open_project, save_project
from dempo_engine.project.contents import Project
from dempo_engine.study.editing import changed
from dempo_gui.background.worker import end_all_work
from dempo_gui.startup.application import FileOpenListener
from dempo_gui.state.folders import user_folder
from dempo_gui.widgets.inputs.fields import NumberField
from dempo_gui.widgets.layout import split
from dempo_gui.widgets.page import Page
from dempo_gui.window import main_window, preferences
from dempo_gui.window.recovery import find_leftovers
from tests.gui.support import settle, wait_until

pytestmark = pytest.mark.usefixtures("blank_pages")


@pytest.fixture
def path(sample, sample_run, tmp_path):
    save_project(Project(study=sample[0], data=sample[1], runs=(sample_run,)), tmp_path / "Fonds é.dempo")
    return tmp_path / "Fonds é.dempo"


@pytest.fixture
def edited(window, path):
    """A window on a saved project, with one unsaved edit."""
    assert window.files.open_paths([path])
    window.document.edit("Change confidence", changed(window.document.study, "risk", confidence=0.9))
    return window


def saved_confidence(path):
    return open_project(path).study.risk.confidence


def prices_file(path, *assets):
    rows = (
        f"2024-01-{day},{','.join(str(100 + day * (i + 1) % 7) for i in range(len(assets)))}"
        for day in (15, 16, 17, 18)
    )
    path.write_text("\n".join((f"Date,{','.join(assets)}", *rows)), encoding="utf-8")
    return path


def crash(window):
    """Leave the recovery copy as a killed process would."""
    recovery = window.files.recovery
    recovery.write_now()
    settle(window)
    recovery._lock.unlock()
    recovery.path = None


def test_a_project_opens_on_its_frontier_and_is_remembered(window, path):
    assert window.welcome.isVisible()
    window.files.begin([path])
    assert window.current_page == "frontier" and not window.document.is_stale(window.document.active_run)
    assert window.windowTitle().startswith("Fonds é") and not window.isWindowModified()
    assert preferences.recent_files() == [path]


@pytest.mark.parametrize(
    ("choice", "closes", "confidence"),
    [("Save", True, 0.9), ("Don't save", True, 0.95), ("Cancel", False, 0.95)],
)
def test_closing_with_unsaved_changes_asks_first(edited, path, answers, choice, closes, confidence):
    answers.choices = [choice]
    assert edited.close() == closes
    assert saved_confidence(path) == confidence


def test_backing_out_of_the_save_keeps_the_window_open(window, sample, sample_run, answers):
    window.document.reset(*sample)
    window.document.add_run(sample_run)
    answers.choices = ["Save"]
    assert not window.close()


def test_a_failed_save_offers_another_name(edited, answers, tmp_path):
    answers.files = [tmp_path / "no such folder" / "a.dempo", tmp_path / "b"]
    answers.choices = ["Choose another name…"]
    assert edited.files.save_as()
    assert edited.files.path == tmp_path / "b.dempo" and not edited.document.modified


def test_a_colleagues_save_is_not_replaced_unasked(edited, path, answers):
    theirs = open_project(path)
    save_project(replace(theirs, study=changed(theirs.study, "risk", confidence=0.99), runs=()), path)
    assert not edited.files.save() and saved_confidence(path) == 0.99
    answers.choices = ["Replace"]
    assert edited.files.save() and saved_confidence(path) == 0.9


@pytest.mark.parametrize("name", ["bad.dempo", "bad.toml", "bad.csv"])
def test_a_bad_file_replaces_nothing(edited, path, answers, tmp_path, name):
    (tmp_path / name).write_bytes(b"PK\x03\x04\x00 not what it claims")
    before, answers.choices = edited.document.project(), ["Don't save"]
    assert not edited.files.open_paths([tmp_path / name])
    assert name in answers.shown[-1]
    assert edited.document.project() == before and edited.files.path == path and edited.document.modified


def test_data_on_other_assets_begins_a_new_project(edited, path, answers, tmp_path):
    other = prices_file(tmp_path / "other.csv", "X", "Y")
    assert not edited.files.open_paths([other]) and edited.document.runs
    answers.choices = ["Save"]
    assert edited.files.open_paths([other])
    assert edited.files.path is None and not edited.document.runs and saved_confidence(path) == 0.9


def test_data_on_the_same_assets_is_an_edit(window, tmp_path):
    window.files.open_paths([prices_file(tmp_path / "old.csv", "X", "Y")])
    window.files.open_paths([prices_file(tmp_path / "new.csv", "X", "Z")])
    assert window.document.data.assets == ("X", "Z")
    window.menus.actions["Undo"].trigger()
    assert window.document.data.assets == ("X", "Y")


def test_a_shortcut_saves_what_is_still_being_typed(edited, path, qtbot):
    document, field = edited.document, NumberField("percent")
    field.committed.connect(
        lambda value: document.edit("Type", changed(document.study, "risk", confidence=value))
    )
    edited.show_page("data").body.addWidget(field)
    edited.activateWindow()
    field.setFocus()
    wait_until(field.hasFocus, 30)
    qtbot.keyClicks(field, "97,5")
    edited.menus.actions["Save"].trigger()
    assert saved_confidence(path) == 0.975


def test_a_dropped_file_opens(window, path, qapp):
    dragged = QMimeData()
    dragged.setUrls([QUrl.fromLocalFile(path)])
    how = Qt.DropAction.CopyAction, dragged, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    qapp.sendEvent(window, QDragEnterEvent(QPoint(99, 99), *how))
    qapp.sendEvent(window, QDropEvent(QPointF(99, 99), *how))
    wait_until(lambda: window.files.path == path, 30)


def test_a_file_handed_over_by_the_system_opens(window, path, qapp):
    assert FileOpenListener(window).eventFilter(qapp, QFileOpenEvent(str(path)))
    wait_until(lambda: window.files.path == path, 30)


def test_unsaved_work_is_recovered_after_a_crash(edited, path, make_window, answers):
    crash(edited)
    answers.choices = ["Recover"]
    (window := make_window()).files.begin([path])
    assert window.document.study.risk.confidence == 0.9 and len(window.document.runs) == 1
    assert window.document.modified and saved_confidence(path) == 0.95
    assert window.files.save() and saved_confidence(path) == 0.9
    assert not list(user_folder("recovery").iterdir())


@pytest.mark.parametrize(("choices", "kept"), [([], 1), (["Ask next time"], 1), (["Discard"], 0)])
def test_recovered_work_goes_only_when_discarded(edited, make_window, answers, choices, kept):
    crash(edited)
    answers.choices = choices
    make_window().files.begin([])
    assert len(find_leftovers()) == kept


def test_recovered_work_does_not_replace_a_later_save_unasked(edited, path, make_window, answers):
    crash(edited)
    os.utime(path, (time.time() + 60,) * 2)
    answers.choices = ["Recover"]
    (window := make_window()).files.begin([])
    assert not window.files.save() and "changed on disk" in answers.shown[-1]


def test_a_living_windows_copy_is_kept_unasked_and_is_not_offered_to_another(edited, answers):
    wait_until(lambda: list(user_folder("recovery").glob("*.dempo")), 30)
    assert not find_leftovers()
    answers.choices = ["Don't save"]
    edited.close()
    assert end_all_work(30) and not list(user_folder("recovery").iterdir())


def test_the_layout_is_remembered(make_window, sample, monkeypatch):
    def divided(key, document):
        page = Page(document, key, "")
        page.body.addWidget(split("halves", (QWidget(), 1), (QWidget(), 1)))
        return page

    monkeypatch.setattr(main_window, "build_page", divided)
    first = make_window()
    first.document.reset(*sample)
    settle(first)
    first.findChild(QSplitter).moveSplitter(300, 1)
    first.close()
    second = make_window()
    second.document.reset(*sample)
    settle(second)
    assert second.findChild(QSplitter).sizes()[0] == pytest.approx(300, abs=5)
