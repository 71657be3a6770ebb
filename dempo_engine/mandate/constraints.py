"""Rules as solvers read them: a few mathematical forms, with no trace of which kind of rule gave them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, Ints, read_only
from dempo_engine.mandate.benchmark import Benchmark

TOLERANCE = 1e-8
# Where holdings are counted towards a minimum, one without a buy-in is at least this large.
LEAST_HOLDING = 1e-6
# The share of a limit on tracking error that the search may leave unused.
TRACKING_MARGIN = 1e-3
# Limits that miss each other by less than this are taken to touch.
_ROUNDING = 1e-9


class Summed(IntEnum):
    """What a row sums over the assets: w, |w - current| or |w|."""

    WEIGHTS = 0
    TRADES = 1
    SIZES = 2


@dataclass(frozen=True, eq=False)
class Row:
    """`lower <= coefficients @ summed <= upper`. An `optional` row also holds if none of its assets is held.

    A row of trades or sizes must be convex: no negative coefficient, and no lower limit.
    """

    name: str
    coefficients: Floats
    lower: float = -math.inf
    upper: float = math.inf
    summed: Summed = Summed.WEIGHTS
    optional: bool = False

    @property
    def members(self) -> Bools:
        return self.coefficients != 0

    @property
    def is_a_choice(self) -> bool:
        return self.optional and not self.lower <= 0 <= self.upper

    def scaled(self) -> "Row":
        """With 1 as its largest coefficient, because the solvers' tolerances are absolute."""
        scale = float(np.abs(self.coefficients).max(initial=0.0)) or 1.0
        return replace(
            self, coefficients=self.coefficients / scale, lower=self.lower / scale, upper=self.upper / scale
        )

    def relaxed(self) -> "Row":
        if not self.optional:
            return self
        return replace(self, lower=min(self.lower, 0.0), upper=max(self.upper, 0.0), optional=False)


@dataclass(frozen=True, eq=False)
class Concentration:
    """No issuer is above `max_each`, and those strictly `above` come to at most `max_total`.

    Where `relaxed`, an issuer counts for nothing at `above` and in full at its most, which is convex.
    """

    issuer_of: Ints
    max_each: float
    above: float
    max_total: float
    relaxed: bool = False

    def most(self, upper: Floats) -> Floats:
        """The most that each issuer can weigh, where the assets have these upper limits."""
        return np.minimum(
            np.bincount(self.issuer_of, upper), min(self.max_each, max(self.above, self.max_total))
        )

    def excess(self, weights: Floats) -> Floats:
        sizes = np.zeros((self.issuer_of.max() + 1, len(weights)))
        np.add.at(sizes, self.issuer_of, weights.T)
        total = sizes.sum(axis=0, where=sizes > self.above + TOLERANCE / 2)
        return np.maximum(total - self.max_total, sizes.max(axis=0) - self.max_each)


@dataclass(frozen=True, eq=False)
class TrackingLimit:
    """The volatility of the lead over the benchmark, per holding period, is at most `most`."""

    benchmark: Benchmark
    most: float

    def excess(self, weights: Floats) -> Floats:
        return self.benchmark.tracking_error(weights) - self.most


