"""Gets the compiled search ready in the background.

Loading it from the disk cache is quick. Compiling it is not, cannot be stopped and competes with the
window for the interpreter, so on a first start two child processes fill the cache.
"""

import logging
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from dempo_engine.common import Monitor

COMPILE_FLAG = "--compile-kernels"

_POLL_SECONDS = 0.05

_log = logging.getLogger(__name__)
_preparing = threading.Lock()
_compiling = threading.Event()


class _NotCached(BaseException):
    """Not an `Exception`, which the compiler would catch and reword."""


def prepare(monitor: Monitor, emit: Callable[[Any], None]) -> None:
    """Work for a worker. If a child fails, the search compiles for itself when it is first used."""
    with _preparing:
        if not _load():
            _compile_in_children(monitor)
            _load()


def wait_until_ready(monitor: Monitor) -> None:
    """Call this first in any background work that searches."""
    while not _preparing.acquire(timeout=_POLL_SECONDS):
        monitor.check()
        once = " (first start only)" if _compiling.is_set() else ""
        monitor.report(0.0, f"Preparing the search{once}")
    _preparing.release()


def compile_kernels(half: int | None = None) -> None:
    from dempo_engine.search import warm_up

    warm_up(half)


def _load() -> bool:
    """Load every kernel from the cache; False at the first that is not there.

    Compiling is refused on all threads, as the search has its own. Other work is in `wait_until_ready`.
    """
    from numba.core import event

    class Refusal(event.Listener):
        def on_start(self, event: Any) -> None:
            raise _NotCached

        def on_end(self, event: Any) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Refusal()):
            compile_kernels()
    except _NotCached:
        return False
    return True


def _compile_in_children(monitor: Monitor) -> None:
    program = [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-P", "-m", "dempo_gui"]
    monitor.check()
    _compiling.set()
    children = []
    try:
        for half in ("1", "2"):
            child = subprocess.Popen(
                [*program, COMPILE_FLAG, half],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            children.append(child)
        while any(child.poll() is None for child in children) and not monitor.stopped:
            time.sleep(_POLL_SECONDS)
    except OSError:
        _log.exception("A compiling process did not start")
    finally:
        for child in children:
            child.kill()
            if child.wait() and not monitor.stopped:
                _log.warning("A compiling process ended with status %s", child.returncode)
        _compiling.clear()
    monitor.check()
