"""Where the public names come from. The package hands them out on first use."""

# ruff: noqa: F401
from dempo_engine.analysis.backtest.holdout import HoldOutSettings, hold_out
from dempo_engine.analysis.backtest.walkforward import WalkForwardSettings, walk_forward
from dempo_engine.common.errors import (
    AmbiguousInputError,
    DempoError,
    InfeasibleError,
    InputError,
    StoppedError,
)
from dempo_engine.common.monitor import Monitor
from dempo_engine.data.reading.reader import read_data
from dempo_engine.data.selection_settings import Selection
from dempo_engine.data.settings import DataSettings
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate
from dempo_engine.report.committee import write_workbook
from dempo_engine.risk.settings import RiskSettings
from dempo_engine.scenarios.settings import ForecastSettings, ScenarioSettings
from dempo_engine.search.front import Front
from dempo_engine.search.frontier import keep_improving, solve
from dempo_engine.search.run import Portfolio, Run
from dempo_engine.search.targets import least_risk_at, most_return_at
from dempo_engine.study.file import open_study, save_study
from dempo_engine.study.sample import sample_study_path
from dempo_engine.study.search_settings import SearchSettings
from dempo_engine.study.settings import ReportSettings, Study
