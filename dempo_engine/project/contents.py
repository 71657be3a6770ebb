"""What a project holds."""

from dataclasses import dataclass, field

from dempo_engine.analysis.backtest.checks import Check
from dempo_engine.data.dataset import Dataset
from dempo_engine.search.run import Portfolio, Run
from dempo_engine.study.settings import Study

PROJECT_SUFFIX = ".dempo"


@dataclass(frozen=True, kw_only=True)
class Project:
    study: Study = field(default_factory=Study)
    data: Dataset | None = None
    runs: tuple[Run, ...] = ()
    shortlist: tuple[Portfolio, ...] = ()
    checks: tuple[Check, ...] = ()
    # What was being looked at.
    active_run: Run | None = None
    selected: Portfolio | None = None
