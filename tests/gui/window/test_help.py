import logging
import re
import sys
import threading

import pytest
from PySide6.QtCore import QObject, QUrl
from PySide6.QtGui import QImage, QTextDocument
from PySide6.QtWidgets import QPlainTextEdit

from dempo_engine.common.files import bundled
from dempo_engine.mandate.settings import RULE_TABLES
from dempo_engine.mandate.terms import TERMS
from dempo_gui.startup.faults import FaultReporter
from dempo_gui.widgets.dialogs import MessageDialog
from dempo_gui.window.help.about import AboutDialog, licence_text
from dempo_gui.window.help.manual import Manual
from dempo_gui.window.help.manual_page import anchor_of
from tests.gui.support import settle, wait_until


@pytest.fixture
def manual(qtbot, tmp_path):
    picture = QImage(3000, 300, QImage.Format.Format_RGB32)
    picture.fill("red")
    picture.save(str(tmp_path / "wide.png"))
    pages = {
        "analysts/guide.md": "# The guide\n\n![A page](../wide.png)\n\nSee [lots](rules.md#whole-lots).",
        "analysts/rules.md": "# Rules\n\n" + "Words.\n\n" * 200 + "## Whole lots\n\nOdd\nshares.",
        "programmers/api.md": "# The `dempo` API",
    }
    for name, text in pages.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    manual = Manual(None, tmp_path)
    qtbot.addWidget(manual)
    manual.show()
    return manual


def topics(manual):
    items = map(manual.topics.item, range(manual.topics.count()))
    return [item.text() for item in items if not item.isHidden()]


def test_the_manual_opens_on_the_guide_with_pictures_that_fit(manual):
    assert topics(manual) == ["For analysts", "The guide", "Rules", "For programmers", "The dempo API"]

    def picture():
        return manual.page.document().resource(QTextDocument.ResourceType.ImageResource, QUrl("../wide.png"))

    wait_until(lambda: 0.7 * manual.page.width() < picture().width() < manual.page.width(), 30)


def test_every_link_leads_somewhere_and_every_page_and_picture_is_linked():
    docs = bundled("docs").resolve()
    linked = set()
    for page in (docs.parent / "README.md", *docs.rglob("*.md")):
        for name, anchor in re.findall(
            r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            target = (page.parent / name).resolve() if name else page
            assert target.is_file(), (page.name, name)
            linked.add(target)
            if anchor:
                headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in map(anchor_of, headings), (page.name, name, anchor)
    assert linked == {*docs.rglob("*.md"), *docs.rglob("*.png")}


def test_a_search_finds_the_professions_terms_and_every_key_of_a_mandate(qtbot):
    manual = Manual(None)
    qtbot.addWidget(manual)
    terms = "Sharpe, CVaR, cardinality, tracking error, UCITS, Black-Litterman, information ratio, Kupiec"
    for words in (*terms.split(", "), *TERMS, *(f"[[mandate.{key}]]" for key in RULE_TABLES)):
        manual.search.setText(words)
        assert any(not title.startswith("For ") for title in topics(manual)), words


def test_the_first_screen_leads_to_the_guide(window):
    window.welcome.guide.click()
    assert window.help.manual.page.path.name == "guide.md"


def test_links_lead_to_their_heading_and_back(manual):
    manual.follow(QUrl("rules.md#whole-lots"))
    assert manual.topics.currentItem().text() == "Rules" and manual.page.verticalScrollBar().value() > 1000
    manual.follow(QUrl("../programmers/api.md"))
    assert manual.page.path.name == "api.md"
    manual.back.click()
    manual.back.click()
    assert manual.page.path.name == "guide.md"


def test_search_narrows_the_topics(manual):
    manual.search.setText("odd SHARES")
    assert topics(manual) == ["For analysts", "Rules", "For programmers"]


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
