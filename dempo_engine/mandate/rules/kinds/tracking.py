"""Tracking error: the annualised volatility of the lead over the benchmark."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from dempo_engine.common.arrays import Floats
from dempo_engine.common.formatting import percent
from dempo_engine.mandate.constraints import TRACKING_MARGIN, TrackingLimit
from dempo_engine.mandate.places import Fault, Fix, Place
from dempo_engine.mandate.rules.base import RuleCheck, Term
from dempo_engine.mandate.rules.whole import FigureRule
from dempo_engine.mandate.universe import Universe


class MaxTrackingError(FigureRule):
    key = "max_tracking_error"
    terms = {
        key: Term(
            "Maximum tracking error",
            "share",
            "The annualised volatility of the lead over the benchmark, ex ante.",
            positive=True,
            believed=(0.75, 0.75),
        )
    }
    miss = "the least tracking error that the other rules allow is {actual}, but the limit is {limit}"

    @classmethod
    def faults(cls, universe: Universe) -> Iterator[Fault]:
        if universe.mandate.max_tracking_error is None or universe.scenarios is None:
            return
        if universe.benchmark is None:
            need = (
                'needs a benchmark. Type or import "Benchmark weight" (benchmark_weight) for the assets, '
                "name a column of the data that has a value in every period,"
            )
        elif universe.scenarios.horizon.per_year is None:
            need = "is a yearly figure, but the data does not say how long a period is. State its frequency,"
        else:
            return
        cleared = Fix("Clear the limit", replace(universe.mandate, max_tracking_error=None))
        yield Fault(
            f'"Maximum tracking error" ({cls.key}) {need} or clear the limit.', (Place(cls.key),), (cleared,)
        )

    @property
    def in_force(self) -> bool:
        return super().in_force and self.universe.scenarios is not None

    @property
    def words(self) -> str:
        return f"Tracking error at most {percent(self.bounds[1], None)} a year"

    @cached_property
    def _limit(self) -> TrackingLimit:
        benchmark = self.universe.benchmark
        assert benchmark is not None
        return TrackingLimit(benchmark, self.bounds[1] / benchmark.scenarios.horizon.annual_volatility(1.0))

    def actual(self, weights: Floats) -> Floats:
        benchmark = self._limit.benchmark
        return benchmark.scenarios.horizon.annual_volatility(benchmark.tracking_error(weights))

    def check(self, weights: Floats) -> RuleCheck:
        """The search stops a little short of this limit, which still binds."""
        check = super().check(weights)
        return replace(check, binding=check.holds and check.slack <= 2 * TRACKING_MARGIN * check.limit)

    def forms(self) -> Mapping[str, Any]:
        return {"tracking": self._limit}
