"""The figures of a check as tables, the same on the command line, in the window and in the workbook."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dempo_engine.analysis.backtest.breaches import BreachTest
from dempo_engine.analysis.backtest.checks import Check
from dempo_engine.analysis.backtest.holdout import HoldOut
from dempo_engine.analysis.backtest.ledger import Track
from dempo_engine.analysis.backtest.verdict import Outcome
from dempo_engine.analysis.backtest.walkforward import WalkForward
from dempo_engine.common.formatting import DECIMAL, PERCENT, RATIO, WHOLE, count, join_words, period_words
from dempo_engine.common.table import Cell, Column, Table

_KUPIEC = Column(
    "Kupiec p-value",
    RATIO,
    "The chance of a breach count this far from the expected one, either way, were the VaR right. "
    "Below 0.05, the VaR is rejected.",
)


def hold_out_table(check: HoldOut) -> Table:
    years = check.study.mandate.cost_horizon
    costs = "the period's share of the costs" if years else "costs"
    risk, per = check.study.risk, f"per {check.horizon.words}, after {costs}"
    gain = "active return" if risk.relative else "return"
    spans = (
        f"Return is {per}; risk is over each part of the history, before costs."
        if risk.get().uses_history
        else f"Return and risk are {per}."
    )
    outcomes = (*check.proposal_outcomes(), *check.reference_outcomes())
    return Table(
        (
            Column("Portfolio"),
            Column(f"Ex ante {gain}", PERCENT),
            Column(f"Realised {gain}", PERCENT),
            Column("Ex ante risk", PERCENT),
            Column("Realised risk", PERCENT),
            Column("Risk ratio", DECIMAL, "Realised over ex ante risk."),
            Column("VaR breaches", WHOLE),
            _KUPIEC,
        ),
        [_hold_out_row(each) for each in outcomes],
        note=f"Ex ante on {period_words(check.start)} to {period_words(check.split)}; realised from then to "
        f"{period_words(check.end)}. Each proposal is stood in for by the same place on the earlier "
        f"frontier. {spans} Risk: {risk.label()}. "
        f"{_breach_words(check)} are out of {count(check.periods, 'separate period')}; "
        f"{check.expected_breaches:.1f} would be expected.",
    )


def walk_table(check: WalkForward) -> Table:
    """The strategy beside its references. Return and volatility are a year where a year is known."""
    span = "a year" if check.horizon.per_year else f"per {check.horizon.words}"
    every = "holding period" if check.settings.every == 1 else f"{check.settings.every} holding periods"
    return Table(
        (
            Column("Portfolio"),
            Column("Total return", PERCENT),
            Column(f"Compound return {span}", PERCENT),
            Column(f"Volatility {span}", PERCENT),
            Column("Maximum drawdown", PERCENT),
            Column("Turnover", PERCENT),
            Column("Total costs", PERCENT),
            Column("VaR breaches", WHOLE),
            _KUPIEC,
        ),
        [_walk_row(check, track) for track in check.tracks],
        note=f"{period_words(check.periods[0])} to {period_words(check.periods[-1])}, after all costs. "
        f"{check.tracks[0].name} is chosen anew every {every}. Holding period: {check.horizon.words}. "
        f"Turnover is buys plus sells per rebalancing. {_breach_words(check)} are out of "
        f"{count(len(check.tracks[0].losses), 'separate period')} unless stated; "
        f"{check.expected_breaches:.1f} would be expected.",
    )


def _breach_words(check: Check) -> str:
    return "Breaches of relative VaR" if check.study.risk.relative else "Breaches"


def tracking_table(check: HoldOut | WalkForward) -> Table | None:
    """Ex ante against realised; None where there is no benchmark."""
    each_row: Sequence[Outcome | Track] = (
        check.tracks
        if isinstance(check, WalkForward)
        else (*check.proposal_outcomes(), *check.reference_outcomes())
    )
    shown = check.horizon.shown_volatility
    rows = [
        [each.name, *shown(np.array([each.ex_ante_tracking, each.realised_tracking])).tolist()]
        for each in each_row
        if not math.isnan(each.realised_tracking)
    ]
    columns = [Column("Portfolio"), Column("Ex ante", PERCENT), Column("Realised", PERCENT)]
    note = f"Tracking error: the volatility of the lead over the benchmark, {check.horizon.annual_words}."
    return Table(columns, rows, title="Tracking error", note=note) if rows else None


def rebalancing_table(check: WalkForward) -> Table:
    """What the strategy did on each date."""
    strategy, starts = check.tracks[0], check.rebalanced_at
    values = strategy.growth[np.append(starts, -1)]
    returns = values[1:] / np.where(values[:-1] > 0, values[:-1], np.nan) - 1
    dates = zip(check.periods[starts], check.failures, strict=True)
    words = [period_words(day) + " (not traded)" * bool(failure) for day, failure in dates]
    figures = ((check.weights != 0).sum(axis=1), strategy.turnover, strategy.costs, returns)
    return Table(
        (
            Column("Date"),
            Column("Holdings", WHOLE),
            Column("Turnover", PERCENT),
            Column("Costs", PERCENT),
            Column("Return to next date", PERCENT),
        ),
        list(zip(words, *(each.tolist() for each in figures), strict=True)),
        note="Turnover (buys plus sells) and costs are shares of the value on the date.",
    )


def failure_words(check: WalkForward) -> tuple[str, ...]:
    """Each reason for not trading once, after the dates on which it applied."""
    dates: dict[str, list[str]] = {}
    for row, failure in zip(check.rebalanced_at, check.failures, strict=True):
        if failure:
            dates.setdefault(failure, []).append(period_words(check.periods[row]))
    return tuple(f"{join_words(days, most=4)}: {failure}" for failure, days in dates.items())


def _hold_out_row(each: Outcome) -> tuple[Any, ...]:
    return (
        each.name,
        each.ex_ante_return,
        each.realised_return,
        each.ex_ante_risk,
        each.realised_risk,
        each.risk_ratio if 0 < each.risk_ratio < math.inf else math.nan,
        each.test.breaches,
        each.test.p_value,
    )


def _walk_row(check: WalkForward, track: Track) -> tuple[Any, ...]:
    horizon, returns = check.horizon, track.returns
    growth = volatility = math.nan
    if len(returns) > 1:
        growth = float((1 + returns).prod() ** (horizon.rows * (horizon.per_year or 1) / len(returns)))
        volatility = float(returns.std(ddof=1)) * math.sqrt(horizon.rows)
    return (
        track.name,
        track.total_return,
        -1.0 if track.ruined else growth - 1,
        horizon.annual_volatility(volatility) if horizon.per_year else volatility,
        track.worst_drawdown,
        track.mean_turnover,
        float(track.costs.sum()),
        *_breach_cells(check.breach_test(track), len(check.tracks[0].losses)),
    )


def _breach_cells(test: BreachTest, usual_periods: int) -> tuple[Any, float]:
    if not test.periods:
        return math.nan, math.nan
    stated = Cell(f"{test.breaches:,} of {test.periods:,}")
    return test.breaches if test.periods == usual_periods else stated, test.p_value
