"""A covariance that is steadier than the scenarios' own. Only volatility uses it."""

from dataclasses import replace

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import percent
from dempo_engine.data.periods import complete_windows
from dempo_engine.scenarios.horizon import row_words, usual_rows
from dempo_engine.scenarios.scenario_set import Scenarios
from dempo_engine.scenarios.settings import ForecastSettings

# With fewer separate holding periods than this, a search fits little but their overlaps.
FEWEST_PERIODS = 12


def with_steadier_covariance(
    scenarios: Scenarios, forecast: ForecastSettings, counted: list[int]
) -> Scenarios:
    """From single rows where long holding periods are few, and shrunk if asked for.

    Only the `counted` assets decide how far, and towards what, correlations are shrunk.
    """
    history, rows, sentences = scenarios.history, scenarios.horizon.rows, []
    returns, size, scale = scenarios.returns, scenarios.effective_size, 1
    few = scenarios.overlapping and (scenarios.independent_periods or 0) < FEWEST_PERIODS
    if few and history is not None and rows > usual_rows(history):
        returns = history.returns()[1][:, np.isin(history.assets, scenarios.assets)]
        returns = returns[complete_windows(returns)]
        size, scale = len(returns), rows
        sentences.append(
            f"Few of them are separate, so volatility is measured on single {row_words(history)}s, "
            "and scaled by the square root of time."
        )
    elif forecast.covariance == "sample":
        return scenarios
    covariance = scale * np.atleast_2d(np.cov(returns, rowvar=False))
    if forecast.covariance == "ledoit-wolf":
        target, intensity = correlation_shrinkage(returns[:, counted], size)
        variances = np.diag(covariance).copy()
        covariance += intensity * (target * np.sqrt(np.outer(variances, variances)) - covariance)
        np.fill_diagonal(covariance, variances)
        sentences.append(
            f"Volatility uses correlations shrunk by {percent(intensity, 1)} towards their average "
            "(Ledoit-Wolf)."
        )
    description = " ".join((scenarios.description, *sentences))
    return replace(scenarios, stated_covariance=covariance, description=description)


def correlation_shrinkage(returns: Floats, size: float) -> tuple[float, float]:
    """The average correlation, or 0 if that is more, and the weight to put on it.

    The weight is the share of the correlations' distance from it that chance would give in `size`
    independent observations, after Ledoit and Wolf (2004).
    """
    centred = returns - returns.mean(axis=0)
    spread = centred.std(axis=0)
    moving = spread > 1e-12
    scores = centred[:, moving] / spread[moving]
    rows, assets = scores.shape
    if assets < 2:
        return 0.0, 0.0
    correlation, pairs = scores.T @ scores / rows, assets * (assets - 1)
    total, squares = correlation.sum() - assets, np.einsum("ij,ij->", correlation, correlation) - assets
    # A negative target could leave a matrix that is no covariance.
    target = max(float(total / pairs), 0.0)
    distance = squares - 2 * target * total + pairs * target**2
    scores **= 2
    noise = (np.mean(scores.sum(axis=1) ** 2 - (scores**2).sum(axis=1)) - squares) / size
    return target, float(np.clip(noise / distance, 0, 1)) if distance > 1e-12 else 0.0
