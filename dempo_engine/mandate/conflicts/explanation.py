"""Why a conflict is one, as a sum that the analyst can check."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import count
from dempo_engine.mandate.conflicts.subsets import Subsets
from dempo_engine.mandate.constraints import TOLERANCE, Constraints, Row, Summed
from dempo_engine.mandate.rules.base import share_words
from dempo_engine.mandate.rules.kinds.cash import must_invest
from dempo_engine.mandate.rules.per_asset import AssetRule

_MOST_TRIED = 4
_MOST_SUMMED = 12


@dataclass(frozen=True, eq=False)
class Reason:
    """`words` follow a colon. `assets` are those whose own limits take part, where that is known."""

    words: str
    assets: Bools | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class _Case(Constraints):
    """The constraints of the rules in conflict alone."""

    assets: tuple[str, ...]

    @property
    def groups(self) -> list[Row]:
        """The rows that plainly add up some weights."""
        return [
            row
            for row in self.rows
            if row.summed == Summed.WEIGHTS and np.isin(row.coefficients, (0, 1)).all()
        ]

    def within(self, *forms: str) -> bool:
        """Whether it has only these forms, besides ranges of weight, groups and the budget."""
        plain, others = (
            Constraints.none(self.current),
            {"buy_in", "min_trade", "lot", "min_assets", "max_assets"},
        )
        unused = (np.array_equal(getattr(self, form), getattr(plain, form)) for form in others - {*forms})
        return len(self.groups) == len(self.rows) and all(unused) and not self.nonlinear


def explain(subsets: Subsets, conflict: Sequence[str]) -> Reason:
    stated = subsets.limits.constraints_of(subsets.rules([*conflict, *subsets.granted]))
    case = _Case(**vars(stated), assets=subsets.limits.assets)
    sums = (
        _one_asset,
        _stuck_holding,
        _holdings_counted,
        _one_group,
        _several_groups,
        _too_little,
        _too_few_issuers,
        _too_much,
    )
    reason = next(filter(None, (attempt(case) for attempt in sums)), None)
    return reason or _nearest_miss(subsets, conflict)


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
            name = case.assets[first]
            return Reason(
                f"{name} must be at least {share_words(least[first])} and at most {share_words(most)}{more}",
                assets,
            )
    if not case.rows and case.within("buy_in") and case.lower.min() >= 0 and np.all(case.buy_in > case.upper):
        sizes = f"at least {share_words(case.buy_in.min())} and at most {share_words(case.upper.max())}"
        return Reason(f"no holding can be {sizes}") if case.buy_in.min() > case.upper.max() else None
    return None


def _stuck_holding(case: _Case) -> Reason | None:
    """A holding that may not stay as it is, and has no allowed weight far enough away to trade to."""
    now, step = case.current, case.min_trade
    outside = (now > case.upper + TOLERANCE) | (now < case.lower - TOLERANCE)
    must_move = outside | ((now != 0) & (np.abs(now) < case.buy_in - TOLERANCE))
    furthest = np.maximum(case.upper - now, now - case.lower)
    stuck = must_move & (furthest < step - TOLERANCE)
    if not stuck.any():
        return None
    first = int(stuck.argmax())
    words = f"{case.assets[first]} cannot stay at {share_words(now[first])}, and can move by only"
    return Reason(
        f"{words} {share_words(furthest[first])}, but a trade must be at least {share_words(step[first])}",
        stuck,
    )


def _holdings_counted(case: _Case) -> Reason | None:
    fewest, most = case.min_assets, case.max_assets
    forced = (case.lower > 0) | (case.upper < 0)
    possible = int(np.sum((case.upper > 0) | (case.lower < 0)))
    if fewest > possible:
        return Reason(
            f"at least {fewest:,} holdings are asked for, but only {count(possible, 'asset')} can be held"
        )
    if fewest > most:
        return Reason(f"the number of holdings cannot be at least {fewest:,} and at most {most:,}")
    if forced.sum() > most:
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
        least, most = share_words(group.lower), share_words(group.upper)
        return Reason(f"{group.name} cannot be at least {least} and at most {most}")
    if not group.members.any() and not group.optional:
        return Reason(f"none of the assets in use belongs to {group.name}")
    if (forced := case.lower[group.members].sum()) > max(group.upper, 0) + TOLERANCE:
        words = f"what must be held in {group.name} adds up to {share_words(forced)}"
        return Reason(f"{words}, but its limit is {share_words(group.upper)}", group.members)
    reach, words = _reach(case, group.members)
    if reach < group.lower - TOLERANCE and not group.optional:
        return Reason(f"in {group.name}, {words}, but it needs {share_words(group.lower)}", group.members)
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
    if len(floors) == len(groups) and least > 1 + case.max_loan + TOLERANCE:
        parts = _sum_words(floors, case.lower[outside].sum())
        return Reason(
            f"the minimums come to {parts} = {share_words(least)}, more than the whole portfolio", outside
        )
    most = sum(group.upper for group in groups) + case.upper[outside].sum()
    if most < case.least_invested - TOLERANCE:
        parts = _sum_words([(group.name, group.upper) for group in groups], case.upper[outside].sum())
        return Reason(
            f"the maximums reach only {parts} = {share_words(most)}, but {must_invest(case.least_invested)}",
            outside,
        )
    return None


def _sum_words(parts: Sequence[tuple[str, float]], rest: float) -> str:
    if len(parts) > _MOST_SUMMED:
        parts = [(f"{len(parts):,} groups", sum(value for _, value in parts))]
    named = [*parts, ("other assets", rest)] if rest else parts
    return " + ".join(f"{name} {share_words(value)}" for name, value in named)


def _reach(case: _Case, assets: Bools) -> tuple[float, str]:
    """The most that these assets can add up to, and the sum in words."""
    caps = np.sort(case.upper[assets & (case.upper > 0)])[::-1]
    limited = case.max_assets < len(caps)
    caps = caps[: case.max_assets] if limited else caps
    which = f"at most {count(len(caps), 'holding')}" if limited else count(len(caps), "asset")
    each = f"of at most {share_words(caps[0])} each" if _alike(caps) else "at the largest weight allowed"
    if not len(caps):
        return 0.0, "nothing may be held"
    return (
        caps.sum(),
        f"{which} {each} {'reaches' if len(caps) == 1 else 'reach'} only {share_words(caps.sum())}",
    )


def _too_little(case: _Case) -> Reason | None:
    if case.groups or not case.within("max_assets"):
        return None
    reach, words = _reach(case, np.ones(len(case.upper), dtype=bool))
    return (
        Reason(f"{words}, but {must_invest(case.least_invested)}")
        if reach < case.least_invested - TOLERANCE
        else None
    )


def _too_few_issuers(case: _Case) -> Reason | None:
    for limit in case.concentrations:
        caps = np.minimum(np.bincount(limit.issuer_of, case.upper), limit.max_each)
        caps = np.sort(caps[caps > 0])[::-1][: case.max_assets]
        if _alike(caps) and caps.sum() < case.least_invested - TOLERANCE:
            words = f"{len(caps):,} issuers of at most {share_words(caps[0])} each reach only"
            return Reason(f"{words} {share_words(caps.sum())}, but {must_invest(case.least_invested)}")
    return None


def _too_much(case: _Case) -> Reason | None:
    if case.groups or not case.within("min_assets", "buy_in") or case.lower.min() < 0:
        return None
    forced = case.lower > 0
    sizes = np.maximum(case.lower, case.buy_in)
    further = max(case.min_assets - int(forced.sum()), 0)
    needed = np.concatenate([sizes[forced], np.sort(sizes[~forced & (case.upper > 0)])[:further]])
    if needed.sum() <= 1 + case.max_loan + TOLERANCE:
        return None
    which = f"{'at least ' * bool(further)}{count(len(needed), 'holding')}"
    each = (
        f"of at least {share_words(needed[0])} each" if _alike(needed) else "at the smallest weight allowed"
    )
    words = f"{which} {each} would take {share_words(needed.sum())}, more than the whole portfolio"
    return Reason(words, None if further else forced)


def _nearest_miss(subsets: Subsets, conflict: Sequence[str]) -> Reason:
    """Where no plain sum shows it, the solver says how near one figure can come to its limit."""
    # A figure of the whole portfolio explains a conflict best, above all one with a key of its own.
    figures = [
        rule for rule in subsets.rules(conflict) if not isinstance(rule, AssetRule) and not rule.granted
    ]
    figures.sort(key=lambda rule: (len(subsets.rules([rule.key])) > 1, ":" in rule.key, rule.unit == "count"))
    others = (*subsets.rules(subsets.granted), *subsets.rules(conflict[:_MOST_TRIED]))
    for rule in dict.fromkeys((*figures[:_MOST_TRIED], *others)):
        nearest = subsets.nearest_to([rule], [*conflict, *subsets.granted])
        if (weights := nearest.weights) is not None and nearest.proved and not rule.holds(weights):
            assets = rule.broken_by(weights) if isinstance(rule, AssetRule) else None
            return Reason(rule.miss_words(weights), assets)
    return Reason("no portfolio meets these rules together")
