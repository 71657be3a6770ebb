import threading

import pytest
from PySide6.QtCore import QTimer

from dempo_engine.common.errors import InputError, StoppedError
from dempo_gui.background.worker import Worker, end_all_work
from dempo_gui.widgets.progress import wait_for
from tests.gui.support import any_work_running, wait_until


@pytest.fixture
def worker(qtbot):
    worker = Worker()
    worker.heard = []
    for name in ("progressed", "emitted", "finished", "failed", "stopped"):
        getattr(worker, name).connect(lambda *values, name=name: worker.heard.append((name, *values)))
    return worker


def until_stopped(monitor, emit):
    while not monitor.stopped:
        threading.Event().wait(0.002)
    monitor.check()


def test_a_flood_is_throttled_and_its_last_value_comes_before_the_result(worker):
    def flood(monitor, emit):
        for number in range(20_000):
            emit(number)
        monitor.report(1.0, "Done")
        return threading.get_ident()

    worker.start(flood)
    wait_until(lambda: not worker.busy)
    assert len(worker.heard) < 1000
    assert ("emitted", 19_999) in worker.heard and ("progressed", 1.0, "Done") in worker.heard
    assert worker.heard[-1][0] == "finished" and worker.heard[-1][1] != threading.get_ident()


def test_nothing_is_heard_from_superseded_work(worker):
    release = threading.Event()

    def deaf(monitor, emit):
        emit("old")
        release.wait(30)
        emit("old")
        return "old"

    worker.start(deaf)
    worker.start(lambda monitor, emit: "new")
    wait_until(lambda: not worker.busy)
    release.set()
    wait_until(lambda: not any_work_running())
    assert worker.heard == [("finished", "new")]


def test_rapid_restarts_do_not_pile_up_threads(worker):
    release, begun = threading.Event(), []
    for number in range(30):
        worker.start(lambda monitor, emit, number=number: (begun.append(number), release.wait(30), number)[2])
    release.set()
    wait_until(lambda: not worker.busy)
    assert sorted(begun) == [0, 1, 29]
    assert worker.heard == [("finished", 29)]


def test_a_stop_is_not_a_failure(worker):
    worker.start(until_stopped)
    worker.stop()
    wait_until(lambda: not worker.busy)
    assert worker.heard == [("stopped",)]


def test_an_error_arrives_as_it_was_raised(worker):
    worker.start(lambda monitor, emit: 1 / 0)
    wait_until(lambda: not worker.busy)
    assert [(name, type(error)) for name, error in worker.heard] == [("failed", ZeroDivisionError)]


def test_work_outlives_its_worker_and_still_ends_on_close(qtbot):
    worker = Worker()
    worker.start(until_stopped)
    del worker
    assert any_work_running()
    assert end_all_work(30)


def test_waiting_returns_or_raises_the_outcome(qtbot):
    def refuse(monitor, emit):
        raise InputError("No.")

    assert wait_for(None, "Adding", lambda monitor, emit: 1 + 1) == 2
    with pytest.raises(InputError, match="No"):
        wait_for(None, "Refusing", refuse)


def test_cancelling_the_wait_stops_the_work(qapp):
    timer = QTimer(interval=20)
    timer.timeout.connect(lambda: qapp.activeModalWidget() and qapp.activeModalWidget().reject())
    timer.start()
    with pytest.raises(StoppedError):
        wait_for(None, "Waiting", until_stopped)
    timer.stop()
    wait_until(lambda: not any_work_running())
