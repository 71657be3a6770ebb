"""Following one way of investing through time: its trades, its value, and its ex ante figures."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dempo_engine.analysis.backtest.account import Account
from dempo_engine.analysis.backtest.breaches import BREACH_MARGIN
from dempo_engine.analysis.backtest.timeline import Timeline
from dempo_engine.analysis.cross_validation.estimate import expected_of_fitted, expected_of_unfitted
from dempo_engine.analysis.figures import Figures
from dempo_engine.common.arrays import Bools, Floats, Ints
from dempo_engine.risk.measure import Measure
from dempo_engine.risk.measures.drawdown import drawdown_of
from dempo_engine.risk.measures.shortfall import ExpectedShortfall
from dempo_engine.risk.measures.value_at_risk import ValueAtRisk
from dempo_engine.risk.registry import MEASURES
from dempo_engine.search.run import Run
from dempo_engine.study.problem import Problem

_NO_CHARGE = Figures(0.0, defaultdict(float))


@dataclass(frozen=True, kw_only=True, eq=False)
class Track:
    """What became of one unit of money under one way of investing, after the whole of its costs."""

    name: str
    # One value for each of the walk's `periods`; the first is 1.
    growth: Floats
    # One value a rebalancing date, as shares of the value then. Turnover is buys plus sells.
    turnover: Floats
    costs: Floats
    # One value for each separate holding period with data, before costs. The benchmark has none.
    # In a relative study they are of the lead over it.
    promised_var: Floats
    losses: Floats
    starts_in_cash: bool = False
    # Positions in `growth`: where each of those periods ended, and where a holding had no return.
    period_ends: tuple[int, ...] = ()
    left_out: tuple[int, ...] = ()
    # Means over those periods, to set beside `losses`.
    ex_ante_return: float = math.nan
    ex_ante_shortfall: float = math.nan
    # In the study's measure, and as the tracking error where there is a benchmark.
    ex_ante_risk: float = math.nan
    realised_risk: float = math.nan
    ex_ante_tracking: float = math.nan
    realised_tracking: float = math.nan

    @property
    def total_return(self) -> float:
        return float(self.growth[-1] - 1)

    @property
    def ruined(self) -> bool:
        return bool(self.growth[-1] <= 0)

    @property
    def returns(self) -> Floats:
        """Row by row, where there was money and data."""
        known = self.growth[:-1] > 0
        known[np.array(self.left_out, dtype=int) - 1] = False
        return self.growth[1:][known] / self.growth[:-1][known] - 1

    @property
    def drawdown(self) -> Floats:
        """The fall from the highest value so far, as a positive share."""
        return drawdown_of(self.growth)

    @property
    def worst_drawdown(self) -> float:
        return float(self.drawdown.max())

    @property
    def mean_turnover(self) -> float:
        """Per rebalancing date. Investing the opening cash does not count."""
        traded = np.flatnonzero(self.turnover)
        counted = self.turnover[traded[0] + 1 :] if self.starts_in_cash and len(traded) else self.turnover
        return float(counted.mean()) if len(counted) else 0.0

    @property
    def breached(self) -> Ints:
        """The holding periods that lost more than the VaR known at their start."""
        return np.flatnonzero(self.losses > self.promised_var + BREACH_MARGIN)


class _Tested(NamedTuple):
    """A holding period: its end in `growth`, what it gave, and its ex ante figures."""

    end: int
    loss: float
    lead: float
    expected_return: float
    var: float
    shortfall: float
    risk: float
    tracking: float


class Ledger:
    """An account from its first row on, and the record that becomes its `Track`."""

    def __init__(self, name: str, timeline: Timeline, row: int, account: Account) -> None:
        self.account, self.row = account, row
        self._name, self._timeline = name, timeline
        self._starts_in_cash = not account.positions.any()
        self._growth = [1.0]
        self._turnover: list[float] = []
        self._costs: list[float] = []
        self._left_out: list[int] = []
        self._periods: list[_Tested] = []
        # Row by row: the return before costs, less the benchmark's in a relative study.
        self._steps: list[float] = []
        # How the figures to expect differed from those in sample, when they were last worked out.
        self._charge, self._tracking_charge = _NO_CHARGE, 0.0

    def cash_in(self, which: Bools) -> None:
        """Turn holdings that are no longer quoted into cash, at their last price."""
        if self.account.positions[which].any():
            self.account = self.account.traded_to(np.where(which, 0.0, self.account.weights))

    def rebalance(self, weights: Floats | None) -> None:
        """Trade to `weights`; None holds the account."""
        turnover = cost = 0.0
        if weights is not None and self.account.value > 0:
            trades = np.abs(weights - self.account.weights)
            turnover, cost = float(trades.sum()), float(trades @ self._timeline.limits.cost)
            self.account = self.account.traded_to(weights, cost)
        self._turnover.append(turnover)
        self._costs.append(cost)

    def expect(self, run: Run, weights: Floats, *, fitted: bool) -> None:
        """From now on, ex ante figures are charged as the figures to expect of these weights are."""
        problem, held = run.problem, weights[np.newaxis]
        if run.estimate is None:
            self._charge, self._tracking_charge = _NO_CHARGE, 0.0
            return
        shown = expected_of_fitted(run, run.estimate, held) if fitted else expected_of_unfitted(run, held)
        risks = {key: float(shown.measures[key][0] - problem.risk(weights, key)) for key in MEASURES}
        self._charge = Figures(float(shown.returns[0] - problem.expected_return(weights)), risks)
        if (benchmark := problem.limits.benchmark) and shown.tracking_errors is not None:
            self._tracking_charge = float(shown.tracking_errors[0] - benchmark.tracking_error(weights))

    def follow(self, to_row: int, problem: Problem, usable: Bools) -> None:
        """Let the account drift to `to_row`, or to its ruin. `problem` gives the ex ante figures."""
        while self.row < to_row and self._growth[-1] > 0:
            self._follow_period(to_row, problem, usable)

    def track(self, rows: int) -> Track:
        """Over `rows` rows, of which any after its ruin are at nothing."""
        tested = np.array(self._periods).reshape(-1, len(_Tested._fields))
        ends, losses, leads, expected, var, shortfall, risks, tracking = tested.T
        measure, tracked = self._timeline.study.risk.get(), np.isfinite(leads + tracking)
        outcomes = np.array(self._steps) if measure.uses_history else -losses
        return Track(
            name=self._name,
            growth=np.pad(self._growth, (0, rows - len(self._growth))),
            turnover=np.array(self._turnover),
            costs=np.array(self._costs),
            promised_var=var,
            losses=losses,
            starts_in_cash=self._starts_in_cash,
            period_ends=tuple(map(int, ends)),
            left_out=tuple(self._left_out),
            ex_ante_return=_mean(expected),
            ex_ante_shortfall=_mean(shortfall),
            ex_ante_risk=_mean(risks),
            realised_risk=float(measure.of(outcomes)) if len(losses) > 1 else math.nan,
            ex_ante_tracking=math.sqrt(_mean(tracking[tracked] ** 2)),
            realised_tracking=float(leads[tracked].std(ddof=1)) if tracked.sum() > 1 else math.nan,
        )

    def _follow_period(self, to_row: int, problem: Problem, usable: Bools) -> None:
        """A period is tested only if it is whole, and all that was held has data. Ruin always counts."""
        timeline, weights, start = self._timeline, self.account.weights, self.row
        rows, gaps = timeline.horizon.rows, len(self._left_out)
        # An account overdrawn only by its costs pays the rate on cash, where the mandate allows no loan.
        side = -1.0 if self.account.cash < 0 and problem.study.mandate.max_borrowing else 1.0
        interest, values = (1 + side * problem.interest(side)) ** (1 / rows) - 1, [self.account.value]
        while self.row < min(start + rows, to_row) and self._growth[-1] > 0:
            self.row += 1
            if timeline.missing[self.row] @ (self.account.positions != 0):
                self._left_out.append(len(self._growth))
            self.account = self.account.grown(timeline.returns[self.row], interest)
            self._growth.append(self.account.value)
            values.append(self.account.value)
        theirs, lacking = timeline.benchmark_returns(start, self.row, problem) or (
            np.zeros(1),
            np.ones(1, bool),
        )
        theirs, relative = np.where(lacking, np.nan, theirs), bool(problem.relative_to)
        if values[0] > 0:
            steps = np.divide(values[1:], values[:-1]) - 1 - (theirs if relative else 0.0)
            self._steps.extend(steps[np.isfinite(steps)])
        whole = self.row == start + rows and len(self._left_out) == gaps and not weights[~usable].any()
        if (whole and weights.any() and not (relative and lacking.any())) or self._growth[-1] <= 0:
            gain = ((1 + timeline.returns[start + 1 : self.row + 1]).prod(axis=0) - 1) @ weights
            gain += problem.interest(float(1 - weights.sum()))
            loss = np.nanprod(1 + theirs) - 1 - gain if relative else -gain
            lead, ex_ante = gain + 1 - (1 + theirs).prod(), self._ex_ante(problem, weights[usable])
            self._periods.append(_Tested(len(self._growth) - 1, float(loss), float(lead), *ex_ante))

    def _ex_ante(self, problem: Problem, weights: Floats) -> tuple[float, ...]:
        """The last five of `_Tested`, before costs."""
        simple, charge, benchmark = (
            problem.with_risk(convention="standard"),
            self._charge,
            problem.limits.benchmark,
        )
        outcomes, measure = simple.outcomes(weights) + simple.costs(weights), problem.measure

        def risk(kind: Measure) -> float:
            own = (
                simple.risk(weights, kind.key)
                if kind.uses_history or kind.uses_covariance
                else kind.of(outcomes)
            )
            return float(own) + charge.risk(kind.key)

        var, shortfall = (risk(simple.study.risk.get(kind.key)) for kind in (ValueAtRisk, ExpectedShortfall))
        tracking = float(benchmark.tracking_error(weights)) + self._tracking_charge if benchmark else math.nan
        return float(outcomes.mean()) + charge.expected_return, var, shortfall, risk(measure), tracking


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan
