"""Stress tests as typed, and what each does to every asset."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import compress

import numpy as np

from dempo_engine.common.arrays import Bools, Floats
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words, percent, period_words
from dempo_engine.common.names import NameIndex, name_key, suggestion
from dempo_engine.common.threads import repeatable_blas
from dempo_engine.data.dataset import History
from dempo_engine.data.periods import row_of
from dempo_engine.mandate.settings import Mandate, RuleTable
from dempo_engine.mandate.universe import Universe

# Days without a row that a weekend and a holiday explain.
_SHUT_DAYS = 4
# Rows over which a price may be carried to either end of a period.
_DAILY_CARRY, _OTHER_CARRY = 5, 2
# Shocked assets that are more alike than this count as one.
_ALIKE = 1e-8


@dataclass(frozen=True, kw_only=True)
class StressTest(RuleTable):
    """The period from `start` to `end`, or else `shocks`: returns by asset, or by group as "sector:Banks"."""

    FILE_KEY = "stress"

    name: str
    start: date | None = None
    end: date | None = None
    shocks: Mapping[str, float] = field(default_factory=dict, hash=False)
    max_loss: float | None = None

    @property
    def title(self) -> str:
        return self.name

    @property
    def words(self) -> str:
        if self.start and self.end:
            return f"{period_words(self.start)} to {period_words(self.end)}"
        moves = [f"{name} {'+' * (move > 0)}{percent(move, None)}" for name, move in self.shocks.items()]
        return join_words(moves, 4)


class UncoveredPeriodError(InputError):
    """The stress test is sound, but the data has no such period."""


@dataclass(frozen=True, eq=False)
class StressReturns:
    """By asset, and of a benchmark that is a column of the data. NaN where there is no data."""

    assets: Floats
    column: float = math.nan

    def loss(self, weights: Floats) -> Floats:
        """Before costs, with nothing earned on cash. NaN where a holding has no data."""
        unknown = (weights != 0) @ np.isnan(self.assets)
        return np.where(unknown, np.nan, 0.0 - weights @ np.nan_to_num(self.assets))


def stress_tests(mandate: Mandate) -> tuple[StressTest, ...]:
    return tuple(rule for rule in mandate.rules if isinstance(rule, StressTest))


def is_only_shown(rule: RuleTable) -> bool:
    return isinstance(rule, StressTest) and rule.max_loss is None


def as_searched(mandate: Mandate) -> Mandate:
    """Without the stress tests that have no limit, and so cannot change a frontier."""
    rules = tuple(rule for rule in mandate.rules if not is_only_shown(rule))
    return mandate if len(rules) == len(mandate.rules) else replace(mandate, rules=rules)


def whole_history(universe: Universe) -> History | None:
    """A run that an earlier release saved has only the span that all assets share."""
    scenarios = universe.scenarios
    return (scenarios.selected or scenarios.history) if scenarios else None


def stress_returns(test: StressTest, universe: Universe) -> StressReturns:
    """Raises `InputError` where the test cannot be applied. Its message follows the test's name."""
    if test.shocks and (test.start or test.end):
        raise InputError("it has both dates and shocks. Keep one or the other.")
    if test.shocks:
        with repeatable_blas():
            return _shocked(test.shocks, universe)
    if not (test.start and test.end):
        raise InputError("it needs a start and an end, or else shocks. Give them.")
    if test.start > test.end:
        raise InputError("it ends before it starts. Correct the dates.")
    history = whole_history(universe)
    if history is None or not history.dated:
        raise UncoveredPeriodError("the data is no history with dates. Give shocks instead.")
    returns, investable = period_returns(history, test.start, test.end), _investable(history, universe)
    return StressReturns(returns[investable], float(np.append(returns[~investable], np.nan)[0]))


def period_returns(history: History, start: date, end: date) -> Floats:
    """Each column compounded over the rows dated from `start` to `end`; NaN where it lacks any of them."""
    first, stop = row_of(history, start), row_of(history, end, "right")
    days, prices = history.periods.astype(np.int64), history.kind == "prices"
    step = max(int(np.median(np.diff(days))) - 1, _SHUT_DAYS) if len(days) > 1 else 0
    opens, closes = history.periods[0].item(), history.periods[-1].item()
    # A part of a crisis would pass for the whole of it.
    if (opens - start).days > (_SHUT_DAYS if prices else step) or (end - closes).days > step:
        raise UncoveredPeriodError(
            f"the data in use runs from {period_words(opens)} to {period_words(closes)}, which does not "
            "cover it. Change its dates, or use more of the history."
        )
    first = max(first, int(prices))
    if first >= stop:
        raise UncoveredPeriodError("no row of the data is dated within it. Widen its dates.")
    if not prices:
        return np.prod(1 + history.values[first:stop], axis=0) - 1
    carry = _DAILY_CARRY if history.frequency == "daily" else _OTHER_CARRY
    before = _last_price(history.values[max(first - 1 - carry, 0) : first])
    after = _last_price(history.values[max(stop - 1 - carry, first) : stop])
    return after / np.where(before > 0, before, np.nan) - 1