@dataclass(frozen=True, kw_only=True, eq=False)
class Constraints:
    """Arrays have one value an asset."""

    current: Floats
    lower: Floats
    upper: Floats
    # A weight is 0 or at least `buy_in` away from it; likewise `current` and `min_trade`.
    buy_in: Floats
    min_trade: Floats
    # A weight is a whole multiple of this, unless it is 0.
    lot: Floats
    # The weights add up to between this and 1 plus `max_loan`.
    least_invested: float = 0.0
    max_loan: float = 0.0
    min_assets: int = 0
    max_assets: int
    rows: tuple[Row, ...] = ()
    concentrations: tuple[Concentration, ...] = ()
    tracking: TrackingLimit | None = None

    @classmethod
    def none(cls, current: Floats) -> "Constraints":
        zeros, endless = np.zeros(len(current)), np.full(len(current), np.inf)
        return cls(
            current=current,
            lower=-endless,
            upper=endless,
            buy_in=zeros,
            min_trade=zeros,
            lot=zeros,
            max_assets=len(current),
        )

    def together_with(self, others: Iterable["Constraints"]) -> "Constraints":
        parts = [self, *others]
        largest = {
            name: read_only(np.max([getattr(part, name) for part in parts], axis=0))
            for name in ("lower", "buy_in", "min_trade", "lot")
        }
        return Constraints(
            current=self.current,
            upper=read_only(np.min([part.upper for part in parts], axis=0)),
            least_invested=max(part.least_invested for part in parts),
            max_loan=self.max_loan,
            min_assets=max(part.min_assets for part in parts),
            max_assets=min(part.max_assets for part in parts),
            rows=tuple(row for part in parts for row in part.rows),
            concentrations=tuple(each for part in parts for each in part.concentrations),
            tracking=min(
                (part.tracking for part in parts if part.tracking), key=lambda it: it.most, default=None
            ),
            **largest,
        )

    def relaxed(self) -> "Constraints":
        """Without those that make a choice: what is left is convex, and every allowed portfolio meets it."""
        zeros, rows = np.zeros(len(self.current)), tuple(row.relaxed() for row in self.rows)
        return replace(
            self,
            buy_in=zeros,
            min_trade=zeros,
            lot=zeros,
            min_assets=0,
            max_assets=len(zeros),
            rows=rows,
            concentrations=tuple(replace(each, relaxed=True) for each in self.concentrations),
        )

    @property
    def nonlinear(self) -> tuple[Concentration | TrackingLimit, ...]:
        return (*self.concentrations, *filter(None, [self.tracking]))

    @property
    def choices(self) -> tuple[str, ...]:
        """What `relaxed` leaves out, in words."""
        in_force = {
            "the buy-ins": (self.buy_in > np.maximum(self.lower, 0)).any(),
            "the minimum trades": self.min_trade.any(),
            "whole lots": self.lot.any(),
            "the least number of holdings": self.min_assets > 0,
            "the limit on holdings": self.max_assets < len(self.current),
            "the minimums of optional groups": any(row.is_a_choice for row in self.rows),
            "the limit on large issuers": any(each.max_total < math.inf for each in self.concentrations),
        }
        return tuple(words for words, present in in_force.items() if present)

    @cached_property
    def pieces(self) -> tuple[Floats, Floats, Ints]:
        """Each asset's allowed weights, as closed ranges: their lows, their highs, and how many they are.

        The first is "not held", and is empty where the asset must be held. The others are short or long,
        crossed with sold, kept or bought. Under lots they end on whole ones.
        """
        current, trade, in_lots = self.current, self.min_trade, self.lot > 0
        size = np.maximum(np.maximum(self.buy_in, self.lot), LEAST_HOLDING * (self.min_assets > 0))
        endless = np.full(len(current), np.inf)
        # Without a least size or a minimum trade, the first range is everything and the others are empty.
        sides = [(-endless, np.where(size > 0, -size, np.inf)), (np.where(size > 0, size, np.inf), endless)]
        kept = np.where(trade > 0, current, np.inf)
        trades = [(-endless, kept - trade), (kept, current), (kept + trade, endless)]
        low = np.array([np.maximum(self.lower, np.maximum(s[0], t[0])) for s in sides for t in trades]).T
        high = np.array([np.minimum(self.upper, np.minimum(s[1], t[1])) for s in sides for t in trades]).T

        lot, now = self.lot[in_lots, None], current[in_lots, None]
        rounding = np.minimum(_ROUNDING, lot / 4)
        ends = (
            np.ceil((low[in_lots] - rounding) / lot) * lot,
            np.floor((high[in_lots] + rounding) / lot) * lot,
        )
        # A current weight that is whole lots but for rounding may stay exactly as it is.
        low[in_lots], high[in_lots] = (np.where(np.abs(end - now) <= 1e-7 * lot, now, end) for end in ends)
        usable = (low <= high + _ROUNDING) & (np.maximum(np.abs(low), np.abs(high)) > 0)
        order = np.argsort(~usable, axis=1, kind="stable")
        high = np.take_along_axis(np.where(usable, np.maximum(low, high), -np.inf), order, axis=1)
        low = np.take_along_axis(np.where(usable, low, np.inf), order, axis=1)

        may_sell_out = (np.abs(current) <= _ROUNDING) | (np.abs(current) >= trade - _ROUNDING)
        zero = np.where((self.lower <= _ROUNDING) & (self.upper >= -_ROUNDING) & may_sell_out, 0.0, np.inf)
        # Not `-zero`: NumPy takes a range from 0.0 to -0.0 for an inverted one.
        return np.column_stack((zero, low)), np.column_stack((0.0 - zero, high)), 1 + usable.sum(axis=1)
