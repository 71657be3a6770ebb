"""The most that a portfolio may lose in a stress test."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dempo_engine.common.arrays import Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count, percent
from dempo_engine.mandate.places import Fault, Fix, Place, row_names, with_values
from dempo_engine.mandate.rules.base import RuleCheck, Term
from dempo_engine.mandate.rules.whole import LinearRule
from dempo_engine.mandate.stress import StressReturns, StressTest, repeated_name, stress_returns
from dempo_engine.mandate.universe import Universe


class StressLimit(LinearRule):
    table = StressTest
    terms = {
        "max_loss": Term(
            "Maximum loss",
            "share",
            "The most that a portfolio may lose in it, before costs. If empty, the loss is only shown.",
            -math.inf,
            believed=(1, 2),
        )
    }

    @classmethod
    def faults(cls, universe: Universe) -> Iterator[Fault]:
        for rule in cls.stated(universe):
            if rule.in_force:
                yield from rule._faults()

    @property
    def in_force(self) -> bool:
        return super().in_force and self.universe.scenarios is not None

    @property
    def bounds(self) -> tuple[float, float]:
        return -math.inf, math.inf if self.settings.max_loss is None else self.settings.max_loss

    def place(self, end: str) -> Place:
        return Place("max_loss", rule=self.position)

    @property
    def words(self) -> str:
        return f'Loss in "{self.name}" at most {percent(self.settings.max_loss, None)}'

    @cached_property
    def _returns(self) -> StressReturns:
        return stress_returns(self.settings, self.universe)

    def weigh(self) -> Floats:
        # Only an asset that cannot be held may lack a return.
        return -np.nan_to_num(self._returns.assets)

    def known_loss(self, weights: Floats) -> float:
        """NaN where it is not. A test without a limit is not held to be usable."""
        try:
            return float(self._returns.loss(weights)) if self.universe.scenarios else math.nan
        except InputError:
            return math.nan

    @property
    def of_benchmark(self) -> float:
        weights = self.universe.benchmark_weights
        return self.known_loss(weights) if weights.any() else -self._returns.column

    def check(self, weights: Floats) -> RuleCheck:
        """A portfolio whose loss is not known cannot be said to comply."""
        lacking = np.flatnonzero(np.isnan(self._returns.assets) & (np.abs(weights) > self.tolerance))
        if not len(lacking):
            return super().check(weights)
        names = row_names([self.universe.rows[at] for at in lacking])
        return self.result(self.settings.max_loss, math.nan, -math.inf, False, f"No data for {names}")

    def miss_words(self, weights: Floats) -> str:
        loss, limit = (self.figure_words(float(it)) for it in (self.actual(weights), self.settings.max_loss))
        return f'under the other rules, the loss in "{self.name}" is at least {loss}, not {limit} or less'

    def _faults(self) -> Iterator[Fault]:
        universe, mandate, place = self.universe, self.universe.mandate, self.place("max")
        lifted = Fix("Remove the limit", with_values(mandate, [(place, None)]))
        if repeated_name(self.settings, mandate):
            yield Fault(f'Two stress tests are called "{self.name}". Rename one.', (place,))
        try:
            missing = np.isnan(self._returns.assets) & universe.may_be_held
        except InputError as error:
            yield Fault(f'The stress test "{self.name}" has a limit, but {error}', (place,), (lifted,))
            return
        if rows := [universe.rows[at] for at in np.flatnonzero(missing)]:
            excluded = with_values(mandate, ((Place("excluded", row.name), True) for row in rows))
            can_exclude = not (missing & universe.locked).any() and (universe.may_be_held & ~missing).any()
            yield Fault(
                f'The stress test "{self.name}" has a limit, but there is no data from {self.settings.words} '
                f"for {row_names(rows)}. Exclude what has none, give shocks in place of the dates, or remove "
                "the limit: a missing return is not taken as zero.",
                (place,),
                (*[Fix(f"Exclude {count(len(rows), 'asset')}", excluded)] * bool(can_exclude), lifted),
            )