def _last_price(prices: Floats) -> Floats:
    return prices[-1 - np.isfinite(prices)[::-1].argmax(axis=0), np.arange(prices.shape[1])]


def _investable(history: History, universe: Universe) -> Bools:
    return np.isin(history.assets, universe.assets)


def shock_targets(universe: Universe) -> tuple[str, ...]:
    """What can be shocked: the assets, a benchmark that is a column of the history, and then the groups."""
    history, scenarios = whole_history(universe), universe.scenarios
    column: tuple[str, ...] = ()
    if history and scenarios and scenarios.benchmark is not None:
        column = tuple(compress(history.assets, ~_investable(history, universe)))
    return (*universe.assets, *column, *_groups(universe))


def _groups(universe: Universe) -> dict[str, tuple[str, str]]:
    found = ((by, name) for by, each in universe.asset_labels.groups.items() for own in each for name in own)
    return {f"{by}:{name}": (by, name) for by, name in sorted(set(found))}


def shock_target(name: str, targets: tuple[str, ...]) -> int | None:
    """The place among `shock_targets` of what a shock names."""
    return NameIndex(targets).find(name)


def _shocked(shocks: Mapping[str, float], universe: Universe) -> StressReturns:
    """Every member of a group takes its shock, unless it has its own. In several, it takes their mean."""
    scenarios, size = universe.scenarios, len(universe.assets)
    assert scenarios is not None
    targets, groups = shock_targets(universe), _groups(universe)
    own, summed, shares = np.full(size + 1, np.nan), np.zeros(size + 1), np.zeros(size + 1)
    barred = NameIndex(row.name for row in universe.mandate.assets if row.excluded)
    for name, move in shocks.items():
        if (place := shock_target(name, targets)) is None:
            # An excluded asset with a short history is left out of the scenarios.
            if barred.find(name) is not None and any(barred.find(other) is None for other in shocks):
                continue
            raise InputError(
                f'"{name}" is no asset or group in use.{suggestion(name, targets)} Correct it, or remove it.'
            )
        if move < -1:
            raise InputError(
                f"{name} cannot lose more than everything. Files hold decimals: write -40% as -0.4."
            )
        if place < len(targets) - len(groups):
            own[place] = move
        else:
            share = np.append(universe.asset_labels.shares(*groups[targets[place]]), 0.0)
            summed, shares = summed + share * move, shares + share
    whole = np.where(np.isnan(own) & (shares >= 1), summed / np.maximum(shares, 1), own)

    def followed(moves: Floats) -> Floats:
        if scenarios.benchmark is None:
            return np.append(_followed(moves[:size], scenarios.covariance), np.nan)
        # A stated covariance says nothing of the column, which is measured on the scenarios.
        joint = _followed(moves, np.cov(scenarios.returns, scenarios.benchmark, rowvar=False))
        if np.isnan(moves[size]):
            joint[:size] = _followed(moves[:size], scenarios.covariance)
        return joint

    moves = followed(whole)
    if (partly := np.isnan(whole) & (shares > 0)).any():
        # The part of a fund that lies outside the shocked groups follows like any other asset.
        moves = followed(np.where(partly, summed + (1 - shares) * moves, whole))
    return StressReturns(moves[:size], float(moves[size]))


def _followed(moves: Floats, covariance: Floats) -> Floats:
    """NaN filled by its expectation given the rest, C[f, s] C[s, s]⁺ moves[s], but no worse than -100%."""
    spread = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    leads = ~np.isnan(moves) & (spread > _ALIKE * spread.max())
    scaled = covariance[:, leads] / spread[leads]
    correlation = scaled[leads] / spread[leads, None]
    expected = scaled @ np.linalg.lstsq(correlation, moves[leads] / spread[leads], rcond=_ALIKE)[0]
    return np.where(np.isnan(moves), np.maximum(expected, -1.0), moves)


def repeated_name(test: StressTest, mandate: Mandate) -> bool:
    return sum(name_key(other.name) == name_key(test.name) for other in stress_tests(mandate)) > 1
