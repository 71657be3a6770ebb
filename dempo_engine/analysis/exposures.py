"""A portfolio's weight in each group, beside the group's limits and what is held now."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import in_sentence, join_words, percent
from dempo_engine.mandate.limits import Limits
from dempo_engine.mandate.settings import UNCLASSIFIED


@dataclass(frozen=True)
class Exposure:
    """An absent limit is infinite. An `optional` group may instead hold nothing. `holdings` is a count."""

    by: str
    name: str
    weight: float
    current: float
    holdings: int
    lower: float = -math.inf
    upper: float = math.inf
    optional: bool = False
    rule_keys: tuple[str, ...] = ()

    @property
    def limited(self) -> bool:
        return math.isfinite(self.lower) or math.isfinite(self.upper)

    @property
    def limit_words(self) -> str:
        if not self.limited:
            return ""
        lower, upper = percent(self.lower, None), percent(self.upper, None)
        if math.isinf(self.lower):
            return f"At most {upper}"
        words = f"At least {lower}" if math.isinf(self.upper) else f"{lower} to {upper}"
        return f"{words}, or none" if self.optional else words


def sum_by_group(labels: Sequence[str], values: Floats) -> dict[str, float]:
    """One value an asset, summed by label: in alphabetical order, with assets that have none last."""
    sums: dict[str, float] = {}
    for position in sorted(range(len(labels)), key=lambda i: (not labels[i], labels[i].casefold())):
        name = labels[position] or UNCLASSIFIED
        sums[name] = sums.get(name, 0.0) + float(values[position])
    return sums


def group_exposures(limits: Limits, weights: Floats) -> dict[str, tuple[Exposure, ...]]:
    """Every group of every classification, held or not, in the same order for any weights."""
    return {by: _classified(limits, by, weights) for by in limits.labels}


def unclassified_holdings(limits: Limits, weights: Floats) -> dict[str, Floats]:
    """For each classification with limits that some holdings escape: their sizes, and 0 for other assets.

    Of several portfolios, (portfolios, assets), the one with the most in such holdings counts.
    """
    found = {}
    for by in dict.fromkeys(group.by for group in limits.groups):
        sizes = np.abs(np.atleast_2d(weights)) * [not label for label in limits.labels[by]]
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


def _classified(limits: Limits, by: str, weights: Floats) -> tuple[Exposure, ...]:
    labels = limits.labels[by]
    current = sum_by_group(labels, limits.current)
    holdings = sum_by_group(labels, (weights != 0).astype(np.float64))
    exposures = []
    for name, weight in sum_by_group(labels, weights).items():
        own = [group for group in limits.groups if (group.by, group.name) == (by, name)]
        exposures.append(
            Exposure(
                by,
                name,
                weight,
                current[name],
                int(holdings[name]),
                lower=max((group.lower for group in own), default=-math.inf),
                upper=min((group.upper for group in own), default=math.inf),
                optional=bool(own) and all(group.optional for group in own),
                rule_keys=tuple(group.key for group in own),
            )
        )
    return tuple(exposures)
