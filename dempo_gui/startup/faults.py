"""What happens to an error that nothing expected: it is logged and shown, and the work stays open."""

import faulthandler
import logging
import sys
import threading
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from types import TracebackType

from PySide6.QtCore import QMessageLogContext, QObject, Qt, QtMsgType, Signal, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from dempo_gui.state.folders import user_folder
from dempo_gui.widgets import dialogs

_LOG_BYTES = 1_000_000
_REPEATED_CALLS = ("paintEvent", "paint", "data", "headerData", "boundingRect", "sizeHint")

_log = logging.getLogger("dempo")


def start_logging() -> None:
    """A home folder that cannot be written to is no reason not to start."""
    with suppress(OSError):
        folder = user_folder("logs")
        handler = RotatingFileHandler(
            folder / "dempo.log",
            maxBytes=_LOG_BYTES,
            backupCount=1,
            encoding="utf-8",
            errors="backslashreplace",
        )
        logging.basicConfig(handlers=[handler], format="%(asctime)s %(levelname)s %(name)s: %(message)s")
        faulthandler.enable((folder / "crashes.log").open("a", encoding="utf-8"))
    logging.captureWarnings(True)
    qInstallMessageHandler(_log_qt_message)


def _log_qt_message(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    _log.warning("Qt: %s", message)
    # Qt explains why it cannot open a window in these, just before it gives up.
    if kind == QtMsgType.QtFatalMsg or QApplication.instance() is None or "qpa" in (context.category or ""):
        print(message, file=sys.stderr)


class FaultReporter(QObject):
    """Takes over Python's hooks for uncaught errors."""

    _caught = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._showing = False
        self._seen: set[tuple[str, int | None]] = set()
        # Queued: the error may come from another thread, or from the middle of painting.
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)
        sys.excepthook = self._catch
        threading.excepthook = lambda fault: self._catch(fault.exc_type, fault.exc_value, fault.exc_traceback)

    def _catch(
        self, kind: type[BaseException], error: BaseException | None, trace: TracebackType | None
    ) -> None:
        _log.error("Unexpected error", exc_info=error)
        if error is not None:
            self._caught.emit(error)

    def _show(self, error: BaseException) -> None:
        frames = traceback.extract_tb(error.__traceback__)
        # Closing the dialog repaints the window, so a fault in painting would bring it straight back.
        painting = {(frame.filename, frame.lineno) for frame in frames if frame.name in _REPEATED_CALLS}
        if self._showing or painting & self._seen:
            return
        self._seen |= painting
        self._showing = True
        try:
            dialogs.show_error(QApplication.activeWindow(), "That could not be done", error)
        finally:
            self._showing = False
