"""A copy of unsaved work, kept up to date in the background so that a crash loses seconds at most.

Each window writes `<id>.dempo` and holds the lock `<id>.lock`. A copy whose lock is free was left by a crash.
"""

import os
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from dempo_engine.common import Monitor
from dempo_engine.project import PROJECT_SUFFIX, Project
from dempo_gui.background.worker import Worker
from dempo_gui.state.document import Document
from dempo_gui.state.folders import user_folder

_DELAY_MS = 2000
# A large project is copied less often, so that copying takes no more than this share of the time.
_SHARE_OF_TIME = 0.1
_DRAFT_KEPT_SECONDS = 3600


def _lock_for(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


def _remove(copy: Path) -> None:
    for file in (copy, copy.with_suffix(".origin")):
        with suppress(OSError):
            file.unlink(missing_ok=True)


@dataclass(frozen=True)
class Leftover:
    """Work left by a crash. `origin` is the project file that it belongs to, if it ever had one."""

    path: Path
    origin: Path | None
    time: datetime
    lock: QLockFile

    def discard(self) -> None:
        _remove(self.path)
        self.lock.unlock()


def find_leftovers() -> list[Leftover]:
    """Newest first. Each is locked, so that a second window does not offer it too."""
    found = []
    with suppress(OSError):
        folder = user_folder("recovery")
        for copy in folder.glob(f"*{PROJECT_SUFFIX}"):
            if (lock := _lock_for(copy)).tryLock(0):
                note = copy.with_suffix(".origin")
                origin = os.fsdecode(note.read_bytes()) if note.exists() else ""
                changed = datetime.fromtimestamp(copy.stat().st_mtime)
                found.append(Leftover(copy, Path(origin) if origin else None, changed, lock))
        for draft in folder.glob(".*.dempo-part"):
            if draft.stat().st_mtime < time.time() - _DRAFT_KEPT_SECONDS:
                draft.unlink()
    return sorted(found, key=lambda leftover: leftover.time, reverse=True)


class Recovery(QObject):
    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.origin: Path | None = None
        self.path: Path | None = None
        self._document = document
        self._lock: QLockFile | None = None
        self._warned = self._closed = False
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.write_now)
        self._worker = Worker(self)
        self._worker.finished.connect(self._pace)
        self._worker.failed.connect(self._warn)
        for signal in (document.study_changed, document.shortlist_changed, document.modified_changed):
            signal.connect(self._schedule)

    def adopt(self, leftover: Leftover) -> None:
        """Carry on with the copy that was recovered, so that there is never a moment without one."""
        self._release()
        self.path, self._lock = leftover.path, leftover.lock

    def write_now(self) -> None:
        if self._worker.busy:
            self._timer.start()
        elif self._document.modified and (path := self._claim()):
            project, origin = self._document.project(), self.origin
            self._worker.start(lambda monitor, emit: self._write(project, path, origin, monitor))

    def close(self) -> None:
        """The user has saved the work or let it go."""
        self._closed = True
        self._release()

    def _schedule(self) -> None:
        if not self._document.modified:
            self._release()
        elif not (self._timer.isActive() or self._closed):
            self._timer.start()

    def _claim(self) -> Path | None:
        if self.path is None:
            try:
                self.path = user_folder("recovery") / f"{uuid.uuid4().hex}{PROJECT_SUFFIX}"
            except OSError:
                self._warn()
                return None
            self._lock = _lock_for(self.path)
            self._lock.tryLock(0)
        return self.path

    def _release(self) -> None:
        self._timer.stop()
        self._worker.cancel()
        path, lock, self.path, self._lock = self.path, self._lock, None, None
        if path and lock:
            _remove(path)
            lock.unlock()

    def _write(self, project: Project, path: Path, origin: Path | None, monitor: Monitor) -> float:
        from dempo_engine.project import save_project

        began = time.perf_counter()
        try:
            path.with_suffix(".origin").write_bytes(os.fsencode(origin or ""))
            save_project(project, path, monitor)
        finally:
            # Released meanwhile: what was just written must not pass for the remains of a crash.
            if self.path != path:
                _remove(path)
        return time.perf_counter() - began

    def _pace(self, seconds: float) -> None:
        self._timer.setInterval(max(_DELAY_MS, round(1000 * seconds / _SHARE_OF_TIME)))

    def _warn(self) -> None:
        if not self._warned:
            self._warned = True
            self._document.notify("DEMPO cannot keep a recovery copy of your work on this disk. Save often.")
