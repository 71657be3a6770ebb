"""What a project holds."""

from dataclasses import dataclass, field

from dempo_engine.analysis.backtest.checks import Check
from dempo_engine.common.formatting import count
from dempo_engine.comparison.results import Comparison
from dempo_engine.data.dataset import Dataset
from dempo_engine.search.run import Portfolio, Run
from dempo_engine.study.settings import Study

PROJECT_SUFFIX = ".dempo"


@dataclass(frozen=True, kw_only=True, repr=False)
class Project:
    """Given runs but no data, it takes the data of the last, and its study unless there is one."""

    study: Study = field(default_factory=Study)
    data: Dataset | None = None
    runs: tuple[Run, ...] = ()
    shortlist: tuple[Portfolio, ...] = ()
    checks: tuple[Check, ...] = ()
    comparisons: tuple[Comparison, ...] = ()
    # What was being looked at.
    active_run: Run | None = None
    selected: Portfolio | None = None

    def __post_init__(self) -> None:
        for name in ("runs", "shortlist", "checks", "comparisons"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if self.runs and self.data is None:
            object.__setattr__(self, "data", self.runs[-1].problem.data)
            if self.study == Study():
                object.__setattr__(self, "study", self.runs[-1].study)

    def __repr__(self) -> str:
        parts = (
            count(len(self.data.assets), "asset") if self.data else "no data",
            count(len(self.runs), "run"),
            f"{len(self.shortlist)} shortlisted",
            count(len(self.checks), "check"),
            count(len(self.comparisons), "comparison"),
        )
        return f"<Project: {', '.join(parts)}>"
