"""The places in a mandate that an analyst can edit, what they are called, and changes to them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

from dempo_engine.common.formatting import percent
from dempo_engine.common.names import NameIndex
from dempo_engine.mandate.settings import AssetRow, Mandate

Unit = Literal["share", "count", "number", "flag"]


@dataclass(frozen=True)
class Term:
    """A key of the mandate in an analyst's words. A number must lie from `lowest` to `highest`."""

    label: str
    unit: Unit
    help: str
    lowest: float = 0.0
    highest: float = math.inf
    positive: bool = False

    def why_not(self, number: float) -> str:
        """What is wrong with this value, as words that follow the label; "" if nothing is."""
        if self.unit == "count" and number != int(number):
            return "must be a whole number"
        if self.positive and number <= 0:
            return "must be more than 0"
        if number < self.lowest:
            return "cannot be negative"
        return f"cannot be more than {percent(self.highest, None)}" if number > self.highest else ""


_ANY = -math.inf
TERMS = {
    "max_assets": Term("Holdings, at most", "count", "The number of assets held, long or short."),
    "min_assets": Term("Holdings, at least", "count", 'A number of assets. It needs "If held, at least".'),
    "buy_in": Term(
        "If held, at least", "share", "An asset is either left out, or held at this size or more."
    ),
    "max_weight": Term("May hold at most", "share", "The largest weight of any one asset.", _ANY),
    "min_weight": Term(
        "Must hold at least", "share", "Above 0% forces a holding; below 0% allows a short.", _ANY
    ),
    "max_turnover": Term(
        "Turnover (buys + sells)", "share", "At most this. Switching 10% of the book is 20%."
    ),
    "min_trade": Term(
        "If traded, at least", "share", "An asset is either left alone, or traded by this or more."
    ),
    "cost": Term("Trading cost", "share", "A share of each amount bought or sold."),
    "max_cash": Term("Cash, at most", "share", "At 0% the portfolio is fully invested.", highest=1.0),
    "cash_rate": Term("Return on cash, a year", "share", "What uninvested cash earns.", _ANY),
    "max_gross": Term("Gross exposure, at most", "share", "Longs plus shorts: 160% for a 130/30 fund."),
    "value": Term("Portfolio value", "number", "In money, for whole lots and trade lists.", positive=True),
    "lot_size": Term("Lot size", "number", "Units in a lot. Positions are then whole lots."),
    "price": Term("Price", "number", "The price of one unit, in the portfolio's currency.", positive=True),
    "current": Term("Held now", "share", "The weight in the current book.", _ANY),
    "locked": Term("Lock", "flag", "Keep the weight held now, whatever the asset's own limits say."),
    "excluded": Term("Exclude", "flag", "Hold none. Whatever is held now is sold."),
    "min": Term("At least", "share", "The least summed weight of the group.", _ANY),
    "max": Term("At most", "share", "The greatest summed weight of the group.", _ANY),
    "optional": Term("Or none at all", "flag", "The group may instead be left out altogether."),
}
# The keys of an asset's row, of a group limit and of the whole mandate, in the order in which they are shown.
ROW_KEYS = (
    *("current", "min_weight", "buy_in", "max_weight", "min_trade", "cost"),
    *("price", "lot_size", "locked", "excluded"),
)
GROUP_KEYS = ("min", "max", "optional")
WHOLE_KEYS = tuple(key for key, term in TERMS.items() if term.unit != "flag" and key not in GROUP_KEYS)

_YES = {"yes", "y", "true", "x", "1", "ja", "oui", "sì", "si", "sí", "wahr", "vrai", "vero", "verdadero"}
_NO = {"", "no", "n", "false", "0", "nein", "non", "falsch", "faux", "falso"}


@dataclass(frozen=True)
class Place:
    """A key of one asset's row, of one group limit (by position), or else of the whole mandate.

    The key "name" stands for the row or group limit itself.
    """

    key: str
    asset: str | None = None
    group: int | None = None


@dataclass(frozen=True)
class Fix:
    """A change that is offered in one click: its words, and the mandate after it."""

    label: str
    mandate: Mandate


def flag_from_text(text: str) -> bool | None:
    """None where the text is neither a yes nor a no."""
    word = text.strip().casefold()
    return True if word in _YES else False if word in _NO else None


def value_words(key: str, value: float) -> str:
    return percent(value, None) if TERMS[key].unit == "share" else f"{value:,.12g}"


def cell_words(mandate: Mandate, cell: Place) -> str:
    """The place as the window labels it: `"May hold at most" for ENI`."""
    label = f'"{TERMS[cell.key].label}"'
    if cell.group is not None:
        return f"{label} for {mandate.groups[cell.group].name}"
    return label if cell.asset is None else f"{label} for {cell.asset}"


def rows_by_asset(mandate: Mandate, assets: Iterable[str]) -> dict[str, AssetRow]:
    """The mandate's rows under the data's spelling. Rows that match none of `assets` are left out."""
    names = tuple(assets)
    index = NameIndex(names)
    found = ((index.find(row.name), row) for row in mandate.assets)
    return {names[position]: row for position, row in found if position is not None}


def with_values(mandate: Mandate, values: Iterable[tuple[Place, Any]]) -> Mandate:
    """The mandate with these cells set. `Place.asset` is spelt as in its row, where it has one."""
    of_rows: dict[str, dict[str, Any]] = {}
    groups = list(mandate.groups)
    whole = {}
    for cell, value in values:
        if cell.asset is not None:
            of_rows.setdefault(cell.asset, {})[cell.key] = value
        elif cell.group is not None:
            groups[cell.group] = replace(groups[cell.group], **{cell.key: value})
        else:
            whole[cell.key] = value
    rows = [replace(row, **of_rows.pop(row.name)) if row.name in of_rows else row for row in mandate.assets]
    added = [AssetRow(name=name, **own) for name, own in of_rows.items()]
    return with_rows(replace(mandate, groups=tuple(groups), **whole), [*rows, *added])


def with_rows(mandate: Mandate, rows: Iterable[AssetRow]) -> Mandate:
    """The mandate with these rows in place of its own, less those that say nothing."""
    return replace(mandate, assets=tuple(row for row in rows if row != AssetRow(name=row.name)))
