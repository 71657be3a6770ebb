"""A new study: the recommended settings for some data, each of them stated."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from dempo_engine.common.monitor import Monitor
from dempo_engine.data.dataset import Assumptions, Dataset, History
from dempo_engine.data.reading.reader import read_data
from dempo_engine.data.settings import DataSettings
from dempo_engine.risk.measures.volatility import Volatility
from dempo_engine.scenarios.settings import ScenarioSettings
from dempo_engine.study.editing import changed
from dempo_engine.study.settings import Study

ROBUST_SCENARIOS = 3000
# Even draws are evenest in powers of two. Many assets get fewer, to stay within this many returns.
_EVEN_DRAWS, _FEWEST_DRAWS, _MOST_RETURNS = 2**14, 2**10, 2**20


def new_study(
    files: str | PathLike[str] | Iterable[str | PathLike[str]], monitor: Monitor | None = None
) -> Study:
    """A study of one data file, or of several. They are read, since the settings depend on their content."""
    paths = [files] if isinstance(files, str | PathLike) else files
    settings = DataSettings(files=tuple(Path(path).resolve() for path in paths))
    return new_study_of(read_data(settings, monitor), settings)


def new_study_of(data: Dataset, settings: DataSettings) -> Study:
    """The same for data that was already read, with these settings."""
    study = Study(data=settings)
    if isinstance(data, History):
        study = replace(study, scenarios=ScenarioSettings(method="robust", count=ROBUST_SCENARIOS))
    if isinstance(data, Assumptions):
        draws = min(max(_MOST_RETURNS >> (len(data.assets) - 1).bit_length(), _FEWEST_DRAWS), _EVEN_DRAWS)
        study = replace(
            study,
            scenarios=ScenarioSettings(distribution="lognormal", draws="even", count=draws),
            risk=replace(study.risk, measure=Volatility.key),
        )
    if data.frequency is not None:
        study = replace(study, mandate=replace(study.mandate, cost_horizon=1.0))
    return study


def with_method(study: Study, method: str) -> Study:
    """Another way to make scenarios of a history. Their number follows, unless the analyst has set it."""
    usual, count = ScenarioSettings().count, study.scenarios.count
    if count in (usual, ROBUST_SCENARIOS):
        count = ROBUST_SCENARIOS if method == "robust" else usual
    return changed(study, "scenarios", method=method, count=count)
