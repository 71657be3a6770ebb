import logging
import re
import sys
import threading

import pytest
from PySide6.QtCore import QObject, QUrl
from PySide6.QtGui import QImage, QTextDocument
from PySide6.QtWidgets import QPlainTextEdit

from dempo_engine.common.files import bundled
from dempo_gui.startup.faults import FaultReporter
from dempo_gui.widgets.dialogs import MessageDialog
from dempo_gui.window.help.about import AboutDialog, licence_text
from dempo_gui.window.help.manual import Manual
from tests.gui.support import settle, wait_until


@pytest.fixture
def manual(qtbot, tmp_path):
    picture = QImage(3000, 300, QImage.Format.Format_RGB32)
    picture.fill("red")
    picture.save(str(tmp_path / "wide.png"))
    (tmp_path / "guide.md").write_text(
        "# The guide\n\n![A page](wide.png)\n\nSee [lots](rules.md#whole-lots)."
    )
    (tmp_path / "rules.md").write_text("# Rules\n\n" + "Words.\n\n" * 200 + "## Whole lots\n\nOdd\nshares.")
    (tmp_path / "api.md").write_text("# The `dempo` API")
    manual = Manual(None, tmp_path)
    qtbot.addWidget(manual)
    manual.show()
    return manual


def test_the_manual_opens_on_the_guide_with_pictures_that_fit(manual):
    assert [manual.topics.item(row).text() for row in range(3)] == ["The guide", "Rules", "The dempo API"]

    def picture():
        return manual.page.document().resource(QTextDocument.ResourceType.ImageResource, QUrl("wide.png"))

    wait_until(lambda: 0.7 * manual.page.width() < picture().width() < manual.page.width(), 30)


def test_every_link_and_picture_in_the_guide_is_there():
    guide = bundled("docs", "guide.md")
    targets = re.findall(r"\]\(([^)#]+)", guide.read_text(encoding="utf-8"))
    assert "images/frontier.png" in targets
    assert [target for target in targets if not (guide.parent / target).is_file()] == []


def test_the_first_screen_leads_to_the_guide(window):
    window.welcome.guide.click()
    assert window.help.manual.page.path.name == "guide.md"


def test_links_lead_to_their_heading_and_back(manual):
    manual.follow(QUrl("rules.md#whole-lots"))
    assert manual.topics.currentRow() == 1 and manual.page.verticalScrollBar().value() > 1000
    manual.back.click()
    assert manual.page.path.name == "guide.md"


def test_search_narrows_the_topics(manual):
    manual.search.setText("odd SHARES")
    assert [manual.topics.isRowHidden(row) for row in range(3)] == [True, False, True]


def test_about_has_the_licences(qtbot, monkeypatch, tmp_path):
    (tmp_path / "licences.txt").write_text("GNU LESSER GENERAL PUBLIC LICENSE")
    monkeypatch.setattr("dempo_gui.window.help.about.bundled", lambda *parts: tmp_path / parts[-1])
    dialog = AboutDialog(None)
    assert dialog.licences.toPlainText() == "GNU LESSER GENERAL PUBLIC LICENSE"
    dialog.close()


def test_without_an_installer_the_libraries_state_their_own_licences(monkeypatch):
    needed = ["not-installed>=1", "PySide6-Essentials>=6.8", "pytest; extra == 'test'"]
    monkeypatch.setattr("importlib.metadata.requires", lambda name: needed)
    (line,) = licence_text().splitlines()
    assert "PySide6" in line and "LGPL" in line


def test_an_unexpected_error_is_logged_and_shown_with_its_details(monkeypatch, caplog):
    details, owner = [], QObject()
    monkeypatch.setattr(
        MessageDialog, "exec", lambda dialog: details.append(dialog.findChild(QPlainTextEdit).toPlainText())
    )
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(threading, "excepthook", threading.excepthook)
    FaultReporter(owner)
    thread = threading.Thread(target=lambda: {}["<b>missing"])
    thread.start()
    thread.join()
    settle()
    assert len(details) == 1 and "KeyError: '<b>missing'" in details[0]
    assert [record.levelno for record in caplog.records] == [logging.ERROR]
