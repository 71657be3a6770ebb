"""What the Forecasts page shows of the scenarios, worked out off the window's thread."""

from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.data.dataset import Dataset
from dempo_engine.scenarios.forecasts import suggested_shrinkage
from dempo_engine.scenarios.scenario_set import Horizon
from dempo_engine.study.problem import build_scenarios
from dempo_engine.study.settings import Study


@dataclass(frozen=True, eq=False)
class Outlook:
    """Figures are for the span that `per` names: a year, where the length of a period is known.

    `doubt` is the standard error of the data's mean.
    """

    data: Dataset
    study: Study
    assets: tuple[str, ...]
    horizon: Horizon
    description: str
    per: str
    data_mean: Floats
    doubt: Floats | None
    mean: Floats
    volatility: Floats
    suggested_shrinkage: float | None


def outlook_of(data: Dataset, study: Study) -> Outlook:
    scenarios = build_scenarios(data, study)
    horizon, stated = scenarios.horizon, scenarios.stated_covariance
    periods = horizon.per_year or 1
    own = scenarios.returns.std(axis=0, ddof=1)
    evidence = scenarios.independent_periods
    return Outlook(
        data,
        study,
        scenarios.assets,
        horizon,
        scenarios.description,
        per="a year" if horizon.per_year else f"per {horizon.words}",
        data_mean=periods * (scenarios.mean if scenarios.data_mean is None else scenarios.data_mean),
        doubt=periods * own / np.sqrt(evidence) if evidence else None,
        mean=periods * scenarios.mean,
        volatility=np.sqrt(periods) * (own if stated is None else np.sqrt(np.diag(stated))),
        suggested_shrinkage=suggested_shrinkage(scenarios, study.forecast),
    )
