"""The built program compiles its own kernels, once for each kind of processor, so that no user waits."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

from dempo_engine.search.kernels.processors import levels, usable_levels
from installer.common import BUNDLE, WORK, call


def require_processor() -> None:
    """Kernels are compiled by being run."""
    if lacking := ", ".join(level for level in levels() if level not in usable_levels()):
        sys.exit(f"Kernels for {lacking} cannot be built here. Use a newer processor, and no NUMBA_CPU_NAME.")


def compile_into_bundle() -> list[tuple[str, str, str]]:
    """Returns the new files, as PyInstaller lists data."""
    with ThreadPoolExecutor() as pool:
        list(pool.map(_compile, levels()))
    contents = BUNDLE / "_internal"
    files = contents.glob("dempo_engine/_bundled/kernels/*/*")
    return [(str(file.relative_to(contents)), str(file), "DATA") for file in files]


def _compile(level: str) -> None:
    variables = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    variables["DEMPO_CACHE_DIR"] = str(WORK / level)
    call(BUNDLE / ("dempo.exe" if os.name == "nt" else "dempo"), "--ship-kernels", level, env=variables)
