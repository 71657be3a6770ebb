"""The main window: a sidebar, a top bar and one page at a time."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QMenuBar, QStackedWidget, QWidget

from dempo_gui.background.worker import Worker
from dempo_gui.state.document import Command, Document
from dempo_gui.widgets.layout import column, panel, row
from dempo_gui.window import preferences
from dempo_gui.window.exporting import Exporter
from dempo_gui.window.help.menu import HelpMenu
from dempo_gui.window.menus import Menus
from dempo_gui.window.page_list import PAGE_KEYS, build_page
from dempo_gui.window.project_files import ProjectFiles
from dempo_gui.window.safeguards import Safeguards
from dempo_gui.window.sidebar import Sidebar
from dempo_gui.window.toast import Toast
from dempo_gui.window.top_bar import TopBar
from dempo_gui.window.welcome import WelcomePage

_RETRY_MS = 200
# In pixels. The smallest fits a 1920x1080 screen at 200%. Below the others, the frame is compact.
_SMALLEST = (940, 440)
_NARROW, _SHORT = 1120, 620


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.document = document = Document(self)
        safeguards = Safeguards(self, document)
        self.files = ProjectFiles(self, document)
        self.exporter = Exporter(self, document, self.files)
        self.help = HelpMenu(self)
        self.menu_bar = QMenuBar(self)
        self.menus = Menus(self.menu_bar, document, self.files, self.exporter, self.help, safeguards)
        self.welcome = WelcomePage(self.files, self.help.show_guide)
        self.sidebar = Sidebar(self.help.show_guide)
        self.top_bar = TopBar(document, self.files, self.exporter, safeguards)
        self.pages: dict[str, QWidget] = {}
        self.current_page = "data"

        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        self._menu_line = row(spacing=0)
        self._menu_line.addWidget(self.menu_bar, 0, Qt.AlignmentFlag.AlignVCenter)
        self._work = column(self.top_bar, (self._stack, 1), spacing=0)
        self.setCentralWidget(panel(row(self.sidebar, (self._work, 1), spacing=0)))
        self.setMenuWidget(menu_line := panel(self._menu_line))
        menu_line.setObjectName("menuLine")
        self.toast = Toast(self._stack)
        self.setAcceptDrops(True)
        self.setMinimumSize(*_SMALLEST)
        preferences.restore_geometry(self)

        self.sidebar.chosen.connect(self.show_page)
        self._stack.currentChanged.connect(self._follow_stack)
        document.page_requested.connect(self.show_page)
        document.command_requested.connect(self._obey)
        document.notified.connect(self.toast.show_message)
        document.data_changed.connect(self._show_current)
        document.modified_changed.connect(self._show_title)
        document.runner.started.connect(lambda: self.show_page("frontier"))
        self.files.path_changed.connect(self._show_title)
        self._show_title()
        self._show_current()

    def show_page(self, key: str) -> QWidget:
        """Until there is data, the welcome page stands in for all."""
        self.current_page = key
        return self._show_current()

    def build_pages_ahead(self) -> None:
        """One at a time, in idle moments, so that no first visit has to wait for its page."""
        waiting = [key for key in PAGE_KEYS if key not in self.pages]
        if not waiting:
            return
        if not (QApplication.activeModalWidget() or any(worker.busy for worker in self.findChildren(Worker))):
            self._page(waiting[0]).ensurePolished()
        QTimer.singleShot(_RETRY_MS, self, self.build_pages_ahead)

    def open_soon(self, paths: Sequence[Path]) -> None:
        """Open files from outside, once the system has its event back and no dialog is in the way."""
        if QApplication.activeModalWidget():
            QTimer.singleShot(_RETRY_MS, self, lambda: self.open_soon(paths))
        else:
            QTimer.singleShot(0, self, lambda: self.files.open_paths(paths))

    def resizeEvent(self, event: QResizeEvent) -> None:
        short = self.height() < _SHORT
        self.sidebar.set_compact(self.width() < _NARROW or short)
        self.top_bar.set_compact(short)
        if short and self._menu_line.indexOf(self.top_bar) < 0:
            self._menu_line.addWidget(self.top_bar, 1)
        elif not short and self._work.indexOf(self.top_bar) < 0:
            self._work.insertWidget(0, self.top_bar)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_files(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        self.open_soon(_dropped_files(event))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_discard():
            event.ignore()
            return
        preferences.save_layout(self)
        self.document.runner.cancel()
        self.files.recovery.close()
        self.help.close()

    def _page(self, key: str) -> QWidget:
        if key not in self.pages:
            self.pages[key] = build_page(key, self.document)
            self._stack.addWidget(self.pages[key])
            preferences.restore_divisions(self.pages[key])
        return self.pages[key]

    def _show_current(self) -> QWidget:
        has_data, key = self.document.data is not None, self.current_page
        page = self._page(key) if has_data else self.welcome
        self.sidebar.setVisible(has_data)
        self.top_bar.setVisible(has_data)
        self.sidebar.mark(key)
        if page is not self._stack.currentWidget():
            # Else the first button takes the focus, and a stray Space presses it.
            page.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
            self._stack.setCurrentWidget(page)
            if not self.sidebar.isAncestorOf(self.focusWidget() or page):
                page.setFocus()
        return page

    def _follow_stack(self) -> None:
        """A refused entry brings its own page to the front."""
        for key, page in self.pages.items():
            if page is self._stack.currentWidget():
                self.current_page = key
                self.sidebar.mark(key)

    def _show_title(self) -> None:
        named = self.document.data is not None
        self.setWindowTitle(f"{self.files.name}[*] – DEMPO" if named else "DEMPO[*]")
        self.setWindowModified(self.document.modified)

    def _obey(self, command: Command) -> None:
        {
            "open_data": self.files.choose_data,
            "paste_data": self.files.paste_data,
            "open_sample": self.files.open_sample,
            "export": self.exporter.workbook,
        }[command]()


def _dropped_files(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
