"""A study: every setting that decides a frontier, as one frozen value."""

from dataclasses import dataclass, field, replace
from typing import Literal

from dempo_engine.data.selection_settings import Selection
from dempo_engine.data.settings import DataSettings
from dempo_engine.mandate.rules import registry  # noqa: F401  It gives the mandate its tables.
from dempo_engine.mandate.settings import Mandate
from dempo_engine.mandate.stress import as_searched
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.scenarios.settings import ForecastSettings, ScenarioSettings
from dempo_engine.study.projection_settings import ProjectionSettings
from dempo_engine.study.search_settings import SearchSettings

# Those that may be left out of the committee pack.
PackSection = Literal["allocations", "trades", "compliance", "risk", "stress", "assumptions"]


@dataclass(frozen=True, kw_only=True)
class ReportSettings:
    """How results are shown. Only the risk-free rate can change a frontier, through an equilibrium prior."""

    # The fund's name.
    title: str = ""
    author: str = ""
    # The name of the recommended portfolio, and the analyst's words on why.
    recommended: str = ""
    commentary: str = ""
    # See logo.py.
    logo: str = field(default="", repr=False)
    leave_out: tuple[PackSection, ...] = ()
    # Whether every point of the frontier, and the Check sheet, are printed too.
    print_appendix: bool = False
    # A yearly rate.
    risk_free_rate: float = field(default=0.0, metadata={"min": -0.2, "below": 1})
    # Keys of the findings about the data that the analyst has looked at and accepted.
    accepted_findings: tuple[str, ...] = ()
    projection: ProjectionSettings = field(default_factory=ProjectionSettings)


@dataclass(frozen=True, kw_only=True)
class Study:
    data: DataSettings = field(default_factory=DataSettings)
    selection: Selection = field(default_factory=Selection)
    scenarios: ScenarioSettings = field(default_factory=ScenarioSettings)
    forecast: ForecastSettings = field(default_factory=ForecastSettings)
    risk: RiskSettings = field(default_factory=RiskSettings)
    mandate: Mandate = field(default_factory=Mandate)
    search: SearchSettings = field(default_factory=SearchSettings)
    report: ReportSettings = field(default_factory=ReportSettings)

    def same_search_as(self, other: "Study") -> bool:
        """Whether both give the same frontier on the same data, wherever its files now are."""
        if self.forecast.prior == "equilibrium" and self.report.risk_free_rate != other.report.risk_free_rate:
            return False
        own, theirs = (replace(study, mandate=as_searched(study.mandate)) for study in (self, other))
        return replace(own, report=other.report, data=other.data) == theirs
