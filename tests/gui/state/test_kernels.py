"""Background work on a cold cache, with two tiny kernels and real child processes."""

import os
import sys
from importlib import import_module
from pathlib import Path

import pytest

from dempo_engine.search.kernels.progress import COMPILING
from dempo_gui.background import kernels
from dempo_gui.background.worker import Worker
from tests.gui.support import wait_until

TOY = """
import os, pathlib, time
from dempo_engine.search.kernels.compiler import kernel

@kernel
def needed(x):
    return 2 * x

@kernel
def other(x):
    return 3 * x

while os.getpid() != {pid} and pathlib.Path(__file__).with_name("hold").exists():
    time.sleep(0.01)
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A child that compiles from this module waits for as long as the file `hold` is there."""
    (tmp_path / "toy_kernels.py").write_text(TOY.format(pid=os.getpid()))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(str, (tmp_path, Path(__file__).parents[3]))))
    monkeypatch.setenv("DEMPO_CACHE_DIR", str(tmp_path / "cache"))
    with kernels.compiling_in_children():
        yield import_module("toy_kernels")
    del sys.modules["toy_kernels"]


def started(work):
    worker, heard = Worker(), []
    worker.progressed.connect(lambda done, words: heard.append(words))
    worker.finished.connect(heard.append)
    worker.stopped.connect(lambda: heard.append("stopped"))
    worker.start(lambda monitor, emit: work())
    return worker, heard


def test_work_waits_for_its_own_kernel_alone_and_a_stop_is_answered_meanwhile(toy, tmp_path):
    (hold := tmp_path / "hold").touch()
    worker, heard = started(lambda: toy.needed(21))
    wait_until(lambda: COMPILING in heard)
    worker.stop()
    wait_until(lambda: not worker.busy)
    assert heard[-1] == "stopped"

    hold.unlink()
    worker, heard = started(lambda: toy.needed(21))
    wait_until(lambda: not worker.busy)
    assert heard[-1] == 42 and toy.needed.stats.cache_hits
    assert [compilation.name for compilation in kernels._children] == ["needed"]
    assert not toy.other.overloads


def test_where_no_child_can_fill_the_cache_the_work_compiles_for_itself(toy, monkeypatch):
    monkeypatch.setattr(sys, "executable", "no such program")
    worker, heard = started(lambda: toy.needed(21))
    wait_until(lambda: not worker.busy)
    assert heard[-1] == 42 and COMPILING in heard
