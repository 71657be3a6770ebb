from .compliance import (
    compliant as compliant,
    listed_rules as listed_rules,
    unclassified_words as unclassified_words,
)
from .conflicts.verdict import Verdict as Verdict, check_limits as check_limits
from .constraints import TOLERANCE as TOLERANCE
from .editing import (
    with_classification as with_classification,
    with_classification_renamed as with_classification_renamed,
    with_forecasts_of as with_forecasts_of,
    with_groups as with_groups,
    with_labels as with_labels,
    with_limit_on_every_group as with_limit_on_every_group,
    with_rules_cleared as with_rules_cleared,
    with_table as with_table,
    without_classification as without_classification,
)
from .faults import find_faults as find_faults, largest_share as largest_share
from .io.asset_table import AssetTable as AssetTable, read_asset_table as read_asset_table
from .io.workbook_reader import read_mandate as read_mandate
from .places import (
    Fault as Fault,
    Fix as Fix,
    Place as Place,
    rows_by_asset as rows_by_asset,
    with_values as with_values,
)
from .resolve import resolve_mandate as resolve_mandate
from .rules.base import RuleCheck as RuleCheck
from .rules.per_asset import AssetRule as AssetRule
from .settings import (
    UNCLASSIFIED as UNCLASSIFIED,
    AssetRow as AssetRow,
    GroupLimit as GroupLimit,
    Mandate as Mandate,
)
from .terms import (
    GROUP_KEYS as GROUP_KEYS,
    ROW_KEYS as ROW_KEYS,
    TERMS as TERMS,
    WHOLE_KEYS as WHOLE_KEYS,
    flag_from_text as flag_from_text,
    value_words as value_words,
)
