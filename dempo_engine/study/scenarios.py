"""A study's scenarios: its data under its forecasts and views."""

from dataclasses import replace

from dempo_engine.common.formatting import join_words
from dempo_engine.common.threads import repeatable_blas
from dempo_engine.data.dataset import Dataset
from dempo_engine.scenarios.build import make_scenarios
from dempo_engine.scenarios.scenario_set import Scenarios
from dempo_engine.scenarios.windows import AS_SET, Sample
from dempo_engine.study.editing import barred_assets
from dempo_engine.study.in_use import idle_assets, price_rates, selection_in_use
from dempo_engine.study.settings import Study
from dempo_engine.study.views import with_views


@repeatable_blas()
def build_scenarios(data: Dataset, study: Study, sample: Sample = AS_SET) -> Scenarios:
    rows = study.mandate.assets
    typed = {row.name: row.expected_return for row in rows if row.expected_return is not None}
    scenarios = make_scenarios(
        data,
        selection_in_use(data, study),
        study.scenarios,
        study.forecast,
        typed,
        barred_assets(study, data.assets),
        sample,
        lambda scenarios: with_views(scenarios, study, data.assets),
    )
    description = scenarios.description
    if idle := idle_assets(data, study):
        description += f" Left out, as they cannot be held and would shorten the history: {join_words(idle)}."
    return replace(scenarios, description=description, price_rates=price_rates(data, study, scenarios.assets))
