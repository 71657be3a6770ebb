"""A portfolio's weight in each group, beside the group's limits and what is held now."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.mandate.limits import Limits

UNCLASSIFIED = "Unclassified"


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

    @property
    def limited(self) -> bool:
        return math.isfinite(self.lower) or math.isfinite(self.upper)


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
            )
        )
    return tuple(exposures)
