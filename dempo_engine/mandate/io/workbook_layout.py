"""The names of the sheets and key columns of a mandate workbook. Other headings are the terms' labels."""

from dataclasses import fields

from dempo_engine.mandate.settings import RuleTable
from dempo_engine.mandate.terms import COLUMN_KEYS, table_terms

# Every workbook has these. Each kind of `RuleTable` may have a sheet too, named by its label.
RULES, ASSETS, GROUPS = SHEETS = ("Rules", "Assets", "Groups")
RULE, VALUE = "Rule", "Value"
ASSET = "Asset"
# Only where some price is not in its asset's own currency.
PRICE_CURRENCY = "Price is in"
CLASSIFICATION, GROUP = "Classification", "Group"


def table_headings(table: type[RuleTable]) -> dict[str, str]:
    """By field, in order."""
    labels = COLUMN_KEYS | {key: term.label for key, term in table_terms(table).items()}
    names = (item.name for item in fields(table))  # type: ignore[arg-type]
    return {key: labels.get(key) or key.replace("_", " ").capitalize() for key in names}
