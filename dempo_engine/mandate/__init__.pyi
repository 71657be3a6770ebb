from .compliance import (
    compliant as compliant,
    listed_rules as listed_rules,
    unclassified_words as unclassified_words,
)
from .conflicts.verdict import Verdict as Verdict, check_limits as check_limits
from .constraints import TOLERANCE as TOLERANCE
from .editing import (
    band_width as band_width,
    issuer_column as issuer_column,
    with_band as with_band,
    with_classification as with_classification,
    with_classification_renamed as with_classification_renamed,
    with_forecasts_of as with_forecasts_of,
    with_groups as with_groups,
    with_labels as with_labels,
    with_limit_on_every_group as with_limit_on_every_group,
    with_rules_cleared as with_rules_cleared,
    with_table as with_table,
    without_classification as without_classification,
    without_key as without_key,
)
from .faults import find_faults as find_faults
from .io.asset_table import AssetTable as AssetTable, read_asset_table as read_asset_table
from .io.workbook_reader import read_mandate as read_mandate
from .labels import number_in as number_in
from .limits import Limits as Limits
from .places import (
    Fault as Fault,
    Fix as Fix,
    Place as Place,
    rows_by_asset as rows_by_asset,
    with_values as with_values,
)
from .resolve import resolve_mandate as resolve_mandate
from .rules.base import RuleCheck as RuleCheck, Term as Term
from .rules.kinds.concentration import UCITS as UCITS, ConcentrationLimit as ConcentrationLimit
from .rules.kinds.exposure import (
    BETA as BETA,
    ExposureLimit as ExposureLimit,
    exposure_columns as exposure_columns,
)
from .rules.kinds.group import GroupRange as GroupRange
from .rules.per_asset import AssetRule as AssetRule
from .rules.standing import table_figures as table_figures, whole_figures as whole_figures
from .settings import (
    IN_BASE as IN_BASE,
    RULE_TABLES as RULE_TABLES,
    UNCLASSIFIED as UNCLASSIFIED,
    AssetRow as AssetRow,
    GroupLimit as GroupLimit,
    Mandate as Mandate,
    RuleTable as RuleTable,
)
from .stress import (
    StressTest as StressTest,
    shock_target as shock_target,
    shock_targets as shock_targets,
    stress_returns as stress_returns,
    stress_tests as stress_tests,
    whole_history as whole_history,
)
from .terms import (
    GROUP_KEYS as GROUP_KEYS,
    ROW_KEYS as ROW_KEYS,
    TERMS as TERMS,
    TOPICS as TOPICS,
    WHOLE_KEYS as WHOLE_KEYS,
    flag_from_text as flag_from_text,
    table_label as table_label,
    table_terms as table_terms,
    value_words as value_words,
    without_file_keys as without_file_keys,
)
from .universe import Universe as Universe
