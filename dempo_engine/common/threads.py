"""Work on all cores whose result does not depend on how many there are."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

_lock = threading.Lock()
_searches = 0
_limiter: Any = None


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def repeatable_blas() -> Iterator[None]:
    """Hold BLAS to one thread, because its rounding can change with the number of threads.

    The limit is global, so it is lifted only when the last search that needs it has ended.
    """
    global _searches, _limiter
    with _lock:
        if _searches == 0:
            _limiter = threadpool_limits(limits=1, user_api="blas")
        _searches += 1
    try:
        yield
    finally:
        with _lock:
            _searches -= 1
            if _searches == 0:
                _limiter.restore_original_limits()
