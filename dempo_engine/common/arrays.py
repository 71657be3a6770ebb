"""Array types shared across the engine."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Dates = NDArray[np.datetime64]
Amount = TypeVar("Amount", float, Floats)

_Array = TypeVar("_Array", bound=NDArray[Any])


def first_few(keys: Floats, counts: int | Ints) -> Bools:
    """In each row, the `counts` entries with the smallest finite keys."""
    last = np.sort(keys, axis=1)[np.arange(len(keys)), np.clip(counts, 1, keys.shape[1]) - 1]
    return (keys <= np.where(counts > 0, last, -np.inf)[:, None]) & (keys < np.inf)


def read_only(array: _Array) -> _Array:
    """A view that cannot be written through, so that values can be shared between threads."""
    view = array.view()
    view.flags.writeable = False
    return view
