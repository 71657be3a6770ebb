"""A mandate laid over the assets in use: all that a rule may see."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dempo_engine.common.arrays import Bools, Floats, read_only
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import percent
from dempo_engine.mandate.benchmark import Benchmark
from dempo_engine.mandate.constraints import Constraints
from dempo_engine.mandate.labels import AssetLabels
from dempo_engine.mandate.settings import UNCLASSIFIED, AssetRow, Mandate
from dempo_engine.scenarios.scenario_set import Scenarios


@dataclass(frozen=True, eq=False)
class Universe:
    """Arrays have one value an asset, with the mandate's defaults filled in."""

    mandate: Mandate
    assets: tuple[str, ...]
    # Each asset's row; an empty one where the mandate has none.
    rows: tuple[AssetRow, ...]
    scenarios: Scenarios | None = None

    def column(self, key: str, absent: float = 0.0) -> Floats:
        return read_only(np.array([self.mandate.setting(row, key, absent) for row in self.rows], dtype=float))

    @property
    def value(self) -> float | None:
        return self.mandate.value

    @cached_property
    def current(self) -> Floats:
        return self.column("current")

    @cached_property
    def price(self) -> Floats:
        """In the base currency, where there are scenarios. NaN where not given."""
        rates = self.scenarios.price_rates if self.scenarios else None
        return read_only(self.column("price", math.nan) * (1.0 if rates is None else rates))

    @cached_property
    def cost(self) -> Floats:
        """What a unit traded costs in all."""
        return self.column("cost")

    @cached_property
    def period_cost(self) -> Floats:
        """The part of `cost` that one holding period bears."""
        years = self.mandate.cost_horizon
        if years is None or self.scenarios is None or not self.cost.any():
            return self.cost
        if (per_year := self.scenarios.horizon.per_year) is None:
            raise InputError(
                "Trading costs are spread over years (cost_horizon), but the data does not say how long a "
                "period is. State the frequency of the data, or clear that setting."
            )
        return read_only(self.cost / max(per_year * years, 1.0))

    @cached_property
    def loan_spread(self) -> float:
        """What borrowed cash costs in a holding period, over what cash earns."""
        if self.scenarios is None or not self.mandate.max_borrowing:
            return 0.0
        rate = self.scenarios.horizon.from_yearly
        return rate(self.mandate.borrowing_rate, "The cost of borrowing") - rate(
            self.mandate.cash_rate, "The return on cash"
        )

    @cached_property
    def locked(self) -> Bools:
        return self.column("locked") != 0

    @cached_property
    def excluded(self) -> Bools:
        return self.column("excluded") != 0

    @cached_property
    def free(self) -> Bools:
        """A lock or an exclusion sets an asset's own range and buy-in aside."""
        return ~(self.locked | self.excluded)

    @cached_property
    def lot(self) -> Floats:
        """The weight of one lot; 0 where the asset trades in any amount.

        An excluded asset keeps its lot, so that its sale can be listed in lots.
        """
        lots = np.nan_to_num(self.price) * self.column("lot_size") / (self.value or math.inf)
        return read_only(np.where(self.locked, 0.0, lots))

    @property
    def may_be_held(self) -> Bools:
        ranged = (self.column("min_weight") != 0) | (self.column("max_weight") != 0)
        return np.where(self.free, ranged, self.locked & (self.current != 0))

    @cached_property
    def benchmark_weights(self) -> Floats:
        """All 0 where none are given."""
        return self.column("benchmark_weight")

    @cached_property
    def benchmark(self) -> Benchmark | None:
        return Benchmark.of(self.scenarios, self.benchmark_weights) if self.scenarios else None

    @cached_property
    def asset_labels(self) -> AssetLabels:
        return AssetLabels(self.mandate, self.rows)

    @cached_property
    def labels(self) -> Mapping[str, tuple[str, ...]]:
        """Classification to each asset's group in words: "Banks", "Home 60%, Asia 40%", or "" for none."""
        return {by: tuple(map(_group_words, groups)) for by, groups in self.asset_labels.groups.items()}

    @cached_property
    def no_constraints(self) -> Constraints:
        return Constraints.none(self.current)

    @cached_property
    def widest(self) -> Constraints:
        """With no rule, a weight may be anything from 0 to 100%, or more where the mandate permits that."""
        fixed = self.current * self.locked
        lower, upper = (np.where(self.free, self.column(key), fixed) for key in ("min_weight", "max_weight"))
        return replace(
            self.no_constraints,
            lower=np.minimum(lower, 0.0),
            upper=np.maximum(upper, 1.0),
            max_loan=self.mandate.max_borrowing,
        )


def _group_words(shares: Mapping[str, float]) -> str:
    named = ((name, share) for name, share in shares.items() if name != UNCLASSIFIED)
    return ", ".join(name if share == 1 else f"{name} {percent(share, 0)}" for name, share in named)
