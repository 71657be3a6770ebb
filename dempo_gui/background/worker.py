"""Background work. The thread only leaves notes; the window's thread turns them into signals."""

import atexit
import logging
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QThread, QTimer, Signal

from dempo_engine.common import DempoError, Monitor, StoppedError
from dempo_gui.background.kernels import with_kernels

Work = Callable[[Monitor, Callable[[Any], None]], Any]

_DELIVERY_MS = 40
# Superseded work may take a moment to notice. With this much of it still alive, new work waits its turn.
_MOST_SUPERSEDED = 2
# The default on macOS is too small for LAPACK and the compiler.
_STACK_BYTES = 16 * 1024 * 1024

_log = logging.getLogger(__name__)
# Qt aborts if a running thread is destroyed, so threads are held here rather than by their worker.
_started: set["_Job"] = set()


class _Job(QThread):
    def __init__(self, work: Work) -> None:
        super().__init__()
        self.setStackSize(_STACK_BYTES)
        self._work: Work | None = work
        progress: deque[tuple[float, str]] = deque(maxlen=1)
        self.progress = progress
        self.values: deque[Any] = deque(maxlen=1)
        self.monitor = Monitor(lambda fraction, activity: progress.append((fraction, activity)))
        self.result: Any = None
        self.error: Exception | None = None
        self.launched = False

    def launch(self) -> None:
        _started.difference_update([job for job in _started if job.isFinished() and job.wait()])
        _started.add(self)
        self.launched = True
        self.start()

    def run(self) -> None:
        work, self._work = self._work, None
        assert work is not None
        try:
            self.result = with_kernels(partial(work, self.monitor, self.values.append), self.monitor)
        except Exception as error:
            if not isinstance(error, DempoError):
                _log.exception("Background work failed")
            self.error = error


class Worker(QObject):
    """One slot of background work. Each piece ends in one of `finished`, `failed` and `stopped`.

    `emitted` and `progressed` are throttled: only the latest value is delivered, and always the last.
    """

    progressed = Signal(float, str)
    emitted = Signal(object)
    finished = Signal(object)
    failed = Signal(object)
    stopped = Signal()
    busy_changed = Signal(bool)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._job: _Job | None = None
        self._superseded: list[_Job] = []
        self._timer = QTimer(self, interval=_DELIVERY_MS)
        self._timer.timeout.connect(self._deliver)

    @property
    def busy(self) -> bool:
        return self._job is not None

    def start(self, work: Work) -> None:
        """Call `work(monitor, emit)` on a thread. Nothing more is heard from earlier work.

        Work that calls a kernel which is not yet compiled is called again once it is.
        """
        was_busy = self.busy
        self._supersede()
        self._job = _Job(work)
        self._job.finished.connect(self._deliver)
        self._launch_if_room()
        self._timer.start()
        if not was_busy:
            self.busy_changed.emit(True)

    def stop(self) -> None:
        """Ask the work to end. What it returns still arrives; `StoppedError` arrives as `stopped`."""
        if self._job:
            self._job.monitor.stop()

    def cancel(self) -> None:
        """Ask the work to end, and hear nothing more from it."""
        if self.busy:
            self._supersede()
            self.busy_changed.emit(False)

    def _supersede(self) -> None:
        if self._job:
            self._job.monitor.stop()
            self._superseded.append(self._job)
        self._job = None

    def _launch_if_room(self) -> None:
        self._superseded = [job for job in self._superseded if job.isRunning()]
        if self._job and not self._job.launched and len(self._superseded) < _MOST_SUPERSEDED:
            self._job.launch()

    def _deliver(self) -> None:
        self._launch_if_room()
        job = self._job
        if job is None:
            self._timer.stop()
            return
        ended = job.isFinished()
        if job.progress:
            self.progressed.emit(*job.progress.pop())
        # Any slot may have started other work meanwhile.
        if job.values and job is self._job:
            self.emitted.emit(job.values.pop())
        if ended and job is self._job:
            self._conclude(job)

    def _conclude(self, job: _Job) -> None:
        job.wait()
        _started.discard(job)
        self._job = None
        self._timer.stop()
        self.busy_changed.emit(False)
        if self.busy:
            return
        if isinstance(job.error, StoppedError):
            self.stopped.emit()
        elif job.error:
            self.failed.emit(job.error)
        else:
            self.finished.emit(job.result)


def end_all_work(seconds: float) -> bool:
    """Stop every thread and wait for them. False if one is still running after `seconds`."""
    deadline = time.monotonic() + seconds
    for job in _started:
        job.monitor.stop()
    return all(job.wait(max(0, round(1000 * (deadline - time.monotonic())))) for job in _started)


atexit.register(end_all_work, 60)
