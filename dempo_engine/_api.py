"""Where the public names come from. The package hands them out on first use."""

# ruff: noqa: F401
from dempo_engine.analysis.holdout import HoldOutSettings, hold_out
from dempo_engine.analysis.walkforward import WalkForwardSettings, walk_forward
from dempo_engine.data.reader import read_data
from dempo_engine.data.selection_settings import Selection
from dempo_engine.data.settings import DataSettings
from dempo_engine.errors import AmbiguousInputError, DempoError, InfeasibleError, InputError, StoppedError
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.monitor import Monitor
from dempo_engine.report.committee import write_workbook
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.run import Portfolio, Run
from dempo_engine.sample import sample_study_path
from dempo_engine.scenarios.settings import ForecastSettings, ScenarioSettings
from dempo_engine.search.front import Front
from dempo_engine.search.frontier import keep_improving, solve
from dempo_engine.search.settings import SearchSettings
from dempo_engine.search.targets import least_risk_at, most_return_at
from dempo_engine.study import ReportSettings, Study
from dempo_engine.study_file import open_study, save_study
