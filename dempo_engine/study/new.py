"""A new study: the recommended settings for some data, each of them stated."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from dempo_engine.common.monitor import Monitor
from dempo_engine.data.dataset import Dataset, History
from dempo_engine.data.reading.reader import read_data
from dempo_engine.data.settings import DataSettings
from dempo_engine.scenarios.settings import ScenarioSettings
from dempo_engine.study.settings import Study

ROBUST_SCENARIOS = 3000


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
    if data.frequency is not None:
        study = replace(study, mandate=replace(study.mandate, cost_horizon=1.0))
    return study
