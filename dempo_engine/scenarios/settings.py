"""The `[scenarios]` and `[forecast]` sections of a study."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from dempo_engine.common.formatting import percent
from dempo_engine.common.names import NameIndex


@dataclass(frozen=True, kw_only=True)
class ScenarioSettings:
    """How data becomes holding-period scenarios. A `horizon` of None is one month."""

    method: Literal["historical", "bootstrap", "robust"] = "historical"
    horizon: int | None = field(default=None, metadata={"min": 1})
    count: int = field(default=800, metadata={"min": 2})
    distribution: Literal["normal", "student-t", "lognormal"] = "normal"
    # For assumptions. Even draws take no seed.
    draws: Literal["random", "even"] = "random"
    degrees_of_freedom: float = field(default=5.0, metadata={"above": 2})
    # Apart from the search's seed, so that repeated searches meet the same scenarios.
    seed: int = field(default=1, metadata={"min": 0})


@dataclass(frozen=True, kw_only=True)
class View:
    """The yearly return expected of some assets or groups, so weighted. Negative weights make it a lead."""

    weights: Mapping[str, float] = field(hash=False)
    # None only while the view is being typed.
    expected_return: float | None = field(default=None, metadata={"key": "return", "unit": "share"})
    confidence: float = field(default=0.5, metadata={"min": 0, "max": 1})

    @property
    def words(self) -> str:
        """ "Germany beats France by 3% a year"."""
        ahead, behind, rate = self.side(1), self.side(-1), percent(self.expected_return or 0.0, None)
        if ahead and behind:
            return f"{ahead} beats {behind} by {rate} a year"
        return f"{ahead or f'A short position in {behind}'} returns {rate} a year"

    def side(self, sign: int) -> str:
        """What is ahead (1) or behind (-1), as `with_side` reads it: "30% France + 70% UK"."""
        own = {name: sign * weight for name, weight in self.weights.items() if sign * weight > 0}
        even = all(abs(weight * len(own) - 1) < 1e-12 for weight in own.values())
        return " + ".join(name if even else f"{percent(weight, None)} {name}" for name, weight in own.items())

    def with_side(self, sign: int, text: str, known: Sequence[str]) -> "View":
        """Names with no percentage share what is left of 100%. A name that is not `known` stays as typed."""
        index, shares = NameIndex(known), dict[str, float | None]()
        for part in [text] if index.find(text) is not None else re.split(r"\s\+\s", text):
            found = re.fullmatch(r"\s*(\d+(?:[.,]\d+)?)\s*%(.+)", part) if index.find(part) is None else None
            if name := (found[2] if found else part).strip():
                place = index.find(name)
                shares[name if place is None else known[place]] = (
                    found and float(found[1].replace(",", ".")) / 100
                )
        left = max(1 - sum(filter(None, shares.values())), 0) / max([*shares.values()].count(None), 1)
        weights = {name: weight for name, weight in self.weights.items() if sign * weight < 0}
        for name, share in shares.items():
            weights[name] = weights.get(name, 0.0) + sign * (left if share is None else share)
        return replace(self, weights=weights)


@dataclass(frozen=True, kw_only=True)
class ForecastSettings:
    """What replaces the plain historical estimates. Typed forecasts are in the asset table."""

    shrinkage: float = field(default=0.0, metadata={"min": 0, "max": 1})
    shrink_towards: Literal["average", "volatility"] = "average"
    covariance: Literal["sample", "ledoit-wolf"] = "sample"
    repair_correlation: bool = False
    prior: Literal["history", "equilibrium"] = "history"
    risk_aversion: float = field(default=2.5, metadata={"min": 0, "max": 100})
    views: tuple[View, ...] = field(default=(), metadata={"key": "view"})
