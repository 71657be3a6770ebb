"""Rules that each asset must meet by itself."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import count, join_words, percent
from dempo_engine.mandate.places import Change, Place
from dempo_engine.mandate.rules.base import BINDING_SLACK, Rule, RuleCheck

_NAMES_SHOWN = 4


class AssetRule(Rule):
    # Where the rule allows no slack, and can only be lifted: the words for that, with a place for the assets.
    release = ""

    @cached_property
    def limit(self) -> Floats:
        return self.universe.column(self.key)

    @cached_property
    def subject(self) -> Bools:
        """The assets for which the mandate sets this rule."""
        return self.limit > 0

    @property
    def narrowed(self) -> Bools:
        """Those that it holds to less than an empty mandate would."""
        return self.subject

    def actual(self, weights: Floats) -> Floats:
        return weights

    @abstractmethod
    def margins(self, weights: Floats) -> Floats:
        """Each asset's slack, read only where it is `subject`."""

    @property
    def in_force(self) -> bool:
        return bool(self.subject.any())

    def slack(self, weights: Floats) -> Floats:
        return self.margins(weights).min(axis=-1, where=self.subject, initial=math.inf)

    def broken_by(self, weights: Floats) -> Bools:
        return self.subject & ~(self.margins(weights) >= -self.tolerance)

    def check(self, weights: Floats) -> RuleCheck:
        margins = np.where(self.subject, self.margins(weights), math.inf)
        if not self.release:
            # That an asset is not held, against a limit of 0, is no news.
            margins[(self.actual(weights) == 0) & (self.limit == 0)] = math.inf
        tightest = int(margins.argmin())
        slack = margins[tightest]
        if slack == math.inf:
            return self.result(self.limit[self.subject].min(), math.nan, slack, binding=False)
        binding = (margins <= BINDING_SLACK) & (not self.release)
        broken = self.broken_by(weights)
        detail = self.names(broken if broken.any() else binding)
        return self.result(
            self.limit[tightest], self.actual(weights)[tightest], slack, bool(binding.any()), detail
        )

    def places(self, assets: Bools | None = None) -> Iterator[Place]:
        """Each asset's own cell where it has one, and otherwise the default."""
        subject = self.narrowed
        if assets is not None and (subject & assets).any():
            subject = subject & assets
        for position in np.flatnonzero(subject):
            row = self.universe.rows[position]
            yield Place(self.key, None if getattr(row, self.key) is None else row.name)

    def changes(self, weights: Floats) -> list[Change]:
        """Rows that have their own limit get a new one. The default moves when several assets need it to."""
        rows, needed = self.universe.rows, self.actual(weights)
        own: list[Change] = []
        shared: list[Change] = []
        for i in np.flatnonzero(self.broken_by(weights)):
            change = Change(Place(self.key, rows[i].name), float(self.limit[i]), float(needed[i]))
            (shared if getattr(rows[i], self.key) is None else own).append(change)
        if len(shared) > 1:
            furthest = max(shared, key=lambda change: abs(change.new - change.old))
            shared = [Change(Place(self.key), furthest.old, furthest.new)]
        return [*shared, *own]

    def miss_words(self, weights: Floats) -> str:
        check = self.check(weights)
        figures = f" ({self.figure_words(check.actual)} against {self.figure_words(check.limit)})"
        words = f'the nearest portfolio still breaches "{self.words}" with {check.detail}'
        return words if self.release else words + figures

    def names(self, assets: Bools) -> str:
        return join_words([self.universe.assets[i] for i in np.flatnonzero(assets)], _NAMES_SHOWN)

    def limit_words(self, pattern: str, assets: Bools | None = None) -> str:
        """`pattern` has a place for the limit and one for the assets. Exceptions are added to it."""
        assets = self.subject if assets is None else assets
        values, counts = np.unique(self.limit[assets], return_counts=True)
        usual = values[counts.argmax()]
        others = (assets | self.universe.free) & ~(assets & (self.limit == usual))
        if counts.max() > others.sum():
            words = pattern.format(limit=percent(usual, None), assets="each asset")
            return f"{words} (except {self.names(others)})" if others.any() else words
        span = " to ".join(dict.fromkeys(percent(value, None) for value in values[[0, -1]]))
        few = assets.sum() <= _NAMES_SHOWN
        which = self.names(assets) if few else f"each of {count(int(assets.sum()), 'asset')}"
        return pattern.format(limit=span, assets=which)


class DistanceRule(AssetRule):
    """Each weight lies within its limit of `centre`. It holds for locked and excluded assets too."""

    @property
    @abstractmethod
    def centre(self) -> Floats: ...

    @cached_property
    def limit(self) -> Floats:
        return self.universe.column(self.key, math.inf)

    @cached_property
    def subject(self) -> Bools:
        return np.isfinite(self.limit)

    def actual(self, weights: Floats) -> Floats:
        return np.abs(weights - self.centre)

    def margins(self, weights: Floats) -> Floats:
        return self.limit - self.actual(weights)

    def forms(self) -> Mapping[str, Any]:
        return {"lower": self.centre - self.limit, "upper": self.centre + self.limit}
