"""The kernel cache, across real starts of Python."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CALLER = """
import numba
from dempo_engine.search.kernels.cache import cached_on_disk
from toy.callee import scaled
from toy.constants import OFFSET

@cached_on_disk
@numba.njit
def total(x):
    return scaled(x) + OFFSET
"""
CALLEE = "import numba\n@numba.njit\ndef scaled(x):\n    return {} * x\n"
START = "from toy.caller import total; print(total(10), sum(total.stats.cache_hits.values()))"


@pytest.fixture
def toy(tmp_path):
    package = tmp_path / "toy"
    package.mkdir()
    files = {"__init__": "", "caller": CALLER, "callee": CALLEE.format(2), "constants": "OFFSET = 1"}
    for name, text in files.items():
        (package / f"{name}.py").write_text(text)
    return package


def start(toy):
    """The kernel's answer in a new process, and whether it came from the cache."""
    environment = os.environ | {"DEMPO_CACHE_DIR": str(toy.parent / "cache"), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-B", "-c", START]
    answer, hits = subprocess.check_output(command, cwd=toy.parent, env=environment, text=True).split()
    return int(answer), hits == "1"


def test_a_kernel_is_reused_until_anything_in_it_changes_or_its_entry_is_damaged(toy):
    assert start(toy) == (21, False)
    assert start(toy) == (21, True)
    assert not list(toy.glob("__pycache__"))

    (entry,) = (toy.parent / "cache" / "kernels").iterdir()
    entry.write_bytes(entry.read_bytes()[:-100])
    assert start(toy) == (21, False)

    (toy / "callee.py").write_text(CALLEE.format(3))
    assert start(toy) == (31, False)
    (toy / "constants.py").write_text("OFFSET = 5")
    assert start(toy) == (35, False)


def test_a_cache_that_cannot_be_written_only_costs_time(toy):
    (toy.parent / "cache").write_text("a file where the folder should be")
    assert start(toy) == (21, False)
