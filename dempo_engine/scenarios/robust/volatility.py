"""Filtered history: each row rescaled from the volatility of its own time to the one expected now."""

import numpy as np

from dempo_engine.common.arrays import Floats

# The weight of recent variance against the whole history's, in a forecast of up to a year.
_RECENT = 0.4
_HALF_LIFE_YEARS = 0.25
_LEAST_HALF_LIFE_ROWS = 3.0
# One asset's recent variance is mostly noise, so this much of it is taken from its peers.
_POOLED = 0.85


def row_decay(rows_a_year: float) -> float:
    """The share of a moving average that one row leaves standing."""
    return 0.5 ** (1 / max(_HALF_LIFE_YEARS * rows_a_year, _LEAST_HALF_LIFE_ROWS))


def moving_average(news: Floats, decay: float) -> Floats:
    """From 0, as known before each row and after the last."""
    average = np.zeros((len(news) + 1, *news.shape[1:]))
    for row, latest in enumerate((1 - decay) * news):
        average[row + 1] = decay * average[row] + latest
    return average


def at_todays_volatility(
    surprises: Floats, calm: Floats, peers: Floats, rows_a_year: float, horizon_rows: int
) -> Floats:
    """`surprises` is (rows, assets), and `calm` the same without jumps. Rows of `peers` add up to 1."""
    decay = row_decay(rows_a_year)
    news = calm**2 / calm.var(axis=0) - 1
    news += _POOLED * (news @ peers.T - news)
    # How far recent variance is above the usual one.
    heat = moving_average(news, decay)
    # Only the part counts that rows of one steady volatility would not show by chance.
    chance = news.var(axis=0) * (1 - decay) / (1 + decay)
    heat *= _RECENT * (1 - chance / np.maximum((heat**2).mean(axis=0), chance + 1e-12))
    scaled = surprises / np.sqrt(1 + heat[:-1])
    scaled -= scaled.mean(axis=0)
    # Today's heat fades, so it bears on the first year only.
    ahead = 1 + min(rows_a_year / horizon_rows, 1.0) * heat[-1]
    return scaled * (np.sqrt(ahead) * surprises.std(axis=0) / scaled.std(axis=0))
