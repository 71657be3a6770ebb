"""Why a conflict is one, as a sum that the analyst can check."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import count, join_words
from dempo_engine.mandate.conflicts.subsets import Subsets
from dempo_engine.mandate.limits import TOLERANCE, Group, Limits
from dempo_engine.mandate.rules.asset_rules import AssetRule
from dempo_engine.mandate.rules.base import Rule, Stage
from dempo_engine.mandate.rules.portfolio_rules import Cash, GroupRange

_RANGE_KEYS = {"min_weight", "max_weight", "locked", "excluded"}
# The figures that explain a conflict best, in that order, each with the words for what it comes to.
_NEAREST_WORDS = {
    "max_turnover": "the turnover needed is at least {actual}, but the limit is {limit}",
    "max_gross": "the gross exposure needed is at least {actual}, but the limit is {limit}",
    "max_assets": "the other rules need at least {actual} holdings, but the limit is {limit}",
    "min_assets": "the other rules leave room for at most {actual} holdings, not {limit}",
}
_MOST_TRIED = 4
_MOST_SUMMED = 12


@dataclass(frozen=True, eq=False)
class Reason:
    """`words` follow a colon. `assets` are those whose own limits take part, where that is known."""

    words: str
    assets: Bools | None = None


@dataclass(frozen=True, eq=False)
class _Case:
    """The limits as the rules in conflict alone would have them."""

    limits: Limits
    keys: frozenset[str]
    groups: tuple[Group, ...]
    lower: Floats
    upper: Floats
    buy_in: Floats

    def within(self, *keys: str) -> bool:
        """Whether the conflict has only these rules, besides weights' ranges, groups and cash."""
        return self.keys <= {*keys, *_RANGE_KEYS, Cash.key, *(group.key for group in self.groups)}

    @property
    def least_invested(self) -> float:
        return 1 - self.limits.max_cash

    @property
    def must_invest(self) -> str:
        if not self.limits.max_cash:
            return "the portfolio must be fully invested"
        return f"at least {_share(self.least_invested)} must be invested"


def explain(subsets: Subsets, conflict: Sequence[str]) -> Reason:
    case = _case(subsets, conflict)
    sums = (
        _one_asset,
        _stuck_holding,
        _holdings_counted,
        _one_group,
        _several_groups,
        _too_little,
        _too_much,
    )
    reason = next(filter(None, (attempt(case) for attempt in sums)), None)
    return reason or _nearest_miss(subsets, case, conflict)


def _case(subsets: Subsets, conflict: Sequence[str]) -> _Case:
    limits, rules = subsets.limits, subsets.rules(conflict)
    lower, upper = np.minimum(limits.lower, 0.0), np.maximum(limits.upper, 1.0)
    for rule in rules:
        if isinstance(rule, AssetRule) and rule.stage == Stage.RANGE:
            lower = np.where(rule.subject & (rule.key != "max_weight"), limits.lower, lower)
            upper = np.where(rule.subject & (rule.key != "min_weight"), limits.upper, upper)
    groups = tuple(rule.group for rule in rules if isinstance(rule, GroupRange))
    return _Case(limits, frozenset(conflict), groups, lower, upper, limits.buy_in * ("buy_in" in conflict))


def _share(value: float) -> str:
    """Four digits, or as many as it takes to show that a near miss is not a round number."""
    near_miss = abs(value - round(value, 2)) <= 1e-4
    return f"{100 * round(value, 9) + 0.0:,.{9 if near_miss else 4}g}%"


def _alike(values: Floats) -> bool:
    return len(values) > 1 and bool(np.ptp(values) == 0)


def _one_asset(case: _Case) -> Reason | None:
    crossed = case.lower > case.upper + TOLERANCE
    too_small = (case.buy_in > np.maximum(case.upper, -case.lower) + TOLERANCE) & (
        (case.lower > 0) | (case.upper < 0)
    )
    for assets, least in ((crossed, case.lower), (too_small, case.buy_in)):
        if assets.any():
            first = int(assets.argmax())
            most = case.upper[first] if assets is crossed else max(case.upper[first], -case.lower[first])
            more = f" (likewise {count(int(assets.sum()) - 1, 'more asset')})" if assets.sum() > 1 else ""
            name = case.limits.assets[first]
            return Reason(
                f"{name} must be at least {_share(least[first])} and at most {_share(most)}{more}", assets
            )
    if case.keys - {Cash.key} == {"buy_in", "max_weight"} and np.all(case.buy_in > case.upper):
        sizes = f"at least {_share(case.buy_in.min())} and at most {_share(case.upper.max())}"
        return Reason(f"no holding can be {sizes}") if case.buy_in.min() > case.upper.max() else None
    return None


