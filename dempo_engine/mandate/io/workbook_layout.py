"""The names of the sheets and key columns of a mandate workbook. Other headings are the terms' labels."""

RULES, ASSETS, GROUPS = SHEETS = ("Rules", "Assets", "Groups")
RULE, VALUE = "Rule", "Value"
ASSET = "Asset"
CLASSIFICATION, GROUP = "Classification", "Group"
