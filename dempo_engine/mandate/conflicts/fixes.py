"""The smallest changes that end a conflict. Each loosens one rule just enough for some portfolio."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.mandate.compliance import compliant
from dempo_engine.mandate.conflicts.subsets import Subsets
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.milp.solve import MilpResult, best_allowed
from dempo_engine.mandate.places import Change, Fix, Place, with_values
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.mandate.rules.base import Rule
from dempo_engine.mandate.rules.per_asset import AssetRule
from dempo_engine.mandate.settings import Mandate
from dempo_engine.mandate.terms import place_words, term_at

_MOST_OFFERED = 3
_MOST_TRIED = 12
# Shares move in steps of a hundredth of a percent, and other figures have as many digits.
_DECIMALS = 4
# A move is measured against the limit itself, but never against less than this.
_SMALL_LIMIT = 0.05
# Dropping a rule counts for more than any move of a limit, which is measured from 0 to 1.
_RELEASE_SIZE = 2.0


@dataclass(frozen=True)
class _Candidate:
    size: float
    key: str
    fix: Fix
    changes: tuple[Change, ...] = ()


def find_fixes(subsets: Subsets, conflict: Sequence[str]) -> tuple[tuple[Fix, ...], str]:
    """Fixes, the smallest first, and a sentence on any further conflict that bears on them."""
    keys = list(dict.fromkeys([*conflict[:_MOST_TRIED], *subsets.granted]))
    nearest = {key: subsets.nearest(key, subsets.keys) for key in keys}
    if found := _ranked(subsets, nearest, complete=True):
        further = any(nearest[key].impossible for key in keys if key not in subsets.granted)
        remark = (
            _further_words(subsets, conflict, found)
            or "Other rules conflict too; the change offered settles all of it." * further
        )
    else:
        nearest = {key: subsets.nearest(key, [*conflict, *subsets.granted]) for key in keys}
        found, remark = (
            _ranked(subsets, nearest, complete=False),
            "Another conflict may remain after this one.",
        )
    return tuple(each.fix for each in found), remark


def easing(subsets: Subsets, keys: Sequence[str]) -> tuple[Fix, ...]:
    """Fixes to these rules, where they are seen to admit a portfolio."""
    nearest = {key: subsets.nearest(key, subsets.keys) for key in keys}
    return tuple(each.fix for each in _ranked(subsets, nearest, complete=True))


def _further_words(subsets: Subsets, conflict: Sequence[str], found: Sequence[_Candidate]) -> str:
    """Where a fix goes further than the rules named would need, both figures and the reason."""
    mandate, sentences = subsets.limits.mandate, []
    for each in found:
        if len(each.changes) != 1:
            continue
        weights = subsets.nearest(each.key, [*conflict, *subsets.granted]).weights
        least = [] if weights is None else _changes(mandate, subsets.rules([each.key]), weights)
        place, old, new = each.changes[0].place, each.changes[0].old, each.changes[0].new
        if len(least) == 1 and least[0].place == place and abs(least[0].new - old) < abs(new - old):
            words = term_at(mandate, place).words
            sentences.append(
                f"For these rules alone, {words(least[0].new)} would do as {place_words(mandate, place)}; "
                f"with the rest of the mandate it takes {words(new)}."
            )
    return " ".join(sentences)


def _ranked(subsets: Subsets, nearest: Mapping[str, MilpResult], *, complete: bool) -> list[_Candidate]:
    """`complete` fixes must admit a portfolio under the whole mandate."""
    found = (_fix(subsets, key, result.weights, complete) for key, result in nearest.items())
    return sorted(filter(None, found), key=lambda each: each.size)[:_MOST_OFFERED]


def _fix(subsets: Subsets, key: str, weights: Floats | None, complete: bool) -> _Candidate | None:
    if weights is None or not weights.any():
        return None
    for candidate in _candidates(subsets.limits.mandate, subsets.rules([key]), weights):
        try:
            limits = _resolved(candidate.fix.mandate, subsets.limits)
        except InputError:
            continue
        if not complete or compliant(limits, weights):
            return candidate
        # An asset that is unlocked or let back in comes under its own limits again.
        if (
            best_allowed(limits, None, subsets.monitor, time_limit=subsets.seconds_for_one).weights
            is not None
        ):
            return candidate
    return None


def _resolved(mandate: Mandate, like: Limits) -> Limits:
    """The mandate was resolved once, so its other rows are for assets that the data has but does not use."""
    in_use = {row.name for row in like.rows}
    known = [*like.assets, *(row.name for row in mandate.assets if row.name not in in_use)]
    return resolve_mandate(mandate, like.assets, known, like.scenarios)


def _candidates(mandate: Mandate, rules: Sequence[Rule], weights: Floats) -> Iterator[_Candidate]:
    first = rules[0]
    if all(rule.holds(weights) for rule in rules):
        return
    if isinstance(first, AssetRule) and first.release:
        for assets in (first.broken_by(weights), first.subject):
            yield _Candidate(_RELEASE_SIZE, first.key, _release(mandate, first, assets))
        return
    changes = _changes(mandate, rules, weights)
    fixed = with_values(mandate, ((change.place, change.new) for change in changes))
    size = max(abs(it.new - it.old) / max(abs(it.new), abs(it.old), _SMALL_LIMIT) for it in changes)
    yield _Candidate(size, first.key, Fix(_label(mandate, changes), fixed), tuple(changes))


def _release(mandate: Mandate, rule: AssetRule, assets: Bools) -> Fix:
    off = False if rule.terms[rule.key].unit == "flag" else 0.0
    places = (Place(rule.key, rule.universe.rows[i].name) for i in np.flatnonzero(assets))
    return Fix(
        rule.release.format(rule.names(assets)), with_values(mandate, ((place, off) for place in places))
    )


def _changes(mandate: Mandate, rules: Sequence[Rule], weights: Floats) -> list[Change]:
    return [_rounded(mandate, change) for rule in rules for change in rule.changes(weights)]


def _rounded(mandate: Mandate, change: Change) -> Change:
    """To a figure that one would type, and outwards, so that it is still enough."""
    unit = term_at(mandate, change.place).unit
    if unit == "count":
        return replace(change, new=round(change.new))
    size = max(abs(change.new), min(abs(change.old), 1))
    whole_digits = math.ceil(math.log10(size)) if unit == "number" and size else 0
    decimals = max(_DECIMALS - whole_digits, 0)
    steps = round(change.new * 10**decimals, 9 - _DECIMALS)
    return replace(
        change, new=(math.ceil(steps) if change.new > change.old else math.floor(steps)) / 10**decimals
    )


def _label(mandate: Mandate, changes: Sequence[Change]) -> str:
    first = changes[0]
    term, verb = term_at(mandate, first.place), "Raise" if first.new > first.old else "Lower"
    if len(changes) == 1:
        return f"{verb} {place_words(mandate, first.place)} to {term.words(first.new)}"
    if table := first.place.table_in(mandate):
        terms = [(term_at(mandate, it.place), it.new) for it in changes]
        moves = join_words([f'"{own.label}" to {own.words(new)}' for own, new in terms], most=3)
        return f"Widen the limits on {table.title}: {moves}"
    if len(changes) > 2:
        places = join_words([change.place.asset or "the default" for change in changes], most=2)
        return f'{verb} "{term.label}" for {places}'
    each = [f"{term.words(it.new)} for {it.place.asset or 'all assets'}" for it in changes]
    return f'{verb} "{term.label}" to {join_words(each)}'
