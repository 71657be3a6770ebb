"""Changes to a mandate that reach further than one cell."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from dempo_engine.common.errors import InputError
from dempo_engine.common.names import name_key
from dempo_engine.mandate.io.asset_table import AssetTable
from dempo_engine.mandate.places import Place, rows_by_asset, with_rows, with_values
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate, RuleTable
from dempo_engine.mandate.stress import StressTest
from dempo_engine.mandate.terms import COLUMN_KEYS, ROW_KEYS, WHOLE_KEYS

# What an asset is, as against what the fund may do with it.
_FACTS = ("name", "current", "benchmark_weight", "price", "price_currency", "expected_return", "labels")
_ISSUER = re.compile(r"(issuer|emittente?|[eé]metteur|emisor)_?(name|id|code|group)?")


def with_labels(mandate: Mandate, labels: Iterable[tuple[str, str, str]]) -> Mandate:
    """Each of `labels` is a row's name, a classification, and the group or "" for none."""
    changed = {row.name: row.labels for row in mandate.assets}
    touched = {}
    for name, by, label in labels:
        touched[name] = changed[name] = _relabelled(changed.get(name, {}), by, by, label)
    kept = replace(mandate, classifications=mandate.all_classifications)
    return with_values(kept, ((Place("labels", name), own) for name, own in touched.items()))


def with_classification(mandate: Mandate, name: str) -> Mandate:
    _require_unused(name, mandate.all_classifications)
    return replace(mandate, classifications=(*mandate.all_classifications, name))


def with_classification_renamed(mandate: Mandate, old: str, new: str) -> Mandate:
    """The rules on it follow, and so do its columns of look-through shares."""
    _require_unused(new, [by for by in mandate.all_classifications if by != old])
    names = {by: new + by[by.index(":") :] for by in _share_columns(mandate, old)} | {old: new}
    for by in names.keys() - {old}:
        _require_unused(names[by], [other for other in mandate.all_classifications if other not in names])
    (old_by, old_group), (new_by, new_group) = _parts(old), _parts(new)

    def row_renamed(row: AssetRow) -> AssetRow:
        labels = row.labels
        for by, name in names.items():
            labels = _relabelled(labels, by, name, row.label(by))
        # Assets that lie wholly in the group stay in it.
        if old_group and _same(old_by, new_by) and _same(row.label(old_by), old_group):
            labels = _relabelled(labels, old_by, old_by, new_group)
        return replace(row, labels=labels)

    def group_renamed(group: GroupLimit) -> GroupLimit:
        if _same(group.by, old):
            return replace(group, by=new)
        return replace(group, by=new_by, name=new_group or group.name) if _limits(group, old) else group

    def shock_renamed(name: str) -> str:
        by, group = _parts(name)
        return (
            new if old_group and _same(name, old) else f"{new}:{group}" if group and _same(by, old) else name
        )

    def rule_renamed(rule: Any) -> RuleTable:
        if isinstance(rule, StressTest):
            return replace(rule, shocks={shock_renamed(name): move for name, move in rule.shocks.items()})
        return replace(rule, **dict.fromkeys(_keys_on(rule, old), new))

    return replace(
        mandate,
        classifications=tuple(names.get(by, by) for by in mandate.all_classifications),
        assets=tuple(map(row_renamed, mandate.assets)),
        groups=tuple(map(group_renamed, mandate.groups)),
        rules=tuple(map(rule_renamed, mandate.rules)),
    )


def without_classification(mandate: Mandate, name: str) -> Mandate:
    """Its labels, its columns of look-through shares and the rules on it go with it."""
    gone = {name_key(by) for by in (name, *_share_columns(mandate, name))}
    rest = replace(
        mandate,
        classifications=tuple(by for by in mandate.all_classifications if name_key(by) not in gone),
        groups=tuple(group for group in mandate.groups if not _limits(group, name)),
        rules=tuple(rule for rule in mandate.rules if not any(_keys_on(rule, by) for by in gone)),
    )
    rows = (
        replace(row, labels={by: own for by, own in row.labels.items() if name_key(by) not in gone})
        for row in mandate.assets
    )
    return with_rows(rest, rows)


def without_key(mandate: Mandate, key: str) -> Mandate:
    """Neither the default for all assets nor any asset's own value stays."""
    values = [(Place(key), getattr(Mandate, key))] if key in WHOLE_KEYS else []
    if key in ROW_KEYS:
        values += [(Place(key, row.name), getattr(AssetRow, key)) for row in mandate.assets]
    return with_values(mandate, values)


def issuer_column(mandate: Mandate) -> str | None:
    """The classification that its heading shows to be the issuer."""
    headings = (by for by in mandate.all_classifications if ":" not in by)
    return next((by for by in headings if _ISSUER.fullmatch(name_key(by))), None)


def with_groups(mandate: Mandate, groups: Iterable[GroupLimit]) -> Mandate:
    """The mandate with these group limits in place of its own, less those that say nothing."""
    said = (group for group in groups if group != GroupLimit(by=group.by, name=group.name))
    return replace(mandate, groups=tuple(said))


def with_limit_on_every_group(mandate: Mandate, by: str, names: Sequence[str], **limit: Any) -> Mandate:
    """Set the same fields of `GroupLimit` on each of these groups. Their other fields stay.

    Limits on the weight and on the active weight are separate rules: one never replaces the other.
    """
    wanted, relative = {name_key(name): name for name in names}, limit.get("relative", False)
    alike = [group for group in mandate.groups if _same(group.by, by) and group.relative == relative]
    groups = [
        replace(group, **limit) if group in alike and name_key(group.name) in wanted else group
        for group in mandate.groups
    ]
    limited = {name_key(group.name) for group in alike}
    added = (GroupLimit(by=by, name=name, **limit) for key, name in wanted.items() if key not in limited)
    return with_groups(mandate, [*groups, *added])


