# The public API, described in docs/programmers/api.md. It keeps working in every later release.
from .analysis.backtest.checks import Check as Check
from .analysis.backtest.holdout import (
    HoldOut as HoldOut,
    HoldOutSettings as HoldOutSettings,
    hold_out as hold_out,
)
from .analysis.backtest.walkforward import (
    WalkForward as WalkForward,
    WalkForwardSettings as WalkForwardSettings,
    walk_forward as walk_forward,
)
from .analysis.cross_validation.estimate import OutOfSample as OutOfSample, out_of_sample as out_of_sample
from .common.errors import (
    AmbiguousInputError as AmbiguousInputError,
    DempoError as DempoError,
    InfeasibleError as InfeasibleError,
    InputError as InputError,
    StoppedError as StoppedError,
)
from .common.monitor import Monitor as Monitor
from .comparison.results import Comparison as Comparison
from .data.dataset import (
    Assumptions as Assumptions,
    Dataset as Dataset,
    History as History,
    ScenarioTable as ScenarioTable,
)
from .data.reading.frames import data_from_frame as data_from_frame
from .data.reading.reader import read_data as read_data
from .data.selection_settings import (
    BadValue as BadValue,
    ExchangeRate as ExchangeRate,
    Selection as Selection,
    Split as Split,
)
from .data.settings import DataSettings as DataSettings
from .mandate.rules.kinds.concentration import ConcentrationLimit as ConcentrationLimit
from .mandate.rules.kinds.exposure import ExposureLimit as ExposureLimit
from .mandate.settings import (
    AssetRow as AssetRow,
    GroupLimit as GroupLimit,
    Mandate as Mandate,
    RuleTable as RuleTable,
)
from .mandate.stress import StressTest as StressTest
from .project.archive import open_project as open_project, save_project as save_project
from .project.contents import Project as Project
from .report.committee import write_pdf as write_pdf, write_workbook as write_workbook
from .report.frames import (
    compliance_frame as compliance_frame,
    contributions_frame as contributions_frame,
    figures_frame as figures_frame,
    trades_frame as trades_frame,
    weights_frame as weights_frame,
)
from .risk.settings import RiskSettings as RiskSettings
from .scenarios.settings import (
    ForecastSettings as ForecastSettings,
    ScenarioSettings as ScenarioSettings,
    View as View,
)
from .search.front import Front as Front
from .search.frontier import keep_improving as keep_improving, solve as solve
from .search.run import Portfolio as Portfolio, Run as Run
from .search.targets import least_risk_at as least_risk_at, most_return_at as most_return_at
from .study.file import open_study as open_study, save_study as save_study
from .study.new import new_study as new_study
from .study.projection_settings import ProjectionSettings as ProjectionSettings
from .study.sample import sample_study_path as sample_study_path
from .study.search_settings import SearchSettings as SearchSettings
from .study.settings import ReportSettings as ReportSettings, Study as Study
from .version import __version__ as __version__
