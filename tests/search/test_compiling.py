"""Compiling: that `warm_up` misses no kernel, and what the command line shows meanwhile."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from dempo_engine.cli.common import progress_bar
from dempo_engine.search.kernels.compiler import kernel, step
from dempo_engine.search.kernels.progress import COMPILING, watching_compilation

UNUSED_KERNELS = """
import importlib, pkgutil
from numba.core.dispatcher import Dispatcher
import dempo_engine
from dempo_engine.search.frontier import warm_up

warm_up()
names = [each.name for each in pkgutil.walk_packages(dempo_engine.__path__, "dempo_engine.")]
modules = [importlib.import_module(name) for name in names if "__main__" not in name]
compiled = {each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)}
kernels = [each for each in compiled if not each.targetoptions.get("no_cpython_wrapper")]
assert kernels
print(*(each.__name__ for each in kernels if not each.overloads))
"""


def doubled(x):
    return 2 * x


def halved(x):
    return x / 2


def total(x):
    return doubled(x) + halved(x)


@pytest.fixture
def cold_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("DEMPO_CACHE_DIR", str(tmp_path))
    for function in (doubled, halved):
        monkeypatch.setitem(globals(), function.__name__, step(function))
    return kernel(total)


def test_warm_up_calls_every_kernel():
    command = [sys.executable, "-c", UNUSED_KERNELS]
    missed = subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True).split()
    assert not missed, "Add a rehearsal for these in search/rehearsal.py."


def test_progress_moves_with_each_step_and_a_compiled_kernel_reports_none(cold_kernel):
    heard = []
    with watching_compilation(lambda compilation, done: heard.append((compilation.name, done))):
        assert [cold_kernel(4.0), cold_kernel(2.0)] == [10, 5]
    names, (first, one_step, both_steps, last) = zip(*heard, strict=True)
    assert set(names) == {"total"} and 0 == first < one_step < both_steps < last == 1


def test_the_command_line_tells_of_compiling_on_stderr_alone(cold_kernel, capsys):
    with progress_bar():
        cold_kernel(4.0)
    printed = capsys.readouterr()
    assert not printed.out and printed.err.startswith(f"  0% {COMPILING}, part 1\n")


def test_ctrl_c_reaches_the_thread_that_compiles(cold_kernel):
    with progress_bar(), ThreadPoolExecutor(1) as pool:
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        assert isinstance(pool.submit(cold_kernel, 4.0).exception(), KeyboardInterrupt)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert cold_kernel(4.0) == 10
