"""The real entry point, in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


def python(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=Path(__file__).parents[3],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=900,
    )


def test_the_self_test_passes():
    ended = python("-m", "dempo_gui", "--self-test")
    assert ended.returncode == 0, ended.stderr
    assert [line[:2] for line in ended.stderr.splitlines()].count("ok") == 7


def test_the_self_test_fails_on_wrong_figures(small_sample_path):
    ended = python("-c", WRONG_FIGURES, small_sample_path)
    assert ended.returncode == 1 and "The risk figures are wrong" in ended.stderr


def test_the_first_window_needs_no_heavy_library():
    start = "from dempo_gui.startup.application import Application; Application()"
    ended = python("-c", f"import sys; {start}; print(*sys.modules)")
    assert "dempo_gui.window.welcome" in ended.stdout
    assert not {"pandas", "scipy", "numba", "openpyxl", "cvxopt", "highspy", "pyqtgraph"} & set(
        ended.stdout.split()
    )


def test_closing_during_the_first_compile_leaves_no_process_even_without_streams(tmp_path):
    ended = python("-c", CLOSE_WHILE_COMPILING, DEMPO_CACHE_DIR=str(tmp_path))
    assert ended.returncode == 0, ended.stderr
    assert not list(tmp_path.rglob("*.bin")), "The window's own process compiled."
    assert "ERROR" not in (Path(os.environ["DEMPO_HOME"]) / "logs" / "dempo.log").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")
def test_with_no_display_it_says_what_to_use_instead():
    ended = python("-m", "dempo_gui", DISPLAY="", WAYLAND_DISPLAY="", QT_QPA_PLATFORM="")
    assert ended.returncode == 2 and "dempo run" in ended.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux leaves these libraries to the system")
def test_missing_libraries_are_named_with_their_packages_and_no_other_is_blamed():
    ended = python("-c", LIBRARIES_MISSING, QT_QPA_PLATFORM="xcb")
    assert ended.returncode == 2 and "cursor" not in ended.stderr
    assert "lacks libxcb-image.so.0, libxcb-icccm.so.4." in ended.stderr
    assert "sudo apt-get install -y --no-install-recommends libxcb-image0 libxcb-icccm4\n" in ended.stderr


def test_runs_through_the_worker_repeat_exactly_whatever_the_threads(small_sample_path):
    ended = python("-c", REPEATED_RUNS, small_sample_path, OPENBLAS_NUM_THREADS="2")
    assert ended.returncode == 0, ended.stderr


LIBRARIES_MISSING = """
import ctypes, shutil, sys
from dempo_gui.app import main

def load(name):
    lacking = name.replace("cursor", "image")
    if lacking in ("libxcb-image.so.0", "libxcb-icccm.so.4"):
        raise OSError(f"{lacking}: cannot open shared object file: No such file or directory")

ctypes.CDLL, shutil.which = load, lambda name: name
sys.exit(main([]))
"""

REPEATED_RUNS = """
import sys, threading
import numpy as np
from PySide6.QtWidgets import QApplication
from threadpoolctl import threadpool_info
from dempo_engine.search import frontier
from dempo_engine.study.file import open_study
from dempo_gui.state.document import Document
from dempo_gui.background.worker import Worker
from tests.gui.support import wait_until

def threads():
    return {found["num_threads"] for found in threadpool_info() if found["user_api"] == "blas"}

def watched(problem, front, audited=frontier.audited):
    seen.update(threads())
    return audited(problem, front)

application, done, seen, others = QApplication([]), threading.Event(), set(), []
frontier.audited, before, document = watched, max(threads()), Document()
study, data = open_study(sys.argv[1])
for _ in range(3):
    document.reset(study, data, document.runs)
    document.runner.run()
    wait_until(lambda: not document.runner.busy)
    # Other work takes over the thread's identity, so that the next run has a new one.
    others.append(Worker())
    others[-1].start(lambda monitor, emit: done.wait())
done.set()
first, *later = (run.front.weights for run in document.runs)
assert seen == {1} and max(threads()) == before, seen
assert [np.array_equal(first, weights) for weights in later] == [True, True]
"""

WRONG_FIGURES = """
import sys
from dataclasses import replace
from pathlib import Path
from dempo_engine.search import frontier
from dempo_engine.study import sample
from dempo_gui.app import main

def flattering(*arguments, solve=frontier.solve_problem, **options):
    run = solve(*arguments, **options)
    return replace(run, front=replace(run.front, risks=0.99 * run.front.risks))

frontier.solve_problem, sample.sample_study_path = flattering, lambda **_: Path(sys.argv[1])
sys.exit(main(["--self-test"]))
"""

CLOSE_WHILE_COMPILING = """
import subprocess, sys
from PySide6.QtCore import QMetaObject, Qt
from PySide6.QtWidgets import QApplication
from dempo_gui.app import main

children = []

class Watched(subprocess.Popen):
    def __init__(self, command, **options):
        super().__init__(command, **options)
        if "--compile-kernel" in command:
            children.append(self)
            QMetaObject.invokeMethod(QApplication.instance(), "closeAllWindows", Qt.QueuedConnection)

subprocess.Popen = Watched
sys.stdout = sys.stderr = None
status = main([])
sys.stderr = sys.__stderr__
assert status == 0 and {child.returncode in (None, 0) for child in children} == {False}, children
"""
