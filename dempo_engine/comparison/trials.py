"""Repeated seeded runs on all cores. Each is on one thread, so their number changes no front."""

import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InfeasibleError, StoppedError
from dempo_engine.common.formatting import count
from dempo_engine.common.monitor import Monitor
from dempo_engine.common.threads import core_count, limit_blas_for_thread, repeatable_blas
from dempo_engine.comparison.settings import Entrant, settings_of_run
from dempo_engine.comparison.subject import Found, Subject

# Each entrant's latest front.
LiveFronts = Mapping[Entrant, Found]

_POLL_SECONDS = 0.1
# A front is remembered when the run has lasted this many times as long as at the one before.
_SNAPSHOT_RATIO = 1.2


@dataclass(frozen=True, eq=False)
class Trial:
    """One finished run. `history` pairs seconds with the front by then. A `failure` says why it has none."""

    seed: int
    found: Found
    seconds: float
    history: tuple[tuple[float, Floats], ...] = ()
    failure: str = ""


class _Task:
    """One run. The thread that does it writes these fields; the thread that waits only reads them."""

    def __init__(self, entrant: Entrant, number: int) -> None:
        self.entrant = entrant
        self.settings = settings_of_run(entrant, number)
        self.monitor = Monitor(self._note_progress)
        self.done_share = 0.0
        self.started: float | None = None
        self.latest: Found | None = None
        self.trial: Trial | None = None

    def run(self, subject: Subject) -> None:
        if self.monitor.stopped:
            return
        self.started = started = time.perf_counter()
        history: list[tuple[float, Floats]] = []
        found, failure = Found(np.empty((0, 2))), ""
        try:
            for found in subject.fronts(self.settings, self.monitor):
                self.latest, seconds = found, time.perf_counter() - started
                if not history or seconds > _SNAPSHOT_RATIO * history[-1][0]:
                    history.append((seconds, found.points))
        except StoppedError:
            return
        except InfeasibleError as error:
            if error.conflict:
                raise
            failure = str(error)
        if not self.monitor.stopped:
            seconds = time.perf_counter() - started
            history.append((seconds, found.points))
            self.trial = Trial(self.settings.seed, found, seconds, tuple(history), failure)

    def expected_seconds(self) -> float | None:
        if self.trial:
            return self.trial.seconds
        if self.started is None or self.done_share < 0.1:
            return None
        return (time.perf_counter() - self.started) / self.done_share

    def _note_progress(self, fraction: float, activity: str) -> None:
        self.done_share = min(fraction, 1.0)


def run_trials(
    subject: Subject,
    entrants: Sequence[Entrant],
    runs: int,
    monitor: Monitor,
    *,
    threads: int | None = None,
    on_fronts: Callable[[LiveFronts], None] | None = None,
) -> dict[Entrant, list[Trial]]:
    """Each entrant's runs in order of seed; after a stop, those that finished.

    The entrants take turns, so that a stop leaves each about as many. A deterministic one runs once.
    Progress and `on_fronts` come on the calling thread.
    """
    tasks = [
        _Task(one, number) for number in range(runs) for one in entrants if not (number and one.deterministic)
    ]
    threads = threads or core_count()
    with repeatable_blas(), ThreadPoolExecutor(threads, "comparison", limit_blas_for_thread) as pool:
        try:
            waiting: set[Future[None]] = {pool.submit(task.run, subject) for task in tasks}
            while waiting and not monitor.stopped:
                ended, waiting = wait(waiting, _POLL_SECONDS)
                for future in ended:
                    future.result()
                monitor.report(*_progress(tasks, threads))
                if on_fronts:
                    on_fronts({task.entrant: task.latest for task in tasks if task.latest})
        except KeyboardInterrupt:
            monitor.stop()
        finally:
            for task in tasks:
                task.monitor.stop()
    return {one: [task.trial for task in tasks if task.entrant is one and task.trial] for one in entrants}


def _progress(tasks: Sequence[_Task], threads: int) -> tuple[float, str]:
    """Runs are weighed by how long their entrant takes, which differs many times over."""
    seen: dict[int, list[float]] = {id(task.entrant): [] for task in tasks}
    for task in tasks:
        if (seconds := task.expected_seconds()) is not None:
            seen[id(task.entrant)].append(seconds)
    finished = sum(task.trial is not None for task in tasks)
    words = f"{finished:,} of {count(len(tasks), 'run')} done"
    known = {key: sum(times) / len(times) for key, times in seen.items() if times}
    if not known:
        return 0.0, words
    usual = sum(known.values()) / len(known)
    lengths = np.array([known.get(id(task.entrant), usual) for task in tasks])
    left = lengths * [0.0 if task.trial else 1 - task.done_share for task in tasks]
    if len(known) == len(seen) and finished < len(tasks):
        words += f", about {_duration_words(max(left.sum() / threads, left.max()))} left"
    return float(1 - left.sum() / lengths.sum()), words


def _duration_words(seconds: float) -> str:
    if seconds < 90:
        return count(5 * max(round(seconds / 5), 1), "second")
    return count(round(seconds / 60), "minute") if seconds < 5400 else f"{seconds / 3600:.1f} hours"