def _stuck_holding(case: _Case) -> Reason | None:
    """A holding that may not stay as it is, and has no allowed weight far enough away to trade to."""
    now, step = case.limits.current, case.limits.min_trade
    outside = (now > case.upper + TOLERANCE) | (now < case.lower - TOLERANCE)
    must_move = outside | ((now != 0) & (np.abs(now) < case.buy_in - TOLERANCE))
    furthest = np.maximum(case.upper - now, now - case.lower)
    stuck = must_move & (furthest < step - TOLERANCE)
    if "min_trade" not in case.keys or not stuck.any():
        return None
    first = int(stuck.argmax())
    words = f"{case.limits.assets[first]} cannot stay at {_share(now[first])}, and can move by only"
    return Reason(
        f"{words} {_share(furthest[first])}, but a trade must be at least {_share(step[first])}", stuck
    )


def _holdings_counted(case: _Case) -> Reason | None:
    fewest, most = case.limits.min_assets, case.limits.max_assets
    forced = (case.lower > 0) | (case.upper < 0)
    possible = int(np.sum((case.upper > 0) | (case.lower < 0)))
    if "min_assets" in case.keys and fewest > possible:
        return Reason(
            f"at least {fewest:,} holdings are asked for, but only {count(possible, 'asset')} can be held"
        )
    if {"min_assets", "max_assets"} <= case.keys and fewest > most:
        return Reason(f"the number of holdings cannot be at least {fewest:,} and at most {most:,}")
    if "max_assets" in case.keys and forced.sum() > most:
        held = count(int(forced.sum()), "asset")
        return Reason(
            f"{held} must be held, but at most {count(most, 'holding is', 'holdings are')} allowed", forced
        )
    return None


def _one_group(case: _Case) -> Reason | None:
    if len(case.groups) != 1 or not case.within("max_assets"):
        return None
    group = case.groups[0]
    if group.lower > group.upper and not group.optional:
        return Reason(
            f"{group.name} cannot be at least {_share(group.lower)} and at most {_share(group.upper)}"
        )
    if not group.members.any() and not group.optional:
        return Reason(f"none of the assets in use belongs to {group.name}")
    if (least := case.lower[group.members].sum()) > max(group.upper, 0) + TOLERANCE:
        words = f"what must be held in {group.name} adds up to {_share(least)}"
        return Reason(f"{words}, but its limit is {_share(group.upper)}", group.members)
    reach, words = _reach(case, group.members)
    if reach < group.lower - TOLERANCE and not group.optional:
        return Reason(f"in {group.name}, {words}, but it needs {_share(group.lower)}", group.members)
    return None


def _several_groups(case: _Case) -> Reason | None:
    groups = case.groups
    if not groups or not case.within():
        return None
    membership = np.sum([group.members for group in groups], axis=0)
    outside = membership == 0
    if membership.max() > 1:
        return None
    floors = [(group.name, group.lower) for group in groups if not group.optional]
    least = sum(floor for _, floor in floors) + case.lower[outside].sum()
    if len(floors) == len(groups) and least > 1 + TOLERANCE:
        parts = _sum_words(floors, case.lower[outside].sum())
        return Reason(
            f"the minimums come to {parts} = {_share(least)}, more than the whole portfolio", outside
        )
    most = sum(group.upper for group in groups) + case.upper[outside].sum()
    if most < case.least_invested - TOLERANCE:
        parts = _sum_words([(group.name, group.upper) for group in groups], case.upper[outside].sum())
        return Reason(f"the maximums reach only {parts} = {_share(most)}, but {case.must_invest}", outside)
    return None


def _sum_words(parts: Sequence[tuple[str, float]], rest: float) -> str:
    if len(parts) > _MOST_SUMMED:
        parts = [(f"{len(parts):,} groups", sum(value for _, value in parts))]
    named = [*parts, ("other assets", rest)] if rest else parts
    return " + ".join(f"{name} {_share(value)}" for name, value in named)


