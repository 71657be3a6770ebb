"""A pool that runs kernels on all cores. Work is split the same way however many there are."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from types import TracebackType
from typing import TypeVar

import numpy as np

from dempo_engine.common.monitor import Monitor
from dempo_engine.common.threads import core_count, limit_blas_for_thread

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.02


class Workers:
    """`stop` is a flag that running kernels read. It is raised when the monitor is stopped."""

    def __init__(self, monitor: Monitor, threads: int | None = None) -> None:
        self.monitor, self.threads = monitor, threads
        self.stop = np.zeros(1, dtype=np.int64)
        self._pool = ThreadPoolExecutor(
            max(threads or core_count(), 1), "dempo-search", limit_blas_for_thread
        )

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.stop[0] = 1
        self._pool.shutdown(cancel_futures=True)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Results in order. Raises `StoppedError` on a stop."""
        futures = [self._pool.submit(function, item) for item in items]
        # The last is the likeliest to end last, so one wait mostly serves for all.
        for future in reversed(futures):
            while not (future.done() or self.monitor.stopped):
                wait([future], _POLL_SECONDS)
        self.monitor.check()
        return [future.result() for future in futures]
