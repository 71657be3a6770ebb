"""Each asset's expected return and volatility in a study's scenarios, beside the mean in the data."""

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

    `standard_error` is that of the data's mean. `period_mean` is `mean` for one holding period.
    """

    data: Dataset
    study: Study
    assets: tuple[str, ...]
    horizon: Horizon
    description: str
    per: str
    data_mean: Floats
    standard_error: Floats | None
    mean: Floats
    period_mean: Floats
    volatility: Floats
    suggested_shrinkage: float | None


def outlook_of(data: Dataset, study: Study) -> Outlook:
    scenarios = build_scenarios(data, study)
    horizon, shown = scenarios.horizon, scenarios.horizon.shown_return
    own = scenarios.mean if scenarios.data_mean is None else scenarios.data_mean
    error = scenarios.variance_of_mean(scenarios.returns)
    if error is not None:
        error = (shown(own + np.sqrt(error)) - shown(own - np.sqrt(error))) / 2
    return Outlook(
        data,
        study,
        scenarios.assets,
        horizon,
        scenarios.description,
        per=horizon.annual_words,
        data_mean=shown(own),
        standard_error=error,
        mean=shown(scenarios.mean),
        period_mean=scenarios.mean,
        volatility=horizon.shown_volatility(scenarios.volatility),
        suggested_shrinkage=suggested_shrinkage(scenarios, study.forecast),
    )
