"""The smallest changes that end a conflict. Each loosens one rule just enough for some portfolio."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.mandate.audit import compliant
from dempo_engine.mandate.conflicts.subsets import Subsets
from dempo_engine.mandate.milp.solve import MilpResult, best_allowed
from dempo_engine.mandate.places import TERMS, Fix, Place, cell_words, rows_by_asset, value_words, with_values
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.mandate.rules.asset_rules import AssetRule
from dempo_engine.mandate.rules.base import Rule
from dempo_engine.mandate.rules.portfolio_rules import Cash, GroupRange, PortfolioRule
from dempo_engine.mandate.settings import Mandate

_MOST_OFFERED = 3
_MOST_TRIED = 12
# Limits move in steps of a hundredth of a percent.
_DECIMALS = 4
_RELEASES = {"locked": "Unlock {}", "excluded": "Allow {}", "lot_size": "Trade {} in any amount"}
# A move is measured against the limit itself, but never against less than this.
_SMALL_LIMIT = 0.05
# Dropping a rule counts for more than any move of a limit, which is measured from 0 to 1.
_RELEASE_SIZE = 2.0


@dataclass(frozen=True)
class _Change:
    cell: Place
    old: float
    new: float

    @property
    def size(self) -> float:
        return abs(self.new - self.old) / max(abs(self.new), abs(self.old), _SMALL_LIMIT)


def find_mends(mandate: Mandate, subsets: Subsets, conflict: Sequence[str]) -> tuple[tuple[Fix, ...], str]:
    """Mends, the smallest first, and a sentence on any further conflict that bears on them."""
    keys = list(dict.fromkeys([*conflict[:_MOST_TRIED], Cash.key]))
    nearest = {key: subsets.nearest(key, subsets.keys) for key in keys}
    if fixes := _ranked(mandate, subsets, nearest, complete=True):
        further = any(nearest[key].impossible for key in keys if key != Cash.key)
        return fixes, "Other rules conflict too; the change offered settles all of it." * further
    nearest = {key: subsets.nearest(key, [*conflict, Cash.key]) for key in keys}
    return _ranked(mandate, subsets, nearest, complete=False), "Another conflict may remain after this one."


def cash_mend(mandate: Mandate, subsets: Subsets) -> tuple[Fix, ...]:
    """More cash, where that is seen to admit a portfolio."""
    return _ranked(mandate, subsets, {Cash.key: subsets.nearest(Cash.key, subsets.keys)}, complete=True)


def _ranked(
    mandate: Mandate, subsets: Subsets, nearest: Mapping[str, MilpResult], *, complete: bool
) -> tuple[Fix, ...]:
    """`complete` fixes must admit a portfolio under the whole mandate."""
    found = (_mend(mandate, subsets, key, result.weights, complete) for key, result in nearest.items())
    return tuple(mend for _, mend in sorted(filter(None, found), key=lambda pair: pair[0]))[:_MOST_OFFERED]


def _mend(
    mandate: Mandate, subsets: Subsets, key: str, weights: Floats | None, complete: bool
) -> tuple[float, Fix] | None:
    if weights is None or not weights.any():
        return None
    for size, mend in _candidates(mandate, subsets.rules([key]), weights):
        try:
            limits = resolve_mandate(mend.mandate, subsets.limits.assets, _known(mandate, subsets))
        except InputError:
            continue
        if not complete or compliant(limits, weights):
            return size, mend
        # An asset that is unlocked or let back in comes under its own limits again.
        if (
            best_allowed(limits, None, subsets.monitor, time_limit=subsets.seconds_for_one).weights
            is not None
        ):
            return size, mend
    return None


def _known(mandate: Mandate, subsets: Subsets) -> list[str]:
    """The mandate was resolved once, so its other rows are for assets that the data has but does not use."""
    in_use = {row.name for row in rows_by_asset(mandate, subsets.limits.assets).values()}
    return [*subsets.limits.assets, *(row.name for row in mandate.assets if row.name not in in_use)]


def _candidates(mandate: Mandate, rules: Sequence[Rule], weights: Floats) -> Iterator[tuple[float, Fix]]:
    broken = [rule for rule in rules if not rule.holds(weights)]
    if not broken:
        return
    first = broken[0]
    if isinstance(first, AssetRule) and first.exact:
        for assets in (first.broken_by(weights), first.subject):
            yield _RELEASE_SIZE, _release(mandate, first, assets)
        return
    if isinstance(first, AssetRule):
        changes = _asset_changes(mandate, first, weights)
    else:
        changes = [
            change
            for rule in broken
            if isinstance(rule, PortfolioRule)
            for change in _figure_changes(rule, weights)
        ]
    mended = with_values(mandate, ((change.cell, change.new) for change in changes))
    yield max(change.size for change in changes), Fix(_label(mandate, changes), mended)


def _row_names(mandate: Mandate, rule: Rule, assets: Bools) -> list[str]:
    rows = rows_by_asset(mandate, rule.limits.assets)
    names = (rule.limits.assets[i] for i in np.flatnonzero(assets))
    return [rows[name].name if name in rows else name for name in names]


def _release(mandate: Mandate, rule: AssetRule, assets: Bools) -> Fix:
    off = False if TERMS[rule.key].unit == "flag" else 0.0
    cells = (Place(rule.key, name) for name in _row_names(mandate, rule, assets))
    return Fix(
        _RELEASES[rule.key].format(rule.names(assets)), with_values(mandate, ((cell, off) for cell in cells))
    )


def _asset_changes(mandate: Mandate, rule: AssetRule, weights: Floats) -> list[_Change]:
    """Rows that have their own limit get a new one. The default moves when several assets need it to."""
    assets = rule.broken_by(weights)
    names, olds, needs = _row_names(mandate, rule, assets), rule.limit[assets], rule.actual(weights)[assets]
    changes = [
        _change(Place(rule.key, name), old, need) for name, old, need in zip(names, olds, needs, strict=True)
    ]
    with_own = {row.name for row in mandate.assets if getattr(row, rule.key) is not None}
    shared = [change for change in changes if change.cell.asset not in with_own]
    if len(shared) < 2:
        return changes
    furthest = max(shared, key=lambda change: abs(change.new - change.old))
    own = [change for change in changes if change.cell.asset in with_own]
    return [_Change(Place(rule.key), furthest.old, furthest.new), *own]


def _figure_changes(rule: PortfolioRule, weights: Floats) -> Iterator[_Change]:
    actual, (lower, upper) = float(rule.actual(weights)), rule.bounds
    for end, limit, excess in (("min", lower, lower - actual), ("max", upper, actual - upper)):
        if excess > rule.tolerance:
            cell = Place(end, group=rule.position) if isinstance(rule, GroupRange) else Place(rule.key)
            yield _change(cell, limit, actual)


def _change(cell: Place, old: float, needed: float) -> _Change:
    if TERMS[cell.key].unit == "count":
        return _Change(cell, old, round(needed))
    outward: Callable[[float], int] = math.ceil if needed > old else math.floor
    steps = outward(round(needed * 10**_DECIMALS, 9 - _DECIMALS))
    return _Change(cell, float(old), steps / 10**_DECIMALS)


def _label(mandate: Mandate, changes: Sequence[_Change]) -> str:
    cell, new = changes[0].cell, changes[0].new
    verb = "Raise" if new > changes[0].old else "Lower"
    if len(changes) == 1:
        return f"{verb} {cell_words(mandate, cell)} to {value_words(cell.key, new)}"
    if cell.group is not None:
        return f"Widen the limits on {mandate.groups[cell.group].name}"
    if len(changes) > 2:
        places = join_words([change.cell.asset or "the default" for change in changes], most=2)
        return f'{verb} "{TERMS[cell.key].label}" for {places}'
    each = [f"{value_words(cell.key, it.new)} for {it.cell.asset or 'all assets'}" for it in changes]
    return f'{verb} "{TERMS[cell.key].label}" to {join_words(each)}'
