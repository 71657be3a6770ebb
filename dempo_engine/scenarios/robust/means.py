"""Expected returns: each mean shrunk towards that of its kind, by as much as chance explains the gap."""

import numpy as np

from dempo_engine.common.arrays import Floats, Ints
from dempo_engine.scenarios.robust.volatility import moving_average, row_decay

# For an asset of usual volatility. Some difference is kept, so that there is still a frontier.
_MOST_SHRINKAGE = 0.9
_ROUNDING = 1e-12
# No row counts for more than about ten usual ones, however calm its time.
_CALMEST = 0.1


def shrunk_means(returns: Floats, kinds: Ints, rows_a_year: float) -> Floats:
    """Empirical Bayes: the noisier an asset's mean, the further it moves. Each kind keeps its average."""
    means = returns.mean(axis=0)
    for kind in np.flatnonzero(np.bincount(kinds) > 1):
        members = kinds == kind
        # What moves all members alike says nothing of the differences between them.
        leads = returns[:, members] - returns[:, members].mean(axis=1, keepdims=True)
        if leads.std(axis=0).max() > _ROUNDING:
            means[members] = means[members].mean() + _shrunk_leads(leads, row_decay(rows_a_year))
    return means


def _shrunk_leads(leads: Floats, decay: float) -> Floats:
    moves = leads - leads.mean(axis=0)
    scatter = (moves**2).mean(axis=1)
    # Weighted least squares. Only earlier rows set a weight, or a crash would discount itself.
    weights = 1 / (1 + (1 - _CALMEST) * moving_average(scatter / scatter.mean() - 1, decay)[:-1])
    weights /= weights.sum()
    gaps = weights @ leads
    noise = weights**2 @ moves**2 * len(leads) / (len(leads) - 1)
    usual = max(float(np.median(noise)), _ROUNDING**2)
    real = np.average(gaps**2 - noise, weights=(usual / (noise + usual)) ** 2)
    real = max(real, usual * (1 / _MOST_SHRINKAGE - 1))
    kept = real / (real + noise) * gaps
    return kept - kept.mean()
