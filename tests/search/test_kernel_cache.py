"""The kernel cache, across real starts of Python."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from dempo_engine.search.kernels import processors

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
INSTALLED = """
from pathlib import Path
from dempo_engine.search.kernels import cache
cache.bundled = Path("program").joinpath
"""


@pytest.fixture
def toy(tmp_path):
    package = tmp_path / "toy"
    package.mkdir()
    files = {"__init__": "", "caller": CALLER, "callee": CALLEE.format(2), "constants": "OFFSET = 1"}
    for name, text in files.items():
        (package / f"{name}.py").write_text(text)
    return package


def start(toy, program=START, **variables):
    """The kernel's answer in a new process, and whether it came from the cache."""
    environment = os.environ | {"DEMPO_CACHE_DIR": str(toy.parent / "cache"), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-B", "-c", program]
    answer, hits = subprocess.check_output(
        command, cwd=toy.parent, env=environment | variables, text=True
    ).split()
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


def test_a_shipped_kernel_serves_a_new_user_unless_it_is_damaged(toy):
    *_, oldest = processors.levels()
    building = f"{INSTALLED}{START}; assert cache.ship() == []"
    assert start(toy, building, NUMBA_CPU_NAME=oldest, NUMBA_CPU_FEATURES="") == (21, False)
    shutil.rmtree(toy.parent / "cache")

    assert start(toy, INSTALLED + START) == (21, True)
    assert not (toy.parent / "cache").exists()

    (entry,) = (toy.parent / "program" / "kernels" / oldest).iterdir()
    entry.write_bytes(entry.read_bytes()[:-100])
    assert start(toy, INSTALLED + START) == (21, False)


NEHALEM = "cx16 popcnt sahf sse3 sse4.1 sse4.2 ssse3"
HASWELL = f"{NEHALEM} avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave"


@pytest.mark.parametrize(
    ("triple", "features", "levels"),
    [
        ("x86_64-pc-windows-msvc", HASWELL, ["x86-64-v3", "x86-64-v2"]),
        ("x86_64-pc-windows-msvc", HASWELL.replace("fma", ""), ["x86-64-v2"]),
        ("x86_64-unknown-linux-gnu", NEHALEM, ["x86-64-v2"]),
        ("x86_64-unknown-linux-gnu", "sse3 ssse3", []),
        ("arm64-apple-darwin24.1.0", "", ["generic"]),
    ],
)
def test_a_processor_is_offered_only_kernels_that_it_can_run(monkeypatch, triple, features, levels):
    present = {name: name in features.split() for name in HASWELL.split()}
    monkeypatch.setattr(processors.llvm, "get_process_triple", lambda: triple)
    monkeypatch.setattr(processors.llvm, "get_host_cpu_features", lambda: present)
    assert processors.usable_levels.__wrapped__() == levels
