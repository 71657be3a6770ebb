"""Rules on one figure of the whole portfolio."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import percent
from dempo_engine.mandate.constraints import TOLERANCE, Row
from dempo_engine.mandate.places import Change, Place
from dempo_engine.mandate.rules.base import BINDING_SLACK, Rule, RuleCheck
from dempo_engine.mandate.universe import Universe


class FigureRule(Rule):
    """Unless it says otherwise, the mandate's value for its key is the most that the figure may be."""

    # Why it cannot hold, with places for the nearest figure and the limit.
    miss: str

    @property
    def bounds(self) -> tuple[float, float]:
        """The range that the figure must lie in. An absent end is infinite."""
        most = getattr(self.universe.mandate, self.key)
        return -math.inf, math.inf if most is None else most

    @abstractmethod
    def actual(self, weights: Floats) -> Floats: ...

    def place(self, end: str) -> Place:
        """Where the end "min" or "max" was typed."""
        return Place(self.key)

    @property
    def in_force(self) -> bool:
        return any(map(math.isfinite, self.bounds))

    def slack(self, weights: Floats) -> Floats:
        lower, upper = self.bounds
        actual = self.actual(weights)
        return np.minimum(actual - lower, upper - actual)

    def check(self, weights: Floats) -> RuleCheck:
        """The limit given is the nearer end of the range."""
        lower, upper = self.bounds
        actual, slack = float(self.actual(weights)), float(self.slack(weights))
        limit = lower if actual - lower < upper - actual or upper == math.inf else upper
        return self.result(limit, actual, slack, slack <= BINDING_SLACK * self.tolerance / TOLERANCE)

    def places(self, assets: Bools | None = None) -> Iterable[Place]:
        ends = zip(("min", "max"), self.bounds, strict=True)
        return [self.place(end) for end, limit in ends if math.isfinite(limit)]

    def changes(self, weights: Floats) -> list[Change]:
        actual, (lower, upper) = float(self.actual(weights)), self.bounds
        ends = (("min", lower, lower - actual), ("max", upper, actual - upper))
        return [Change(self.place(end), limit, actual) for end, limit, over in ends if over > self.tolerance]

    def miss_words(self, weights: Floats) -> str:
        check = self.check(weights)
        return self.miss.format(actual=self.figure_words(check.actual), limit=self.figure_words(check.limit))


class TableRule(FigureRule):
    """One of `Mandate.rules`: `settings` is the table, at `position` there."""

    def __init__(self, universe: Universe, settings: Any, position: int) -> None:
        super().__init__(universe)
        self.settings, self.position = settings, position
        self.key, self.name = settings.key, settings.title

    @classmethod
    def stated(cls, universe: Universe) -> Iterable[Self]:
        tables = enumerate(universe.mandate.rules)
        return [cls(universe, table, position) for position, table in tables if type(table) is cls.table]

    def place(self, end: str) -> Place:
        return Place(end, rule=self.position)


class LinearRule(TableRule):
    """A range for `coefficients @ weights`, from a table with `min`, `max` and perhaps `relative`."""

    optional = False

    @property
    def relative(self) -> bool:
        return getattr(self.settings, "relative", False)

    @property
    def origin(self) -> float:
        """What the range is measured from."""
        return self.of_benchmark if self.relative else 0.0

    @property
    def of_benchmark(self) -> float:
        """The benchmark's own figure; NaN where it is not known."""
        weights = self.universe.benchmark_weights
        return float(self.coefficients @ weights) if weights.any() else math.nan

    def check(self, weights: Floats) -> RuleCheck:
        check = super().check(weights)
        if math.isnan(theirs := self.of_benchmark):
            return check
        own, other = (
            percent(figure) if self.unit == "share" else f"{float(f'{figure:.4g}'):,.12g}"
            for figure in (check.actual + self.origin, theirs)
        )
        return replace(check, detail=f"Portfolio {own}, benchmark {other}")

    @abstractmethod
    def weigh(self) -> Floats:
        """Each asset's coefficient."""

    @cached_property
    def coefficients(self) -> Floats:
        return self.weigh()

    @cached_property
    def tolerance(self) -> float:  # type: ignore[override]
        """A column may be in any unit, however small."""
        return TOLERANCE * (float(np.abs(self.coefficients).max(initial=self.unit == "share")) or 1.0)

    @property
    def bounds(self) -> tuple[float, float]:
        least, most = self.settings.min, self.settings.max
        return -math.inf if least is None else least, math.inf if most is None else most

    @property
    def words(self) -> str:
        return f"{self.name} {self.range_words}"

    @property
    def range_words(self) -> str:
        least, most = self.settings.min, self.settings.max

        def words(limit: float) -> str:
            return "+" * (self.relative and limit > 0) + self.terms["min"].words(limit)

        if least is None or most is None:
            span = f"at most {words(most)}" if least is None else f"at least {words(least)}"
        elif self.relative and least == -most:
            return f"within {self.terms['min'].words(most).replace('%', ' points')} of the benchmark"
        else:
            span = f"between {words(least)} and {words(most)}"
        return f"{span} against the benchmark" if self.relative else span

    def actual(self, weights: Floats) -> Floats:
        return weights @ self.coefficients - self.origin

    def forms(self) -> Mapping[str, Any]:
        lower, upper = (bound + self.origin for bound in self.bounds)
        return {"rows": (Row(self.name, self.coefficients, lower, upper, optional=self.optional).scaled(),)}

    def miss_words(self, weights: Floats) -> str:
        check, (least, most) = self.check(weights), self.bounds
        if least > most:
            low, high = map(self.figure_words, self.bounds)
            return f"{self.name} cannot be at least {low} and at most {high}"
        side, need = ("at most", "it needs") if check.actual < check.limit else ("at least", "its limit is")
        actual, limit = self.figure_words(check.actual), self.figure_words(check.limit)
        against = " against the benchmark" * self.relative
        return f"under the other rules, {self.name} comes to {side} {actual}{against}, but {need} {limit}"
