"""Progress out of long work, and a request to stop into it."""

import threading
from collections.abc import Callable

from dempo_engine.common.errors import StoppedError


class Monitor:
    """Handed to long work. `stop` may be called from any thread."""

    def __init__(self, on_progress: Callable[[float, str], None] | None = None) -> None:
        self._on_progress = on_progress
        self._stop = threading.Event()

    def stop(self) -> None:
        self._stop.set()

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()

    def check(self) -> None:
        """Raise `StoppedError` if a stop was asked for."""
        if self.stopped:
            raise StoppedError

    def report(self, fraction: float, activity: str) -> None:
        if self._on_progress:
            self._on_progress(fraction, activity)

    def silent(self) -> "Monitor":
        """A monitor for work on another thread: it stops with this one, and reports nothing."""
        other = Monitor()
        other._stop = self._stop
        return other

    def part(self, start: float, end: float, activity: str | None = None) -> "Monitor":
        """A monitor for one stage: it stops with this one, and its progress fills `start` to `end`."""
        stage = Monitor(lambda done, words: self.report(start + done * (end - start), activity or words))
        stage._stop = self._stop
        return stage
