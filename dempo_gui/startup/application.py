"""The process around the window: its identity, start, system events and end."""

import gc
import logging
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from itertools import cycle
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QSettings, QTimer
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from dempo_engine.common import bundled
from dempo_gui.background import kernels
from dempo_gui.background.worker import Worker, end_all_work
from dempo_gui.startup.faults import FaultReporter
from dempo_gui.state.folders import user_folder
from dempo_gui.widgets.theme import theme
from dempo_gui.window import preferences
from dempo_gui.window.main_window import MainWindow

# Qt calls into Python many times a frame, and each call waits this long for a busy worker.
_SWITCH_SECONDS = 0.0005
_PATIENCE_SECONDS = 3.0
_AFTER_FIRST_PAINT_MS = 100


class FileOpenListener(QObject):
    """macOS hands over a double-clicked file as an event, not as an argument."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FileOpen and isinstance(event, QFileOpenEvent):
            self._window.open_soon([Path(event.file())])
            return True
        return False


def _collect_garbage_here(parent: QObject) -> None:
    """Python collects on any thread that allocates, and a Qt object destroyed on a worker's crashes."""
    gc.disable()
    generations = cycle([1] * 239 + [2])
    timer = QTimer(parent, interval=500)
    timer.timeout.connect(lambda: gc.collect(next(generations)))
    timer.start()


class Application:
    def __init__(self) -> None:
        sys.setswitchinterval(_SWITCH_SECONDS)
        QApplication.setApplicationName("DEMPO")
        QApplication.setOrganizationName("DEMPO")
        QApplication.setDesktopFileName("dempo")
        QSettings.setDefaultFormat(QSettings.Format.IniFormat)
        with suppress(OSError):
            QSettings.setPath(
                QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(user_folder("settings"))
            )
        self.qt = QApplication(sys.argv[:1])
        self.qt.setWindowIcon(QIcon(str(bundled("resources", "icons", "dempo.svg"))))
        self.faults = FaultReporter(self.qt)
        _collect_garbage_here(self.qt)
        theme.apply(preferences.appearance())
        self.window = MainWindow()
        self._compiling = ExitStack()
        self._compiling.enter_context(kernels.compiling_in_children())
        self.preparer = Worker(self.qt)
        if sys.platform == "darwin":
            self.qt.installEventFilter(FileOpenListener(self.window))

    def start(self) -> None:
        self.window.show()
        # While the first screen is being read, load what the first clicks will need.
        QTimer.singleShot(_AFTER_FIRST_PAINT_MS, self.window.build_pages_ahead)
        QTimer.singleShot(_AFTER_FIRST_PAINT_MS, lambda: self.preparer.start(kernels.prepare))

    def run(self, files: Sequence[Path]) -> int:
        signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, self.window.close))
        self.start()
        QTimer.singleShot(0, lambda: self.window.files.begin(files))
        return self.end(self.qt.exec())

    def end(self, status: int) -> int:
        """Work deep inside a library may not answer a stop. The user's files are safe by now, so leave it."""
        QSettings().sync()
        with self._compiling:
            ended = end_all_work(_PATIENCE_SECONDS)
        if not ended:
            logging.shutdown()
            sys.stdout.flush()
            os._exit(status)
        # Spares the interpreter a last, slow collection of everything.
        gc.freeze()
        return status
