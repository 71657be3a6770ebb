"""What the mandate's keys are called."""

import math
import re
from dataclasses import fields

from dempo_engine.mandate.places import Place
from dempo_engine.mandate.rules.base import Term
from dempo_engine.mandate.rules.registry import KINDS
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate, RuleTable

# Keys that state a fact and no rule.
_FACTS = {
    "current": Term(
        "Current weight",
        "share",
        "The weight in the current book.",
        -math.inf,
        believed=(4, 4),
        formerly="Held now",
    ),
    "benchmark_weight": Term(
        "Benchmark weight", "share", "The weight in the index that the fund is run against.", -math.inf
    ),
    "cost": Term("Trading cost", "share", "A share of each amount bought or sold.", believed=(0.5, 0.5)),
    "cost_horizon": Term(
        "Spread costs over (years)",
        "number",
        "A holding period bears its share of the cost. If empty, it bears all.",
        positive=True,
    ),
    "cash_rate": Term(
        "Return on cash, a year", "share", "What uninvested cash earns.", -math.inf, believed=(1, 1)
    ),
    "borrowing_rate": Term(
        "Cost of borrowing, a year", "share", "What borrowed cash costs.", -math.inf, believed=(1, 1)
    ),
    "value": Term("Portfolio value", "number", "In money, for whole lots and trade lists.", positive=True),
    "price": Term(
        "Price",
        "number",
        "Of one unit, in the asset's currency. It is converted at the latest rate.",
        positive=True,
    ),
}
TERMS = {key: term for kind in KINDS if not kind.table for key, term in kind.terms.items()} | _FACTS

# The keys of an asset's row, of a group limit and of the whole mandate, in the order in which they are shown.
ROW_KEYS, GROUP_KEYS = (
    tuple(item.name for item in fields(kind) if item.name in TERMS) for kind in (AssetRow, GroupLimit)
)
WHOLE_KEYS = tuple(key for key in TERMS if hasattr(Mandate, key))
# The fields of a `RuleTable` that name a column of the asset table, with their labels.
COLUMN_KEYS = {"by": "Classification", "of": "Column"}

_TOPICS = {
    "Holdings": ("max_assets", "max_weight", "buy_in", "min_assets", "min_weight", "locked", "excluded"),
    "Benchmark": ("benchmark_weight", "max_tracking_error", "max_active"),
    "Trading": (
        *("max_turnover", "min_trade", "max_trade", "cost", "cost_horizon"),
        *("lot_size", "value", "price", "current"),
    ),
    "Cash and leverage": ("max_cash", "cash_rate", "max_borrowing", "borrowing_rate", "max_gross"),
}
_UNLISTED = [key for key in TERMS if key not in GROUP_KEYS and not any(key in it for it in _TOPICS.values())]
# Every key of the whole mandate or of an asset's row, under the heading where an analyst would look for it.
TOPICS = {
    topic: known
    for topic, keys in (*_TOPICS.items(), ("Other", _UNLISTED))
    if (known := tuple(key for key in keys if key in TERMS))
}

_YES = {"yes", "y", "true", "x", "1", "ja", "oui", "sì", "si", "sí", "wahr", "vrai", "vero", "verdadero"}
_NO = {"", "no", "n", "false", "0", "nein", "non", "falsch", "faux", "falso"}


def table_terms(table: type[RuleTable]) -> dict[str, Term]:
    return {key: term for kind in KINDS if kind.table is table for key, term in kind.terms.items()}


def table_label(table: type[RuleTable]) -> str:
    return table.FILE_KEY.replace("_", " ").capitalize()


def limited_columns(mandate: Mandate) -> list[str]:
    """The columns of the asset table that its rules name."""
    tables = (*mandate.groups, *mandate.rules)
    return [column for table in tables for key in COLUMN_KEYS if (column := getattr(table, key, None))]


def term_at(mandate: Mandate, place: Place) -> Term:
    return (TERMS if place.rule is None else table_terms(type(mandate.rules[place.rule])))[place.key]


def place_words(mandate: Mandate, place: Place) -> str:
    """The place as the window labels it: `"Maximum weight" for ENI`."""
    label, table = f'"{term_at(mandate, place).label}"', place.table_in(mandate)
    owner = table.title if table else place.asset
    return label if owner is None else f"{label} for {owner}"


def without_file_keys(message: str) -> str:
    """A message for the window, where the keys that it gives in brackets for a study file would puzzle."""
    keys = "|".join({*TERMS, *(key for kind in KINDS for key in kind.terms)})
    return re.sub(rf" \((?:(?:{keys})(?: = [-+.e\d]+)?|(?:risk|forecast)\.[a-z_]+)\)", "", message)


def value_words(key: str, value: float) -> str:
    return TERMS[key].words(value)


def flag_from_text(text: str) -> bool | None:
    """None where the text is neither a yes nor a no."""
    word = text.strip().casefold()
    return True if word in _YES else False if word in _NO else None
