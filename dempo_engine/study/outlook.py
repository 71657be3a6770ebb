"""Each asset's expected return and volatility in a study's scenarios, beside the mean in the data."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.data.dataset import Dataset
from dempo_engine.scenarios.forecasts import suggested_shrinkage
from dempo_engine.scenarios.scenario_set import Horizon, Scenarios
from dempo_engine.scenarios.settings import View
from dempo_engine.study.editing import changed
from dempo_engine.study.scenarios import build_scenarios
from dempo_engine.study.settings import Study
from dempo_engine.study.views import ViewSubjects


@dataclass(frozen=True)
class ViewOutcome:
    """The yearly return of what a view is about, before all views and after them."""

    prior: float | None = None
    result: float | None = None


@dataclass(frozen=True, eq=False)
class Outlook:
    """Figures are for the span that `per` names: a year, where the length of a period is known.

    `standard_error` is that of the data's mean. `period_mean` is `mean` for one holding period.
    `prior` is None unless there is an equilibrium or a view. `subjects` are what a view may name.
    """

    data: Dataset
    study: Study
    assets: tuple[str, ...]
    horizon: Horizon
    description: str
    per: str
    data_mean: Floats
    standard_error: Floats | None
    prior: Floats | None
    mean: Floats
    compound: Floats
    period_mean: Floats
    volatility: Floats
    suggested_shrinkage: float | None
    subjects: tuple[str, ...]
    views: tuple[ViewOutcome, ...]


def outlook_of(data: Dataset, study: Study) -> Outlook:
    """A view that has no return yet is passed over, so that its prior can be seen first."""
    stated = tuple(view for view in study.forecast.views if view.expected_return is not None)
    scenarios = build_scenarios(data, changed(study, "forecast", views=stated))
    horizon, shown = scenarios.horizon, scenarios.horizon.shown_return
    own = scenarios.mean if scenarios.data_mean is None else scenarios.data_mean
    error = scenarios.variance_of_mean(scenarios.returns)
    if error is not None:
        error = (shown(own + np.sqrt(error)) - shown(own - np.sqrt(error))) / 2
    subjects = ViewSubjects(study, scenarios.assets, data.assets)
    return Outlook(
        data,
        study,
        scenarios.assets,
        horizon,
        scenarios.description,
        per=horizon.annual_words,
        data_mean=shown(own),
        standard_error=error,
        prior=scenarios.prior,
        mean=shown(scenarios.mean),
        compound=horizon.shown_compound(scenarios.mean, scenarios.volatility),
        period_mean=scenarios.mean,
        volatility=horizon.shown_volatility(scenarios.volatility),
        suggested_shrinkage=suggested_shrinkage(scenarios, study.forecast),
        subjects=subjects.names,
        views=tuple(view_outcome(view, subjects, scenarios) for view in study.forecast.views),
    )


def view_outcome(view: View, subjects: ViewSubjects, scenarios: Scenarios) -> ViewOutcome:
    result = scenarios.horizon.shown_return(scenarios.mean)
    with suppress(InputError):
        pick = subjects.pick(view)
        return ViewOutcome(
            float(pick @ (result if scenarios.prior is None else scenarios.prior)), float(pick @ result)
        )
    return ViewOutcome()
