"""A study wound back in time: the problem as it stood on an earlier date, and what happened next.

Today's holdings, prices and value stand for those on the first date of a check, and drift from there.
Working old prices back from today's would let later returns into earlier decisions.
"""

from dataclasses import replace
from itertools import compress

import numpy as np

from dempo_engine.analysis.backtest.account import Account
from dempo_engine.analysis.cross_validation.expected import with_estimate
from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import count, join_words, percent, period_words
from dempo_engine.common.monitor import Monitor
from dempo_engine.data.dataset import Dataset, History
from dempo_engine.data.periods import Period, complete_windows, compounded, lives, period_at, row_of
from dempo_engine.data.selection import benchmark_name, investable_assets, select
from dempo_engine.mandate.places import rows_by_asset, with_benchmark_scaled
from dempo_engine.mandate.resolve import resolve_mandate
from dempo_engine.mandate.settings import AssetRow, Mandate
from dempo_engine.scenarios.horizon import horizon_of
from dempo_engine.scenarios.scenario_set import Scenarios
from dempo_engine.search.run import Run
from dempo_engine.study.editing import changed
from dempo_engine.study.in_use import idle_assets, selection_in_use
from dempo_engine.study.known_stresses import hindsight_notes, problem_as_known, unstressed
from dempo_engine.study.problem import Problem
from dempo_engine.study.settings import Study

# Whole holding periods that the search must see, and that must follow.
FEWEST_BEFORE, FEWEST_AFTER = 4, 2
# Rows without a value after which an asset counts as no longer quoted.
_DAILY_GRACE, _OTHER_GRACE = 5, 1
_SPLIT_SIZED = 4
# Where assets that end would leave less than this share of the test period, they count as sold instead.
_LEAST_KEPT = 0.25
_SEARCH_SHARE = 0.6


