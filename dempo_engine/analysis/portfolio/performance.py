"""How a portfolio's weights would have fared in the history as it happened, before costs.

Forecasts, resampled scenarios and the 2008 convention play no part here.
"""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dempo_engine.common.arrays import Dates, Floats, Ints
from dempo_engine.common.formatting import count, period_words
from dempo_engine.data.dataset import History
from dempo_engine.data.periods import complete_windows
from dempo_engine.data.selection import benchmark_name
from dempo_engine.risk.measures.drawdown import deepest_fall, drawdown_of, growth_of
from dempo_engine.study.problem import Problem


@dataclass(frozen=True)
class Period:
    """The return from the close of `start` to the close of `end`: dates, or numbers of periods."""

    start: date | int
    end: date | int
    outcome: float

    @property
    def words(self) -> str:
        return f"{period_words(self.start)} to {period_words(self.end)}"


@dataclass(frozen=True, eq=False)
class Past:
    """`growth` starts at 1 and has one value for each of `periods`; the weights are restored every period.

    `held_returns[i]` is the return of the weights left alone for one holding period from `periods[i]`.
    It is NaN where a holding's return is missing, and `growth` passes over the `left_out` such periods.
    """

    periods: Dates | Ints
    growth: Floats
    held_returns: Floats
    left_out: int = 0

    @property
    def left_out_words(self) -> str:
        if not self.left_out:
            return ""
        periods = count(len(self.periods) - 1, "period")
        return f"Left out, as a holding's return is missing: {self.left_out:,} of {periods}."

    @cached_property
    def drawdown(self) -> Floats:
        """The fall from the highest value so far. A loss is positive."""
        return drawdown_of(self.growth)

    @property
    def total_return(self) -> float:
        return float(self.growth[-1] - 1)

    @property
    def max_drawdown(self) -> float:
        return float(self.drawdown.max())

    @property
    def deepest_fall(self) -> Period:
        """From the peak to the trough of the largest drawdown."""
        peak, trough = deepest_fall(self.growth)
        return self._period(peak, trough, -self.drawdown[trough])

    def worst_periods(self, most: int = 5) -> tuple[Period, ...]:
        """The worst holding periods that do not overlap, so that one crash is not listed many times."""
        return tuple(map(self.held_from, worst_apart(self.held_returns, self.rows, most)))

    @property
    def rows(self) -> int:
        """The periods in one holding period."""
        return len(self.periods) - len(self.held_returns)

    def held_from(self, start: int) -> Period:
        return self._period(start, start + self.rows, self.held_returns[start])

    def _period(self, start: int, end: int, outcome: float) -> Period:
        return Period(self.periods[start].item(), self.periods[end].item(), float(outcome))


def worst_apart(returns: Floats, apart: int, most: int) -> list[int]:
    """The places of the lowest returns, the worst first, with no two of them nearer than `apart`."""
    places: list[int] = []
    for place in np.argsort(returns, kind="stable").tolist():
        if len(places) == most or np.isnan(returns[place]):
            break
        if all(abs(place - other) >= apart for other in places):
            places.append(place)
    return places


def portfolio_past(problem: Problem, weights: Floats) -> Past | None:
    """None where the data is not a history."""
    held = np.flatnonzero(weights)
    return _past(problem, [problem.assets[i] for i in held], weights[held])


def benchmark_past(problem: Problem) -> Past | None:
    """None where there is no history or no benchmark."""
    if (benchmark := problem.limits.benchmark) is None:
        return None
    if benchmark.weights is not None:
        return portfolio_past(problem, benchmark.weights)
    return _past(problem, [str(benchmark_name(problem.data, problem.study.selection))], np.ones(1))


def _past(problem: Problem, assets: list[str], weights: Floats) -> Past | None:
    history = problem.scenarios.history
    if history is None:
        return None
    periods, returns = _common_returns(history, assets)
    rows = problem.scenarios.horizon.rows
    if len(returns) < rows or not len(complete_windows(returns, rows)):
        return None
    on_cash = problem.interest(float(1 - weights.sum()))
    steps = returns @ weights + on_cash / rows
    compounded = sliding_window_view(1 + returns, rows, axis=0).prod(axis=-1) - 1
    return Past(
        periods, growth_of(np.nan_to_num(steps)), compounded @ weights + on_cash, int(np.isnan(steps).sum())
    )


def _common_returns(history: History, assets: list[str]) -> tuple[Dates | Ints, Floats]:
    """Returns from the first row that all of `assets` have to the last, and the periods around them."""
    places = {asset: column for column, asset in enumerate(history.assets)}
    own = replace(history, assets=tuple(assets), values=history.values[:, [places[name] for name in assets]])
    ends, returns = own.returns()
    periods = history.periods
    if history.kind == "returns":
        # A file of returns does not say when its first period began: take it to be as long as the next.
        periods = cast("Dates | Ints", np.concatenate((ends[:1] - np.diff(ends[:2]), ends)))
    complete = complete_windows(returns)
    first, last = (complete[0], complete[-1] + 1) if len(complete) else (0, 0)
    return periods[first : last + 1], returns[first:last]
