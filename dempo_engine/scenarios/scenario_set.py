"""Holding-period scenarios: all that the search knows about the market."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dempo_engine.common.arrays import Amount, Dates, Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.threads import repeatable_blas
from dempo_engine.data.compound import compound_return
from dempo_engine.data.dataset import History


@dataclass(frozen=True)
class Horizon:
    """The holding period. `words` reads after "per": "20 trading days", "month", "period"."""

    words: str
    per_year: float | None = None
    rows: int = 1

    def from_yearly(self, rate: float, what: str) -> float:
        """A yearly rate for one holding period: divided evenly up to a year, and compounded over longer.

        `what` names the rate in an error.
        """
        if rate == 0:
            return 0.0
        if self.per_year is None:
            raise InputError(
                f"{what} is a yearly rate, but the data does not say how long a period is. "
                "State the frequency of the data."
            )
        return rate / self.per_year if self.per_year >= 1 else (1 + rate) ** (1 / self.per_year) - 1

    def annual_return(self, per_period: Amount) -> Amount:
        """The inverse of `from_yearly`; NaN where the length of a period is not known."""
        per_year = self.per_year or math.nan
        return np.maximum(1 + per_period, 0) ** per_year - 1 if per_year < 1 else per_period * per_year

    @property
    def annual_words(self) -> str:
        """The span of `shown_return` and `shown_volatility`."""
        return "a year" if self.per_year else f"per {self.words}"

    def shown_return(self, per_period: Floats) -> Floats:
        """Annualised, or as it is where the length of a period is not known."""
        return self.annual_return(per_period) if self.per_year else per_period

    def shown_volatility(self, per_period: Floats) -> Floats:
        return self.annual_volatility(per_period) if self.per_year else per_period

    def shown_compound(self, mean: Floats, volatility: Floats) -> Floats:
        """The rate of growth of what has this mean and volatility per holding period, over the same span."""
        if (per_year := self.per_year or 1) >= 1:
            return (1 + compound_return(mean, volatility)) ** per_year - 1
        return compound_return(self.annual_return(mean), self.annual_volatility(volatility))

    def annual_volatility(self, per_period: Amount) -> Amount:
        return per_period * math.sqrt(self.per_year or math.nan)


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenarios:
    """`returns` is (scenarios, assets): simple returns, whose column means are `mean`."""

    assets: tuple[str, ...]
    returns: Floats
    mean: Floats
    horizon: Horizon
    # One sentence on how they were made.
    description: str = ""
    # Set where the covariance is not the scenarios' own: assumptions, shrinkage, or single rows.
    stated_covariance: Floats | None = None
    # How many holding periods of evidence, without overlap, stand behind them. None for assumptions.
    independent_periods: float | None = None
    # Set where forecasts or shrinkage replaced them: the means that the data itself gives.
    data_mean: Floats | None = None
    # Set where there is an equilibrium or a view: the means before views, as `shown_return` gives them.
    prior: Floats | None = None
    # Where a history was used: the span that all assets cover (benchmark included, which may have
    # holes), and each window's last period, in order. Robust scenarios are no windows.
    history: History | None = None
    ends: Dates | Ints | None = None
    # All of the history as selected, where some assets may have no values.
    selected: History | None = None
    # The benchmark's return in each scenario, where it has one in all of them.
    benchmark: Floats | None = None
    # What brings each asset's price in the mandate to the base currency, where any needs it.
    price_rates: Floats | None = None

    @cached_property
    def covariance(self) -> Floats:
        if self.stated_covariance is not None:
            return self.stated_covariance
        with repeatable_blas():
            return np.atleast_2d(np.cov(self.returns, rowvar=False))

    @cached_property
    def _history_steps(self) -> tuple[Floats, Floats | None, Dates | Ints] | None:
        if self.history is None:
            return None
        (periods, returns), investable = self.history.returns(), np.isin(self.history.assets, self.assets)
        complete = np.isfinite(returns[:, investable]).all(axis=1)
        benchmark = returns[complete][:, ~investable].ravel()
        whole = len(benchmark) and np.isfinite(benchmark).all()
        return returns[complete][:, investable], benchmark if whole else None, periods[complete]

    @property
    def steps(self) -> Floats | None:
        """(rows, assets): the history's returns in order, over the rows that every asset has."""
        return self._history_steps and self._history_steps[0]

    @property
    def benchmark_steps(self) -> Floats | None:
        return self._history_steps and self._history_steps[1]

    @property
    def step_periods(self) -> Dates | Ints | None:
        return self._history_steps and self._history_steps[2]

    @property
    def volatility(self) -> Floats:
        """Each asset's, as the frontier measures it."""
        stated = self.stated_covariance
        return self.returns.std(axis=0, ddof=1) if stated is None else np.sqrt(np.diag(stated))

    @property
    def robust(self) -> bool:
        """Whether they come from a history without being its own windows."""
        return self.history is not None and self.ends is None

    @property
    def overlapping(self) -> bool:
        return self.ends is not None and self.horizon.rows > 1

    @property
    def effective_size(self) -> float:
        """How many independent scenarios would measure a covariance as well as these do."""
        separate = self.independent_periods or math.inf
        # Overlapping windows measure a variance as well as half as many again as the separate ones.
        return min(1.5 * separate if self.overlapping else separate, len(self.returns))

    def variance_of_mean(self, returns: Floats) -> Floats | None:
        """The squared standard errors of the means of (scenarios, series). None where means are stated.

        With h rows a window, windows k rows apart are correlated by 1 - k / h. The mean of those
        correlations is both the mean's share of a window's variance, and the share that the
        windows' own spread fails to show.
        """
        if not self.independent_periods:
            return None
        if not self.overlapping:
            return returns.var(axis=0, ddof=1) / self.independent_periods
        rows = self.horizon.rows
        windows = max(round((self.independent_periods - 1) * rows + 1), 2)
        apart = np.arange(1, min(rows, windows))
        shared = (1 + 2 * np.sum((1 - apart / rows) * (1 - apart / windows))) / windows
        return returns.var(axis=0) * shared / (1 - shared)
