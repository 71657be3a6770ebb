"""Rules that each asset must meet by itself."""

import math
from abc import abstractmethod

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.formatting import count, join_words, percent
from dempo_engine.mandate.limits import TOLERANCE
from dempo_engine.mandate.milp.formulation import Formulation
from dempo_engine.mandate.rules.base import BINDING_SLACK, Rule, RuleCheck, Stage

_NAMES_SHOWN = 4


class AssetRule(Rule):
    # A rule that allows no slack at all cannot tell anyone anything by binding.
    exact = False

    @property
    @abstractmethod
    def subject(self) -> Bools:
        """The assets for which the mandate sets this rule."""

    @property
    @abstractmethod
    def limit(self) -> Floats: ...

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
        if not self.exact:
            # That an asset is not held, against a limit of 0, is no news.
            margins[(weights == 0) & (self.limit == 0)] = math.inf
        tightest = int(margins.argmin())
        slack = margins[tightest]
        if slack == math.inf:
            return self._result(self.limit[self.subject].min(), math.nan, slack, binding=False)
        binding = (margins <= BINDING_SLACK) & (not self.exact)
        broken = self.broken_by(weights)
        detail = self.names(broken if broken.any() else binding)
        return self._result(
            self.limit[tightest], self.actual(weights)[tightest], slack, bool(binding.any()), detail
        )

    def names(self, assets: Bools) -> str:
        return join_words([self.limits.assets[i] for i in np.flatnonzero(assets)], _NAMES_SHOWN)

    def _limit_words(self, pattern: str, assets: Bools) -> str:
        """`pattern` has a place for the limit and one for the assets. Exceptions are added to it."""
        values, counts = np.unique(self.limit[assets], return_counts=True)
        usual = values[counts.argmax()]
        others = (assets | self._free) & ~(assets & (self.limit == usual))
        if counts.max() > others.sum():
            words = pattern.format(limit=percent(usual, None), assets="each asset")
            return f"{words} (except {self.names(others)})" if others.any() else words
        span = " to ".join(dict.fromkeys(percent(value, None) for value in values[[0, -1]]))
        few = assets.sum() <= _NAMES_SHOWN
        which = self.names(assets) if few else f"each of {count(int(assets.sum()), 'asset')}"
        return pattern.format(limit=span, assets=which)

    @property
    def _free(self) -> Bools:
        return ~(self.limits.locked | self.limits.excluded)


class MinWeight(AssetRule):
    key = "min_weight"
    stage = Stage.RANGE

    @property
    def subject(self) -> Bools:
        return self._free

    @property
    def limit(self) -> Floats:
        return self.limits.lower

    @property
    def words(self) -> str:
        floors = self.limit[self.subject]
        if not floors.any():
            return "No short positions"
        if floors.min() < 0:
            return self._limit_words("No weight below {limit} in {assets}", self.subject)
        forced = self._limit_words("Must hold at least {limit} of {assets}", self.subject & (self.limit > 0))
        return forced if floors.all() else f"{forced}; no short positions"

    def margins(self, weights: Floats) -> Floats:
        return weights - self.limit

    def state(self, model: Formulation) -> None:
        model.narrow(self.subject, lower=self.limit[self.subject])


class MaxWeight(AssetRule):
    key = "max_weight"
    stage = Stage.RANGE

    @property
    def subject(self) -> Bools:
        return self._free

    @property
    def limit(self) -> Floats:
        return self.limits.upper

    @property
    def implied(self) -> bool:
        return bool(self.limit[self.subject].min() >= 1 and self.limits.lower.min() >= 0)

    @property
    def words(self) -> str:
        capped = self.subject & (self.limit != 1)
        return self._limit_words("At most {limit} in {assets}", capped if capped.any() else self.subject)

    def margins(self, weights: Floats) -> Floats:
        return self.limit - weights

    def state(self, model: Formulation) -> None:
        model.narrow(self.subject, upper=self.limit[self.subject])


class _FixedWeight(AssetRule):
    stage = Stage.RANGE
    exact = True

    @property
    def limit(self) -> Floats:
        return self.limits.lower

    def margins(self, weights: Floats) -> Floats:
        return -np.abs(weights - self.limit)

    def state(self, model: Formulation) -> None:
        model.narrow(self.subject, self.limit[self.subject], self.limit[self.subject])


class Locked(_FixedWeight):
    key = "locked"

    @property
    def subject(self) -> Bools:
        return self.limits.locked

    @property
    def words(self) -> str:
        return f"{self.names(self.subject)} locked at the current weight"


class Excluded(_FixedWeight):
    key = "excluded"

    @property
    def subject(self) -> Bools:
        return self.limits.excluded

    @property
    def words(self) -> str:
        return f"{self.names(self.subject)} excluded"


class BuyIn(AssetRule):
    key = "buy_in"

    @property
    def subject(self) -> Bools:
        return self.limit > 0

    @property
    def limit(self) -> Floats:
        return self.limits.buy_in

    @property
    def words(self) -> str:
        return self._limit_words("If held, at least {limit} of {assets}", self.subject)

    def actual(self, weights: Floats) -> Floats:
        return np.abs(weights)

    def margins(self, weights: Floats) -> Floats:
        return np.where(weights == 0, math.inf, np.abs(weights) - self.limit)

    def state(self, model: Formulation) -> None:
        model.require_size(model.held, self.limit)


class MinTrade(AssetRule):
    key = "min_trade"

    @property
    def subject(self) -> Bools:
        return self.limit > 0

    @property
    def limit(self) -> Floats:
        return self.limits.min_trade

    @property
    def words(self) -> str:
        return self._limit_words("If traded, at least {limit} in {assets}", self.subject)

    def actual(self, weights: Floats) -> Floats:
        return np.abs(weights - self.limits.current)

    def margins(self, weights: Floats) -> Floats:
        trades = self.actual(weights)
        return np.where(trades <= TOLERANCE, math.inf, trades - self.limit)

    def state(self, model: Formulation) -> None:
        model.require_size(model.traded, self.limit)


class WholeLots(AssetRule):
    key = "lot_size"
    unit = "lots"
    tolerance = 1e-6
    stage = Stage.LOTS
    exact = True

    @property
    def subject(self) -> Bools:
        return self.limit > 0

    @property
    def limit(self) -> Floats:
        return self.limits.lot

    @property
    def words(self) -> str:
        return "Positions in whole lots"

    def actual(self, weights: Floats) -> Floats:
        return weights / np.where(self.subject, self.limit, 1.0)

    def margins(self, weights: Floats) -> Floats:
        lots = self.actual(weights)
        return np.where(weights == 0, math.inf, -np.abs(lots - lots.round()))

    def check(self, weights: Floats) -> RuleCheck:
        """The figures are the largest part of a lot by which a position is off."""
        slack = float(self.slack(weights))
        odd_part = 0.0 if slack >= -self.tolerance else -slack
        return self._result(0.0, odd_part, min(slack, 0.0), False, self.names(self.broken_by(weights)))

    def state(self, model: Formulation) -> None:
        model.require_lots(self.subject)
