"""Scenarios simulated from means, volatilities and correlations."""

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.scenarios.settings import ScenarioSettings


def simulate(mean: Floats, volatility: Floats, correlation: Floats, settings: ScenarioSettings) -> Floats:
    """(count, assets) normal or Student-t returns with exactly this mean.

    With at least two scenarios an asset, their covariance is exactly the stated one too. With
    fewer, forcing it would bend the tails, so only the volatilities are matched.
    """
    random = np.random.default_rng(settings.seed)
    draws = random.standard_normal((settings.count, len(mean)))
    if settings.distribution == "student-t":
        # One scale a scenario, so that assets crash together.
        draws /= np.sqrt(random.chisquare(settings.degrees_of_freedom, (settings.count, 1)))
    draws -= draws.mean(axis=0)
    mixing = _power(correlation, 0.5)
    if settings.count >= 2 * len(mean):
        mixing = _power(draws.T @ draws, -0.5) @ mixing
    returns = draws @ mixing
    returns *= volatility / returns.std(axis=0, ddof=1)
    returns += mean
    return returns


def _power(matrix: Floats, exponent: float) -> Floats:
    """A symmetric power, which unlike a Cholesky factor exists for a singular matrix too."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 0) ** exponent) @ vectors.T
