"""Made-up assumptions on asset classes, from calm to wild."""

import numpy as np

from dempo_engine.data.dataset import Assumptions


def asset_classes(size=8, wildest=0.26):
    random, volatility = np.random.default_rng(size), np.linspace(0.02, wildest, size)
    loadings = np.c_[np.linspace(0, 0.92, size), np.linspace(0.85, 0, size), random.normal(0, 0.2, size)]
    loadings *= np.minimum(1, 0.95 / np.linalg.norm(loadings, axis=1))[:, None]
    correlation = loadings @ loadings.T
    np.fill_diagonal(correlation, 1)
    return Assumptions(
        assets=tuple(f"Class {number}" for number in range(size)),
        mean=0.025 + 0.3 * volatility * (0.4 + 0.6 * loadings[:, 0]) + random.normal(0, 0.002, size),
        volatility=volatility,
        correlation=correlation,
        frequency="yearly",
    )


def reordered(data, order):
    return Assumptions(
        assets=tuple(data.assets[place] for place in order),
        mean=data.mean[order],
        volatility=data.volatility[order],
        correlation=data.correlation[np.ix_(order, order)],
        frequency=data.frequency,
    )
