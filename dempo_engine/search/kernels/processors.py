"""The kinds of processor that an installer carries kernels for."""

from functools import cache

import llvmlite.binding as llvm
import numba

_V2 = {"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
_V3 = _V2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
# By LLVM's names, fastest first, with the features that each needs. NumPy itself needs x86-64-v2.
_X86_64 = {"x86-64-v3": _V3, "x86-64-v2": _V2}


def levels() -> dict[str, set[str]]:
    return _X86_64 if llvm.get_process_triple().startswith("x86_64") else {"generic": set()}


@cache
def usable_levels() -> list[str]:
    """Those that this processor can run, fastest first; or else the one that NUMBA_CPU_NAME asks for."""
    if chosen := numba.config.CPU_NAME:  # type: ignore[attr-defined]
        return [chosen]
    try:
        present = {name for name, there in llvm.get_host_cpu_features().items() if there}
    except RuntimeError:
        present = set()
    return [level for level, needed in levels().items() if needed <= present]
