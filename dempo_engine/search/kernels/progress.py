"""Watching kernels being compiled. It does not import numba, so a program can watch from its start."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module

COMPILING = "Compiling the search (first use only)"


@dataclass(frozen=True)
class Compilation:
    """A kernel that is not in the cache, with the types that it was called with. It can be pickled."""

    module: str
    name: str
    signature: tuple[object, ...]

    def run(self) -> None:
        getattr(import_module(self.module), self.name).compile(self.signature)


Watcher = Callable[[Compilation, float], None]

_watchers: list[Watcher] = []


@contextmanager
def watching_compilation(watcher: Watcher) -> Iterator[None]:
    """`watcher` hears how much is done, from 0 to 1, on whichever thread compiles.

    It can end the compilation by raising a `BaseException`. The compiler would reword a mere `Exception`.
    """
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def report(compilation: Compilation, done: float) -> None:
    for watcher in tuple(_watchers):
        watcher(compilation, done)
