"""What the window remembers between starts."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt
from PySide6.QtWidgets import QMainWindow, QSplitter, QWidget

from dempo_gui.widgets.layout import resize_within_screen
from dempo_gui.widgets.theme import Mode

_MOST_RECENT = 8
_FIRST_SIZE = QSize(1440, 860)


def appearance() -> Mode:
    stored = QSettings().value("window/appearance")
    return "light" if stored == "light" else "dark" if stored == "dark" else "system"


def set_appearance(mode: Mode) -> None:
    QSettings().setValue("window/appearance", mode)


def recent_files() -> list[Path]:
    stored = QSettings().value("files/recent") or []
    # A list of one comes back as its entry.
    return [Path(str(name)) for name in (stored if isinstance(stored, list) else [stored])]


def set_recent_files(paths: list[Path]) -> None:
    QSettings().setValue("files/recent", [str(path) for path in dict.fromkeys(paths)][:_MOST_RECENT])


def save_layout(window: QMainWindow) -> None:
    settings = QSettings()
    settings.setValue("window/geometry", window.saveGeometry())
    for splitter in window.findChildren(QSplitter):
        if splitter.objectName() and splitter.property("moved"):
            settings.setValue(f"divisions/{splitter.objectName()}", splitter.saveState())


def restore_geometry(window: QMainWindow) -> None:
    stored = QSettings().value("window/geometry")
    if isinstance(stored, QByteArray) and window.restoreGeometry(stored):
        return
    room = window.screen().availableSize()
    resize_within_screen(window, _FIRST_SIZE.width(), _FIRST_SIZE.height())
    if room.width() < _FIRST_SIZE.width() or room.height() < _FIRST_SIZE.height():
        window.setWindowState(Qt.WindowState.WindowMaximized)


def restore_divisions(page: QWidget) -> None:
    """Put the page's splitters where the user left them."""
    for splitter in page.findChildren(QSplitter):
        stored = QSettings().value(f"divisions/{splitter.objectName()}")
        if splitter.objectName() and isinstance(stored, QByteArray):
            splitter.restoreState(stored)
        splitter.splitterMoved.connect(lambda *_, moved=splitter: moved.setProperty("moved", True))
