"""Made-up markets whose truth is known, for the tests of robust scenarios and of figures to expect."""

import numpy as np

from dempo_engine.data.dataset import PERIODS_PER_YEAR
from dempo_engine.data.settings import DataSettings
from dempo_engine.study.editing import changed
from dempo_engine.study.new import new_study_of
from tests.scenarios.histories import history


def related(rows, assets, correlation, volatility, mean, frequency="weekly", seed=0):
    """Normal returns with one correlation between all, and this yearly volatility and mean."""
    random, year = np.random.default_rng(seed), PERIODS_PER_YEAR[frequency]
    moves = np.sqrt(correlation) * random.standard_normal((rows, 1))
    moves = moves + np.sqrt(1 - correlation) * random.standard_normal((rows, assets))
    return moves * volatility / np.sqrt(year) + mean / year


def shares(rows=260, assets=12, frequency="weekly", seed=0):
    return related(rows, assets, 0.3, 0.2, 0.08, frequency, seed)


def numbered(returns, frequency="weekly"):
    return history(returns, "returns", frequency, np.arange(len(returns)))


def robust_study(data, points=5, **scenarios):
    study = changed(new_study_of(data, DataSettings()), "search", effort="quick", points=points)
    return changed(study, "scenarios", **scenarios)
