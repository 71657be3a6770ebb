"""How kernels are compiled. Both kinds release the GIL and follow IEEE rules on division by zero."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from dempo_engine.search.kernels.cache import cached_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])
Constant = TypeVar("Constant", int, bool)

# Reordered sums let loops use vector instructions. Infinities and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
    # Callers provide all memory. Without reference counting, compiling is much quicker.
    "_nrt": False,
}
_STEP_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """A function that Python calls. It is cached on disk, together with the steps that it calls."""
    return cast(Function, cached_on_disk(numba.njit(**_OPTIONS)(function)))


def step(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, numba.njit(**_STEP_OPTIONS)(function))


def typed(constant: Constant) -> Constant:
    """A constant to pass to steps. For a bare one, numba compiles the step once more."""
    return cast(Constant, np.asarray(constant)[()])
