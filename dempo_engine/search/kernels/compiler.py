"""How kernels are compiled. Both kinds release the GIL and follow IEEE rules on division by zero."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.dispatcher import Dispatcher

from dempo_engine.search.kernels.cache import cached_on_disk
from dempo_engine.search.kernels.progress import Compilation, report

Function = TypeVar("Function", bound=Callable[..., Any])
Constant = TypeVar("Constant", int, bool)

# Infinities and NaN keep their meaning, and sums their order.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "no_cfunc_wrapper": True,
    # Callers provide all memory. Without reference counting, compiling is much quicker.
    "_nrt": False,
}
_STEP_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
_SUM_OPTIONS: dict[str, Any] = {**_STEP_OPTIONS, "fastmath": {"reassoc", "contract", "nsz"}}
# The share of a kernel's compile time that goes on its steps. The rest goes on joining and optimising them.
_STEPS_SHARE = 0.75


def kernel(function: Function) -> Function:
    """A function that Python calls. It is cached on disk, together with the steps that it calls."""
    return cast(Function, cached_on_disk(numba.njit(**_OPTIONS)(function)))


def step(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, numba.njit(**_STEP_OPTIONS)(function))


def summing_step(function: Function) -> Function:
    """A step whose sums may be reordered, so that they use vector instructions. It must write to no array.

    A loop that also writes gets a plain twin for arrays that lie close in memory, and the two round
    differently, so a seed would not always repeat.
    """
    return cast(Function, numba.njit(**_SUM_OPTIONS)(function))


def typed(constant: Constant) -> Constant:
    """A constant to pass to steps. For a bare one, numba compiles the step once more."""
    return cast(Constant, np.asarray(constant)[()])


class _Progress(event.Listener):
    """Reports a kernel's progress by the length of its steps. numba compiles one kernel at a time."""

    def __init__(self) -> None:
        self._depth = 0

    def on_start(self, event: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            function = event.data["dispatcher"].py_func
            self._kernel = Compilation(function.__module__, function.__name__, tuple(event.data["args"]))
            self._left = _lengths(event.data["dispatcher"], {})
            self._whole = sum(self._left.values())
            report(self._kernel, 0.0)

    def on_end(self, event: Any) -> None:
        self._depth -= 1
        if self._left.pop(event.data["dispatcher"], 0):
            steps_done = 1 - sum(self._left.values()) / self._whole
            report(self._kernel, _STEPS_SHARE * steps_done if self._depth else 1.0)


def _lengths(dispatcher: Any, found: dict[Any, int]) -> dict[Any, int]:
    """Of the code of a function, and of every step that it leads to and that is not yet compiled."""
    function = dispatcher.py_func
    found[dispatcher] = len(function.__code__.co_code)
    for callee in map(function.__globals__.get, function.__code__.co_names):
        if isinstance(callee, Dispatcher) and callee not in found and not callee.overloads:
            _lengths(callee, found)
    return found


event.register("numba:compile", _Progress())
