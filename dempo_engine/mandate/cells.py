"""The places in a mandate that an analyst can edit, what they are called, and changes to them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

from dempo_engine.formatting import percent
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.names import NameIndex

Unit = Literal["share", "count", "number", "flag"]


@dataclass(frozen=True)
class Term:
    """A key of the mandate in an analyst's words."""

    label: str
    unit: Unit
    help: str


TERMS = {
    "min_weight": Term("Must hold at least", "share", "Above 0 forces a holding; below 0 allows a short."),
    "max_weight": Term("May hold at most", "share", "The largest weight of one asset."),
    "buy_in": Term("If held, at least", "share", "An asset is left out, or held at this size or more."),
    "min_trade": Term("If traded, at least", "share", "An asset is left alone, or traded by this or more."),
    "current": Term("Held now", "share", "The weight in the current book."),
    "cost": Term("Trading cost", "share", "A share of each amount bought or sold."),
    "price": Term("Price", "number", "The price of one unit, in the portfolio's currency."),
    "lot_size": Term("Lot size", "number", "Units in a lot. A position is a whole number of lots."),
    "locked": Term("Lock", "flag", "Keep the weight held now, whatever the asset's own limits say."),
    "excluded": Term("Exclude", "flag", "Hold none; whatever is held now is sold."),
    "max_assets": Term("Holdings, at most", "count", "The number of assets held, long or short."),
    "min_assets": Term("Holdings, at least", "count", 'Needs a size under "If held, at least".'),
    "max_turnover": Term("Turnover (buys + sells)", "share", "At most this; a 10% switch counts as 20%."),
    "max_gross": Term("Gross exposure, at most", "share", "Longs plus shorts: 160% for a 130/30 fund."),
    "max_cash": Term("Cash, at most", "share", "At 0 the portfolio is fully invested."),
    "cash_rate": Term("Return on cash, a year", "share", "What uninvested cash earns."),
    "value": Term("Portfolio value", "number", "In money, for whole lots and trade lists."),
    "min": Term("At least", "share", "The least summed weight of the group."),
    "max": Term("At most", "share", "The greatest summed weight of the group."),
    "optional": Term("Or none at all", "flag", "The group may instead be left out altogether."),
}


@dataclass(frozen=True)
class Cell:
    """A key of one asset's row, of one group limit (by position), or else of the whole mandate.

    The key "name" stands for the row or group limit itself.
    """

    key: str
    asset: str | None = None
    group: int | None = None


@dataclass(frozen=True)
class Mend:
    """A change that is offered in one click: its words, and the mandate after it."""

    label: str
    mandate: Mandate


def value_words(key: str, value: float) -> str:
    return percent(value, None) if TERMS[key].unit == "share" else f"{value:,.12g}"


def cell_words(mandate: Mandate, cell: Cell) -> str:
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


def with_values(mandate: Mandate, values: Iterable[tuple[Cell, Any]]) -> Mandate:
    """The mandate with these cells set. `Cell.asset` is spelt as in its row, where it has one."""
    rows = {row.name: row for row in mandate.assets}
    groups = list(mandate.groups)
    whole = {}
    for cell, value in values:
        if cell.asset is not None:
            rows[cell.asset] = replace(rows.get(cell.asset, AssetRow(name=cell.asset)), **{cell.key: value})
        elif cell.group is not None:
            groups[cell.group] = replace(groups[cell.group], **{cell.key: value})
        else:
            whole[cell.key] = value
    return with_rows(replace(mandate, groups=tuple(groups), **whole), rows.values())


def with_rows(mandate: Mandate, rows: Iterable[AssetRow]) -> Mandate:
    """The mandate with these rows in place of its own, less those that say nothing."""
    return replace(mandate, assets=tuple(row for row in rows if row != AssetRow(name=row.name)))
