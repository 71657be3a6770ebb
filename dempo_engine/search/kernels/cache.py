"""Compiled kernels: those that came with the installer, or else those kept for each user between starts.

numba's own cache watches only the file that a kernel is written in, so it serves stale code when a callee
or a constant from another file changes. It also fails outright on a damaged entry or a full disk. Here an
entry is named after everything that went into it, and one that cannot be used is compiled again.
"""

import hashlib
import os
import pickle
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from dempo_engine.common.files import WriteError, atomic_write, bundled
from dempo_engine.search.kernels.processors import usable_levels

_KEEP_SECONDS = 14 * 24 * 3600
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_kernels: list[Any] = []


def cache_folder() -> Path:
    chosen = os.environ.get("DEMPO_CACHE_DIR")
    return (Path(chosen) if chosen else platformdirs.user_cache_path("DEMPO", appauthor=False)) / "kernels"


def cached_on_disk(dispatcher: Any) -> Any:
    """Give a function made by `numba.njit` the user's cache."""
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        dispatcher._cache = _KernelCache(dispatcher.py_func)
        _kernels.append(dispatcher)
    return dispatcher


def ship() -> list[str]:
    """Store what has been compiled in the program's own folder. Returns the kernels that never were."""
    for kernel in _kernels:
        for sig, compiled in kernel.overloads.items():
            if compiled.library.has_dynamic_globals:
                raise ValueError(f"{kernel.__name__} holds addresses that mean nothing to another process.")
            path = kernel._cache.shipped_path(sig, numba.config.CPU_NAME)  # type: ignore[attr-defined]
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(_entry(compiled))
    return [kernel.__name__ for kernel in _kernels if not kernel.overloads]


class _KernelCache(NullCache):
    """One file for each compiled signature: a checksum, then what numba would have stored."""

    def __init__(self, function: Any) -> None:
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._place = (function.__module__, function.__qualname__)
        # Taken at import, so that a file edited while the program runs is not credited with the old code.
        self._origin = (
            self._place,
            function.__code__.co_firstlineno,
            sorted(_ingredients(sys.modules[function.__module__], set())),
            (sys.version, numba.__version__, llvmlite.__version__, np.__version__),
            numba.config.BOUNDSCHECK,  # type: ignore[attr-defined]
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        shipped = [self.shipped_path(sig, level) for level in usable_levels()]
        for path in (*shipped, self._path(sig, target_context.codegen())):
            if payload := _payload(path):
                return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return  # It holds addresses that mean nothing to another process.
        path = self._path(sig, cres.codegen)
        with suppress(OSError, WriteError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with atomic_write(path) as stream:
                stream.write(_entry(cres))
            for other in path.parent.glob(f"{self._name}-*"):
                if other.stat().st_mtime < time.time() - _KEEP_SECONDS:
                    other.unlink()

    def shipped_path(self, argument_types: Any, level: str) -> Path:
        """It is installed with its code, so its name holds nothing that could differ on another machine."""
        return bundled("kernels", level, self._file_name(self._place, argument_types))

    def _path(self, argument_types: Any, codegen: Any) -> Path:
        return cache_folder() / self._file_name((self._origin, codegen.magic_tuple()), argument_types)

    def _file_name(self, origin: Any, argument_types: Any) -> str:
        key = repr((origin, _type_words(argument_types)))
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.bin"


def _entry(compiled: Any) -> bytes:
    payload: bytes = serialize.dumps(compiled._reduce())
    return hashlib.sha256(payload).digest() + payload


def _payload(path: Path) -> bytes | None:
    """None where the entry is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return payload if checksum == hashlib.sha256(payload).digest() else None


def _ingredients(module: ModuleType, seen: set[str]) -> list[str]:
    """The code and constants of a module, and of all that it draws on in the same package."""
    seen.add(module.__name__)
    package = module.__name__.partition(".")[0]
    found = [_file_digest(str(module.__file__))]
    for name, value in list(vars(module).items()):
        if name.startswith("__"):
            continue
        if (constant := _constant_words(value)) is not None:
            found.append(f"{module.__name__}.{name}={constant}")
            continue
        home = value.__name__ if isinstance(value, ModuleType) else str(getattr(value, "__module__", ""))
        if home.partition(".")[0] == package and home not in seen:
            found += _ingredients(sys.modules[home], seen)
    return found


def _constant_words(value: Any) -> str | None:
    """A value that numba would freeze into the code, spelt in full; None for anything else."""
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.tolist()))
    if isinstance(value, tuple):
        return repr([_constant_words(part) for part in value])
    return repr(value) if isinstance(value, int | float | str | np.generic) else None


def _type_words(kind: Any) -> Any:
    """A numba type's name leaves out the fields of a named tuple, though their order is compiled in."""
    if isinstance(kind, tuple | numba.types.BaseTuple):
        parts: Any = kind
        return getattr(kind, "fields", None), [_type_words(part) for part in parts]
    return str(kind)


@cache
def _file_digest(path: str) -> str:
    """In a frozen build the file is bytecode: the installer keeps modules as files for this reason."""
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()
