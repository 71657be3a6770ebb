"""Changes to a mandate that reach further than one cell."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from dempo_engine.common.errors import InputError
from dempo_engine.common.names import name_key
from dempo_engine.mandate.io.asset_table import AssetTable
from dempo_engine.mandate.places import Place, rows_by_asset, with_rows, with_values
from dempo_engine.mandate.settings import AssetRow, GroupLimit, Mandate

# What an asset is, as against what the fund may do with it.
_FACTS = ("name", "current", "benchmark_weight", "price", "expected_return", "labels")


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
    _require_unused(new, [by for by in mandate.all_classifications if by != old])
    return replace(
        mandate,
        classifications=tuple(new if by == old else by for by in mandate.all_classifications),
        assets=tuple(
            replace(row, labels=_relabelled(row.labels, old, new, row.label(old))) for row in mandate.assets
        ),
        groups=tuple(replace(group, by=new) if _same(group.by, old) else group for group in mandate.groups),
    )


def without_classification(mandate: Mandate, name: str) -> Mandate:
    """Its labels and the limits on its groups go with it."""
    rest = replace(
        mandate,
        classifications=tuple(by for by in mandate.all_classifications if by != name),
        groups=tuple(group for group in mandate.groups if not _same(group.by, name)),
    )
    return with_rows(
        rest, (replace(row, labels=_relabelled(row.labels, name, name, "")) for row in mandate.assets)
    )


def with_groups(mandate: Mandate, groups: Iterable[GroupLimit]) -> Mandate:
    """The mandate with these group limits in place of its own, less those that say nothing."""
    said = (group for group in groups if group != GroupLimit(by=group.by, name=group.name))
    return replace(mandate, groups=tuple(said))


def with_limit_on_every_group(mandate: Mandate, by: str, names: Sequence[str], **limit: Any) -> Mandate:
    """Set the same fields of `GroupLimit` on each of these groups. Their other fields stay."""
    wanted = {name_key(name): name for name in names}
    groups = []
    for group in mandate.groups:
        chosen = _same(group.by, by) and name_key(group.name) in wanted
        groups.append(replace(group, **limit) if chosen else group)
    limited = {name_key(group.name) for group in mandate.groups if _same(group.by, by)}
    added = (GroupLimit(by=by, name=name, **limit) for key, name in wanted.items() if key not in limited)
    return with_groups(mandate, [*groups, *added])


def with_rules_cleared(mandate: Mandate) -> Mandate:
    """Only the facts stay: the current book, prices, classifications and forecasts."""
    facts = Mandate(
        current=mandate.current,
        benchmark_weight=mandate.benchmark_weight,
        price=mandate.price,
        value=mandate.value,
        cash_rate=mandate.cash_rate,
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
    values += [(Place(key), getattr(mandate, key)) for key in ("max_cash", "cost")]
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


def _relabelled(labels: Mapping[str, str], old: str, new: str, label: str) -> dict[str, str]:
    others = {by: own for by, own in labels.items() if not _same(by, old)}
    return {**others, new: label} if label else others


def _require_unused(name: str, taken: Sequence[str]) -> None:
    if not name.strip():
        raise InputError("A classification needs a name, such as Sector or Country.")
    if any(_same(name, other) for other in taken):
        raise InputError(f'There is already a classification called "{name}". Choose another name.')
