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


def weighted_sums(returns: Floats, weights: Floats) -> Floats:
    """(..., scenarios). In a large market few assets are held, and the others need not be read."""
    held = np.flatnonzero(np.atleast_2d(weights).any(axis=0))
    if 5 * len(held) < returns.shape[1]:
        return weights[..., held] @ returns[:, held].T
    return weights @ returns.T


def read_only(array: _Array) -> _Array:
    """A view that cannot be written through, so that values can be shared between threads."""
    view = array.view()
    view.flags.writeable = False
    return view
