"""Small weekly histories, and studies that solve in a moment."""

from dataclasses import replace

import numpy as np

from dempo_engine.data.dataset import History
from dempo_engine.mandate.settings import Mandate
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.scenarios.settings import ScenarioSettings
from dempo_engine.study.search_settings import SearchSettings
from dempo_engine.study.settings import Study
from tests.support import random_returns


def weekly_prices(assets=5, rows=81, seed=0):
    returns = random_returns(assets, rows, seed) / 2
    return History(
        assets=tuple(f"A{i}" for i in range(assets)),
        periods=np.datetime64("2020-01-03") + 7 * np.arange(rows),
        values=100 * np.cumprod(1 + returns, axis=0),
        kind="prices",
        frequency="weekly",
    )


def with_missing(data, column, rows):
    values = data.values.copy()
    values[rows, column] = np.nan
    return replace(data, values=values)


def small_study(mandate=None, measure="es", **sections):
    study = Study(
        mandate=mandate or Mandate(),
        scenarios=ScenarioSettings(horizon=2),
        risk=RiskSettings(measure=measure, confidence=0.9),
        search=SearchSettings(algorithm="dempo-2008", points=8, population=12, generations=8),
    )
    return replace(study, **sections)


def day(data, row):
    return data.periods[row].item()
