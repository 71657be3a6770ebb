from .editing import (
    barred_assets as barred_assets,
    changed as changed,
    with_asset_values as with_asset_values,
    with_assets_renamed as with_assets_renamed,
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
from .in_use import check_currencies as check_currencies
from .logo import embedded_logo as embedded_logo
from .new import new_study_of as new_study_of, with_method as with_method
from .outlook import Outlook as Outlook, outlook_of as outlook_of
from .problem import Problem as Problem, build_problem as build_problem
from .sample import sample_study_path as sample_study_path
from .scenarios import build_scenarios as build_scenarios
from .search_settings import Effort as Effort, SearchSettings as SearchSettings
from .settings import PackSection as PackSection, ReportSettings as ReportSettings, Study as Study
