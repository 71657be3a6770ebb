"""Rounding that keeps a total, so that a printed column adds up."""

import numpy as np

from dempo_engine.common.arrays import Floats


def rounded_to_total(parts: Floats, decimals: int = 4) -> Floats:
    """Each part rounded up or down, by largest remainder, so that they add up to their rounded sum.

    A part that needs no rounding, such as 0 or a weight at its limit, is never moved.
    """
    units = np.round(parts * 10**decimals, 4)
    rounded = np.floor(units)
    missing = int(np.round(units.sum()) - rounded.sum())
    rounded[np.argsort(rounded - units, kind="stable")[:missing]] += 1
    return rounded / 10**decimals
