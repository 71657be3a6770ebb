"""Work on all cores whose result does not depend on how many there are.

BLAS rounds differently on more threads, and a search turns a last digit into another portfolio.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"

_lock = threading.Lock()
_holders = 0
_settings_before: list[int] = []


class _ThreadSetting(NamedTuple):
    """Of one BLAS library. For every library, 1 means a single thread."""

    get: Callable[[], int]
    set: Callable[[int], object]


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def limit_blas_for_process() -> None:
    """For a program's first line, ahead of numpy. Before macOS 15 nothing else limits Accelerate."""
    os.environ.update(dict.fromkeys(_VARIABLES, "1"))


def limit_blas_for_thread() -> None:
    """The initializer of a pool within `repeatable_blas`: some libraries keep a limit for each thread."""
    for setting in _thread_settings():
        setting.set(1)


@contextmanager
def repeatable_blas() -> Iterator[None]:
    """Hold BLAS to one thread. The limit may be global, so only its last holder lifts it."""
    global _holders, _settings_before
    settings = _thread_settings()
    with _lock:
        if _holders == 0:
            _settings_before = [setting.get() for setting in settings]
        _holders += 1
        limit_blas_for_thread()
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                for setting, before in zip(settings, _settings_before, strict=True):
                    setting.set(before)


@cache
def _thread_settings() -> tuple[_ThreadSetting, ...]:
    # Each brings a BLAS of its own, which would escape the limit if it were first loaded during a search.
    import cvxopt.blas  # noqa: F401
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    return (*map(_setting_of, libraries), *_accelerate())


def _setting_of(library: Any) -> _ThreadSetting:
    """OpenBLAS is called directly: threadpoolctl 3.8 ignores all but the first thread that asks for it."""
    for prefix in ("", "scipy_"):
        for suffix in ("", "64_", "_64"):
            if setter := getattr(library.dynlib, f"{prefix}openblas_set_num_threads{suffix}", None):
                return _ThreadSetting(library.get_num_threads, setter)
    return _ThreadSetting(library.get_num_threads, library.set_num_threads)


def _accelerate() -> list[_ThreadSetting]:
    """Apple's BLAS, which threadpoolctl does not know. It has these functions from macOS 15 on."""
    library: Any = ctypes.CDLL(_ACCELERATE) if sys.platform == "darwin" else None
    known = hasattr(library, "BLASSetThreading")
    return [_ThreadSetting(library.BLASGetThreading, library.BLASSetThreading)] if known else []
