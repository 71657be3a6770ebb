from .editing import (
    barred_assets as barred_assets,
    changed as changed,
    with_forecasts as with_forecasts,
    without_assets as without_assets,
)
from .file import open_study as open_study
from .file_preview import (
    ROLES as ROLES,
    Preview as Preview,
    preview as preview,
    preview_asset_table as preview_asset_table,
)
from .outlook import Outlook as Outlook, outlook_of as outlook_of
from .problem import Problem as Problem, build_problem as build_problem, build_scenarios as build_scenarios
from .sample import sample_study_path as sample_study_path
from .search_settings import Effort as Effort, SearchSettings as SearchSettings
from .settings import Study as Study
