"""A portfolio's weight in each group, beside the group's limits what is held now, and the benchmark."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import capitalised, in_sentence, join_words, percent
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.rules.kinds.group import GroupRange
from dempo_engine.mandate.settings import UNCLASSIFIED


@dataclass(frozen=True)
class GroupWeight:
    """`holdings` is a count. `benchmark` is NaN where the benchmark has no weights."""

    by: str
    name: str
    weight: float
    current: float
    benchmark: float
    holdings: int
    rules: tuple[GroupRange, ...]

    @property
    def lower(self) -> float:
        """As a weight, though the limit may be relative. An absent one is infinite."""
        return max((rule.lower for rule in self.rules), default=-math.inf)

    @property
    def upper(self) -> float:
        return min((rule.upper for rule in self.rules), default=math.inf)

    @property
    def limit_words(self) -> str:
        if not self.rules:
            return ""
        lower, upper = percent(self.lower, None), percent(self.upper, None)
        if any(rule.relative for rule in self.rules):
            words = capitalised("; ".join(rule.range_words for rule in self.rules))
        elif math.isinf(self.lower):
            return f"At most {upper}"
        else:
            words = f"At least {lower}" if math.isinf(self.upper) else f"{lower} to {upper}"
        return f"{words}, or none" if all(rule.optional for rule in self.rules) else words


def group_weights(limits: Limits, weights: Floats) -> dict[str, tuple[GroupWeight, ...]]:
    """Every group of every classification, held or not, in the same order for any weights."""
    labels = limits.asset_labels
    theirs = limits.benchmark_weights if limits.benchmark_weights.any() else np.full(len(weights), np.nan)

    def classified(by: str) -> Iterator[GroupWeight]:
        own, current, benchmark = (labels.sums(by, values) for values in (weights, limits.current, theirs))
        held = Counter(name for at in np.flatnonzero(weights) for name in labels.groups[by][at])
        for name, weight in own.items():
            rules = tuple(rule for rule in limits.groups if (rule.by, rule.name) == (by, name))
            yield GroupWeight(by, name, weight, current[name], benchmark[name], held[name], rules)

    return {by: tuple(classified(by)) for by in labels.classifications}


def unclassified_holdings(limits: Limits, weights: Floats) -> dict[str, Floats]:
    """For each classification with limits that some holdings escape: their sizes, and 0 for other assets.

    Of several portfolios, (portfolios, assets), the one with the most in such holdings counts.
    """
    found = {}
    for by in dict.fromkeys(group.by for group in limits.groups):
        sizes = np.abs(np.atleast_2d(weights)) * limits.asset_labels.shares(by, UNCLASSIFIED)
        if sizes.any():
            found[by] = sizes[sizes.sum(axis=1).argmax()]
    return found


def unclassified_warning(limits: Limits, weights: Floats) -> str:
    """Empty unless holdings escape the limits on named groups. `weights` may be a whole frontier's."""
    alike: dict[tuple[str, str, bool], list[str]] = {}
    for by, sizes in unclassified_holdings(limits, weights).items():
        names = join_words([limits.assets[at] for at in np.argsort(-sizes, kind="stable") if sizes[at]], 4)
        limited = any((own.by, own.name) == (by, UNCLASSIFIED) for own in limits.groups)
        alike.setdefault((percent(float(sizes.sum())), names, limited), []).append(in_sentence(by))
    sentences = []
    for (share, names, limited), kinds in alike.items():
        by, most = " or ".join(kinds), "Up to " * (weights.ndim > 1)
        reach = (
            f'Of the limits by {by}, only that on "{UNCLASSIFIED}" applies.'
            if limited
            else f'No limit by {by} applies: classify them, or limit the group "{UNCLASSIFIED}".'
        )
        sentences.append(f"{most}{share} is in assets with no {by} ({names}). {reach}")
    return " ".join(sentences)
