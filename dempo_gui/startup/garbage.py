"""Garbage collection on the window's thread only.

Python collects on whichever thread happens to allocate, and a Qt object destroyed on a worker's
thread crashes the program.
"""

import gc

from PySide6.QtCore import QObject, QTimer

_INTERVAL_MS = 500
_FULL_EVERY = 240


class GarbageCollector(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        self._ticks = 0
        self._timer = QTimer(self, interval=_INTERVAL_MS)
        self._timer.timeout.connect(self._collect)
        self._timer.start()

    def _collect(self) -> None:
        self._ticks += 1
        gc.collect(1 if self._ticks % _FULL_EVERY else 2)