def _reach(case: _Case, assets: Bools) -> tuple[float, str]:
    """The most that these assets can add up to, and the sum in words."""
    caps = np.sort(case.upper[assets & (case.upper > 0)])[::-1]
    limited = "max_assets" in case.keys and case.limits.max_assets < len(caps)
    caps = caps[: case.limits.max_assets] if limited else caps
    which = f"at most {count(len(caps), 'holding')}" if limited else count(len(caps), "asset")
    each = f"of at most {_share(caps[0])} each" if _alike(caps) else "at the largest weight allowed"
    if not len(caps):
        return 0.0, "nothing may be held"
    return caps.sum(), f"{which} {each} {'reaches' if len(caps) == 1 else 'reach'} only {_share(caps.sum())}"


def _too_little(case: _Case) -> Reason | None:
    if case.groups or not case.within("max_assets"):
        return None
    reach, words = _reach(case, np.ones(len(case.upper), dtype=bool))
    return Reason(f"{words}, but {case.must_invest}") if reach < case.least_invested - TOLERANCE else None


def _too_much(case: _Case) -> Reason | None:
    if case.groups or not case.within("min_assets", "buy_in") or case.lower.min() < 0:
        return None
    forced = case.lower > 0
    sizes = np.maximum(case.lower, case.buy_in)
    further = max(case.limits.min_assets * ("min_assets" in case.keys) - int(forced.sum()), 0)
    needed = np.concatenate([sizes[forced], np.sort(sizes[~forced & (case.upper > 0)])[:further]])
    if needed.sum() <= 1 + TOLERANCE:
        return None
    which = f"{'at least ' * bool(further)}{count(len(needed), 'holding')}"
    each = f"of at least {_share(needed[0])} each" if _alike(needed) else "at the smallest weight allowed"
    words = f"{which} {each} would take {_share(needed.sum())}, more than the whole portfolio"
    return Reason(words, None if further else forced)


def _nearest_miss(subsets: Subsets, case: _Case, conflict: Sequence[str]) -> Reason:
    """Where no plain sum shows it, the solver says how near one figure can come to its limit."""
    groups = [group.key for group in case.groups]
    telling = [key for key in (*_NEAREST_WORDS, *groups) if key in conflict]
    for key in dict.fromkeys([*telling[:_MOST_TRIED], Cash.key, *conflict[:_MOST_TRIED]]):
        nearest = subsets.nearest(key, [*conflict, Cash.key])
        if nearest.weights is None or not nearest.proved:
            continue
        broken = [rule for rule in subsets.rules([key]) if not rule.holds(nearest.weights)]
        if broken:
            return _miss_words(case, broken[0], nearest.weights)
    return Reason("no portfolio meets these rules together")


def _miss_words(case: _Case, rule: Rule, weights: Floats) -> Reason:
    check = rule.check(weights)
    actual, limit = (
        _share(figure) if check.unit == "share" else f"{figure:,.0f}"
        for figure in (check.actual, check.limit)
    )
    if rule.key == "max_turnover" and not case.limits.current.any():
        return Reason(
            f"nothing is held now, so investing takes a turnover of {actual}, but the limit is {limit}"
        )
    if rule.key in _NEAREST_WORDS:
        return Reason(_NEAREST_WORDS[rule.key].format(actual=actual, limit=limit))
    if isinstance(rule, GroupRange):
        side, need = ("at most", "it needs") if check.actual < check.limit else ("at least", "its limit is")
        return Reason(
            f"under the other rules, {rule.group.name} comes to {side} {actual}, but {need} {limit}"
        )
    if isinstance(rule, AssetRule):
        assets = rule.broken_by(weights)
        names = join_words([case.limits.assets[i] for i in np.flatnonzero(assets)], most=4)
        figures = "" if rule.exact else f" ({actual} against {limit})"
        return Reason(f'the nearest portfolio still breaks "{rule.words}" with {names}{figures}', assets)
    how = "in whole lots" if "lot_size" in case.keys else "under these rules"
    return Reason(f"{how}, at most {_share(1 - check.actual)} can be invested, but {case.must_invest}")
