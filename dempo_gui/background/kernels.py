"""Has kernels compiled in child processes, which fill the disk cache.

Compiling cannot be stopped, and competes with the window for the interpreter. So background work that calls
a kernel which is not in the cache is broken off, waits for that kernel alone, and begins again.
"""

import logging
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from dempo_engine.common import Monitor, core_count
from dempo_engine.search import COMPILING, Compilation, watching_compilation

COMPILE_FLAG = "--compile-kernel"

Result = TypeVar("Result")

_POLL_SECONDS = 0.05

_log = logging.getLogger(__name__)
_children: dict[Compilation, "_Child"] = {}
_children_lock = threading.Lock()
# `report` is set on a thread that has to compile for itself.
_here = threading.local()


class _NotCached(BaseException):
    def __init__(self, compilation: Compilation) -> None:
        self.compilation = compilation


class _Child:
    """It goes on after a stop, so that the next run need not begin the kernel again."""

    def __init__(self, compilation: Compilation) -> None:
        self.done, self.ended = 0.0, threading.Event()
        program = [] if getattr(sys, "frozen", False) else ["-P", "-m", "dempo_gui"]
        self.process = subprocess.Popen(
            [sys.executable, *program, COMPILE_FLAG],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        threading.Thread(target=self._follow, args=(pickle.dumps(compilation),), daemon=True).start()

    def _follow(self, request: bytes) -> None:
        with suppress(OSError), self.process as process:
            assert process.stdin and process.stdout
            process.stdin.write(request)
            process.stdin.close()
            for line in process.stdout:
                with suppress(ValueError):
                    self.done = float(line)
        self.ended.set()


def compile_as_child() -> None:
    with watching_compilation(lambda _, done: print(done, flush=True)):
        pickle.load(sys.stdin.buffer).run()


@contextmanager
def compiling_in_children() -> Iterator[None]:
    """For as long as the program runs. Without it, work compiles on its own thread."""
    try:
        with watching_compilation(_refuse):
            yield
    finally:
        with _children_lock:
            for child in _children.values():
                child.process.kill()
                child.process.wait()
            _children.clear()


def with_kernels(work: Callable[[], Result], monitor: Monitor) -> Result:
    """The result of `work`, which may be begun more than once."""
    awaited: list[Compilation] = []

    def report(done: float) -> None:
        part = len(set(awaited))
        monitor.report(done, f"{COMPILING}, part {part}" if part > 1 else COMPILING)

    while True:
        try:
            return work()
        except _NotCached as missing:
            awaited.append(compilation := missing.compilation)
        if awaited.count(compilation) == 1:
            _wait_for_child(compilation, monitor, report)
            continue
        _log.warning("No child process left %s in the cache", compilation.name)
        _here.report = report
        try:
            compilation.run()
        finally:
            del _here.report


def prepare(monitor: Monitor, emit: Callable[[Any], None]) -> None:
    """Work for a worker: load every kernel, and have those compiled that are not in the cache."""
    from dempo_engine.search import REHEARSALS

    with ThreadPoolExecutor(core_count(), "dempo-rehearsal") as pool:
        list(pool.map(partial(_rehearse, monitor), REHEARSALS))


def _rehearse(monitor: Monitor, rehearsal: Callable[[], None]) -> None:
    awaited: set[Compilation] = set()
    while not monitor.stopped:
        try:
            return rehearsal()
        except _NotCached as missing:
            if missing.compilation in awaited:
                return None
            awaited.add(missing.compilation)
            _wait_for_child(missing.compilation, monitor, lambda done: None)
    return None


def _refuse(compilation: Compilation, done: float) -> None:
    if hasattr(_here, "report"):
        _here.report(done)
    elif threading.current_thread() is not threading.main_thread():
        raise _NotCached(compilation)


def _wait_for_child(compilation: Compilation, monitor: Monitor, report: Callable[[float], None]) -> None:
    with _children_lock:
        monitor.check()
        try:
            child = _children[compilation] = _children.get(compilation) or _Child(compilation)
        except OSError:
            _log.exception("A compiling process did not start")
            return
    while not child.ended.wait(_POLL_SECONDS):
        monitor.check()
        report(child.done)
