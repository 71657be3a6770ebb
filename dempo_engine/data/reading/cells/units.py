"""Percents to decimals without stray digits."""

import numpy as np

from dempo_engine.common.arrays import Floats


def from_percent(values: Floats, per: int = 100) -> Floats:
    """5.91 becomes the very number that 0.0591 is, which plain division misses by a bit."""
    shares = values / per
    with np.errstate(over="ignore", invalid="ignore"):
        tidy = np.round(shares, 14)
        return np.where(np.abs(tidy - shares) <= np.abs(shares) * 4e-16, tidy, shares)
