"""Arithmetic and compound returns of one period, each from the other, where returns are lognormal."""

import numpy as np

from dempo_engine.common.arrays import Floats


def compound_return(mean: Floats, volatility: Floats) -> Floats:
    """The rate at which the median outcome grows: (1 + mean)^2 / sqrt((1 + mean)^2 + variance) - 1."""
    gross = np.maximum(1 + mean, 1e-12)
    return gross**2 / np.hypot(gross, volatility) - 1


def arithmetic_return(compound: Floats, volatility: Floats) -> Floats:
    """The inverse of `compound_return`."""
    growth = (1 + compound) ** 2
    return np.sqrt(growth / 2 + np.sqrt(growth**2 / 4 + growth * volatility**2)) - 1