class Timeline:
    """The rows of a study's history. `returns[row]` leads into `row`, and is 0 where it is `missing`."""

    def __init__(self, study: Study, data: Dataset) -> None:
        self._selection = selection_in_use(data, study)
        history = select(data, self._selection, as_known=True)
        if not isinstance(history, History):
            raise InputError(
                "A check needs a history of prices or returns, so that there is an earlier and a later part. "
                "This data has no order in time. Open the history that it was made from."
            )
        self.study, self.data, self.history = study, data, history
        self.horizon = horizon_of(history, study.scenarios)
        self.assets = investable_assets(data, self._selection)
        self.limits = resolve_mandate(study.mandate, self.assets, data.assets)
        self.last_row = len(history.periods) - 1
        self.benchmark = benchmark_name(data, study.selection)
        self._columns = np.array([asset != self.benchmark for asset in history.assets])
        self._returns, self._missing = self._row_returns()
        self.returns, self.missing = self._returns[:, self._columns], self._missing[:, self._columns]

    def period(self, row: int) -> Period:
        return period_at(self.history, row)

    def words(self, row: int) -> str:
        return period_words(self.period(row))

    def benchmark_returns(self, row: int, to_row: int, problem: Problem) -> tuple[Floats, Bools] | None:
        """Those of `problem`'s benchmark after `row`, and the rows that miss one. None if it has none.

        Its weights are restored every holding period, as in the scenarios.
        """
        weights = self.laid_out(problem, problem.limits.benchmark_weights)
        later = slice(row + 1, to_row + 1)
        if not weights.any():
            column = np.argmin(self._columns)
            return (self._returns[later, column], self._missing[later, column]) if self.benchmark else None
        returns = [np.empty(0)]
        for start in range(row + 1, to_row + 1, self.horizon.rows):
            own = self.returns[start : min(start + self.horizon.rows, to_row + 1)]
            value = np.append(1.0, np.cumprod(1 + own, axis=0) @ weights)
            returns.append(value[1:] / np.where(value[:-1] > 0, value[:-1], np.inf) - 1)
        return np.concatenate(returns), self.missing[later] @ (weights != 0)

    def has_benchmark_from(self, row: int) -> bool:
        """Whether it has weights, or else is quoted from there to the end."""
        first, last = lives(self.history.values[:, ~self._columns])
        quoted = (first <= row) & (last >= self.last_row - self._grace)
        return bool(self.limits.benchmark_weights.any() or quoted.any())

    def laid_out(self, problem: Problem, weights: Floats) -> Floats:
        """The weights of an earlier problem, over all of `assets`."""
        every = np.zeros(len(self.assets))
        every[np.isin(self.assets, problem.assets)] = weights
        return every

    def dividing_row(self, period: Period | None, later_share: float) -> int:
        """The last row of the earlier part: that of `period`, or the one that leaves a share after it."""
        rows = self.horizon.rows
        earliest, latest = FEWEST_BEFORE * rows, self.last_row - FEWEST_AFTER * rows
        need = (
            f"{FEWEST_BEFORE} holding periods ({self.horizon.words} each) to estimate from "
            f"and {FEWEST_AFTER} to test on"
        )
        if earliest > latest:
            raise InputError(
                f"The history has {count(self.last_row + 1, 'row')}, but a check needs {need}. "
                "Use a longer history or a shorter holding period."
            )
        if period is None:
            return min(max(round(self.last_row * (1 - later_share)), earliest), latest)
        row = row_of(self.history, period, "right") - 1
        if not earliest <= row <= latest:
            raise InputError(
                f"The history cannot be divided at {period_words(period)}: a check needs {need}. "
                f"Choose from {self.words(earliest)} to {self.words(latest)}."
            )
        return row

    def usable(self, row: int, rows_needed: int) -> Bools:
        """The assets that, as far as was known at `row`, were still quoted and had enough history."""
        past = select(self.data, replace(self._selection, end=self.period(row)))
        assert isinstance(past, History)
        first, last = lives(past.values[:, self._columns])
        wiped_out = (self.returns[: row + 1] <= -1).any(axis=0)
        usable = (row - first >= rows_needed) & (last >= len(past.periods) - 1 - self._grace) & ~wiped_out
        if not usable.any():
            raise InputError(f"No asset has enough history on {self.words(row)}. Choose another date.")
        return usable

    def opening_account(self, usable: Bools) -> Account:
        """The current portfolio. What cannot be held yet is spread over the other holdings."""
        current = self.limits.current
        kept = np.where(usable, current, 0.0)
        if current[~usable].any() and kept.sum() > 0 and current.sum() > 0:
            kept *= current.sum() / kept.sum()
        return Account(kept, float(1 - kept.sum()), np.ones(len(kept)))

    def problem_at(self, first_row: int, row: int, usable: Bools, account: Account) -> Problem:
        """The problem over the usable assets, knowing rows `first_row` to `row` and holding `account`."""
        selection = self.study.selection
        selection = replace(
            selection,
            start=self.period(first_row) if first_row else selection.start,
            end=self.period(row),
            exclude=(*self._selection.exclude, *self.names(~usable)),
        )
        study = replace(self.study, selection=selection, mandate=self._mandate(usable, account))
        study = changed(study, "forecast", views=())
        try:
            # An asset that the check has sold keeps its place among the weights, locked at none.
            stated = rows_by_asset(study.mandate, self.data.assets)
            for asset in idle_assets(self.data, study):
                stated[asset] = replace(stated[asset], excluded=False, locked=True)
            study = changed(study, "mandate", assets=tuple(stated.values()))
            return problem_as_known(study, self.data, self.study.selection.start)
        except InputError as error:
            raise InputError(f"With the history up to {self.words(row)}: {error}") from error

    def names(self, which: Bools) -> tuple[str, ...]:
        return tuple(self.assets[column] for column in np.flatnonzero(which))

    def scenarios_after(self, row: int, held: Bools, earlier: Problem) -> tuple[Scenarios, Bools, list[str]]:
        """The holding periods after `row` in which every asset that may be `held` has data, oldest first.

        So must the benchmark, if `earlier` is relative to it. With them come the most of those that do not
        overlap, and sentences on what was left out.
        """
        rows, notes = self.horizon.rows, []
        starts = np.arange(row + 1, self.last_row + 2 - rows)
        weighted = earlier.limits.benchmark_weights.any()
        needed = np.full(len(self._columns), bool(earlier.relative_to) and not weighted)
        needed[self._columns] = held | (self.laid_out(earlier, earlier.limits.benchmark_weights) != 0)
        missing = self._missing & needed
        whole, separate = _whole_periods(missing, starts, rows)
        ended = np.logical_and.accumulate(missing[::-1])[::-1] & self._columns
        if ended.any() and (whole.mean() < _LEAST_KEPT or separate.sum() < FEWEST_AFTER):
            missing &= ~ended
            whole, separate = _whole_periods(missing, starts, rows)
            notes.append(
                "Counted as sold at the last price, which lowers the realised risk of any portfolio that "
                f"holds them: {join_words(self.names(ended[-1, self._columns]))}."
            )
        lacking = join_words(list(compress(self.history.assets, missing[row + 1 :].any(axis=0))))
        if separate.sum() < FEWEST_AFTER:
            raise InputError(
                f"After {self.words(row)}, fewer than {FEWEST_AFTER} separate holding periods have all their "
                f"returns. Leave out {lacking}, or hold out more of the history."
            )
        if not whole.all():
            notes.append(
                f"Left out of the realised figures: {count(int((~whole).sum()), 'window')} of "
                f"{len(starts):,}, in which returns are missing for {lacking}."
            )
        kept = np.isin(self.history.assets, earlier.assets)
        steps = np.where(missing | (self._missing & ~self._columns), np.nan, self._returns)
        windows = compounded(steps, starts[whole], starts[whole] + rows)
        returns, benchmark = windows[:, kept], windows[:, ~self._columns].ravel()
        if earlier.relative_to and not weighted:
            steps[np.isnan(steps[:, ~self._columns].ravel())] = np.nan
        history = replace(
            self.history,
            kind="returns",
            assets=tuple(compress(self.history.assets, kept | ~self._columns)),
            periods=self.history.periods[row + 1 :],
            values=steps[row + 1 :, kept | ~self._columns],
        )
        scenarios = Scenarios(
            assets=earlier.assets,
            returns=returns,
            mean=returns.mean(axis=0),
            horizon=self.horizon,
            history=history,
            ends=self.history.periods[starts[whole] + rows - 1],
            benchmark=benchmark if self.benchmark and np.isfinite(benchmark).all() else None,
        )
        return scenarios, separate, notes

    def notes(self, row: int, usable: Bools) -> list[str]:
        """What a check that starts at `row` has to assume."""
        notes, mandate = [], self.study.mandate
        if any(asset.expected_return is not None for asset in mandate.assets):
            notes.append("Typed forecasts are left out, because they were made knowing the later history.")
        if self.study.forecast.views:
            notes.append("Views are left out, because they were formed knowing the later history.")
        if self._selection.unsmooth:
            notes.append("Each return is unsmoothed by the autocorrelation that was known before it.")
        if self.limits.current.any() or self.limits.lot.any():
            what = "holdings, prices and value" if self.limits.lot.any() else "holdings"
            notes.append(f"Today's {what} stand in for those of {self.words(row)}.")
        if not usable.all():
            notes.append(
                f"Left out on {self.words(row)}, for too short a history or no recent price: "
                f"{join_words(self.names(~usable))}. Any current weight in them goes to the other holdings."
            )
        if (theirs := self.limits.benchmark_weights).any():
            notes.append(
                "Today's benchmark weights stand in for earlier ones, and are restored every holding period. "
                "An index weighted by size will have held less of the assets that rose most."
            )
            if absent := theirs[~usable].sum():
                notes.append(
                    f"On {self.words(row)}, {percent(absent, 1)} of the benchmark was in assets left out. "
                    "The other benchmark weights are scaled up to 100%."
                )
        notes += hindsight_notes(mandate, self.period(row))
        if mandate.groups or unstressed(self.study).mandate.rules:
            notes.append("Today's classifications and asset figures stand in for earlier ones.")
        last = lives(self.history.values[:, self._columns])[1]
        if (ended := (last > row - self._grace - 1) & (last < self.last_row - self._grace)).any():
            notes.append(
                f"No longer quoted before the end: {join_words(self.names(ended))}. "
                "A loss on delisting that is not in the data is not counted."
            )
        later = 1 + self.returns[row + 1 :]
        jumped = (later.max(axis=0) >= _SPLIT_SIZED) | (later.min(axis=0) <= 1 / _SPLIT_SIZED)
        if jumped.any():
            notes.append(
                f"Taken as real, though they may be splits or errors: moves of fourfold or more in "
                f"{join_words(self.names(jumped))}. One such move can decide the verdict."
            )
        return notes

    @property
    def _grace(self) -> int:
        return _DAILY_GRACE if self.history.frequency == "daily" else _OTHER_GRACE

    def _row_returns(self) -> tuple[Floats, Bools]:
        # From the file's own rows: resampling fills a gap at a month's end only if a later price follows.
        fine = select(self.data, replace(self._selection, resample=None, unsmooth=()))
        assert isinstance(fine, History)
        ends, returns = fine.returns()
        stops = np.searchsorted(ends, self.history.periods, "right")
        missing = np.zeros(self.history.values.shape, dtype=bool)
        missing[1:] = np.isnan(self.history.returns()[1][-self.last_row :])
        returns = compounded(np.nan_to_num(returns), np.append(stops[0], stops[:-1]), stops)
        for column in {self.history.names.find(asset) for asset in self._selection.unsmooth} - {None}:
            returns[1:, column] = np.nan_to_num(self.history.returns()[1][-self.last_row :, column])
        return returns, missing

    def _mandate(self, usable: Bools, account: Account) -> Mandate:
        mandate, weights = self.study.mandate, account.weights
        stated = rows_by_asset(mandate, self.data.assets)
        rows = {asset: replace(row, expected_return=None) for asset, row in stated.items()}
        for column, asset in enumerate(self.assets):
            row = rows.get(asset) or AssetRow(name=asset)
            if usable[column]:
                price = float(self.limits.price[column] * account.prices[column])
                row = replace(row, current=float(weights[column]), price=None if np.isnan(price) else price)
            else:
                row = replace(row, current=0.0, min_weight=None, max_weight=None, locked=False)
            rows[asset] = row
        value = None if mandate.value is None else mandate.value * account.value
        mandate = replace(mandate, assets=tuple(rows.values()), value=value)
        if self.limits.benchmark_weights[~usable].any():
            return with_benchmark_scaled(mandate, [rows[asset] for asset in self.names(usable)])
        return mandate


def _whole_periods(missing: Bools, starts: Ints, rows: int) -> tuple[Bools, Bools]:
    """Which windows miss nothing; and of those, each first one that starts after the last has ended."""
    whole = np.isin(starts, complete_windows(np.where(missing, np.nan, 0.0), rows))
    separate, free_from = np.zeros(whole.sum(), dtype=bool), 0
    for place, start in enumerate(starts[whole].tolist()):
        if start >= free_from:
            separate[place], free_from = True, start + rows
    return whole, separate


def solve_in_full(problem: Problem, monitor: Monitor) -> Run:
    """A finished search under every rule. Anything less would check a frontier that nobody would use.

    It has the figures to expect wherever the analyst would have been shown them.
    """
    from dempo_engine.search.frontier import solve_problem

    robust = problem.scenarios.robust
    run = solve_problem(problem, monitor.part(0, _SEARCH_SHARE if robust else 1))
    monitor.check()
    if run.front.ignored_rules:
        raise InputError(
            "The chosen algorithm cannot keep all the rules of this mandate, so its portfolios cannot be "
            "checked. Choose the automatic one."
        )
    return with_estimate(run, monitor.part(_SEARCH_SHARE, 1))
