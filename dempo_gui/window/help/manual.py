"""The manual in docs/, shown offline: topics on the left, searchable, and the page on the right."""

import re
from itertools import groupby
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QKeySequence, QShortcut, QTextCursor
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from dempo_engine.common import bundled
from dempo_gui.widgets.inputs.buttons import IconButton
from dempo_gui.widgets.layout import column, panel, resize_within_screen, row
from dempo_gui.widgets.theme import theme
from dempo_gui.window.help.manual_page import ManualPage

_READERS = ("analysts", "sceptics", "programmers")
_START_PAGE = "analysts/guide.md"


class Manual(QWidget):
    def __init__(self, parent: QWidget | None, folder: Path | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self._texts = _pages_in(folder or bundled("docs"))
        self._items = {path: QListWidgetItem(_title(path, text)) for path, text in self._texts.items()}
        self._trail: list[tuple[Path, int]] = []
        self.page = ManualPage()
        self.topics = QListWidget()
        self.topics.setObjectName("manualTopics")
        self.topics.setAccessibleName("Topics")
        self.topics.setWordWrap(True)
        self.topics.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for reader, paths in groupby(self._items, lambda path: path.parent.name):
            self.topics.addItem(_heading(f"For {reader}"))
            for path in paths:
                self.topics.addItem(self._items[path])
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the manual")
        self.back = IconButton("back", "Back", self._go_back)
        side = column(row(self.back, self.search, spacing=4), self.topics)
        side.setContentsMargins(10, 10, 10, 10)
        sidebar = panel(side)
        sidebar.setFixedWidth(240)
        self.setLayout(row(sidebar, (self.page, 1), spacing=0))
        self.setWindowTitle("DEMPO manual")
        resize_within_screen(self, 1240, 820)

        self.topics.currentItemChanged.connect(self._show_topic)
        self.page.anchorClicked.connect(self.follow)
        self.search.textChanged.connect(self._narrow)
        self.search.returnPressed.connect(self._find_next)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)
        QShortcut(QKeySequence.StandardKey.Back, self).activated.connect(self._go_back)
        QShortcut(QKeySequence.StandardKey.Cancel, self).activated.connect(self.close)
        self.topics.setCurrentRow(1)
        self.page.setFocus()

    def follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif self.page.path:
            target = (self.page.path.parent / link.path()).resolve() if link.path() else self.page.path
            if target in self._texts:
                self._visit(target, link.fragment())

    def _show_topic(self, current: QListWidgetItem | None) -> None:
        for path, item in self._items.items():
            if item is current and path != self.page.path:
                self._visit(path)
                self._find_next()

    def _visit(self, path: Path, anchor: str = "") -> None:
        if self.page.path:
            self._trail.append((self.page.path, self.page.verticalScrollBar().value()))
        self._load(path, anchor)

    def _go_back(self) -> None:
        if self._trail:
            path, position = self._trail.pop()
            self._load(path)
            self.page.verticalScrollBar().setValue(position)

    def _load(self, path: Path, anchor: str = "") -> None:
        self.page.load(path, anchor)
        self.topics.setCurrentItem(self._items[path])
        self.back.setEnabled(bool(self._trail))

    def _narrow(self, words: str) -> None:
        for path, text in self._texts.items():
            self._items[path].setHidden(words.casefold() not in " ".join(text.casefold().split()))
        self.page.moveCursor(QTextCursor.MoveOperation.Start)
        self._find_next()

    def _find_next(self) -> None:
        if (words := self.search.text()) and not self.page.find(words):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(words)


def _pages_in(folder: Path) -> dict[Path, str]:
    """By reader: the guide, then the pages in the order in which it mentions them, then the rest."""
    guide = (folder / _START_PAGE).resolve()
    links = re.findall(r"\(([\w./-]+\.md)", guide.read_text(encoding="utf-8"))
    mentioned = [(guide.parent / link).resolve() for link in links]
    paths = dict.fromkeys((guide, *mentioned, *sorted(folder.resolve().glob("*/*.md"))))
    return {
        path: path.read_text(encoding="utf-8")
        for name in _READERS
        for path in paths
        if path.parent.name == name
    }


def _heading(words: str) -> QListWidgetItem:
    item = QListWidgetItem(words)
    item.setFlags(Qt.ItemFlag.NoItemFlags)
    item.setFont(theme.font("heading"))
    return item


def _title(path: Path, text: str) -> str:
    heading = re.search(r"^# (.+)", text, re.MULTILINE)
    return heading[1].replace("`", "") if heading else path.stem