def with_band(mandate: Mandate, by: str, names: Sequence[str], width: float | None) -> Mandate:
    """Each of these groups within `width` of the benchmark, in place of any relative limits by `by`."""
    rest = with_groups(mandate, (it for it in mandate.groups if not (it.relative and _same(it.by, by))))
    if width is None:
        return rest
    return with_limit_on_every_group(rest, by, names, min=-width, max=width, relative=True)


def band_width(mandate: Mandate, by: str, names: Sequence[str]) -> float | None:
    """None unless `with_band` would give these very limits."""
    relative = [group for group in mandate.groups if group.relative and _same(group.by, by)]
    if not relative or (width := relative[0].max) is None:
        return None
    found = {(name_key(group.name), group.min, group.max, group.optional) for group in relative}
    return width if found == {(name_key(name), -width, width, False) for name in names} else None


def with_rules_cleared(mandate: Mandate) -> Mandate:
    """Only the facts stay: the current book, prices, classifications and forecasts."""
    facts = Mandate(
        current=mandate.current,
        benchmark_weight=mandate.benchmark_weight,
        price=mandate.price,
        value=mandate.value,
        cash_rate=mandate.cash_rate,
        borrowing_rate=mandate.borrowing_rate,
        cost_horizon=mandate.cost_horizon,
        classifications=mandate.all_classifications,
    )
    return with_rows(
        facts, (AssetRow(**{key: getattr(row, key) for key in _FACTS}) for row in mandate.assets)
    )


def with_restrictions_lifted(mandate: Mandate) -> Mandate:
    """A mandate that allows all that this one does, and more. What it permits and what things cost stay."""
    lowest, highest = min(mandate.min_weight, 0.0), max(mandate.max_weight, 1.0)
    values: list[tuple[Place, Any]] = [(Place("min_weight"), lowest), (Place("max_weight"), highest)]
    values += [(Place(key), getattr(mandate, key)) for key in ("max_cash", "max_borrowing", "cost")]
    for row in mandate.assets:
        low, high = (
            mandate.setting(row, "current" if row.locked else key) for key in ("min_weight", "max_weight")
        )
        kept = {
            "cost": row.cost,
            "min_weight": low if low < lowest else None,
            "max_weight": high if high > highest else None,
        }
        values += [(Place(key, row.name), value) for key, value in kept.items()]
    return with_values(with_rules_cleared(mandate), values)


def with_forecasts_of(mandate: Mandate, other: Mandate) -> Mandate:
    """A workbook holds no forecasts, so importing one keeps those of the study."""
    forecasts = [row for row in other.assets if row.expected_return is not None]
    names = _row_names(mandate, [row.name for row in forecasts])
    return with_values(
        mandate, ((Place("expected_return", names[row.name]), row.expected_return) for row in forecasts)
    )


def with_table(mandate: Mandate, table: AssetTable) -> Mandate:
    """Take the columns that the table has, for the assets that it lists.

    Holdings and benchmark weights are the exception: each is a whole, so an asset not listed has none.
    """
    keys = [key for key in table.columns if key not in ("name", "labels")]
    keys += ["price_currency"] * ("price" in keys)
    for key in {"current", "benchmark_weight"} & {*keys}:
        mandate = with_values(
            mandate, [(Place(key), 0.0), *((Place(key, row.name), None) for row in mandate.assets)]
        )
    names = _row_names(mandate, [row.name for row in table.rows])
    values = ((Place(key, names[row.name]), getattr(row, key)) for row in table.rows for key in keys)
    mandate = with_values(replace(mandate, value=table.value or mandate.value), values)
    mandate = replace(mandate, classifications=(*mandate.all_classifications, *table.classifications))
    spellings = {name_key(by): by for by in mandate.all_classifications}
    return with_labels(
        mandate,
        (
            (names[row.name], spellings[name_key(by)], row.label(by))
            for row in table.rows
            for by in table.classifications
        ),
    )


def _row_names(mandate: Mandate, assets: Sequence[str]) -> dict[str, str]:
    rows = rows_by_asset(mandate, assets)
    return {asset: rows[asset].name if asset in rows else asset for asset in assets}


def _same(one: str, other: str) -> bool:
    return name_key(one) == name_key(other)


def _parts(column: str) -> tuple[str, str]:
    """The classification and the group of "region:Home". Other columns have no group."""
    by, _, group = column.partition(":")
    return by.strip(), group.strip()


def _share_columns(mandate: Mandate, by: str) -> list[str]:
    return [own for own in mandate.all_classifications if _parts(own)[1] and _same(_parts(own)[0], by)]


def _limits(group: GroupLimit, column: str) -> bool:
    return _same(group.by, column) or _same(f"{group.by}:{group.name}", column)


def _keys_on(rule: RuleTable, column: str) -> list[str]:
    return [key for key in COLUMN_KEYS if _same(getattr(rule, key, None) or "", column)]


def _relabelled(labels: Mapping[str, str], old: str, new: str, label: str) -> dict[str, str]:
    others = {by: own for by, own in labels.items() if not _same(by, old)}
    return {**others, new: label} if label else others


def _require_unused(name: str, taken: Sequence[str]) -> None:
    if not name.strip():
        raise InputError("A column needs a name, such as Sector or ESG score.")
    if any(_same(name, other) for other in taken):
        raise InputError(f'There is already a column called "{name}". Choose another name.')
