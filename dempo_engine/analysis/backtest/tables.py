"""The figures of a check as tables, the same on the command line, in the window and in the workbook."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dempo_engine.analysis.backtest.holdout import Figures, HoldOut
from dempo_engine.analysis.backtest.ledger import Track
from dempo_engine.analysis.backtest.walkforward import CHOICE_NAMES, WalkForward
from dempo_engine.common.formatting import count, join_words, percent, period_words

Form = Literal["text", "percent", "ratio", "count"]
Cell = str | float

FORMATS: dict[Form, Callable[[float], str]] = {
    "percent": percent,
    "ratio": "{:.2f}".format,
    "count": "{:,}".format,
}
_PLACES = {
    "Least risk": 0,
    "Highest return": 1,
    "Halfway": 0.5,
    "A quarter along": 0.25,
    "Three quarters along": 0.75,
}


@dataclass(frozen=True)
class CheckTable:
    """`caption` states the span and the horizon. `columns` pairs headings with forms. NaN is "none"."""

    caption: str
    columns: tuple[tuple[str, Form], ...]
    rows: tuple[tuple[Cell, ...], ...]


def table_points(check: HoldOut) -> dict[int, str]:
    """Five portfolios along the frontier, by index. Where places coincide, the first name counts."""
    last = len(check.weights) - 1
    names = {round(last * place): name for name, place in reversed(_PLACES.items())}
    return dict(sorted(names.items()))


def hold_out_table(check: HoldOut) -> CheckTable:
    rows = [_hold_out_row(name, check.frontier, index) for index, name in table_points(check).items()]
    rows += [_hold_out_row(name, check.references, index) for index, name in enumerate(check.reference_names)]
    return CheckTable(
        f"Promised on {period_words(check.start)} to {period_words(check.split)}; realised from then to "
        f"{period_words(check.end)}. Return and risk are per {check.horizon.words}, after costs. "
        f"Risk: {check.study.risk.label()}. {_breach_caption(check, check.periods)}",
        (
            ("Portfolio", "text"),
            ("Promised return", "percent"),
            ("Realised return", "percent"),
            ("Promised risk", "percent"),
            ("Realised risk", "percent"),
            ("Risk ratio", "ratio"),
            ("VaR breaches", "count"),
        ),
        tuple(rows),
    )


def walk_table(check: WalkForward) -> CheckTable:
    """The strategy beside its references. Return and volatility are a year where a year is known."""
    span = "a year" if check.horizon.per_year else f"per {check.horizon.words}"
    every = count(check.settings.every, "holding period")
    return CheckTable(
        f"{period_words(check.periods[0])} to {period_words(check.periods[-1])}, after costs. "
        f"{CHOICE_NAMES[check.settings.choose]} is chosen anew every {every} ({check.horizon.words} each). "
        f"Turnover is buys plus sells per rebalancing. {_breach_caption(check, len(check.tracks[0].losses))}",
        (
            ("Portfolio", "text"),
            ("Total return", "percent"),
            (f"Return {span}", "percent"),
            (f"Volatility {span}", "percent"),
            ("Worst drawdown", "percent"),
            ("Turnover", "percent"),
            ("Total costs", "percent"),
            ("VaR breaches", "count"),
        ),
        tuple(_walk_row(track, check.horizon.rows * (check.horizon.per_year or 1)) for track in check.tracks),
    )


def rebalancing_table(check: WalkForward) -> CheckTable:
    """What the strategy did on each date."""
    strategy, starts = check.tracks[0], check.rebalanced_at
    values = strategy.growth[np.append(starts, -1)]
    returns = values[1:] / np.where(values[:-1] > 0, values[:-1], np.nan) - 1
    dates = zip(check.periods[starts], check.failures, strict=True)
    columns = (
        [period_words(day) + (" (held)" if failure else "") for day, failure in dates],
        *(
            each.tolist()
            for each in ((check.weights != 0).sum(axis=1), strategy.turnover, strategy.costs, returns)
        ),
    )
    return CheckTable(
        "Turnover (buys plus sells) and costs are shares of the value on the date.",
        (
            ("Date", "text"),
            ("Holdings", "count"),
            ("Turnover", "percent"),
            ("Costs", "percent"),
            ("Return to next date", "percent"),
        ),
        tuple(zip(*columns, strict=True)),
    )


def failure_words(check: WalkForward) -> tuple[str, ...]:
    """Each reason for holding the book once, after the dates on which it applied."""
    dates: dict[str, list[str]] = {}
    for row, failure in zip(check.rebalanced_at, check.failures, strict=True):
        if failure:
            dates.setdefault(failure, []).append(period_words(check.periods[row]))
    return tuple(f"{join_words(days, most=4)}: {failure}" for failure, days in dates.items())


def _breach_caption(check: HoldOut | WalkForward, periods: int) -> str:
    out_of = count(periods, "separate period")
    return f"Breaches are out of {out_of}; {check.expected_breaches:.1f} would be expected."


def _hold_out_row(name: str, figures: Figures, index: int) -> tuple[Cell, ...]:
    ratio = float(figures.risk_ratios[index])
    return (
        name,
        float(figures.promised_returns[index]),
        float(figures.realised_returns[index]),
        float(figures.promised_risks[index]),
        float(figures.realised_risks[index]),
        ratio if 0 < ratio < math.inf else math.nan,
        int(figures.breaches[index]),
    )


def _walk_row(track: Track, rows_a_span: float) -> tuple[Cell, ...]:
    solvent = track.growth[:-1] > 0
    steps = track.growth[1:][solvent] / track.growth[:-1][solvent] - 1
    return (
        track.name,
        track.total_return,
        float(track.growth[-1] ** (rows_a_span / (len(track.growth) - 1)) - 1),
        float(steps.std(ddof=1) * math.sqrt(rows_a_span)) if len(steps) > 1 else math.nan,
        track.worst_drawdown,
        track.mean_turnover,
        float(track.costs.sum()),
        len(track.breached) if len(track.losses) else math.nan,
    )
