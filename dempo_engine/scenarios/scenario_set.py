"""Holding-period scenarios: all that the search knows about the market."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dempo_engine.arrays import Dates, Floats, Ints
from dempo_engine.data.dataset import History
from dempo_engine.errors import InputError


@dataclass(frozen=True)
class Horizon:
    """The holding period. `words` reads after "per": "20 trading days", "month", "period"."""

    words: str
    per_year: float | None = None
    rows: int = 1

    def from_yearly(self, rate: float, what: str) -> float:
        """A yearly rate for one holding period, in proportion. `what` names the rate in an error."""
        if rate == 0:
            return 0.0
        if self.per_year is None:
            raise InputError(
                f"{what} is a yearly rate, but the data does not say how long a period is. "
                "State the frequency of the data."
            )
        return rate / self.per_year


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenarios:
    """`returns` is (scenarios, assets): simple returns, whose column means are `mean`."""

    assets: tuple[str, ...]
    returns: Floats
    mean: Floats
    horizon: Horizon
    # One sentence on how they were made.
    description: str = ""
    # Set where the covariance is not the scenarios' own: assumptions, or shrinkage.
    stated_covariance: Floats | None = None
    # How many holding periods of evidence, without overlap, stand behind them. None for assumptions.
    independent_periods: float | None = None
    # Set where forecasts replaced them: the means that the data itself gives.
    data_mean: Floats | None = None
    # Where a history was used: the span that all assets cover (benchmark included, which may have
    # holes), and each scenario's last period, in order.
    history: History | None = None
    ends: Dates | Ints | None = None
    # The benchmark's return in each scenario, where it has one in all of them.
    benchmark: Floats | None = None

    @cached_property
    def covariance(self) -> Floats:
        if self.stated_covariance is not None:
            return self.stated_covariance
        return np.atleast_2d(np.cov(self.returns, rowvar=False))
