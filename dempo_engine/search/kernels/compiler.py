"""How kernels are compiled. Both kinds release the GIL and follow IEEE rules on division by zero."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from dempo_engine.search.kernels.cache import cached_on_disk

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
