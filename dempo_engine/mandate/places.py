"""The places in a mandate that an analyst can edit, and changes to them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dempo_engine.common.formatting import join_words
from dempo_engine.common.names import NameIndex
from dempo_engine.mandate.settings import AssetRow, Mandate, RuleTable


@dataclass(frozen=True)
class Place:
    """A key of one asset's row, of one of `groups` or `rules` (by position), or else of the whole mandate.

    The key "name" stands for the row or table itself.
    """

    key: str
    asset: str | None = None
    group: int | None = None
    rule: int | None = None

    def table_in(self, mandate: Mandate) -> RuleTable | None:
        if self.group is not None:
            return mandate.groups[self.group]
        return None if self.rule is None else mandate.rules[self.rule]


@dataclass(frozen=True)
class Change:
    place: Place
    old: float
    new: float


@dataclass(frozen=True)
class Fix:
    """A change that is offered in one click: its words, and the mandate after it."""

    label: str
    mandate: Mandate


@dataclass(frozen=True)
class Fault:
    """What makes a mandate unusable as typed. Limits that merely cannot all hold are a conflict instead."""

    message: str
    cells: tuple[Place, ...]
    fixes: tuple[Fix, ...] = ()


def row_names(rows: Sequence[AssetRow]) -> str:
    return join_words([row.name for row in rows], most=5)


def rows_in_use(mandate: Mandate, assets: Sequence[str], known_assets: Sequence[str]) -> tuple[AssetRow, ...]:
    stated = rows_by_asset(mandate, known_assets)
    return tuple(stated.get(asset) or AssetRow(name=asset) for asset in assets)


def rows_by_asset(mandate: Mandate, assets: Iterable[str]) -> dict[str, AssetRow]:
    """The mandate's rows under the data's spelling. Rows that match none of `assets` are left out."""
    names = tuple(assets)
    index = NameIndex(names)
    found = ((index.find(row.name), row) for row in mandate.assets)
    return {names[position]: row for position, row in found if position is not None}


def with_values(mandate: Mandate, values: Iterable[tuple[Place, Any]]) -> Mandate:
    """The mandate with these cells set. `Place.asset` is spelt as in its row, where it has one."""
    of_rows: dict[str, dict[str, Any]] = {}
    groups, rules = list(mandate.groups), list[Any](mandate.rules)
    whole = {}
    for cell, value in values:
        if cell.asset is not None:
            of_rows.setdefault(cell.asset, {})[cell.key] = value
        elif cell.group is not None:
            groups[cell.group] = replace(groups[cell.group], **{cell.key: value})
        elif cell.rule is not None:
            rules[cell.rule] = replace(rules[cell.rule], **{cell.key: value})
        else:
            whole[cell.key] = value
    rows = [replace(row, **of_rows.pop(row.name)) if row.name in of_rows else row for row in mandate.assets]
    added = [AssetRow(name=name, **own) for name, own in of_rows.items()]
    return with_rows(replace(mandate, groups=tuple(groups), rules=tuple(rules), **whole), [*rows, *added])


def with_benchmark_scaled(mandate: Mandate, rows: Sequence[AssetRow]) -> Mandate:
    """The benchmark weights of these rows, scaled to add up to 100%. Other rows have none."""
    key = "benchmark_weight"
    weights = {row.name: weight for row in rows if (weight := mandate.setting(row, key))}
    total = sum(weights.values())
    values = {row.name: None for row in mandate.assets} | {
        name: weight / total for name, weight in weights.items()
    }
    return with_values(
        mandate, [(Place(key), 0.0), *((Place(key, name), value) for name, value in values.items())]
    )


def with_rows(mandate: Mandate, rows: Iterable[AssetRow]) -> Mandate:
    """The mandate with these rows in place of its own, less those that say nothing."""
    return replace(mandate, assets=tuple(row for row in rows if row != AssetRow(name=row.name)))
